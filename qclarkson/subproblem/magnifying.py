"""The LP around a vertex, magnified until HiGHS sees the errors that its tolerances overlooked.

From the basis that it has, mending them takes it a few pivots. This is iterative refinement for
LPs, after Gleixner, Steffy and Wolter, but only the basis is taken from it.
"""

from dataclasses import dataclass, replace

import numpy as np

from qclarkson.problem.matrices import Vector
from qclarkson.problem.program import Domain
from qclarkson.problem.residuals import accurate_residuals
from qclarkson.problem.rows import Block
from qclarkson.subproblem.highs import Basis, HighsModel, row_sizes, to_unit
from qclarkson.subproblem.refinement import System, Vertex
from qclarkson.subproblem.solution import DATA_ROUNDING, Status

# How many times the largest error a number may be, and still be shown beside it.
_FIELD = 2.0**14


@dataclass(frozen=True, eq=False)
class View:
    """An LP over the step from `origin`, with the same rows and variables as the `whole`."""

    whole: System
    origin: Vector
    cost: Vector
    system: System
    scales: Vector
    give: Vector | float = 0.0  # by which each row may be off

    def solve(self, start: HighsModel) -> tuple[HighsModel, Basis | None]:
        """The model that was run, and its last basis as one of the whole LP if that is new."""
        part, whole = self.system, self.whole
        model = HighsModel(self.cost, Domain.box(part.lower, part.upper), self.scales)
        width = np.where(part.equal, 2 * self.give, np.inf)
        status = (
            model.add(Block(part.rows.A, part.rows.b + self.give), width).start_from(start).run()
        )
        # A basis that HiGHS can't vouch for may still be better, and it will be checked.
        usable = status in (Status.OPTIMAL, Status.NUMERICAL_TROUBLE)
        if not usable or not model.pivots or (step := model.basis()) is None:
            return model, None
        x = self.origin + step.x
        for bound in (whole.lower, whole.upper):
            x = np.where(step.x == bound - self.origin, bound, x)
        return model, replace(step, x=x)


def primal_lens(
    cost: Vector, whole: System, vertex: Vertex, scales: Vector, lenient: bool = False
) -> View:
    """Moved to the vertex, in a unit near its largest violation.

    If `lenient`, large rows may take up within their rounding what small ones are off by.
    """
    x, rows = vertex.x, whole.rows
    slack, sizes = -accurate_residuals(rows.A, x, rows.b), row_sizes(rows, scales)
    rounding = DATA_ROUNDING * whole.shares(x)[1]
    slack[np.abs(slack) <= rounding] = 0.0
    worst = (np.where(whole.equal, np.abs(slack), -slack) / sizes).max(initial=0)
    moved = System(Block(rows.A, slack), whole.equal, whole.lower - x, whole.upper - x)
    give = np.minimum(rounding, _FIELD * worst * sizes) * lenient
    return View(whole, x, cost, moved, scales / to_unit(min(_FIELD * worst, 1.0) or 1.0), give)


def dual_lens(cost: Vector, whole: System, vertex: Vertex, scales: Vector) -> View:
    """On the face where rows and bounds with clear duals stay tight, and less their part of the
    cost. What is left of the cost is not much larger than its errors."""
    x, rows = vertex.x, whole.rows
    y = np.concatenate([vertex.multipliers.equalities, vertex.multipliers.rows])
    columns = rows.A.T.tocsr()

    def reduced_costs(y: Vector) -> Vector:
        reduced = accurate_residuals(columns, y, -cost)
        noise = DATA_ROUNDING * (abs(columns) @ np.abs(y) + np.abs(cost))
        return np.where(np.abs(reduced) > noise, reduced, 0.0)

    reduced = reduced_costs(y)
    resting = x == np.where(reduced > 0, whole.lower, whole.upper)
    clear = _FIELD * np.abs(reduced * scales)[~resting].max(initial=0.0)
    pinned = resting & (np.abs(reduced * scales) > clear)
    equal = whole.equal | (y * row_sizes(rows, scales) > clear)
    lower, upper = (np.where(pinned, x, bound) for bound in (whole.lower, whole.upper))
    left = reduced_costs(y * equal) * ~pinned
    return View(whole, np.zeros(len(x)), left, System(rows, equal, lower, upper), scales)
