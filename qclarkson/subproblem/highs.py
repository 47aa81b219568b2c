"""One HiGHS model, scaled by powers of two so that its absolute tolerances mean something."""

from dataclasses import dataclass
from typing import Any

import highspy
import numpy as np

from qclarkson.problem.matrices import Vector, nonzeros
from qclarkson.problem.program import Domain
from qclarkson.problem.rows import Block
from qclarkson.subproblem.optimality import Multipliers

# HiGHS still drops entries below 1e-12 of their row. The caller's checks notice if one mattered.
_OPTIONS = {
    "output_flag": False,
    "presolve": "off",
    "solver": "simplex",
    "small_matrix_value": 1e-12,
    "infinite_bound": np.inf,
    "primal_feasibility_tolerance": 1e-10,
    "dual_feasibility_tolerance": 1e-10,
}
# Very distant rows and bounds upset the simplex method. If one of them matters, the checks say so.
IGNORE_FAR: dict[str, Any] = {"infinite_bound": 1e15}
# A cap on the iterations, for each row and variable, that only cycling reaches.
_ITERATIONS = 200


@dataclass(frozen=True, eq=False)
class Vertex:
    x: Vector
    multipliers: Multipliers


class HighsModel:
    """Rows can be added after a run, and the next run starts from the last basis."""

    def __init__(
        self, cost: Vector, domain: Domain, scales: Vector, cost_size: float = 1.0, **options: Any
    ) -> None:
        """The cost is scaled to about `cost_size`: the larger, the finer the dual tolerance."""
        self._highs = highspy.Highs()
        for option, value in (_OPTIONS | options).items():
            self._highs.setOptionValue(option, value)
        self._domain, self._scales = domain, scales
        self._cost_scale = cost_size * float(_to_unit(np.abs(cost * scales).max()))
        self._row_scales: Vector = np.empty(0)
        d = len(cost)
        self._complete = True
        self._check(self._highs.addVars(d, domain.lower / scales, domain.upper / scales))
        self._check(self._highs.changeColsCost(d, np.arange(d), cost * scales * self._cost_scale))
        self._add(domain.equalities, equal=True)
        self.says_infeasible = False

    def add(self, block: Block) -> None:
        self._add(block, equal=False)

    def run(self, snap_zeros: bool = False) -> Vertex | None:
        """The optimum that HiGHS reports, unchecked, or None if it reports none."""
        if not self._complete:
            return None
        limit = _ITERATIONS * (len(self._row_scales) + len(self._scales))
        self._highs.setOptionValue("simplex_iteration_limit", min(limit, 2**31 - 1))
        self._highs.setOptionValue("ipm_iteration_limit", 1000)
        self._highs.run()
        status = self._highs.getModelStatus()
        self.says_infeasible = status == highspy.HighsModelStatus.kInfeasible
        if status != highspy.HighsModelStatus.kOptimal:
            return None
        solution = self._highs.getSolution()
        x = np.array(solution.col_value)
        if snap_zeros:
            x[np.abs(x) < 1e-13 * np.abs(x).max()] = 0.0
        x = (x * self._scales).clip(self._domain.lower, self._domain.upper)
        duals = np.array(solution.row_dual)
        duals[np.abs(duals) < 1e-14 * np.abs(duals).max(initial=0.0)] = 0.0
        duals *= -self._row_scales / self._cost_scale
        equalities = len(self._domain.equalities)
        return Vertex(x + 0.0, Multipliers(duals[equalities:].clip(0), duals[:equalities]))

    def _add(self, block: Block, equal: bool) -> None:
        if not len(block):
            return
        rows, columns, values = nonzeros(block.A)
        values = values * self._scales[columns]
        row_scales = _to_unit(row_sizes(block, self._scales))
        with np.errstate(over="ignore"):
            upper = block.b * row_scales
        lower = upper if equal else np.full(len(block), -np.inf)
        starts = np.searchsorted(rows, np.arange(len(block)))
        self._check(
            self._highs.addRows(
                len(block), lower, upper, len(values), starts, columns, values * row_scales[rows]
            )
        )
        self._row_scales = np.concatenate([self._row_scales, row_scales])

    def _check(self, status: Any) -> None:
        self._complete &= status != highspy.HighsStatus.kError


def row_sizes(block: Block, scales: Vector) -> Vector:
    """A positive size for each row: of its terms, or of its right side if it has none."""
    sizes = abs(block.A) @ scales
    return np.where(sizes > 0, sizes, np.where(block.b != 0, np.abs(block.b), 1.0))


def _to_unit(sizes: Any) -> Any:
    """The powers of two that bring these sizes to between 1 and 2."""
    return np.ldexp(2.0, -np.frexp(sizes)[1].clip(-1000, 1000))
