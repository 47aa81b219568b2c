"""From a basis of HiGHS's to a point and duals that hold to the rounding of their own terms."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from qclarkson.problem.matrices import Indices, Mask, Matrix, Vector
from qclarkson.problem.program import Domain
from qclarkson.problem.residuals import accurate_residuals
from qclarkson.problem.rows import Block
from qclarkson.subproblem.highs import Basis, row_sizes, to_unit
from qclarkson.subproblem.solution import DATA_ROUNDING, Multipliers

_STEPS = 2
# Shares of the largest entry: what refinement leaves of a zero, and what may be noise in the data.
_LEFT_OF_ZERO, _NOISE = 2.0**-75, 2.0**-36
# A row that is violated by more needs another basis.
_SPREADABLE = 2.0**-30
# Least squares leaves alone the directions that the rows see less than this.
_DAMPING = 2.0**-24
_TINY = 1e-300


@dataclass(frozen=True, eq=False)
class Vertex:
    x: Vector
    multipliers: Multipliers
    primal_error: float  # the worst violation, as a share of its row's own terms
    dual_error: float  # the same for the reduced costs

    @property
    def error(self) -> float:
        return max(self.primal_error, self.dual_error)


@dataclass(frozen=True, eq=False)
class System:
    """Rows A v <= b, some of them equalities, and bounds on v."""

    rows: Block
    equal: Mask
    lower: Vector
    upper: Vector

    @classmethod
    def of(cls, domain: Domain, block: Block) -> "System":
        rows = domain.equalities + block
        equal = np.arange(len(rows)) < len(domain.equalities)
        return cls(Block(sparse.csr_array(rows.A), rows.b), equal, domain.lower, domain.upper)

    def shares(self, v: Vector) -> tuple[Vector, Vector]:
        """Each row's residual as a share of its terms, and those terms."""
        terms = np.maximum(abs(self.rows.A) @ np.abs(v) + np.abs(self.rows.b), _TINY)
        return (self.rows.A @ v - self.rows.b) / terms, terms

    def violations(self, v: Vector) -> Vector:
        shares = np.nan_to_num(self.shares(v)[0], nan=np.inf)
        return np.where(self.equal, np.abs(shares), shares)

    def settled(self, v: Vector, scales: Vector) -> tuple[Vector, float]:
        """v with its noise removed, as far as that helps, and its worst violation then."""
        v = v.clip(self.lower, self.upper)
        largest = np.abs(v / scales).max(initial=0.0)
        may_vanish = (self.lower <= 0) & (self.upper >= 0)
        tidy = np.where(may_vanish & (np.abs(v) <= _LEFT_OF_ZERO * largest * scales), 0.0, v)
        small = may_vanish & (np.abs(v) <= _NOISE * largest * scales)
        best = tidy, float((violations := self.violations(tidy)).max(initial=0.0))
        if best[1] <= DATA_ROUNDING:
            return best
        # A tiny right side needs its tiny entries.
        needed = (violations > DATA_ROUNDING) & (self.rows.b != 0)
        small &= (unneeded := needed @ abs(self.rows.A) == 0)
        v = np.where(unneeded, tidy, v)
        # A row whose terms are all noise around zero is violated by a large share of them.
        while True:
            bad = self.violations(v) > _SPREADABLE
            noise = small & (v != 0) & (bad @ abs(self.rows.A) > 0)
            if not noise.any():
                break
            v = np.where(noise, 0.0, v)
        for _ in range(_STEPS + 1):
            error = float(self.violations(v).max(initial=0.0))
            best = min(best, (v, error), key=lambda each: each[1])
            if not DATA_ROUNDING < error <= _SPREADABLE:
                break
            v = self._spread(v, error)
        return best

    def _spread(self, v: Vector, error: float) -> Vector:
        """Least squares over all tight rows, in relative changes of v.

        Where more rows are tight than a basis holds, a vertex puts the rounding of all their data
        on the few that are outside it.
        """
        shares, terms = self.shares(v)
        moving = np.flatnonzero((self.lower < v) & (v < self.upper) & (v != 0))
        tight = np.flatnonzero((self.equal | (shares > -4 * error)) & (terms > _TINY))
        rows, m = self.rows[tight], len(tight)
        relative = _scaled(rows.A[:, moving], 1 / terms[tight], np.abs(v[moving]))
        damping = -_DAMPING * sparse.eye_array(len(moving))
        augmented = [[_DAMPING * sparse.eye_array(m), relative], [relative.T, damping]]
        off = np.r_[accurate_residuals(rows.A, v, rows.b) / terms[tight], np.zeros(len(moving))]
        step = np.zeros(len(v))
        with suppress(RuntimeError):
            step[moving] = splu(sparse.block_array(augmented, format="csc")).solve(off)[m:]
        return (v - np.abs(v) * step).clip(self.lower, self.upper)


