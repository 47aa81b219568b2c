"""The claim that x is optimal."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from qclarkson.problem.digits import adjustable
from qclarkson.problem.program import LinearProgram
from qclarkson.problem.rows import Block
from qclarkson.proofs.alternative import Alternative
from qclarkson.proofs.arithmetic import exact_dot, exact_residuals, terms
from qclarkson.proofs.certificate import Certificate
from qclarkson.proofs.claim import Claim, Room, rounding_error
from qclarkson.proofs.enclosure import distances_to_an_optimum
from qclarkson.proofs.multipliers import WeightedSum
from qclarkson.proofs.system import System
from qclarkson.proofs.tolerances import CANCELLATION, DATA_ERROR, NEGLIGIBLE, OBJECTIVE_ERROR
from qclarkson.proofs.verdict import Verdict
from qclarkson.proofs.witness import Witness


class Optimal(Claim):
    statement = "no point is better, and a feasible one is as good"

    def __init__(
        self, program: LinearProgram, certificate: Certificate, strict: bool, zero: float
    ) -> None:
        """An optimum below the share `zero` of its terms may count as zero."""
        super().__init__(program, certificate, strict)
        assert certificate.x is not None
        x, cost = certificate.x, program.cost
        y = np.concatenate([certificate.equality_multipliers, certificate.row_multipliers])
        self._point = Witness(System.of_points(program), x)
        self._dual = dual = WeightedSum(program, cost, certificate, y)
        self._objective = self._at_anchors = exact_dot(cost, x)
        if (dual.anchors != x).any():
            self._at_anchors = exact_dot(cost, dual.anchors)
        elif self._point.rows.indices.tolist() == dual.rows.indices.tolist():
            self._point.residuals = 0.0 - dual.slack  # the same exact sums
        self._own_terms = float(np.abs(cost) @ np.abs(x))
        self._sensitivity = float(np.abs(y) @ terms(dual.rows.A, dual.rows.b, x)) + self._own_terms
        self._allowed = OBJECTIVE_ERROR * abs(self._objective) / (2 if strict else 1)
        self._is_sensitive = not DATA_ERROR * self._sensitivity < self._allowed
        if self._is_sensitive:
            self._allowed = max(self._allowed, self._error_near_zero(zero))

    def measure(self, room: Room) -> Verdict:
        verdict, point, dual = Verdict(), self._point, self._dual
        self._require_cancelled(verdict, "the dual solution is feasible", dual, room)
        name, allowances = "x satisfies every row and bound", room.for_equalities(point)
        self._require_satisfied(verdict, name, point, room.primal, allowances)
        gap = np.abs(dual.y) @ np.abs(dual.slack) + abs(self._objective - self._at_anchors)
        error = 4 * (DATA_ERROR + room.primal + room.error)
        limit = min(self._allowed + error * self._sensitivity, 1e308)
        verdict.require("the dual solution has the same objective as x", gap, limit)
        verdict.duality_gap = float(dual.y @ dual.slack + dual.cost @ (point.vector - dual.anchors))
        verdict.worst_violation, verdict.sensitivity = point.worst_violation(), self._sensitivity
        if self._is_sensitive:
            natural = np.abs(dual.cost) @ point.natural_sizes(point.fixed_terms)
            resting = np.abs(dual.cost) @ np.abs(point.vector * ~point.off_bounds)
            verdict.ill_conditioned = not self._sensitivity <= CANCELLATION * (natural + resting)
        return verdict

    def holds_as_given(self, thorough: bool) -> bool:
        radii = distances_to_an_optimum(self._point, self._dual)
        if radii is not None and 2 * np.abs(self.program.cost) @ radii <= self._allowed:
            return True
        return self._brackets(self._alternative, thorough)

    def nearby_error(self, room: Room, thorough: bool) -> float | None:
        cost, point = self.program.cost, self._point
        if (found := self._nearby_point(point, room, thorough)) is None:
            return None
        most = np.array([self._objective + self._allowed])
        if exact_residuals(cost[None, :], most, found[0])[0] <= 0:
            bound = self._nearby_bound(self._dual, room, thorough)
            if bound is not None and bound[0] >= self._objective - self._allowed:
                return max(found[1], bound[1])
        if room.dual or not (room.primal or room.equalities):
            return None
        # If rounding breaks a tie, the certificate's rows may not prove the bound. Pivot to others.
        error = min(2 * found[1], room.primal)
        loose = point.system.loosened(error, np.abs(point.vector), room.for_equalities(point))
        return (
            error if self._brackets(Witness(loose, point.vector).alternative(), thorough) else None
        )

    def basis_size(self) -> int:
        return min(int(np.count_nonzero(self._point.off_bounds)), len(self._point.rows))

    def rounding_error(self, limit: float) -> float | None:
        error = rounding_error(limit, self._point, self._dual.witness)
        if error is None or not error * self._sensitivity <= self._allowed:
            return None
        if not self._dual.bound(self._dual.y) >= self._objective - self._allowed:
            return None
        return error if self._dual.cancels_free_variables() else None

    def lacks_optimum(self, thorough: bool) -> tuple[bool, bool]:
        infeasible = self._alternative.decide(thorough=thorough).point is None
        if not self.program.cost.any():
            return infeasible, False
        # A ray is likeliest along the optimal face, where the rows with multipliers stay tight.
        system, dual = System.of_rays(self.program, -1.0), self._dual
        used = dual.rows[np.flatnonzero(~dual.rows.equal & (dual.y != 0))]
        known = system.own + replace(used, b=np.zeros(len(used)))
        movable = [*np.flatnonzero(system.lower < system.upper).tolist()]
        movable.sort(key=lambda j: (np.isfinite(system.lower[j] * system.upper[j]), dual.shares[j]))
        start = np.zeros(len(system.lower))
        rays = Alternative(system, start, known, np.roll(np.arange(len(known)), -1), movable)
        return infeasible, rays.decide(thorough=thorough).point is not None

    def is_lower_bound(self, value: float) -> bool:
        """Whether no feasible point of the LP as given has an objective below this value."""
        if not self.program.cost.any():
            return value <= 0
        least = value - max(self._allowed, OBJECTIVE_ERROR * abs(value))
        return self._alternative.decide(self._cut(np.nextafter(least, -np.inf))).point is None

    def rounded_bound_error(self, value: float, limit: float) -> float | None:
        """The backward error with which the float multipliers prove that lower bound, or None."""
        dual = self._dual
        proved = dual.bound(dual.y) >= value - self._allowed and dual.cancels_free_variables()
        return rounding_error(limit, dual.witness) if proved else None

    @cached_property
    def _alternative(self) -> Alternative:
        point, dual = self._point, self._dual
        weighted = set(dual.rows.indices[(dual.y != 0) & ~dual.rows.equal].tolist())
        first = np.array([i in weighted for i in point.rows.indices.tolist()], dtype=bool)
        own = len(point.system.own)
        first[:own] = dual.y[:own] != 0
        return point.alternative(first, dual.resting())

    def _brackets(self, rows: Alternative, thorough: bool) -> bool:
        """Whether the optimum over these rows is within the allowed error of the objective."""
        cost, objective = self.program.cost, self._objective
        as_good = rows.decide(
            self._cut(objective + self._allowed) if cost.any() else None, thorough
        )
        if as_good.point is None:
            self.against += as_good.rows
            return False
        if not cost.any():
            return True
        better = rows.decide(self._cut(np.nextafter(objective - self._allowed, -np.inf)), thorough)
        if better.point is not None:
            self.against += better.rows
        return better.point is None

    def _cut(self, value: float) -> Block:
        return Block(self.program.cost[None, :], np.array([value]).clip(-1e308, 1e308))

    def _error_near_zero(self, share: float) -> float:
        """The error to allow if the optimum may be zero, or only x's rounding if it is not."""
        point, dual, costs = self._point, self._dual, np.abs(self.program.cost)
        # Rounding x moves c.x by a share of |c|.|x|. That is capped by the size that the right
        # sides imply, so that a needlessly huge x earns no allowance.
        sides = np.abs(dual.y) @ np.abs(dual.rows.b)
        sides += np.abs(dual.g) @ np.abs(dual.anchors * ~point.off_bounds)
        natural = costs @ np.maximum(
            point.natural_sizes(point.fixed_terms), np.abs(point.vector * ~point.off_bounds)
        )
        of_x = DATA_ERROR * min(self._own_terms, float(sides), CANCELLATION * float(natural))
        # An optimum of zero moves when the right sides are rounded (as in a perfect fit), or the
        # matrix is (as in a fair game).
        of_sides = share * float(costs @ point.natural_sizes(adjustable(point.rows.b)))
        of_rows = share * float(costs @ point.natural_sizes(point.terms) + self._own_terms)
        zero = max(of_x, of_sides, min(of_rows, NEGLIGIBLE))
        own_rounding = min(DATA_ERROR * self._own_terms, NEGLIGIBLE)
        return zero if abs(self._objective) <= zero else own_rounding
