"""A tall LP in HiGHS, which is given only the rows that turn out to matter.

A pivot takes time in proportion to the rows that HiGHS has, and d of them decide the optimum.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from qclarkson.problem.matrices import NO_INDICES, Indices, Vector
from qclarkson.problem.program import Domain
from qclarkson.problem.rows import Block
from qclarkson.subproblem.highs import Basis, HighsModel, row_sizes
from qclarkson.subproblem.solution import Status
from qclarkson.subproblem.tolerances import HIGHS_TIGHT

# The unit in which rows are loaded is d rows, or this many if d is less.
_LEAST_BATCH = 20
# HiGHS gets all rows at once if they are fewer than this many batches.
_FEW_BATCHES = 6


class SiftedModel:
    """Runs HiGHS on some rows, adds those that its answer violates most, and repeats.

    It has the methods of a `HighsModel`, and numbers the rows as that would.
    """

    def __init__(self, cost: Vector, domain: Domain, scales: Vector | None, **options: Any) -> None:
        self._model = HighsModel(cost, domain, scales, **options)
        self._scales = np.ones(len(cost)) if scales is None else scales
        self._descent = -cost * self._scales**2
        self._batch = max(len(cost), _LEAST_BATCH)
        self._rows, self._widths = domain.equalities, np.zeros(len(domain.equalities))
        self._loaded: Indices = np.arange(len(self._rows))  # in HiGHS's order
        self._sizes: Vector = np.empty(0)
        self._x: Vector | None = None
        self.pivots = 0  # of the last run

    def add(self, block: Block, width: Vector | float = np.inf) -> "SiftedModel":
        """The rows b - width <= A x <= b."""
        self._rows = self._rows + block
        self._widths = np.concatenate([self._widths, np.full(len(block), width)])
        return self

    def start_from(self, other: "SiftedModel") -> "SiftedModel":
        """From the basis of a model with as many rows. This one must have no equalities yet."""
        self._load(other._loaded)
        self._model.start_from(other._model)
        self._x = np.zeros(len(self._scales))
        return self

    def run(self, most_pivots: int | None = None) -> Status:
        """What HiGHS says, unchecked. `most_pivots` is for each batch."""
        self.pivots = 0
        if len(self._rows) <= _FEW_BATCHES * self._batch:
            new = self._unloaded()
        else:
            new = self._first_batch() if self._x is None else self._cutting(self._x)
        while True:
            self._load(new)
            status = self._model.run(most_pivots)
            self.pivots += self._model.pivots
            if status is Status.INFEASIBLE or len(self._loaded) == len(self._rows):
                return status
            if status is Status.OPTIMAL:
                self._x = self._model.point()
                new = self._cutting(self._x)
            elif status is Status.UNBOUNDED and (ray := self._model.ray()) is not None:
                new = self._cutting(ray, is_ray=True)
            else:  # a few rows of an ill-conditioned LP can be harder to solve than many
                new = _spread(self._unloaded(), 4 * len(self._loaded))
            if not len(new):
                return status

    def basis(self) -> Basis | None:
        basis = self._model.basis()
        return None if basis is None else replace(basis, tight=self._loaded[basis.tight])

    def farkas_vector(self) -> Vector | None:
        if (multipliers := self._model.farkas_vector()) is None:
            return None
        every = np.zeros(len(self._rows))
        every[self._loaded] = multipliers
        return every

    def _load(self, new: Indices) -> None:
        self._model.add(self._rows[new], self._widths[new])
        self._loaded = np.concatenate([self._loaded, new])

    def _unloaded(self) -> Indices:
        unloaded = np.ones(len(self._rows), dtype=bool)
        unloaded[self._loaded] = False
        return np.flatnonzero(unloaded)

    def _first_batch(self) -> Indices:
        """Rows that most oppose the descent, evenly spaced rows, and all two-sided rows."""
        unloaded = self._unloaded()
        facing = _largest(unloaded, self._facing(unloaded), 2 * self._batch)
        two_sided = unloaded[np.isfinite(self._widths[unloaded])]
        return np.unique(np.concatenate([facing, _spread(unloaded, self._batch), two_sided]))

    def _cutting(self, vector: Vector, is_ray: bool = False) -> Indices:
        """Rows that cut off a point or ray: the deepest, and those that most oppose descent."""
        rows = self._rows
        over = rows.A @ vector - (0.0 if is_ray else rows.b)
        under = -over - (np.where(np.isinf(self._widths), np.inf, 0.0) if is_ray else self._widths)
        depths = np.maximum(over, under) / self._row_sizes()
        depths[self._loaded] = 0.0
        cutting = np.flatnonzero(depths > HIGHS_TIGHT * min(np.abs(vector / self._scales).max(), 1))
        if len(cutting) <= 2 * self._batch:
            return cutting
        # The deepest cuts of a finely sampled curve are all neighbours, so some are spread out.
        deepest = _largest(cutting, depths[cutting], self._batch // 2)
        facing = _largest(cutting, self._facing(cutting), self._batch)
        return np.unique(np.concatenate([deepest, facing, _spread(cutting, self._batch // 2)]))

    def _facing(self, rows: Indices) -> Vector:
        """About the cosine between each row and the direction of descent."""
        return (self._rows.A @ self._descent)[rows] / self._row_sizes()[rows]

    def _row_sizes(self) -> Vector:
        if len(self._sizes) < len(self._rows):
            new = row_sizes(self._rows[len(self._sizes) :], self._scales)
            self._sizes = np.concatenate([self._sizes, new])
        return self._sizes


def _largest(rows: Indices, scores: Vector, count: int) -> Indices:
    return rows if len(rows) <= count else rows[np.argpartition(-scores, count)[:count]]


def _spread(rows: Indices, count: int) -> Indices:
    return rows[:: len(rows) // count + 1] if len(rows) else NO_INDICES
