"""An LP solved in floating point: HiGHS at several settings, until a refined answer checks out."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from qclarkson.problem.digits import adjustable
from qclarkson.problem.matrices import NO_INDICES, Matrix, Vector, entries, stack_columns
from qclarkson.problem.program import Domain
from qclarkson.problem.rows import Block
from qclarkson.problem.scaling import variable_scales
from qclarkson.problem.violation import Violation
from qclarkson.subproblem.conditioning import is_ill_conditioned
from qclarkson.subproblem.correction import dual_correction, primal_correction
from qclarkson.subproblem.highs import DENSE_OPTIONS, row_sizes, to_unit, usual_pivots
from qclarkson.subproblem.polyhedron import Polyhedron
from qclarkson.subproblem.refinement import RefinedVertex, refined, repaired_duals
from qclarkson.subproblem.sifting import SiftedModel
from qclarkson.subproblem.solution import Multipliers, Solution, Status, leeway
from qclarkson.subproblem.ties import tie_break, tie_weights
from qclarkson.subproblem.tolerances import (
    ACCEPTABLE,
    CLEAR,
    DATA_ROUNDING,
    HIGHS_DEFAULT,
    HIGHS_LEAST_ENTRY,
    HIGHS_RANGE,
    LARGEST_COST,
    SENSITIVE,
    TILT,
    WIDE_COSTS,
)

# The most correction LPs for one answer: if `thorough`, and if an exact solve can follow.
_MOST_CORRECTIONS, _FEW_CORRECTIONS = 12, 3
_TILTED_SOLVES = 3
_HIGHS_DEFAULTS: dict[str, Any] = {
    "primal_feasibility_tolerance": HIGHS_DEFAULT,
    "dual_feasibility_tolerance": HIGHS_DEFAULT,
}


@dataclass(frozen=True, eq=False)
class FloatingAnswer:
    """A solution that is exact for an LP whose entries are within rounding of the given ones."""

    solution: Solution
    steady: bool = True  # rounding the entries barely moves the optimum


class FloatingSolver:
    """min c.x over the domain and rows that can grow. Growing keeps HiGHS's basis."""

    def __init__(self, cost: Vector, domain: Domain, scales: Vector, thorough: bool) -> None:
        """Unless `thorough`, it gives up early, for a caller that can solve exactly instead."""
        self._cost, self._domain, self._scales = cost, domain, scales
        self._thorough = thorough
        self._block = Block(np.empty((0, len(cost))), np.empty(0))
        self._warm: SiftedModel | None = None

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
            if status is not Status.INFEASIBLE and self._is_hopeless():
                return None
            if status is Status.OPTIMAL and not self._thorough:
                reasons.clear()
            if status is Status.INFEASIBLE and (answer := self._stated_conflict(model)):
                return answer if self._thorough else self._without_ties(answer)
            # Where HiGHS fails, it is most often on an infeasible LP.
            suspected = Status.INFEASIBLE if status is Status.NUMERICAL_TROUBLE else status
            if suspected in reasons and (answer := reasons.pop(suspected)()):
                return answer
        return next(filter(None, (reason() for reason in reasons.values())), None)

    def _is_hopeless(self) -> bool:
        """Whether an exact solve is likely to be quicker than any more of HiGHS's attempts."""
        return not self._thorough and is_ill_conditioned(self._block.A, self._domain)

    def _optimum(self, break_ties: bool = False) -> RefinedVertex | None:
        vertex = next(filter(None, (vertex for *_, vertex in self._attempts())), None)
        return self._least(vertex) if vertex is not None and break_ties else vertex

    def _attempts(self) -> Iterator[tuple[SiftedModel, Status, RefinedVertex | None]]:
        """What HiGHS says at each setting, with the optimum if it is acceptable."""
        region = Polyhedron.of(self._domain, self._block)
        for model in self._models():
            status = model.run(None if self._thorough else usual_pivots(len(self._cost)))
            vertex = self._improved(model, region) if status is Status.OPTIMAL else None
            if vertex is not None and vertex.error <= ACCEPTABLE:
                self._warm = model
                yield model, status, vertex
            else:
                yield model, status, None

    def _models(self) -> Iterator[SiftedModel]:
        warm, self._warm = self._warm, None
        if warm is not None:
            yield warm
        rows = (self._block, self._domain.equalities)

        def model(scales: Vector | None, **options: Any) -> SiftedModel:
            new = SiftedModel(self._cost, self._domain, scales, **options)
            return new.add(self._block)

        ordinary = all(_is_ordinary(each.A) for each in rows)
        if all(_is_dense(each.A) for each in rows):
            yield model(self._scales, **DENSE_OPTIONS, **_HIGHS_DEFAULTS)
        else:  # on ordinary sparse data HiGHS is quickest left to itself
            yield model(None if ordinary else self._scales, presolve="on", **_HIGHS_DEFAULTS)
        yield model(self._scales)
        if not self._thorough:
            return
        # Keeping smaller entries can make HiGHS take a thousand times as long to see a conflict.
        scales = variable_scales(self._cost, *rows, thorough=True)
        yield model(scales, small_matrix_value=HIGHS_LEAST_ENTRY)
        # Scale the costs up, or next to a large penalty the others fall below the dual tolerance.
        costs = np.abs(self._cost * self._scales)
        if (spread := costs.max() / costs[costs > 0].min(initial=np.inf)) > WIDE_COSTS:
            yield model(self._scales, cost_size=1 / to_unit(min(spread, LARGEST_COST)))
        yield model(self._scales, solver="ipm", presolve="on")
        yield model(self._scales if ordinary else None, presolve="on", **_HIGHS_DEFAULTS)

    def _improved(self, model: SiftedModel, region: Polyhedron) -> RefinedVertex | None:
        """Refine HiGHS's optimum, and solve correction LPs for the errors that remain."""
        basis = model.basis()
        best = latest = None if basis is None else refined(self._cost, region, basis, self._scales)
        for _ in range(_MOST_CORRECTIONS if self._thorough else _FEW_CORRECTIONS):
            if best is None or latest is None or best.error <= DATA_ROUNDING:
                break
            if self._is_hopeless():
                break
            primal, start = latest.primal_error >= latest.dual_error, model
            around = self._cost, region, latest, self._scales
            model, basis = (primal_correction if primal else dual_correction)(*around).solve(start)
            if primal and basis is None and best.error > ACCEPTABLE:
                model, basis = primal_correction(*around, lenient=True).solve(start)
            latest = None if basis is None else refined(self._cost, region, basis, self._scales)
            before = best
            if latest is not None and latest.error < best.error:
                best = latest
            # An acceptable error is probably the data's rounding. Go on only while it falls
            # quickly.
            if best.error <= ACCEPTABLE and not ACCEPTABLE >= before.error > 4 * best.error:
                break
        return best

    def _least(self, vertex: RefinedVertex) -> RefinedVertex:
        """The tied optimum that `tie_break` chooses, or this vertex if that is less accurate."""
        program = tie_break(self._cost, self._domain, self._block, vertex.x, vertex.multipliers)
        if program is None:
            return vertex
        weights, face, block = program
        choice = FloatingSolver(weights, face, np.tile(self._scales, 2), self._thorough)
        least = next(choice.add(block)._attempts())[-1]
        if least is None:
            return vertex
        positive, negative = np.split(least.x, 2)
        x, error = Polyhedron.of(self._domain, self._block).repaired(
            positive - negative, self._scales
        )
        good = error <= max(vertex.primal_error, DATA_ROUNDING)
        return replace(vertex, x=x, primal_error=error) if good else vertex

    def _answer(self, vertex: RefinedVertex) -> FloatingAnswer:
        share = leeway(self._cost, self._domain, self._block, vertex.x, vertex.multipliers)
        solution = Solution(Status.OPTIMAL, NO_INDICES, _question(vertex), vertex.multipliers)
        return FloatingAnswer(solution, steady=share >= SENSITIVE)

    def _ray(self, reach: Vector, break_ties: bool) -> FloatingAnswer | None:
        """The steepest direction within the box that no row cuts, if it clearly descends."""
        cone = FloatingSolver(self._cost, self._domain.directions(reach), reach, self._thorough)
        steepest = cone.add(Block(self._block.A, np.zeros(len(self._block))))._optimum(break_ties)
        if steepest is None:
            return None
        if not -self._cost @ steepest.x > CLEAR * (np.abs(self._cost) @ np.abs(steepest.x)):
            return None
        ray = replace(_question(steepest), ray=True)
        return FloatingAnswer(Solution(Status.UNBOUNDED, NO_INDICES, ray))

    def _stated_conflict(self, model: SiftedModel) -> FloatingAnswer | None:
        """The Farkas vector that HiGHS reports, if it proves infeasibility after a repair."""
        if (y := model.farkas_vector()) is None:
            return None
        region, rows = Polyhedron.of(self._domain, self._block), np.flatnonzero(y)
        bounded = np.isfinite(region.lower), np.isfinite(region.upper)
        farkas, error = repaired_duals(
            0 * self._cost, region, rows, y[rows], *bounded, self._scales
        )
        return self._conflict(farkas) if error <= ACCEPTABLE else None

    def _without_ties(self, answer: FloatingAnswer) -> FloatingAnswer:
        """A proof of infeasibility in which fewer variables cancel, or `answer` if none is found.

        If more variables cancel than the proof has rows, rounding gives some the wrong sign, and
        the checker then needs many pivots.
        """
        farkas = answer.solution.multipliers
        assert farkas is not None
        g, g_size, _, _ = farkas.combine(self._block, self._domain)
        rows = np.count_nonzero(farkas.rows) + np.count_nonzero(farkas.equalities)
        if np.count_nonzero(np.abs(g) < ACCEPTABLE * g_size) < rows:
            return answer
        matrices = self._block.A, self._domain.equalities.A
        if not any(adjustable(entries(each)).any() for each in matrices):
            return answer  # whole numbers that cancel do so exactly
        lower, upper = self._domain.lower, self._domain.upper
        sides = 1.0 * np.isinf(upper) - np.isinf(lower)
        for _ in range(_TILTED_SOLVES):
            if not sides.any() or (least := self._least_violation(sides)) is None:
                break
            if untied := self._conflict(self._farkas_vector(least)):
                return untied
            # A variable that runs off along a ray has a zero in every Farkas vector.
            moved = np.abs(least.x[:-1] - np.where(sides > 0, lower, upper))
            sides[moved > self._scales / np.sqrt(TILT)] = 0.0
        return answer

    def _least_conflict(self) -> FloatingAnswer | None:
        least = self._least_violation(np.zeros(len(self._cost)))
        return None if least is None else self._conflict(self._farkas_vector(least))

    def _least_violation(self, sides: Vector) -> RefinedVertex | None:
        """The point whose largest violation is least, with that violation as a last variable.

        A variable whose side is 1 or -1 gets a small reward for moving that way, up to a far bound.
        Its coefficient in the Farkas sum then clearly has the sign that its own bound needs.
        """
        block, domain, equalities = self._block, self._domain, self._domain.equalities
        rows = block + equalities + Block(-equalities.A, -equalities.b)
        unit, far = np.median(self._scales), self._scales / TILT
        give = 1 / to_unit(row_sizes(rows, self._scales / unit))
        lower = np.where(sides < 0, domain.upper - far, domain.lower)
        upper = np.where(sides > 0, domain.lower + far, domain.upper)
        box = Domain.box(np.append(lower, 0.0), np.append(upper, np.inf))
        cost = np.append(0.0 - sides * tie_weights(len(sides)) * unit / far, 1.0)
        elastic = FloatingSolver(cost, box, np.append(self._scales, unit), self._thorough)
        return elastic.add(Block(stack_columns([rows.A, -give[:, None]]), rows.b))._optimum()

    def _farkas_vector(self, least: RefinedVertex) -> Multipliers:
        ends = np.cumsum([len(self._block), len(self._domain.equalities)])
        own, above, below = np.split(least.multipliers.rows, ends)
        return Multipliers(own, above - below)

    def _conflict(self, farkas: Multipliers) -> FloatingAnswer | None:
        """The rows add up to g.x <= h, which every x within the bounds must clearly violate."""
        g, g_size, h, h_size = farkas.combine(self._block, self._domain)
        corner = np.where(g > 0, self._domain.lower, self._domain.upper)
        corner[np.abs(g) <= 2 * ACCEPTABLE * g_size] = 0.0
        if not g @ corner - h > CLEAR * (g_size @ np.abs(corner) + h_size):
            return None
        return FloatingAnswer(Solution(Status.INFEASIBLE, NO_INDICES, None, farkas))


def _is_ordinary(matrix: Matrix) -> bool:
    sizes = np.abs(entries(matrix))
    return bool(((sizes < HIGHS_RANGE) & ((sizes > 1 / HIGHS_RANGE) | (sizes == 0))).all())


def _is_dense(matrix: Matrix) -> bool:
    return 2 * np.count_nonzero(entries(matrix)) >= matrix.shape[0] * matrix.shape[1]


def _question(vertex: RefinedVertex) -> Violation:
    """The `Violation` at this vertex, with a tolerance that the subproblem's own rows meet."""
    tolerance = 2 * max(vertex.primal_error, DATA_ROUNDING)
    return Violation(vertex.x, np.abs(vertex.x), tolerance=tolerance)
