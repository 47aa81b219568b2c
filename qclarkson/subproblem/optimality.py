"""How far a claimed point, dual solution, Farkas vector or ray is from proving its claim.

Each error is relative to the terms that it sums, so the units of rows and variables don't matter.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from qclarkson.problem.matrices import Vector
from qclarkson.problem.program import Domain
from qclarkson.problem.rows import Block
from qclarkson.problem.scaling import magnitudes
from qclarkson.problem.violation import Violation

_TINY = float(np.finfo(float).tiny)


@dataclass(frozen=True, eq=False)
class Multipliers:
    """Of the inequality rows, which are never negative, and of the equality rows.

    At an optimum they are SciPy's marginals with the sign changed.
    """

    rows: Vector
    equalities: Vector

    def combine(self, block: Block, domain: Domain) -> tuple[Vector, Vector, float, float]:
        """The row g.x <= h that they add up to, as g, its terms' sizes, h, and its terms' size."""
        g = g_size = np.zeros(len(domain.lower))
        h: Any = 0.0
        h_size: Any = 0.0
        for factors, rows in ((self.rows, block), (self.equalities, domain.equalities)):
            used = np.flatnonzero(factors)
            factors, rows = factors[used], rows[used]
            g, g_size = g + factors @ rows.A, g_size + np.abs(factors) @ abs(rows.A)
            h, h_size = h + factors @ rows.b, h_size + np.abs(factors) @ np.abs(rows.b)
        return g, g_size, float(h), float(h_size)


def row_error(block: Block, x: Vector, sizes: Vector) -> float:
    """The worst violation of A x <= b, relative to x's entries having these sizes."""
    excess = Violation(x, sizes, tolerance=0.0).find(block)[1]
    return float(excess.max(initial=0.0))


def equality_error(rows: Block, x: Vector, sizes: Vector) -> float:
    """The same for A x = b."""
    off = np.abs(rows.A @ x - rows.b) / np.maximum(abs(rows.A) @ sizes + np.abs(rows.b), _TINY)
    return float(off.max(initial=0.0))


def reduced_costs(
    cost: Vector,
    domain: Domain,
    block: Block,
    multipliers: Multipliers,
    scales: Vector,
    lenient: bool = False,
) -> tuple[Vector, Vector]:
    """c + A'y, and the size against which each entry is judged to be zero.

    A cost counts however small it is beside the others, such as a large penalty, unless `lenient`.
    """
    g, g_size, _, _ = multipliers.combine(block, domain)
    # An entry is noise only if it is negligible both in the user's units and in the natural ones.
    floor = np.minimum(np.abs(cost * scales).max() / scales, np.abs(cost).max())
    floor = np.where(lenient | (cost == 0), floor, 0.0)
    return cost + g, np.maximum(np.abs(cost) + g_size, np.maximum(floor, _TINY))


def optimality_error(
    cost: Vector,
    domain: Domain,
    block: Block,
    x: Vector,
    multipliers: Multipliers,
    scales: Vector,
    lenient: bool,
) -> float:
    """The larger of the dual infeasibility and the duality gap, for a feasible x."""
    reduced, size = reduced_costs(cost, domain, block, multipliers, scales, lenient)
    _, g_size, h, h_size = multipliers.combine(block, domain)
    bound = np.where(reduced > 0, domain.lower, domain.upper)
    x_size = magnitudes(x, scales) if x.any() else x
    gap_size = max(float((np.abs(cost) + g_size) @ x_size) + h_size, _TINY)
    # A variable away from its bound is wrong by its reduced cost or by the gap that this opens.
    with np.errstate(invalid="ignore", over="ignore"):
        opened = np.where(reduced == 0, 0.0, np.abs(reduced * (x - bound))) / gap_size
    by_variable = np.minimum(np.abs(reduced) / size, opened)
    by_rows = abs((reduced - cost) @ x - h) / gap_size
    return float(np.max([by_variable.max(), by_rows]))


def farkas_errors(domain: Domain, block: Block, multipliers: Multipliers) -> tuple[float, float]:
    """For the combined row g.x <= h: what is left of g towards absent bounds, and the margin by
    which the least g.x within the bounds exceeds h. It proves infeasibility with 0 and above 0."""
    if (domain.lower > domain.upper).any():
        return 0.0, 1.0
    g, g_size, h, h_size = multipliers.combine(block, domain)
    bound = np.where(g > 0, domain.lower, domain.upper)
    leftover = np.abs(g) / np.maximum(g_size, _TINY)
    # An entry that has cancelled to rounding noise is zero, however far away its bound is.
    dropped = np.isinf(bound) | (leftover < 1e-14)
    terms = np.where(dropped, 0.0, bound) * g
    margin = (terms.sum() - h) / max(np.abs(terms).sum() + h_size, _TINY)
    return float(leftover[dropped].max(initial=0.0)), float(margin)


def descent(cost: Vector, ray: Vector) -> float:
    """How clearly the objective falls along the ray: 1 with no cancellation, 0 or less if not."""
    return float(-(cost @ ray) / max(float(np.abs(cost) @ np.abs(ray)), _TINY))
