"""From a basis of HiGHS's to a point and duals that hold to the rounding of their own terms."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from qclarkson.problem.matrices import Indices, Mask, Matrix, Vector
from qclarkson.problem.residuals import accurate_residuals
from qclarkson.problem.rows import Block
from qclarkson.subproblem.highs import Basis, row_sizes, to_unit
from qclarkson.subproblem.polyhedron import Polyhedron
from qclarkson.subproblem.solution import Multipliers
from qclarkson.subproblem.tolerances import ACCEPTABLE, CLEAR

_REFINEMENT_STEPS = 2


@dataclass(frozen=True, eq=False)
class RefinedVertex:
    """A point and duals in floats, which may still be far from optimal."""

    x: Vector
    multipliers: Multipliers
    primal_error: float  # the worst violation, as a share of its row's own terms
    dual_error: float  # the same for the reduced costs

    @property
    def error(self) -> float:
        return max(self.primal_error, self.dual_error)


def refined(cost: Vector, region: Polyhedron, basis: Basis, scales: Vector) -> RefinedVertex | None:
    """The vertex of this basis and its duals, each repaired, or None if the basis is singular."""
    if (pair := _vertex_and_duals(cost, region.rows[basis.tight], basis, scales)) is None:
        return None
    x, y = pair[0], np.zeros(len(region.rows))
    y[basis.tight] = pair[1]
    x, primal_error = _optimal_face(cost, region, x, y, scales).repaired(x, scales)
    if primal_error > ACCEPTABLE:  # x needs another basis, so a repair of its duals would be wasted
        return RefinedVertex(x, _multipliers(region, y), primal_error, primal_error)
    residuals, terms = region.residuals(x)
    rows = np.flatnonzero(region.equal | (residuals >= -ACCEPTABLE * terms))
    at_lower, at_upper = x == region.lower, x == region.upper
    duals, dual_error = repaired_duals(cost, region, rows, y[rows], at_lower, at_upper, scales)
    return RefinedVertex(x + 0.0, duals, primal_error, dual_error)


def repaired_duals(
    cost: Vector,
    region: Polyhedron,
    rows: Indices,
    y: Vector,
    at_lower: Mask,
    at_upper: Mask,
    scales: Vector,
) -> tuple[Multipliers, float]:
    """The multipliers y of these rows after a repair, and their worst error.

    A reduced cost must be zero, except on a bound, where it may have the sign that keeps x there.
    """
    block, signs = region.rows[rows], np.where(at_lower, -1.0, 1.0) * ~(at_lower & at_upper)
    reduced = Block(_scaled(block.A.T, signs, np.ones(len(y))), -signs * cost)
    least = np.where(region.equal[rows], -np.inf, 0.0)
    dual = Polyhedron(reduced, ~(at_lower | at_upper), least, np.full(len(y), np.inf))
    every = np.zeros(len(region.rows))
    every[rows], error = dual.repaired(y, to_unit(row_sizes(block, scales)))
    return _multipliers(region, every), error


def _multipliers(region: Polyhedron, y: Vector) -> Multipliers:
    return Multipliers(y[~region.equal], y[region.equal])


def _vertex_and_duals(
    cost: Vector, tight: Block, basis: Basis, scales: Vector
) -> tuple[Vector, Vector] | None:
    if not len(basic := basis.basic):
        return basis.x, np.zeros(len(tight))
    factors, square = to_unit(row_sizes(tight, scales)), tight.A[:, basic]
    try:
        lu = splu(sparse.csc_array(_scaled(square, factors, scales[basic])))
    except RuntimeError:
        return None

    def primal_step(residuals: Vector) -> Vector:
        step = np.zeros(len(cost))
        step[basic] = scales[basic] * lu.solve(factors * residuals)
        return step

    def dual_step(residuals: Vector) -> Vector:
        return factors * lu.solve(scales[basic] * residuals, "T")

    x = _solved(tight.A, tight.b, basis.x, primal_step)
    return x, _solved(square.T, -cost[basic], dual_step(-cost[basic]), dual_step)


def _optimal_face(
    cost: Vector, region: Polyhedron, x: Vector, y: Vector, scales: Vector
) -> Polyhedron:
    """The region with the rows and bounds that have clearly nonzero multipliers held tight."""
    weights = y * (region.magnitudes @ scales)
    noise = CLEAR * np.abs(weights).max(initial=0.0)
    reduced = cost + y @ region.rows.A
    resting = x == np.where(reduced > 0, region.lower, region.upper)
    pinned = resting & (np.abs(reduced * scales) > noise)
    return region.restricted(weights > noise, pinned, x)


def _scaled(matrix: Matrix, of_rows: Vector, of_columns: Vector) -> Matrix:
    """The matrix with its rows and columns multiplied by these factors."""
    if not sparse.issparse(matrix):
        return matrix * of_rows[:, None] * of_columns
    matrix = matrix.tocsr()
    data = matrix.data * np.repeat(of_rows, np.diff(matrix.indptr)) * of_columns[matrix.indices]
    return sparse.csr_array((data, matrix.indices.copy(), matrix.indptr.copy()), matrix.shape)


def _solved(A: Matrix, b: Vector, v: Vector, step: Callable[[Vector], Vector]) -> Vector:
    """Iterative refinement in twice a double's digits, so that true zeros converge to zero."""
    remainder = np.zeros(len(v))
    for _ in range(_REFINEMENT_STEPS):
        change = remainder - step(accurate_residuals(A, v, b, remainder))
        v, before = v + change, v
        remainder = (before - v) + change
    return v
