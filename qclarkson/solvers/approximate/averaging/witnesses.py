"""Checking an answer against all rows, starting with those that ruled out earlier answers."""

import math
from collections.abc import Callable

import numpy as np

from qclarkson.problem.matrices import NO_INDICES, Indices, Vector
from qclarkson.problem.rows import Block
from qclarkson.problem.violation import Violation
from qclarkson.problem.weights import Question
from qclarkson.solvers.run import Run

# A scale factor is raised by this much, so that a tight row is covered despite rounding.
OVERSHOOT = 1 + 2.0**-41


class Witnesses:
    """Rows that ruled out earlier answers. They are tried first, as averages change slowly."""

    def __init__(self, run: Run, wanted: int) -> None:
        """`wanted` is the most rows to take from a scan, or from those that are held."""
        self._run, self._wanted = run, wanted
        self._known: Indices = NO_INDICES
        self.recent: Indices = NO_INDICES  # found since the caller last emptied it

    def find(self, question: Question, wanted: int | None = None) -> Indices:
        """Some violated rows, now held, or none if the counted search and its audit find none."""
        access = self._run.access
        found = self._known[question.mask(access.read(self._known))]
        if not len(found):
            found = self._run.search.find(question, wanted or self._wanted)
            access.hold(found)
            self._known = np.union1d(self._known, found)
        self.recent = np.union1d(self.recent, found)
        return found

    def least_stretch(
        self,
        uncovered: Callable[[float], Violation],
        coverage: Callable[[Block], Vector],
        start: float,
        most: float,
        leap: Callable[[float], float] | None = None,
    ) -> float | None:
        """The least factor from `start` on at which a point covers every row, if within `most`.

        Each row that is found uncovered raises the factor to what that row needs. On a quantum
        backend this is Dürr and Høyer's maximum finding, and only its last search comes up empty.
        The last rows cost the most to find. `leap` avoids them by trying a larger factor than is
        needed.
        """
        stretch = start
        while stretch <= most and math.isfinite(stretch):
            if leap is not None and not self._run.search.finds_worst:
                stretch = min(leap(stretch), most)
            found = self.find(uncovered(stretch))
            if not len(found):
                return stretch
            block = self._run.access.read(found)
            stretch = max(stretch, needed_stretch(block, coverage(block))) * OVERSHOOT
        return None


def needed_stretch(block: Block, coverage: Vector) -> float:
    """The factor by which the coverage must grow to reach each row's demand, which is -b."""
    demanding = block.b < 0
    with np.errstate(divide="ignore", over="ignore"):
        return float((-block.b[demanding] / np.abs(coverage[demanding])).max(initial=0.0))
