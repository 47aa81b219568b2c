"""The claim that x is optimal."""

import numpy as np

from qclarkson.proofs.alternative import Alternative, Outcome, Row
from qclarkson.proofs.arithmetic import Point, entries, exact_dot, exact_residuals, terms
from qclarkson.proofs.claim import ROUNDING, STRICT, TOLERANCE, Claim, conflict_in, point_in
from qclarkson.proofs.sums import share

# The share by which the objective may differ from the optimum. A solver's own gets half of it.
OBJECTIVE_ERROR = 1e-6
# The largest optimum that the rounding of c.x alone makes zero.
_NEGLIGIBLE = 1e-9


class Optimal(Claim):
    exactly = "no point is better, and a feasible one is as good"

    def measure(self) -> None:
        given, cost, verdict = self.certificate.x, self.cost, self.verdict
        assert given is not None
        self._objective, self._fit = exact_dot(cost, given), self.fit(given, self.near, self.own)
        x = self._fit.x
        self._dual = dual = self.combination(cost, self.multipliers(), x)
        self._resting = dual.bounds == x
        # Away from its bound, a reduced cost either opens a gap or is an error.
        opens = ~self._resting & (dual.shares > TOLERANCE) & np.isfinite(dual.bounds)
        errors = dual.g * (~self._resting & ~opens)

        # A tiny column may be off by more than its own terms allow, if exact arithmetic agrees.
        beside_cost = share(np.abs(errors), np.maximum(dual.sizes, np.abs(cost).max()))
        verdict.require("the dual solution is feasible", beside_cost.max(), TOLERANCE)
        self.error = dual.shares[errors != 0].max(initial=0.0)
        self.fragile = self.error > TOLERANCE
        self.systems.append((dual.rows.A.T, cost, errors))

        # Loosening every row by a share s lowers the optimum by s times the sensitivity.
        used, y = dual.rows, dual.y
        sensitivity = float(np.abs(y) @ terms(used.A, used.b, x) + np.abs(cost) @ np.abs(x))
        allowed = self._allowed_error(sensitivity)
        limit = max(ROUNDING, allowed / sensitivity) if sensitivity else np.inf
        self.require_feasible(self._fit, limit)

        slack = -exact_residuals(used.A, used.b, Point.of(x))
        opened = np.abs(dual.g[opens] * (x - dual.bounds)[opens]).sum()
        gap = np.abs(y) @ np.abs(slack) + opened + abs(self._objective - exact_dot(cost, x))
        limit = min(allowed + ROUNDING * sensitivity, 1e308)
        verdict.require("the dual solution has the same objective as x", gap, limit)
        verdict.duality_gap = float(y @ slack + opened + errors @ x)
        if self._is_zero:  # as for a fair game, where no term of either objective is left
            allowed = max(allowed, min(STRICT * sensitivity, _NEGLIGIBLE))
        self.fragile |= not gap + self.error * sensitivity <= allowed

    def contradictions(self) -> list[Outcome]:
        cost, (least, most) = self.cost, self._interval
        tight = self.tight_rows(self._dual, self._resting)
        rows = Alternative(self.own, self.near, self._fit.x, tight)
        if not cost.any():
            return conflict_in(rows.decide())
        better = Row(cost, float(np.nextafter(least, -np.inf)), cut=True)
        as_good = Row(cost, most, cut=True)
        below, above = rows.decide(better), rows.decide(as_good)
        if below.multipliers and (bound := rows.least_value(below, better)):
            self.verdict.duality_gap = self._objective - bound[0]
        for _ in range(3 if self._is_zero else 0):
            # The rows that decide the optimum may show that it too is zero to rounding.
            if not above.multipliers or not (bound := rows.least_value(above, as_good)):
                break
            if abs(bound[0]) > (zero := ROUNDING * min(bound[1], self._largest_objective())):
                break
            as_good = Row(cost, 2 * zero, cut=True)
            above = rows.decide(as_good)
        # Rows that conflict whatever the objective tell more than those that conflict with it.
        return point_in(below) + (conflict_in(above) and (conflict_in(rows.decide()) or [above]))

    def _allowed_error(self, sensitivity: float) -> float:
        """Of the objective. It also sets the interval in which the true optimum must lie."""
        objective, dual, x = self._objective, self._dual, self._fit.x
        factors = np.concatenate([-dual.y, dual.g[self._resting]])
        sides = np.concatenate([dual.rows.b, x[self._resting]])
        dual_terms = float(np.abs(factors) @ np.abs(sides))
        own_terms = float(np.abs(self.cost) @ np.abs(x))
        if abs(objective) <= ROUNDING * (dual_terms + own_terms):
            most = self._largest_objective()
            all_terms = min(dual_terms + own_terms, most)
            # Beside an offset in x, an optimum that the data states clearly is not zero.
            zero = max(ROUNDING * min(dual_terms, most), min(ROUNDING * all_terms, _NEGLIGIBLE))
            if abs(factors @ sides) <= zero and abs(objective) <= ROUNDING * all_terms:
                self._is_zero, self._interval = True, (-2 * zero, 2 * zero)
                self.verdict.steady = sensitivity <= 2**10 * all_terms or not all_terms
                return 2 * ROUNDING * all_terms
        allowed = OBJECTIVE_ERROR * abs(objective) / (2 if self.strict else 1)
        self._is_zero, self._interval = False, (objective - allowed, objective + allowed)
        self.verdict.steady = ROUNDING / 2 * sensitivity <= allowed
        return allowed

    def _largest_objective(self) -> float:
        """Well above what the right sides of the tight rows make the objective, term by term.

        It keeps a certificate with needlessly huge values from passing any objective off as zero.
        """
        rows, sizes = self._fit.rows[np.flatnonzero(self._fit.tight)], np.zeros(self.d)
        i, j, values = entries(rows.A)
        np.maximum.at(sizes, j, np.abs(rows.b[i] / values))
        return 2.0**10 * float(np.abs(self.cost) @ np.where(self.cost != 0, sizes, 0.0))
