"""A guess at the number t of marked rows, kept as a distribution. It only ever steers the cost.

One search tells a good deal about the next, since a candidate is violated by nearly as many rows as
the one before. Choosing each shot by Bayes' rule finds a row at close to the cost for a known t.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from qclarkson.problem.matrices import Indices, Vector

# Each t below this has a cell of its own, and larger ones share cells of this ratio.
_EXACT_COUNTS, _CELL_RATIO = 16, 1.12
# The longest shots on offer are certain to hit for these t. An empty search needs them anyway.
_SURE_COUNTS = (1, 2, 3, 4, 8)
# How ln(t + 1) changes from one search to the next: the share, mean and deviation of each case.
_STEPS = ((0.6, -0.12, 0.25), (0.38, -0.45, 0.55))
# Once t = 0 has this probability, the search switches to the shots that prove it.
_LIKELY_EMPTY = 0.5
# The deviation of ln(t + 1) from a rough forecast.
_ROUGH_SPREAD = 1.0
# After a find, this much of the uninformed prior is mixed back in, so no count is ruled out.
_PRIOR_SHARE = 0.005


class _Cells(NamedTuple):
    bounds: Vector  # of ln(t + 1), from the cell of t = 0 up
    counts: Vector  # a typical t of each cell
    low: Vector  # theta at each cell's ends
    high: Vector
    shots: Indices  # the iterations to choose from
    misses: Vector  # for each of those, and each cell
    # The uninformed prior.
    vague: Vector
    step: Vector  # transition probabilities between cells, from one search to the next


@dataclass(frozen=True, eq=False)
class Belief:
    size: int
    chances: Vector

    @classmethod
    def vague(cls, size: int) -> "Belief":
        """Every order of magnitude is as likely as any other."""
        return cls(size, _cells(size).vague)

    @classmethod
    def near(cls, size: int, count: float) -> "Belief":
        cells = _cells(size)
        return cls(size, _moved(np.log1p([max(count, 0.0)]), cells.bounds, cells.vague)[0])

    @classmethod
    def roughly(cls, size: int, count: float) -> "Belief":
        """For a forecast that may well be wrong by a factor of three."""
        cells = _cells(size)
        edges = np.r_[-np.inf, cells.bounds[1:-1], np.inf] - math.log1p(count)
        return cls(size, 0.9 * np.diff(ndtr(edges / _ROUGH_SPREAD)) + 0.1 * cells.vague)

    @property
    def median(self) -> float:
        return float(_cells(self.size).counts[np.searchsorted(np.cumsum(self.chances), 0.5)])

    @property
    def empty(self) -> float:
        """The chance that no row is marked, which is never zero."""
        return float(self.chances[0])

    def likeliest_shots(self) -> Iterator[int]:
        """Yield the shots with the best chance for their cost, given that all before missed.

        It stops once t = 0 is likely.
        """
        cells, chances = _cells(self.size), self.chances
        while chances[0] < _LIKELY_EMPTY * (total := chances.sum()):
            best = np.argmax((total - cells.misses @ chances) / (cells.shots + 1))
            yield int(cells.shots[best])
            chances = chances * cells.misses[best]

    def given(self, hits: Sequence[int], misses: Sequence[int]) -> "Belief":
        """The posterior, after shots with these numbers of iterations have hit and missed."""
        cells = _cells(self.size)
        miss = _mean_miss(np.array([*hits, *misses]), cells.low, cells.high)
        each = np.r_[1 - miss[: len(hits)], miss[len(hits) :]].clip(min=1e-300)
        evidence = np.log(each).sum(axis=0)
        chances = self.chances * np.exp(evidence - evidence.max()) + 1e-300
        return Belief(self.size, chances / chances.sum())

    def next_candidate(self) -> "Belief":
        """What to expect of the next candidate's search."""
        return Belief(self.size, self.chances @ _cells(self.size).step)

    def less(self, found: int) -> "Belief":
        """The belief for the same search, once `found` marked rows are excluded."""
        cells = _cells(self.size)
        cell = np.interp(cells.counts - found, cells.counts, np.arange(len(cells.counts)))
        lower, upper_share = cell.astype(int), cell % 1
        chances = _PRIOR_SHARE * cells.vague
        np.add.at(chances, lower, self.chances * (1 - upper_share))
        np.add.at(chances, np.ceil(cell).astype(int), self.chances * upper_share)
        return Belief(self.size, chances / chances.sum())


def useful_shots(size: int, ratio: float, counts: Sequence[int]) -> Indices:
    """The iterations that are sure to hit for these t, and smaller ones in steps of `ratio`."""
    angles = np.arcsin(np.sqrt(np.minimum(counts, size) / size))
    sure = np.rint(np.pi / 4 / angles - 0.5)
    top = sure.min() + 1
    spread = np.geomspace(1, top, int(math.log(top, ratio)) + 2).astype(np.int64) - 1
    return np.unique(np.r_[spread, sure]).astype(np.int64)


def count_ranges(size: int, exact: int, ratio: float) -> tuple[Vector, Vector]:
    """The least and the largest t of ranges that cover 1 to `size`."""
    exact = min(exact, size)
    wide = np.geomspace(exact, size, int(math.log(size / exact, ratio)) + 2)
    least = np.unique(np.r_[1:exact, np.rint(wide).clip(exact, size)]).astype(float)
    return least, np.r_[least[1:] - 1, size]


@lru_cache(maxsize=16)
def _cells(size: int) -> _Cells:
    least, largest = (np.r_[0.0, t] for t in count_ranges(size, _EXACT_COUNTS, _CELL_RATIO))
    low, high = (np.arcsin(np.sqrt(t / size)) for t in (least, largest))
    bounds = np.log1p(np.r_[least - 0.5, size + 0.5])
    vague = np.diff(bounds) / (bounds[-1] - bounds[0])
    shots = useful_shots(size, _CELL_RATIO, _SURE_COUNTS)
    counts = np.sqrt(least * largest)
    step = _moved(np.log1p(counts), bounds, vague)
    return _Cells(bounds, counts, low, high, shots, _mean_miss(shots, low, high), vague, step)


def _moved(starts: Vector, bounds: Vector, vague: Vector) -> Vector:
    """For each ln(t + 1), the chance of each cell a step later. None is ever ruled out."""
    edges = np.r_[-np.inf, bounds[1:-1], np.inf] - starts[:, None]
    cases = [share * np.diff(ndtr((edges - mean) / spread)) for share, mean, spread in _STEPS]
    return np.sum(cases, axis=0) + (1 - sum(share for share, _, _ in _STEPS)) * vague


def _mean_miss(iterations: Indices, low: Vector, high: Vector) -> Vector:
    """cos^2((2j + 1) theta) for each j, averaged over each range of theta."""
    turns = 2.0 * iterations[:, None] + 1
    return (1 + np.cos(turns * (low + high)) * np.sinc(turns * (high - low) / np.pi)) / 2
