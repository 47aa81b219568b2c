"""The rows, grouped by their random thresholds in one sample, and the cost of searching each group.

Level k is the rows whose log threshold is from k to k + 1, so it depends on no LP data. It has
twice the rows of level k - 1, and only those with a log weight above k can be in the sample.
"""

from typing import NamedTuple

import numpy as np

from qclarkson.backends.protocol import calls_per_iteration
from qclarkson.problem.matrices import Indices, Vector, is_member
from qclarkson.problem.weights import Band, Inclusion, Marking
from qclarkson.search.access import RowAccess
from qclarkson.search.grover import find_all_cost

# A band with this share of the rows takes them all, since a search of all rows needs no list.
_NEARLY_ALL = 7 / 8


class Split(NamedTuple):
    """The cheapest way to split some levels into bands, of which it describes the first."""

    cost: float  # of all the bands, in queries
    high: int  # the level at which the first ends
    expected: float = 0.0  # the rows of the sample that it is forecast to have
    search_share: float = 0.0  # its part of the cost if it is searched, and 0 if it is read


class Levels:
    """Goes up through one sample's levels. The sample's rows below level `low` are held."""

    def __init__(self, access: RowAccess, draw: Inclusion) -> None:
        self._access, self.draw = access, draw
        self._first, counts = draw.level_counts(access.n)
        self.low, self.top = self._first, self._first + len(counts)  # no row is as high as `top`
        self._below = np.r_[0, np.cumsum(counts)]  # the rows below each level, from the first on
        self._held_before = access.held
        self._held_thresholds = np.sort(draw.log_thresholds(access.held))
        self._new_weights: Vector = np.empty(0)  # of rows below `low` that this sample has read

    def size(self, high: int) -> int:
        """The rows from `low` up to this level."""
        high = min(max(high, self.low), self.top)
        return int(self._below[high - self._first] - self._below[self.low - self._first])

    def unread(self, high: int) -> int:
        """The rows from `low` up to this level that weren't held when the sample was drawn."""
        held = np.searchsorted(self._held_thresholds, [self.low, max(high, self.low)])
        return self.size(high) - int(held[1] - held[0])

    def band(self, marking: Marking, high: int) -> Band:
        """The band of the rows from `low` up to this level."""
        n, size = self._access.n, self.size(high)
        if high >= self.top and size >= _NEARLY_ALL * n:
            return Band(marking, self.draw, self._first, self.top, n, n)
        return Band(marking, self.draw, self.low, min(high, self.top), size, n)

    def read(self, high: int) -> None:
        """Read every row from `low` up to this level."""
        if self.unread(high):
            self._access.hold(self.draw.between(self._access.n, self.low, high))
        self.advance(high)

    def advance(self, high: int) -> None:
        """Note that the sample's rows below this level are held."""
        access = self._access
        new = access.held[~is_member(access.held, self._held_before)]
        new = new[self.draw.log_thresholds(new) < high]
        self.low, self._new_weights = high, self.draw.weights.log2(access.read(new))

    def cheapest_split(self, marking: Inclusion, ceiling: int) -> Split:
        """Split the levels from `low` to `ceiling` into bands, by dynamic programming."""
        edges = np.arange(self.low, min(ceiling, self.top) + 1)
        if len(edges) < 2:
            return Split(0.0, self.low)
        sizes = self._below[edges - self._first]
        unread = sizes - np.searchsorted(self._held_thresholds, edges)
        sampled = self._sampled_below(edges, unread)
        # Entry (a, b) of each matrix is for the band from edge a to edge b.
        size, read, expected = ((v - v[:, None]).clip(min=0) for v in (sizes, unread, sampled))
        search = calls_per_iteration(marking) * find_all_cost(size, expected)
        cheaper, costs, end = np.minimum(read, search), np.zeros(len(edges)), 0
        for start in reversed(range(len(edges) - 1)):
            through = cheaper[start, start + 1 :] + costs[start + 1 :]
            end = len(edges) - 1 - int(np.argmin(through[::-1]))  # the widest of equal bands
            costs[start] = through.min()
        share = search[0, end] / costs[0] if search[0, end] < read[0, end] else 0.0
        return Split(costs[0], int(edges[end]), expected[0, end], share)

    def _sampled_below(self, edges: Indices, unread: Indices) -> Vector:
        """A forecast of the sample's unread rows between `low` and each edge.

        A row with a log weight above `low` has been read exactly if its threshold is below `low`.
        Each such row therefore stands for 2^(k - low) rows of its weight with thresholds below k.
        One more row for each level allows for heavy rows that are too rare to have been seen.
        """
        heavy = self._new_weights[self._new_weights > self.low]
        reach = np.minimum(edges, -self.draw.log_rate)
        seen = (np.exp2(np.minimum(reach, heavy[:, None]) - self.low) - 1).clip(min=0).sum(axis=0)
        return np.minimum(seen + edges - self.low, unread - unread[0])
