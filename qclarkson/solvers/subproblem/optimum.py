"""The optimum of a small LP from HiGHS, tried at several scalings until an answer checks out."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from qclarkson.problem.matrices import Vector
from qclarkson.problem.program import Domain
from qclarkson.problem.rows import Block
from qclarkson.problem.scaling import magnitudes, variable_scales
from qclarkson.problem.violation import TOLERANCE, Violation
from qclarkson.solvers.optimality import (
    Multipliers,
    equality_error,
    optimality_error,
    row_error,
)
from qclarkson.solvers.subproblem.highs import HighsModel, Vertex, row_sizes
from qclarkson.solvers.subproblem.ties import break_tie

# Relative errors at which an answer is taken at once, and at which it is taken for want of better.
GOOD, ACCEPTABLE = 1e-9, 1e-7

# Very distant rows and bounds upset the simplex method. If one of them matters, the check says so.
_IGNORE_FAR: dict[str, Any] = {"infinite_bound": 1e15}
_HIGHS_DEFAULTS: dict[str, Any] = _IGNORE_FAR | {
    "presolve": "on",
    "primal_feasibility_tolerance": 1e-7,
    "dual_feasibility_tolerance": 1e-7,
}


class CheckedOptimum:
    """min c.x over the domain and a block of rows that can grow. Growing keeps HiGHS's basis."""

    def __init__(
        self, cost: Vector, domain: Domain, scales: Vector | None = None, exact_zeros: bool = False
    ) -> None:
        """The natural `scales` of the variables come from the rows unless they are given.

        With `exact_zeros`, an entry of x that is zero excuses no violation, however small.
        """
        self._cost, self._domain, self._exact_zeros = cost, domain, exact_zeros
        self._given_scales = scales
        self.scales = np.ones(len(cost))
        self.block = Block(np.empty((0, len(cost))), np.empty(0))
        self._model: HighsModel | None = None

    def add(self, block: Block) -> "CheckedOptimum":
        self.block = self.block + block
        if self._model is not None:
            self._model.add(block)
        return self

    def find(
        self, give_up: Callable[[bool], bool] | None = None
    ) -> tuple[Violation, Multipliers] | None:
        """The first good optimum of several attempts, else the best acceptable one, or None.

        If the first attempt finds none, `give_up(HiGHS says infeasible)` can spare the others.
        """
        best: tuple[float, Vertex] | None = None
        rejected: list[Vector] = []
        for model in self._attempts(rejected):
            vertex = model.run(snap_zeros=self._exact_zeros)
            if vertex is not None:
                error = self._error(vertex)
                if error <= (best[0] if best else ACCEPTABLE):
                    best, self._model = (error, vertex), model
                if error <= GOOD:
                    break
                rejected.append(vertex.x)
            if best is None and give_up is not None:
                if give_up(model.says_infeasible):
                    return None
                give_up = None
        if best is None:
            return None
        error, vertex = best
        chosen = break_tie(self._cost, self._domain, self.block, vertex, self.scales)
        if chosen is not None and self._error(replace(vertex, x=chosen)) <= max(error, GOOD):
            vertex = replace(vertex, x=chosen)
        # The rows just solved over must not count as violated, whatever error HiGHS left.
        sizes = self._sizes(vertex.x)
        tolerance = max(TOLERANCE, 2 * row_error(self.block, vertex.x, sizes))
        return Violation(vertex.x, sizes, tolerance=tolerance), vertex.multipliers

    def _attempts(self, rejected: list[Vector]) -> Iterator[HighsModel]:
        warm, self._model = self._model, None
        if warm is not None:
            yield warm
        rows = (self.block, self._domain.equalities)
        given = self._given_scales
        self.scales = variable_scales(self._cost, *rows) if given is None else given
        unscaled = np.ones(len(self._cost))
        yield self._new_model(self.scales)
        if rejected and np.isfinite(rejected[-1]).all():
            yield self._new_model(_power_of_two(magnitudes(rejected[-1], self.scales)))
        # Where most rows are far away, it is the nearest that sets the scale of the answer.
        distances = np.abs(self.block.b) / row_sizes(self.block, self.scales)
        nearest = _power_of_two(distances[distances > 1e-100].min(initial=1.0))
        yield self._new_model(self.scales * nearest, **_IGNORE_FAR)
        yield self._new_model(unscaled, **_IGNORE_FAR)
        yield self._new_model(variable_scales(self._cost, *rows, thorough=True))
        yield self._new_model(self.scales, solver="ipm", presolve="on")
        yield self._new_model(self.scales, **_HIGHS_DEFAULTS)
        yield self._new_model(unscaled, **_HIGHS_DEFAULTS)

    def _new_model(self, scales: Vector, **options: Any) -> HighsModel:
        model = HighsModel(self._cost, self._domain, scales, **options)
        model.add(self.block)
        return model

    def _sizes(self, x: Vector) -> Vector:
        return np.abs(x) if self._exact_zeros else magnitudes(x, self.scales)

    def _error(self, vertex: Vertex) -> float:
        x, sizes = vertex.x, self._sizes(vertex.x)
        if not np.isfinite(x).all():
            return np.inf
        return max(
            row_error(self.block, x, sizes),
            equality_error(self._domain.equalities, x, sizes),
            optimality_error(
                self._cost, self._domain, self.block, x, vertex.multipliers, self.scales
            ),
        )


def _power_of_two(sizes: Any) -> Any:
    return np.ldexp(1.0, np.frexp(sizes)[1].clip(-500, 500))
