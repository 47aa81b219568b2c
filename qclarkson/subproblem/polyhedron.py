"""Constraints on a point or on multipliers, and the repair of a vector that just misses them.

If more rows are tight than a basis holds, those outside the basis bear all the rounding of the
data, multiplied by the basis's condition number. A repair spreads that error over all the rows.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from qclarkson.problem.digits import adjustable
from qclarkson.problem.matrices import Mask, Matrix, Vector
from qclarkson.problem.program import Domain
from qclarkson.problem.residuals import ROUNDING, accurate_residuals
from qclarkson.problem.rows import Block
from qclarkson.subproblem.highs import HighsModel, row_sizes, to_unit
from qclarkson.subproblem.solution import Status
from qclarkson.subproblem.tolerances import (
    CLEAR,
    DATA_ROUNDING,
    HEADROOM,
    LEFT_OF_ZERO,
)

# Each step repairs the violations of one order of size, from the largest down.
_REPAIR_STEPS = 5
# Moving an entry off its bound or off zero costs this many times as much as moving another.
_COST_OFF_A_BOUND = 16.0
_TINY = float(np.finfo(float).tiny)


@dataclass(frozen=True, eq=False)
class Polyhedron:
    """Rows A v <= b, some of them equalities, and bounds on v."""

    rows: Block
    equal: Mask
    lower: Vector
    upper: Vector

    @classmethod
    def of(cls, domain: Domain, block: Block) -> "Polyhedron":
        rows = domain.equalities + block if len(domain.equalities) else block
        equal = np.arange(len(rows)) < len(domain.equalities)
        return cls(rows, equal, domain.lower, domain.upper)

    def restricted(self, tight: Mask, pinned: Mask, v: Vector) -> "Polyhedron":
        """With the rows `tight` as equalities, and the entries `pinned` fixed at those of v."""
        lower, upper = (np.where(pinned, v, bound) for bound in (self.lower, self.upper))
        return Polyhedron(self.rows, self.equal | tight, lower, upper)

    @cached_property
    def magnitudes(self) -> Matrix:
        return abs(self.rows.A)

    def residuals(self, v: Vector) -> tuple[Vector, Vector]:
        """A v - b, accurate where it is near zero, and each row's terms."""
        A, b = self.rows.A, self.rows.b
        residuals, terms = A @ v - b, np.maximum(self.magnitudes @ np.abs(v) + np.abs(b), _TINY)
        near = np.flatnonzero((np.abs(residuals) < CLEAR * terms) & (terms > _TINY))
        residuals[near] = accurate_residuals(A[near], v, b[near])
        return residuals, terms

    def error(self, v: Vector) -> float:
        """The worst violation, as a share of its row's terms."""
        residuals, terms = self.residuals(v)
        return float(np.nan_to_num(self._excess(residuals) / terms, nan=np.inf).max(initial=0.0))

    def repaired(self, v: Vector, scales: Vector) -> tuple[Vector, float]:
        """A vector near v that holds to rounding if one is found, and its error."""
        best = v = self._without_noise(v, scales, LEFT_OF_ZERO)
        least = np.inf
        for step in range(_REPAIR_STEPS + 1):
            residuals, terms = self.residuals(v)
            excess = np.nan_to_num(self._excess(residuals), nan=np.inf)
            if (error := float((excess / terms).max(initial=0.0))) <= least:
                best, least = v, error
            if error <= ROUNDING / 2 or step == _REPAIR_STEPS or not np.isfinite(error):
                break
            room = self._room(v)
            if not (violated := excess > room).any():
                return v, error
            if (moved := self._step(v, residuals, room, violated, scales)) is None:
                break
            v = moved
        return best, least

    def _excess(self, residuals: Vector) -> Vector:
        return np.where(self.equal, np.abs(residuals), residuals)

    def _without_noise(self, v: Vector, scales: Vector, share: float) -> Vector:
        noise = np.abs(v) <= share * np.abs(v / scales).max(initial=0.0) * scales
        return np.where(noise, 0.0, v).clip(self.lower, self.upper)

    @cached_property
    def _adjustable(self) -> Block:
        return Block(adjustable(self.rows.A), adjustable(self.rows.b))

    def _room(self, v: Vector) -> Vector:
        """By how much each row may be off: the rounding of its data, and of the last bits of v."""
        data = self._adjustable.A @ np.abs(v) + self._adjustable.b
        last_bits = self.magnitudes @ (
            np.spacing(np.abs(v)) * (v != self.lower) * (v != self.upper)
        )
        return 0.75 * DATA_ROUNDING * data + last_bits

    def _step(
        self, v: Vector, residuals: Vector, room: Vector, violated: Mask, scales: Vector
    ) -> Vector | None:
        """v after the least change in L1 norm that ends the largest violations, or None."""
        sizes = row_sizes(self.rows, scales)
        worst = (np.abs(residuals) / sizes)[violated].max()
        if not 0 < worst <= CLEAR * np.abs(v / scales).max(initial=1.0):
            return None
        units = scales / to_unit(HEADROOM * worst)
        # Half the room is kept back for rounding the new v, unless a row has used it already.
        give = np.where(violated, room / 2, np.maximum(room / 2, self._excess(residuals)))
        near = np.flatnonzero(self.equal | (-residuals < HEADROOM**2 * worst * sizes))
        rises, falls = np.flatnonzero(v < self.upper), np.flatnonzero(v > self.lower)
        moving, signs = np.r_[rises, falls], np.repeat([1.0, -1.0], [len(rises), len(falls)])
        limits = np.r_[(self.upper - v)[rises], (v - self.lower)[falls]]
        # With longer steps allowed, HiGHS takes long to see that there is no repair.
        limits = np.minimum(limits, units[moving])
        resting = (v == 0) | (v == self.lower) | (v == self.upper)
        cost = (np.where(resting, _COST_OFF_A_BOUND, 1.0) / units)[moving]
        if not len(moving):
            return None
        model = HighsModel(cost, Domain.box(np.zeros(len(moving)), limits), units[moving])
        columns = sparse.csr_array(self.rows.A[near])[:, moving] @ sparse.diags_array(signs)
        width = np.where(self.equal, 2 * give, np.inf)[near]
        model.add(Block(columns, (give - residuals)[near]), width)
        if model.run(most_pivots=100 + 20 * int(violated.sum())) is not Status.OPTIMAL:
            return None
        changes = model.point()
        changes[changes <= DATA_ROUNDING * units[moving]] = 0.0
        moved = v + np.bincount(moving, signs * changes, len(v))
        # An entry that has almost cancelled is noise.
        moved[np.abs(moved) <= CLEAR * np.abs(v)] = 0.0
        return moved.clip(self.lower, self.upper)
