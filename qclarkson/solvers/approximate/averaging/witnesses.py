"""Checking an answer against all rows, starting with those that ruled out earlier answers."""

import math
from collections.abc import Callable

import numpy as np

from qclarkson.problem.matrices import NO_INDICES, Indices, Vector
from qclarkson.problem.rows import Block
from qclarkson.problem.violation import Violation
from qclarkson.solvers.run import Run

# A stretch overshoots by this factor, so that a tight row is covered however its sum is rounded.
OVERSHOOT = 1 + 2.0**-41


class Witnesses:
    """An average moves slowly, so a row that is already held rules out most of them for free."""

    def __init__(self, run: Run) -> None:
        self._run = run
        self._known: Indices = NO_INDICES
        self._recent: Indices = NO_INDICES

    def find(self, violation: Violation, wanted: int = 1) -> Indices:
        """Some violated rows, or none if the counted search and its audit find none."""
        found = self._known[violation.mask(self._run.access.read(self._known))]
        if not len(found):
            found = self._run.search.find(violation, wanted)
            self._known = np.union1d(self._known, found)
        self._recent = np.union1d(self._recent, found)
        return found

    def take_recent(self) -> Indices:
        """The rows found since this was last asked."""
        recent, self._recent = self._recent, NO_INDICES
        return recent

    def least_stretch(
        self,
        uncovered: Callable[[float], Violation],
        coverage: Callable[[Block], Vector],
        start: float,
        most: float,
    ) -> float | None:
        """The least factor from `start` on at which a point covers every row, if within `most`.

        Each row that is found uncovered raises the factor to what that row needs. On a quantum
        backend this is Dürr and Høyer's maximum finding, and only its last search comes up empty.
        """
        stretch = start
        while stretch <= most and math.isfinite(stretch):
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
