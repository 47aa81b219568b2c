"""Averages of odd-set covers, and the edges that they leave uncovered."""

import math
from collections import defaultdict
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from qclarkson.problem.matrices import nonzeros
from qclarkson.problem.rows import ArrayRows, Block
from qclarkson.problem.violation import Violation
from qclarkson.solvers.matching.edge_list import Indices, Reals
from qclarkson.solvers.matching.labelled import LabelledGraph
from qclarkson.solvers.matching.odd_set_cover import OddSetCover


@dataclass(frozen=True)
class MatchingCover:
    """Potentials whose `coverage` reaches every edge's weight, so no matching outweighs `value`.

    Attributes:
        vertices: The potential of each vertex that has a positive one.
        odd_sets: The potential of each odd set of vertices. The sets may cross.
        value: The vertices' potentials, plus (|S| - 1) / 2 times that of each odd set S.
    """

    vertices: dict[Hashable, float]
    odd_sets: dict[frozenset[Hashable], float]
    value: float

    def coverage(self, u: Hashable, v: Hashable) -> float:
        """The potentials of both ends, and of each odd set that holds both."""
        shared = [z for members, z in self.odd_sets.items() if u in members and v in members]
        return math.fsum([self.vertices.get(u, 0.0), self.vertices.get(v, 0.0), *shared])


def edge_rows(graph: LabelledGraph) -> ArrayRows:
    """y_u + y_v >= w for each edge, as rows over -y."""
    m = len(graph.u)
    columns = np.sort(np.column_stack([graph.u, graph.v]), axis=1).ravel()
    incidence = sparse.csr_array(
        (np.ones(2 * m), columns, 2 * np.arange(m + 1)), shape=(m, max(len(graph.labels), 1))
    )
    return ArrayRows(incidence, -graph.weights)


def edge_ends(block: Block) -> tuple[Indices, Indices]:
    columns = nonzeros(block.A)[1]
    return columns[::2], columns[1::2]


@dataclass(frozen=True, eq=False)
class CoverSum:
    """Vertex potentials y, plus `factor` times the odd sets of several laminar families."""

    y: Reals
    families: tuple[OddSetCover, ...] = ()
    factor: float = 1.0

    @classmethod
    def of(cls, cover: OddSetCover) -> "CoverSum":
        return cls(cover.y, (replace(cover, y=np.zeros_like(cover.y)),) if cover.odd_sets else ())

    @classmethod
    def mean(cls, covers: Sequence["CoverSum"]) -> "CoverSum":
        """The mean of unscaled covers, as `of` makes them."""
        families = tuple(family for cover in covers for family in cover.families)
        return cls(np.mean([cover.y for cover in covers], axis=0), families, 1 / len(covers))

    @property
    def value(self) -> float:
        return math.fsum(self.y) + self.factor * math.fsum(part.value for part in self.families)

    def scaled(self, factor: float) -> "CoverSum":
        return CoverSum(self.y * factor, self.families, self.factor * factor)

    def coverage(self, block: Block) -> Reals:
        u, v = edge_ends(block)
        return self.y[u] + self.y[v] + self._shared(u, v)

    def uncovered(self) -> Violation:
        if self.families:
            return _OutsideOddSets(-self.y, self.y, tolerance=0.0, cover=self)
        return Violation(-self.y, self.y, tolerance=0.0)

    def patched(self, block: Block) -> "CoverSum":
        """Cover these edges, each at the end that more of them share."""
        u, v = edge_ends(block)
        y, degree = self.y.copy(), np.bincount(np.r_[u, v])
        for a, b, shared, weight in zip(u, v, self._shared(u, v), -block.b, strict=True):
            end = a if degree[a] >= degree[b] else b
            while (deficit := _deficit(weight, y[a], y[b], shared)) > 0:
                y[end] = max(y[end] + deficit, np.nextafter(y[end], np.inf))
        return replace(self, y=y)

    def integral(self, side: NDArray[np.bool_]) -> "CoverSum":
        """For a bipartite graph with integer weights, an integer cover of no greater value.

        For any threshold t, rounding one side up from 1 - t and the other above t keeps each edge
        covered. A uniform t keeps the value on average, so the best t does no worse.
        """
        whole, part = np.floor(self.y), self.y % 1
        left, right = np.sort(1 - part[side & (part > 0)]), np.sort(part[~side])
        thresholds = np.append(right, 0.0)
        change = np.searchsorted(left, thresholds, "right")
        change -= np.searchsorted(right, thresholds, "right")
        t = thresholds[np.argmin(change)]
        return CoverSum(whole + np.where(side, (part > 0) & (1 - part <= t), part > t))

    def labelled(self, labels: Sequence[Hashable]) -> MatchingCover:
        odd_sets: dict[frozenset[Hashable], float] = defaultdict(float)
        for family in self.families:
            for members, z in zip(family.odd_sets, family.z.tolist(), strict=True):
                odd_sets[frozenset(labels[k] for k in members)] += self.factor * z
        vertices = {labels[k]: float(self.y[k]) for k in np.flatnonzero(self.y).tolist()}
        return MatchingCover(vertices, dict(odd_sets), self.value)

    def _shared(self, u: Indices, v: Indices) -> Reals:
        return self.factor * sum((part.coverage(u, v) for part in self.families), np.zeros(len(u)))


def _deficit(weight: float, first: float, second: float, shared: float) -> float:
    """The weight left uncovered, in exact or in float arithmetic, whichever is more."""
    return max(weight - (first + second + shared), math.fsum([weight, -first, -second, -shared]))


@dataclass(frozen=True, eq=False)
class _OutsideOddSets(Violation):
    """Uncovered edges, counting odd sets. These aren't columns, so no circuit can test this."""

    cover: CoverSum = field(kw_only=True)

    def find(self, block: Block, slack: Reals | None = None) -> tuple[Indices, Reals]:
        coverage = self.cover.coverage(block)
        positions = np.flatnonzero(coverage < -block.b)
        return positions, 1 + coverage[positions] / block.b[positions]
