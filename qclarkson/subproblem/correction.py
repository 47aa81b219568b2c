"""Correction LPs: the LP around a vertex, scaled up until HiGHS sees what it overlooked.

From the basis that it has, mending them takes it a few pivots. This is iterative refinement for
LPs, after Gleixner, Steffy and Wolter, but only the basis is taken from it.
"""

from dataclasses import dataclass, replace

import numpy as np

from qclarkson.problem.matrices import Vector
from qclarkson.problem.program import Domain
from qclarkson.problem.residuals import accurate_residuals
from qclarkson.problem.rows import Block
from qclarkson.subproblem.highs import Basis, row_sizes, to_unit, usual_pivots
from qclarkson.subproblem.polyhedron import Polyhedron
from qclarkson.subproblem.refinement import RefinedVertex
from qclarkson.subproblem.sifting import SiftedModel
from qclarkson.subproblem.solution import Status
from qclarkson.subproblem.tolerances import DATA_ROUNDING, HEADROOM


@dataclass(frozen=True, eq=False)
class Correction:
    """An LP over the step from `origin`, with the same rows and variables as the `whole`."""

    whole: Polyhedron
    origin: Vector
    cost: Vector
    region: Polyhedron
    scales: Vector
    give: Vector | float = 0.0  # by which each row may be off

    def solve(self, start: SiftedModel) -> tuple[SiftedModel, Basis | None]:
        """The model that was run, and its last basis as one of the whole LP if that is new."""
        part, whole = self.region, self.whole
        model = SiftedModel(self.cost, Domain.box(part.lower, part.upper), self.scales)
        width = np.where(part.equal, 2 * self.give, np.inf)
        model.add(Block(part.rows.A, part.rows.b + self.give), width).start_from(start)
        status = model.run(usual_pivots(len(self.cost)))
        # A basis that HiGHS can't vouch for may still be better, and it will be checked.
        usable = status in (Status.OPTIMAL, Status.NUMERICAL_TROUBLE)
        if not usable or not model.pivots or (step := model.basis()) is None:
            return model, None
        x = self.origin + step.x
        for bound in (whole.lower, whole.upper):
            x = np.where(step.x == bound - self.origin, bound, x)
        return model, replace(step, x=x)


def primal_correction(
    cost: Vector, whole: Polyhedron, vertex: RefinedVertex, scales: Vector, lenient: bool = False
) -> Correction:
    """Moved to the vertex, in a unit near its largest violation.

    If `lenient`, large rows may take up within their rounding what small ones are off by.
    """
    x, rows = vertex.x, whole.rows
    residuals, terms = whole.residuals(x)
    slack, rounding, sizes = -residuals, DATA_ROUNDING * terms, row_sizes(rows, scales)
    slack[np.abs(slack) <= rounding] = 0.0
    worst = (np.where(whole.equal, np.abs(slack), -slack) / sizes).max(initial=0)
    moved = Polyhedron(Block(rows.A, slack), whole.equal, whole.lower - x, whole.upper - x)
    give = np.minimum(rounding, HEADROOM * worst * sizes) * lenient
    return Correction(
        whole, x, cost, moved, scales / to_unit(min(HEADROOM * worst, 1.0) or 1.0), give
    )


def dual_correction(
    cost: Vector, whole: Polyhedron, vertex: RefinedVertex, scales: Vector
) -> Correction:
    """On the face where rows and bounds with clear duals stay tight, and less their part of the
    cost. What is left of the cost is not much larger than its errors."""
    x, rows = vertex.x, whole.rows
    y = np.concatenate([vertex.multipliers.equalities, vertex.multipliers.rows])
    used = np.flatnonzero(y)
    columns = rows.A[used].T

    def reduced_costs(y: Vector) -> Vector:
        reduced = accurate_residuals(columns, y[used], -cost)
        noise = DATA_ROUNDING * (abs(columns) @ np.abs(y[used]) + np.abs(cost))
        return np.where(np.abs(reduced) > noise, reduced, 0.0)

    reduced = reduced_costs(y)
    resting = x == np.where(reduced > 0, whole.lower, whole.upper)
    clear = HEADROOM * np.abs(reduced * scales)[~resting].max(initial=0.0)
    pinned = resting & (np.abs(reduced * scales) > clear)
    equal = whole.equal | (y * row_sizes(rows, scales) > clear)
    left = reduced_costs(y * equal) * ~pinned
    return Correction(whole, np.zeros(len(x)), left, whole.restricted(equal, pinned, x), scales)
