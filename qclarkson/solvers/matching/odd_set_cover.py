"""The dual of Edmonds' matching polytope."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from qclarkson.errors import InputError
from qclarkson.solvers.matching.edge_list import Indices, Reals, checked_ends


@dataclass(frozen=True, eq=False)
class OddSetCover:
    """Potentials on vertices and on a laminar family of odd vertex sets.

    If `coverage` reaches the weight of every edge, no matching weighs more than `value`.

    Attributes:
        y: The potential of each vertex, at least 0.
        odd_sets: The vertices of each set. Two sets are disjoint, or one holds the other.
        z: The potential of each set, above 0.
    """

    y: Reals
    odd_sets: tuple[Indices, ...]
    z: Reals

    @property
    def value(self) -> float:
        """The sum of y, plus z_S (|S| - 1) / 2 for each odd set S."""
        pairs = [len(members) // 2 for members in self.odd_sets]
        return math.fsum(np.r_[self.y, self.z * pairs])

    def coverage(self, u: ArrayLike, v: ArrayLike) -> Reals:
        """Return y_u + y_v plus z_S for each S that holds both ends, for every edge (u[i], v[i]).

        An edge takes constant time, however deeply the sets are nested.
        """
        u, v = checked_ends(len(self.y), u, v)
        covered = self.y[u] + self.y[v]
        if not self.odd_sets:
            return covered
        place, minima = self._layout
        at_u, at_v = place[u], place[v]
        start, stop = np.minimum(at_u, at_v), np.maximum(at_u, at_v) + 1
        # Two windows of the largest power-of-two length that fits span the range between them.
        power = np.frexp(stop - start)[1] - 1
        return covered + np.minimum(minima[power, start], minima[power, stop - (1 << power)])

    @cached_property
    def _layout(self) -> tuple[Indices, Reals]:
        """Lay the vertices on a line, a gap after each, so that every set is an interval.

        A point's height is the total z of the intervals over it, so the z that two vertices share
        is the least height between them. Returns each vertex's place and a table whose entry
        [k, i] is the least height of the 2^k points from i on.
        """
        outside = len(self.odd_sets)
        innermost = np.full(len(self.y), outside)
        next_free = np.zeros(outside + 1, dtype=np.int64)
        intervals = []
        for index in sorted(range(outside), key=lambda index: -len(self.odd_sets[index])):
            members = self.odd_sets[index]
            parent = innermost[members[0]]
            if np.any(innermost[members] != parent):
                raise InputError(f"odd set {index} crosses another: the family must be laminar")
            innermost[members] = index
            start = next_free[index] = next_free[parent]
            next_free[parent] += 2 * len(members)
            intervals.append((start, next_free[parent] - 1, self.z[index]))

        # A set's own vertices follow its subsets. Those in no set share one last point.
        end = int(next_free[outside])
        order = np.argsort(next_free[innermost], kind="stable")
        place = np.empty(len(self.y), dtype=np.int64)
        place[order] = np.minimum(2 * np.arange(len(order)), end)

        minima = np.zeros(((end + 1).bit_length(), end + 1))
        for start, stop, z in intervals:
            # A running sum of +z and -z would be quicker, but a large z would swamp a small one.
            minima[0, start:stop] += z
        for power in range(1, len(minima)):
            half = 1 << (power - 1)
            minima[power, :-half] = np.minimum(minima[power - 1, :-half], minima[power - 1, half:])
        return place, minima
