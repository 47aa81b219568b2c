"""The result of solving a small LP."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from qclarkson.problem.matrices import Indices, Vector
from qclarkson.problem.program import Domain
from qclarkson.problem.residuals import RESOLUTION
from qclarkson.problem.rows import Block
from qclarkson.problem.violation import Violation
from qclarkson.subproblem.tolerances import DATA_ROUNDING, OBJECTIVE_ERROR


class Status(IntEnum):
    """SciPy's status codes."""

    OPTIMAL = 0
    LIMIT = 1
    INFEASIBLE = 2
    UNBOUNDED = 3
    NUMERICAL_TROUBLE = 4


class NumericalTrouble(Exception):
    """Double precision can't deliver an answer. The message says what to rescale."""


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
        h = h_size = 0.0
        for factors, rows in ((self.rows, block), (self.equalities, domain.equalities)):
            if len(used := np.flatnonzero(factors)):
                factors, rows = factors[used], rows[used]
                g, g_size = g + factors @ rows.A, g_size + np.abs(factors) @ abs(rows.A)
                h += float(factors @ rows.b)
                h_size += float(np.abs(factors) @ np.abs(rows.b))
        return g, g_size, h, h_size


@dataclass(frozen=True, eq=False)
class Solution:
    """The answer on some of the rows.

    `violation` holds the optimum, or if unbounded a ray along which the objective falls, and asks
    which other rows rule it out. `multipliers` are the duals, or if infeasible a Farkas vector.
    """

    status: Status
    rows: Indices
    violation: Violation | None = None
    multipliers: Multipliers | None = None
    improvable: bool = False  # it holds only to rounding, and an exact solve is affordable


def leeway(cost: Vector, domain: Domain, block: Block, x: Vector, duals: Multipliers) -> float:
    """The share of their terms by which rows may be violated at this optimum without moving it.

    Loosening every row by a share s lowers the optimum by s times the terms, weighted by the duals.
    """
    g, g_size, h, h_size = duals.combine(block, domain)
    on_bounds = np.where((x == domain.lower) | (x == domain.upper), (cost + g) * x, 0.0)
    optimum, dual_terms = abs(on_bounds.sum() - h), np.abs(on_bounds).sum() + h_size
    objective_terms = float(np.abs(cost) @ np.abs(x)) + h_size
    sensitivity = objective_terms + float(g_size @ np.abs(x))
    is_zero = optimum <= DATA_ROUNDING * dual_terms
    allowed = 2 * DATA_ROUNDING * objective_terms if is_zero else OBJECTIVE_ERROR * optimum
    if allowed >= DATA_ROUNDING * sensitivity:
        return DATA_ROUNDING
    return float(np.fmax(allowed / sensitivity, 4 * RESOLUTION))
