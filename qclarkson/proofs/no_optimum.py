"""The claims that an LP is infeasible, or unbounded."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from qclarkson.problem.program import LinearProgram
from qclarkson.problem.rows import Block
from qclarkson.proofs.alternative import Alternative, Undecided
from qclarkson.proofs.arithmetic import Floats, exact_dot, terms
from qclarkson.proofs.certificate import Certificate
from qclarkson.proofs.claim import Claim, Room, rounding_error
from qclarkson.proofs.multipliers import WeightedSum
from qclarkson.proofs.system import System
from qclarkson.proofs.tolerances import CANCELLATION, DATA_ERROR, TOLERANCE
from qclarkson.proofs.verdict import Verdict
from qclarkson.proofs.witness import Witness


class Infeasible(Claim):
    """The rows add up to g.x <= h, and the least g.x within the bounds must be above h."""

    statement = "no point satisfies every row"

    def __init__(self, program: LinearProgram, certificate: Certificate, strict: bool) -> None:
        super().__init__(program, certificate, strict)
        y = np.concatenate([certificate.equality_multipliers, certificate.row_multipliers])
        self._sum = WeightedSum(program, np.zeros(len(program.cost)), certificate, _normalised(y))
        rows, y = self._sum.rows, self._sum.y
        size = np.abs(y) @ terms(rows.A, rows.b, self._sum.anchors)
        self._margin = float(-y @ self._sum.slack / size)

    def measure(self, room: Room) -> Verdict:
        verdict, name = Verdict(), "the unbounded variables cancel in the combined row"
        self._require_cancelled(verdict, name, self._sum, room)
        name = "no point within the bounds satisfies the combined row"
        verdict.require(name, -self._margin, 4 * DATA_ERROR)
        return verdict

    def holds_as_given(self, thorough: bool) -> bool:
        if not self._sum.errors(noisy=False).any() and self._sum.bound(self._sum.y) > 0:
            return True  # the floats are exact multipliers as they stand
        with suppress(Undecided):  # exact multipliers of the same rows usually lie next to these
            if not thorough and self.nearby_error(Room(), False) == 0:
                return True
        system, farkas = System.of_points(self.program), self._sum
        inside = (system.lower < farkas.anchors) & (farkas.anchors < system.upper)
        movable = [*np.flatnonzero(inside & (farkas.terms > 0)).tolist(), *farkas.resting()]
        # The row with the largest multiplier is the cut. The others should contradict it at once.
        used = np.flatnonzero(farkas.y)
        used = used[np.argsort(np.abs(farkas.y[used]), kind="stable")]
        rows = Alternative(system, farkas.anchors, farkas.rows, used[:-1], movable)
        last, sign = farkas.rows[used[-1:]], np.sign(farkas.y[used[-1]])
        decision = rows.decide(Block(sign * last.A, sign * last.b), thorough)
        self.against += decision.rows
        return decision.point is None

    def nearby_error(self, room: Room, thorough: bool) -> float | None:
        bound = self._nearby_bound(self._sum, room, thorough)
        return bound[1] if bound is not None and bound[0] > 0 else None

    def basis_size(self) -> int:
        return int(np.count_nonzero(self._sum.y))

    def rounding_error(self, limit: float) -> float | None:
        error = rounding_error(limit, self._sum.witness)
        if error is None or not self._margin > CANCELLATION * DATA_ERROR:
            return None
        return error if self._sum.cancels_free_variables() else None


class Unbounded(Claim):
    statement = "a feasible point and an uncut ray exist"

    def __init__(self, program: LinearProgram, certificate: Certificate, strict: bool) -> None:
        super().__init__(program, certificate, strict)
        assert certificate.x is not None
        assert certificate.ray is not None
        ray, cost = _normalised(certificate.ray), program.cost
        size = float(np.abs(cost) @ np.abs(ray))
        self._slope = exact_dot(cost, ray) / size if size else np.inf
        self._point = Witness(System.of_points(program), certificate.x)
        # Any negative slope will do for the proof, and this one keeps it near the given ray.
        slope = max(min(self._slope, -DATA_ERROR) * size, -1e308) if size else -1.0
        self._ray = Witness(System.of_rays(program, min(slope, -5e-324)), ray)

    def measure(self, room: Room) -> Verdict:
        verdict, point = Verdict(), self._point
        self._require_satisfied(verdict, "x satisfies every row and bound", point, 0.0, None)
        # The first row of the ray's system is its slope, which is checked separately below.
        exempt = np.array([np.inf])
        self._require_satisfied(verdict, "nothing cuts the ray", self._ray, room.error, exempt)
        verdict.require("the objective falls along the ray", self._slope, 4 * DATA_ERROR)
        verdict.worst_violation = point.worst_violation()
        return verdict

    def holds_as_given(self, thorough: bool) -> bool:
        return self._is_near_a_solution(self._point, thorough) and self._is_near_a_solution(
            self._ray, thorough
        )

    def nearby_error(self, room: Room, thorough: bool) -> float | None:
        """The ray must run along dependent columns, and clearly descend."""
        along = np.zeros(len(self._ray.vector), dtype=bool)
        for each in room.columns:
            along[each.support] = True
        ray = self._ray.vector
        if not self._slope < -TOLERANCE or np.abs(ray[~along]).max(initial=0.0) > 0:
            return None
        if not self._is_near_a_solution(self._point, thorough):
            return None
        system = self._ray.system
        half_as_steep = replace(system, own=replace(system.own, b=system.own.b / 2))
        limit = 2 * (max(each.error for each in room.columns) + np.finfo(float).eps)
        found = Witness(half_as_steep, ray).nearby_solution(limit, 0 * system.own.b, thorough)
        return None if found is None else max(each.error for each in room.columns)

    def basis_size(self) -> int:
        pair = self._point, self._ray
        return max(min(int(np.count_nonzero(each.off_bounds)), len(each.rows)) for each in pair)

    def rounding_error(self, limit: float) -> float | None:
        pair = self._point, self._ray
        if not self._slope < -CANCELLATION * DATA_ERROR:
            return None
        if (error := rounding_error(limit, *pair)) is None:
            return None
        # A huge vector makes any violation look small, so such a one still needs an exact solution.
        huge = [each for each in pair if (each.magnitudes < np.abs(each.vector)).any()]
        with suppress(Undecided):
            if all(self._is_near_a_solution(each, thorough=True) for each in huge):
                return error
        return None

    def _is_near_a_solution(self, witness: Witness, thorough: bool) -> bool:
        decision = witness.alternative().decide(thorough=thorough)
        if decision.point is None:
            self.against += decision.rows
        return decision.point is not None


def _normalised(direction: Floats) -> Floats:
    """Scaled by a power of two, so that its sums neither overflow nor underflow."""
    return np.ldexp(direction, -np.frexp(np.abs(direction).max(initial=0.0))[1])
