"""Solve a small LP exactly: an optimum with duals, a ray, or a Farkas vector."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from qclarkson.problem.matrices import NO_INDICES, Indices, Vector, stack_columns
from qclarkson.problem.program import Domain
from qclarkson.problem.rows import Block
from qclarkson.problem.scaling import magnitudes, variable_scales
from qclarkson.problem.violation import TOLERANCE, Violation
from qclarkson.solvers.optimality import (
    Multipliers,
    descent,
    domain_error,
    farkas_errors,
    optimality_error,
    row_error,
)
from qclarkson.solvers.subproblem.highs import HighsModel, Vertex, row_sizes
from qclarkson.solvers.subproblem.solution import NumericalTrouble, Solution, Status
from qclarkson.solvers.subproblem.ties import break_tie

# Relative errors at which an answer is taken at once, and at which it is taken for want of better.
_GOOD, ACCEPTABLE = 1e-9, 1e-7
# The least relative margin by which a ray or a Farkas vector must prove its point.
_MARGIN = 1e-11

# Very distant rows and bounds upset the simplex method. If one of them matters, the check says so.
_IGNORE_FAR: dict[str, Any] = {"infinite_bound": 1e15}
_HIGHS_DEFAULTS: dict[str, Any] = _IGNORE_FAR | {
    "presolve": "on",
    "primal_feasibility_tolerance": 1e-7,
    "dual_feasibility_tolerance": 1e-7,
}


class Subproblem:
    """min c.x over the domain and the rows added so far. Adding rows keeps HiGHS's basis."""

    def __init__(self, cost: Vector, domain: Domain, scales: Vector | None = None) -> None:
        """The natural `scales` of the variables come from the rows unless they are given."""
        self._cost, self._domain, self._given_scales = cost, domain, scales
        self._reach: Vector | None = None
        self._last_x: Vector | None = None
        self.clear()

    def clear(self) -> None:
        """Drop the rows. Ties between optima and between rays are still broken the same way."""
        self.rows: Indices = NO_INDICES
        self._block = Block(np.empty((0, len(self._cost))), np.empty(0))
        self._model: HighsModel | None = None

    def add(self, indices: Indices, block: Block) -> None:
        self.rows = np.concatenate([self.rows, indices])
        self._block = self._block + block
        if self._model is not None:
            self._model.add(block)

    def solve(self) -> Solution:
        if (self._domain.lower > self._domain.upper).any():
            none = Multipliers(np.zeros(len(self.rows)), np.zeros(len(self._domain.equalities)))
            return Solution(Status.INFEASIBLE, self.rows, multipliers=none)
        solution = self._optimum(classify=True)
        if solution is None:
            raise NumericalTrouble(
                f"HiGHS gave no answer within a relative error of {ACCEPTABLE:g} on a subproblem "
                f"of {len(self.rows):,} rows. The LP is too ill-conditioned for double precision; "
                "try centring or rescaling its variables."
            )
        return solution

    def _optimum(self, classify: bool) -> Solution | None:
        """The first good optimum of several attempts, else the best acceptable one.

        With `classify`, an attempt that finds none is followed by a search for the reason.
        """
        best: tuple[float, Vertex] | None = None
        for model in self._attempts():
            vertex = model.run()
            error = np.inf if vertex is None else self._error(vertex)
            if vertex is not None and error <= (best[0] if best else ACCEPTABLE):
                best, self._model = (error, vertex), model
            if error <= _GOOD:
                break
            if vertex is not None:
                self._last_x = vertex.x
            if classify and best is None:
                classify = False
                reasons = (self._farkas, self._ray)
                for reason in reasons if model.says_infeasible else reversed(reasons):
                    if solution := reason():
                        self._model = None
                        return solution
        if best is None:
            return None
        error, vertex = best
        chosen = break_tie(self._cost, self._domain, self._block, vertex, self._scales)
        if chosen is not None and self._error(replace(vertex, x=chosen)) <= max(error, _GOOD):
            vertex = replace(vertex, x=chosen)
        # The rows just solved over must not count as violated, whatever error HiGHS left.
        tolerance = max(TOLERANCE, 2 * row_error(self._block, vertex.x, self._scales))
        violation = Violation(vertex.x, magnitudes(vertex.x, self._scales), tolerance=tolerance)
        return Solution(Status.OPTIMAL, self.rows, violation, vertex.multipliers)

    def _attempts(self) -> Iterator[HighsModel]:
        self._last_x = None
        if self._model is not None:
            yield self._model
        self._scales: Vector = (
            variable_scales(self._cost, self._block, self._domain.equalities)
            if self._given_scales is None
            else self._given_scales
        )
        yield self._new_model(self._scales)
        if self._last_x is not None:
            exponents = np.frexp(magnitudes(self._last_x, self._scales))[1]
            yield self._new_model(np.ldexp(1.0, exponents.clip(-500, 500)))
        yield self._new_model(self._scales * self._nearest_row(), **_IGNORE_FAR)
        yield self._new_model(np.ones(len(self._cost)), **_IGNORE_FAR)
        yield self._new_model(self._scales, solver="ipm", presolve="on")
        yield self._new_model(self._scales, **_HIGHS_DEFAULTS)
        yield self._new_model(np.ones(len(self._cost)), **_HIGHS_DEFAULTS)

    def _nearest_row(self) -> float:
        """The power of two that fits the scales to the nearest row, where most rows are far off."""
        distances = np.abs(self._block.b) / row_sizes(self._block, self._scales)
        nearest = distances[distances > 1e-100].min(initial=1.0)
        return float(np.ldexp(1.0, np.frexp(nearest)[1]))

    def _new_model(self, scales: Vector, **options: Any) -> HighsModel:
        model = HighsModel(self._cost, self._domain, scales, **options)
        model.add(self._block)
        return model

    def _error(self, vertex: Vertex) -> float:
        if not np.isfinite(vertex.x).all():
            return np.inf
        return max(
            row_error(self._block, vertex.x, self._scales),
            domain_error(self._domain, vertex.x, self._scales),
            optimality_error(
                self._cost, self._domain, self._block, vertex.x, vertex.multipliers, self._scales
            ),
        )

    def _ray(self) -> Solution | None:
        """The steepest direction within a fixed box that no row here cuts, if it descends."""
        if self._reach is None:
            self._reach = self._scales
        cone = Block(self._block.A, np.zeros(len(self._block)))
        box = self._domain.directions(self._reach)
        steepest = Subproblem(self._cost, box, self._reach)._known_optimum(cone)
        if steepest is None or steepest.violation is None:
            return None
        ray = steepest.violation.x
        if descent(self._cost, ray) <= _MARGIN or np.abs(ray / self._reach).max() < 0.5:
            return None
        return Solution(Status.UNBOUNDED, self.rows, replace(steepest.violation, ray=True))

    def _farkas(self) -> Solution | None:
        """The duals of minimising the largest violation t, if they prove that it is positive."""
        domain, equalities = self._domain, self._domain.equalities
        rows = self._block + equalities + Block(-equalities.A, -equalities.b)
        give = row_sizes(rows, self._scales / np.median(self._scales))
        elastic = Block(stack_columns([rows.A, -give[:, None]]), rows.b)
        box = Domain.box(np.append(domain.lower, 0.0), np.append(domain.upper, np.inf))
        least = Subproblem(np.append(np.zeros(len(self._cost)), 1.0), box)._known_optimum(elastic)
        if least is None or least.multipliers is None:
            return None
        own, above, below = np.split(
            least.multipliers.rows, [len(self._block), len(self._block) + len(equalities)]
        )
        farkas = Multipliers(own, above - below)
        leftover, margin = farkas_errors(domain, self._block, farkas)
        if leftover > _GOOD or margin <= max(_MARGIN, leftover):
            return None
        return Solution(Status.INFEASIBLE, self.rows, multipliers=farkas)

    def _known_optimum(self, block: Block) -> Solution | None:
        """The optimum over these rows, of an LP that is known to have one."""
        self.add(np.arange(len(block)), block)
        return self._optimum(classify=False)