def refined(cost: Vector, system: System, basis: Basis, scales: Vector) -> Vertex | None:
    """The vertex of this basis and its duals, or None if the basis is singular."""
    tight, basic = system.rows[basis.tight], basis.basic
    x, y = basis.x.copy(), np.zeros(len(tight))
    columns, factors = sparse.csr_array(tight.A.T), to_unit(row_sizes(tight, scales))
    if len(basic):
        square = _scaled(tight.A[:, basic], factors, scales[basic])
        try:
            lu = splu(sparse.csc_array(square))
        except RuntimeError:
            return None

        def primal_step(residuals: Vector) -> Vector:
            step = np.zeros(len(x))
            step[basic] = scales[basic] * lu.solve(factors * residuals)
            return step

        def dual_step(residuals: Vector) -> Vector:
            return factors * lu.solve(scales[basic] * residuals, "T")

        x = _solved(tight.A, tight.b, x, primal_step)
        y = _solved(columns[basic], -cost[basic], dual_step(-cost[basic]), dual_step)
    x, primal_error = system.settled(x, scales)
    at_lower, at_upper = x == system.lower, x == system.upper
    duals, dual_error = settled_duals(cost, system, basis.tight, y, at_lower, at_upper, scales)
    return Vertex(x + 0.0, duals, primal_error, dual_error)


def settled_duals(
    cost: Vector,
    system: System,
    rows: Indices,
    y: Vector,
    at_lower: Mask,
    at_upper: Mask,
    scales: Vector,
) -> tuple[Multipliers, float]:
    """The multipliers y of these rows with their noise removed, and their worst error.

    A reduced cost must be zero, but on a bound it may point into that bound.
    """
    block, signs = system.rows[rows], np.where(at_lower, -1.0, 1.0) * ~(at_lower & at_upper)
    reduced = Block(_scaled(sparse.csr_array(block.A.T), signs, np.ones(len(y))), -signs * cost)
    least = np.where(system.equal[rows], -np.inf, 0.0)
    dual = System(reduced, ~(at_lower | at_upper), least, np.full(len(y), np.inf))
    every = np.zeros(len(system.rows))
    every[rows], error = dual.settled(y, to_unit(row_sizes(block, scales)))
    return Multipliers(every[~system.equal], every[system.equal]), error


def _scaled(matrix: Matrix, of_rows: Vector, of_columns: Vector) -> Matrix:
    """A CSR matrix with its rows and columns multiplied by these factors."""
    data = matrix.data * np.repeat(of_rows, np.diff(matrix.indptr)) * of_columns[matrix.indices]
    return sparse.csr_array((data, matrix.indices.copy(), matrix.indptr.copy()), matrix.shape)


def _solved(A: Matrix, b: Vector, v: Vector, step: Callable[[Vector], Vector]) -> Vector:
    """Iterative refinement. It carries the remainder too, so a true zero shrinks to nothing."""
    remainder = np.zeros(len(v))
    for _ in range(_STEPS):
        change = remainder - step(accurate_residuals(A, v, b, remainder))
        v, before = v + change, v
        remainder = (before - v) + change
    return v
