"""Correction LPs: the LP around a vertex, scaled up until HiGHS sees what it overlooked.

Starting from its last basis, HiGHS corrects those errors in a few pivots. This is iterative
refinement for LPs, after Gleixner, Steffy and Wolter, but only the resulting basis is used.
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
        """The model that was run, and its basis for the whole LP, or None if it has no new one."""
        part, whole = self.region, self.whole
        model = SiftedModel(self.cost, Domain.box(part.lower, part.upper), self.scales)
        width = np.where(part.equal, 2 * self.give, np.inf)
        model.add(Block(part.rows.A, part.rows.b + self.give), width).start_from(start)
        status = model.run(usual_pivots(len(self.cost)))
        # After numerical trouble the basis may still be an improvement. The caller checks it.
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
    """The LP with its origin at the vertex, in a unit near the largest violation.

    If `lenient`, each row may be off by its own rounding, so large rows can absorb small ones'
    errors.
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
    """The LP on the face where rows and bounds with clearly nonzero duals stay tight.

    Their part of the cost is subtracted, so the rest is not much larger than its errors.
    """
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
