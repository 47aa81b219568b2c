"""An LP solved in floating point: HiGHS at several settings, until a refined answer checks out."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from qclarkson.problem.matrices import NO_INDICES, Vector, nonzeros, stack_columns
from qclarkson.problem.program import Domain
from qclarkson.problem.rows import Block
from qclarkson.problem.scaling import variable_scales
from qclarkson.problem.violation import Violation
from qclarkson.subproblem.highs import HighsModel, row_sizes, to_unit
from qclarkson.subproblem.magnifying import dual_lens, primal_lens
from qclarkson.subproblem.refinement import System, Vertex, refined, settled_duals
from qclarkson.subproblem.solution import DATA_ROUNDING, Multipliers, Solution, Status, leeway
from qclarkson.subproblem.ties import tie_break

# The most that a row or a reduced cost may be off, as a share of its terms. Long sums, and the
# conflicts of many rounded rows, come to more than one rounding.
_ACCEPTABLE = 2.0**-43
# The least descent of a ray, and margin of a conflict, that such errors can't account for.
_CLEAR = 2.0**-36
_MAGNIFICATIONS = 12
_HIGHS_DEFAULTS: dict[str, Any] = {
    "presolve": "on",
    "primal_feasibility_tolerance": 1e-7,
    "dual_feasibility_tolerance": 1e-7,
}


@dataclass(frozen=True, eq=False)
class FloatingAnswer:
    """It is exact for an LP whose entries are within rounding of the given ones."""

    solution: Solution
    steady: bool = True  # rounding the entries barely moves the optimum


class FloatingSolver:
    """min c.x over the domain and rows that can grow. Growing keeps HiGHS's basis."""

    def __init__(self, cost: Vector, domain: Domain, scales: Vector) -> None:
        self._cost, self._domain, self._scales = cost, domain, scales
        self._block = Block(np.empty((0, len(cost))), np.empty(0))
        self._warm: HighsModel | None = None

    def add(self, block: Block) -> "FloatingSolver":
        self._block = self._block + block
        if self._warm is not None:
            self._warm.add(block)
        return self

    def solve(self, reach: Vector, break_ties: bool) -> FloatingAnswer | None:
        """Of many rays it gives the steepest with |r_j| <= reach_j."""
        reasons = {
            Status.INFEASIBLE: self._least_conflict,
            Status.UNBOUNDED: lambda: self._ray(reach, break_ties),
        }
        for model, status, vertex in self._attempts():
            if vertex is not None:
                return self._answer(self._least(vertex) if break_ties else vertex)
            if status is Status.INFEASIBLE and (answer := self._stated_conflict(model)):
                return answer
            # Where HiGHS fails, it is most often on an infeasible LP.
            suspected = Status.INFEASIBLE if status is Status.NUMERICAL_TROUBLE else status
            if suspected in reasons and (answer := reasons.pop(suspected)()):
                return answer
        return next(filter(None, (reason() for reason in reasons.values())), None)

    def _optimum(self, break_ties: bool = False) -> Vertex | None:
        vertex = next(filter(None, (vertex for *_, vertex in self._attempts())), None)
        return self._least(vertex) if vertex is not None and break_ties else vertex

    def _attempts(self) -> Iterator[tuple[HighsModel, Status, Vertex | None]]:
        """What HiGHS says at each setting, with the optimum if it is acceptable."""
        system = System.of(self._domain, self._block)
        for model in self._models():
            status = model.run()
            vertex = self._improved(model, system) if status is Status.OPTIMAL else None
            if vertex is not None and vertex.error <= _ACCEPTABLE:
                self._warm = model
                yield model, status, vertex
            else:
                yield model, status, None

    def _models(self) -> Iterator[HighsModel]:
        warm, self._warm = self._warm, None
        if warm is not None:
            yield warm
        rows = (self._block, self._domain.equalities)

        def model(scales: Vector | None, **options: Any) -> HighsModel:
            new = HighsModel(self._cost, self._domain, scales, **options)
            return new.add(self._block)

        # On ordinary data HiGHS is quickest left to itself.
        entries = np.abs(np.concatenate([nonzeros(each.A)[2] for each in rows]))
        ordinary = entries.min(initial=1.0) > 1e-8 and entries.max(initial=1.0) < 1e8
        yield model(None if ordinary else self._scales, **_HIGHS_DEFAULTS)
        yield model(self._scales)
        # Keeping smaller entries can make HiGHS take a thousand times as long to see a conflict.
        yield model(variable_scales(self._cost, *rows, thorough=True), small_matrix_value=1e-12)
        # Beside a large penalty, the other costs are lost below the dual tolerance.
        costs = np.abs(self._cost * self._scales)
        if (spread := costs.max() / costs[costs > 0].min(initial=np.inf)) > 1e6:
            yield model(self._scales, cost_size=1 / to_unit(min(spread, 1e18)))
        yield model(self._scales, solver="ipm", presolve="on")
        yield model(self._scales if ordinary else None, **_HIGHS_DEFAULTS)

    def _improved(self, model: HighsModel, system: System) -> Vertex | None:
        """Refine HiGHS's optimum, and let it mend what its tolerances overlooked."""
        basis = model.basis()
        best = latest = None if basis is None else refined(self._cost, system, basis, self._scales)
        for _ in range(_MAGNIFICATIONS):
            if best is None or latest is None or best.error <= 2 * DATA_ROUNDING:
                break
            primal, start = latest.primal_error >= latest.dual_error, model
            around = self._cost, system, latest, self._scales
            model, basis = (primal_lens if primal else dual_lens)(*around).solve(start)
            if primal and basis is None and best.error > _ACCEPTABLE:
                model, basis = primal_lens(*around, lenient=True).solve(start)
            latest = None if basis is None else refined(self._cost, system, basis, self._scales)
            before = best
            if latest is not None and latest.error < best.error:
                best = latest
            # Such an error is the rounding of the data, unless a pivot has just removed most of it.
            if best.error <= _ACCEPTABLE and not _ACCEPTABLE >= before.error > 4 * best.error:
                break
        return best

    def _least(self, vertex: Vertex) -> Vertex:
        """The chosen one among tied optima, if it checks out."""
        program = tie_break(self._cost, self._domain, self._block, vertex.x, vertex.multipliers)
        if program is None:
            return vertex
        weights, face, block = program
        choice = FloatingSolver(weights, face, np.tile(self._scales, 2))
        least = next(choice.add(block)._attempts())[-1]
        if least is None:
            return vertex
        positive, negative = np.split(least.x, 2)
        x, error = System.of(self._domain, self._block).settled(positive - negative, self._scales)
        good = error <= max(vertex.primal_error, DATA_ROUNDING)
        return replace(vertex, x=x, primal_error=error) if good else vertex

    def _answer(self, vertex: Vertex) -> FloatingAnswer:
        share = leeway(self._cost, self._domain, self._block, vertex.x, vertex.multipliers)
        solution = Solution(Status.OPTIMAL, NO_INDICES, _question(vertex), vertex.multipliers)
        return FloatingAnswer(solution, steady=share >= DATA_ROUNDING / 16)

    def _ray(self, reach: Vector, break_ties: bool) -> FloatingAnswer | None:
        """The steepest direction within the box that no row cuts, if it clearly descends."""
        cone = FloatingSolver(self._cost, self._domain.directions(reach), reach)
        steepest = cone.add(Block(self._block.A, np.zeros(len(self._block))))._optimum(break_ties)
        if steepest is None:
            return None
        if not -self._cost @ steepest.x > _CLEAR * (np.abs(self._cost) @ np.abs(steepest.x)):
            return None
        ray = replace(_question(steepest), ray=True)
        return FloatingAnswer(Solution(Status.UNBOUNDED, NO_INDICES, ray))

    def _stated_conflict(self, model: HighsModel) -> FloatingAnswer | None:
        if (y := model.farkas_vector()) is None:
            return None
        system, rows = System.of(self._domain, self._block), np.flatnonzero(y)
        bounded = np.isfinite(system.lower), np.isfinite(system.upper)
        farkas, error = settled_duals(0 * self._cost, system, rows, y[rows], *bounded, self._scales)
        return self._conflict(farkas) if error <= _ACCEPTABLE else None

    def _least_conflict(self) -> FloatingAnswer | None:
        """The duals of minimising the largest violation."""
        block, domain, equalities = self._block, self._domain, self._domain.equalities
        rows = block + equalities + Block(-equalities.A, -equalities.b)
        unit = np.median(self._scales)
        give = 1 / to_unit(row_sizes(rows, self._scales / unit))
        box = Domain.box(np.append(domain.lower, 0.0), np.append(domain.upper, np.inf))
        cost = np.append(np.zeros(len(self._cost)), 1.0)
        elastic = FloatingSolver(cost, box, np.append(self._scales, unit))
        least = elastic.add(Block(stack_columns([rows.A, -give[:, None]]), rows.b))._optimum()
        if least is None:
            return None
        own, above, below = np.split(
            least.multipliers.rows, np.cumsum([len(block), len(equalities)])
        )
        return self._conflict(Multipliers(own, above - below))

    def _conflict(self, farkas: Multipliers) -> FloatingAnswer | None:
        """The rows add up to g.x <= h, which every x within the bounds must clearly violate."""
        g, g_size, h, h_size = farkas.combine(self._block, self._domain)
        corner = np.where(g > 0, self._domain.lower, self._domain.upper)
        corner[np.abs(g) <= 2 * _ACCEPTABLE * g_size] = 0.0
        if not g @ corner - h > _CLEAR * (g_size @ np.abs(corner) + h_size):
            return None
        return FloatingAnswer(Solution(Status.INFEASIBLE, NO_INDICES, None, farkas))


def _question(vertex: Vertex) -> Violation:
    """The rows just solved over must not count as violated, whatever error is left."""
    tolerance = 2 * max(vertex.primal_error, DATA_ROUNDING)
    return Violation(vertex.x, np.abs(vertex.x), tolerance=tolerance)
