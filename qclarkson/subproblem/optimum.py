"""The optimum of a small LP from HiGHS, tried at several scalings until an answer checks out."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from qclarkson.problem.matrices import Vector
from qclarkson.problem.program import Domain
from qclarkson.problem.rows import Block
from qclarkson.problem.scaling import magnitudes, variable_scales
from qclarkson.problem.violation import Violation, tolerance_at
from qclarkson.subproblem.highs import IGNORE_FAR, HighsModel, Vertex, row_sizes
from qclarkson.subproblem.optimality import (
    Multipliers,
    equality_error,
    optimality_error,
    row_error,
)
from qclarkson.subproblem.refinement import refined
from qclarkson.subproblem.ties import break_tie

# The relative error up to which an answer is taken for want of a better one.
ACCEPTABLE = 1e-7
# Errors are in units of what is aimed for: `tolerance_at` for a point, and these.
_DUAL_AIM = _RAY_AIM = 1e-13
# An answer that refinement leaves within this many units is good: its data was rounded.
GOOD = 100.0
_REFINEMENTS = 3

_HIGHS_DEFAULTS: dict[str, Any] = IGNORE_FAR | {
    "presolve": "on",
    "primal_feasibility_tolerance": 1e-7,
    "dual_feasibility_tolerance": 1e-7,
}


class _Judged(NamedTuple):
    vertex: Vertex
    error: float  # the worst relative error
    units: float  # the worst error over what was aimed for
    dropped_costs: bool = False  # `error` leaves out costs that are tiny beside the others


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
        self.remark = ""  # what the user must be told of the latest optimum, if it wasn't good
        self._model: HighsModel | None = None

    def add(self, block: Block) -> "CheckedOptimum":
        self.block = self.block + block
        if self._model is not None:
            self._model.add(block)
        return self

    def find(
        self, give_up: Callable[[bool, Vector | None], bool] | None = None
    ) -> tuple[Violation, Multipliers] | None:
        """The first good optimum of several attempts, else the best acceptable one, or None.

        If the first attempt finds no good one, `give_up(HiGHS says infeasible, its x if any)` can
        spare the others.
        """
        tried: list[_Judged] = []
        for model in self._attempts(tried):
            vertex = model.run(snap_zeros=self._exact_zeros)
            if vertex is not None and np.isfinite(vertex.x).all():
                tried.append(self._refine(self._judge(vertex)))
                if tried[-1].units <= GOOD:
                    self._model = model
                    break
            if give_up is not None:
                if give_up(model.says_infeasible, tried[-1].vertex.x if tried else None):
                    return None
                give_up = None
        else:
            # HiGHS can also be wrong that there is no optimum, if the columns are nearly parallel.
            origin = np.zeros(len(self._cost)).clip(self._domain.lower, self._domain.upper)
            if vertex := self._refined(origin):
                tried.append(self._refine(self._judge(vertex)))
        acceptable = [each for each in tried if each.error <= ACCEPTABLE]
        if not acceptable:
            return None
        best = min(acceptable, key=lambda each: each.units)
        vertex = best.vertex
        chosen = break_tie(self._cost, self._domain, self.block, vertex, self.scales)
        if chosen is not None:
            other = self._judge(replace(vertex, x=chosen))
            if other.units <= max(best.units, 1.0):
                vertex = other.vertex
        self.remark = ""
        if best.dropped_costs:
            self.remark = "Costs that are negligible beside the others were taken for zero."
        elif best.units > GOOD:
            self.remark = inexact_proof(best.error)
        # The rows just solved over must not count as violated, whatever error is left.
        sizes = self._sizes(vertex.x)
        tolerance = max(self._aim(vertex.x), 2 * row_error(self.block, vertex.x, sizes))
        return Violation(vertex.x, sizes, tolerance=tolerance), vertex.multipliers

    def _refine(self, judged: _Judged) -> _Judged:
        for _ in range(_REFINEMENTS):
            if judged.units <= 1 or (vertex := self._refined(judged.vertex.x)) is None:
                break
            better = self._judge(vertex)
            if better.units >= judged.units:
                break
            judged = better
        return judged

    def _refined(self, x: Vector) -> Vertex | None:
        vertex = refined(self._cost, self._domain, self.block, x, self.scales)
        if vertex is not None and self._exact_zeros:
            vertex.x[np.abs(vertex.x) < 1e-13 * self.scales] = 0.0
        return vertex

    def _attempts(self, tried: list[_Judged]) -> Iterator[HighsModel]:
        warm, self._model = self._model, None
        if warm is not None:
            yield warm
        rows = (self.block, self._domain.equalities)
        given = self._given_scales
        self.scales = variable_scales(self._cost, *rows) if given is None else given
        unscaled = np.ones(len(self._cost))
        yield self._new_model(self.scales)
        if tried:
            yield self._new_model(_power_of_two(magnitudes(tried[-1].vertex.x, self.scales)))
        # Where most rows are far away, it is the nearest that sets the scale of the answer.
        distances = np.abs(self.block.b) / row_sizes(self.block, self.scales)
        nearest = _power_of_two(distances[distances > 1e-100].min(initial=1.0))
        yield self._new_model(self.scales * nearest, **IGNORE_FAR)
        yield self._new_model(unscaled, **IGNORE_FAR)
        yield self._new_model(variable_scales(self._cost, *rows, thorough=True))
        # Beside a large penalty, the other costs are lost below the dual tolerance.
        costs = np.abs(self._cost * self.scales)
        spread = costs.max() / costs[costs > 0].min(initial=np.inf)
        if spread > 1e6:
            yield self._new_model(self.scales, cost_size=_power_of_two(min(spread, 1e18)))
        yield self._new_model(self.scales, solver="ipm", presolve="on")
        yield self._new_model(self.scales, **_HIGHS_DEFAULTS)
        yield self._new_model(unscaled, **_HIGHS_DEFAULTS)

    def _new_model(self, scales: Vector, **options: Any) -> HighsModel:
        model = HighsModel(self._cost, self._domain, scales, **options)
        model.add(self.block)
        return model

    def _sizes(self, x: Vector) -> Vector:
        return np.abs(x) if self._exact_zeros else magnitudes(x, self.scales)

    def _aim(self, x: Vector) -> float:
        return _RAY_AIM if self._exact_zeros else tolerance_at(x)

    def _judge(self, vertex: Vertex) -> _Judged:
        x, sizes, domain = vertex.x, self._sizes(vertex.x), self._domain
        primal = np.max(
            [row_error(self.block, x, sizes), equality_error(domain.equalities, x, sizes)]
        )
        dual_error = partial(
            optimality_error, self._cost, domain, self.block, x, vertex.multipliers, self.scales
        )
        dual = dual_error(lenient=False)
        if np.isnan(primal + dual):
            return _Judged(vertex, np.inf, np.inf)
        dropped_costs = dual > ACCEPTABLE
        error = max(primal, dual_error(lenient=True) if dropped_costs else dual)
        return _Judged(vertex, error, max(primal / self._aim(x), dual / _DUAL_AIM), dropped_costs)


def inexact_proof(error: float) -> str:
    return f"The LP is ill-conditioned, and the proof has a relative error of {error:.0e}."


def _power_of_two(sizes: Any) -> Any:
    return np.ldexp(1.0, np.frexp(sizes)[1].clip(-500, 500))
