"""The check of a certificate, in two steps. docs/results.md states what a verdict means.

First the certificate's own sums must hold, each to a small share of its terms. That proves the
claim for an LP next to the given one, whose answer may still be another. So the claim is then
decided for the data as given, in rational arithmetic, as far as the number of variables allows.
"""

from collections.abc import Callable

import numpy as np
from scipy import sparse

from qclarkson.problem.program import LinearProgram
from qclarkson.problem.rows import Block
from qclarkson.proofs.alternative import OWN, Alternative, Outcome, Row, Undecided, as_array
from qclarkson.proofs.arithmetic import (
    Flags,
    Floats,
    Point,
    entries,
    exact_dot,
    exact_residuals,
    terms,
)
from qclarkson.proofs.certificate import Certificate
from qclarkson.proofs.conditioning import dependent_but_for_rounding, swamped
from qclarkson.proofs.near_rows import NearRows, stacked
from qclarkson.proofs.sums import Combination, Fit, domain_rows, share
from qclarkson.proofs.verdict import Verdict

# The share by which the objective may differ from the optimum. A solver's own gets half of it.
OBJECTIVE_ERROR = 1e-6
# Shares of a sum's own terms: the most that a certificate may be off by, the most that a solver's
# own may, what counts as mere rounding, and the most for a claim that holds only of rounded data.
TOLERANCE, _STRICT, _ROUNDING, _NEARLY_ROUNDING = 1e-9, 2.0**-41, 2.0**-47, 2.0**-36
# The variables up to which every claim is decided exactly, and up to which a doubtful one is.
_ALWAYS_EXACT, _EVER_EXACT = 40, 200

_EXACTLY = {
    "optimal": "no point is better, and a feasible one is as good",
    "infeasible": "no point satisfies every row",
    "unbounded": "a feasible point and an uncut ray exist",
}


@np.errstate(all="ignore")  # overflow ends as infinity or NaN, and either fails
def check(program: LinearProgram, certificate: Certificate, strict: bool = False) -> Verdict:
    """With `strict` every sum must hold to rounding as it stands, as in a solver's own answer."""
    checker = _Checker(program, certificate, strict)
    if not _well_formed(program, certificate):
        checker.verdict.require("the certificate has the parts that this LP needs, all finite", 1)
    else:
        steps = {"optimal": checker.optimal, "infeasible": checker.infeasible}
        checker.confirm(steps.get(certificate.kind, checker.unbounded)())
    return checker.verdict


class _Checker:
    """Each kind's method measures the sums, and returns the exact test of the claim."""

    def __init__(self, program: LinearProgram, certificate: Certificate, strict: bool) -> None:
        self._program, self._certificate, self._strict = program, certificate, strict
        self._cost, self._domain, self._d = program.cost, program.domain, len(program.cost)
        self._near, self._own = NearRows(program.rows), domain_rows(program.domain)
        self.verdict = Verdict()
        self._error = 0.0  # the largest share by which a sum is off
        self._fragile = False  # the errors of the sums are large enough to decide the claim
        self._systems: list[tuple[object, Floats, Floats]] = []  # with right sides and errors

    def confirm(self, exact_test: Callable[[], list[Outcome]]) -> None:
        """`exact_test` gives the outcomes that contradict the claim."""
        verdict, name = self.verdict, _EXACTLY[self._certificate.kind]
        if not verdict.holds or verdict.exact:
            return
        if self._d > _ALWAYS_EXACT:
            self._fragile |= any(swamped(*system) for system in self._systems)
            if self._d > _EVER_EXACT:
                name = f"with over {_EVER_EXACT} variables, no sum is off enough to matter"
                verdict.require(name, np.inf if self._fragile else self._error, self._tolerance)
                return
            if verdict.steady and not self._fragile and self._error <= _STRICT:
                return
        try:
            against = exact_test()
        except Undecided:
            verdict.require(f"exact arithmetic could decide whether {name}", 1)
            return
        excusable = verdict.steady and not self._fragile and self._error <= _NEARLY_ROUNDING
        verdict.exact = not against
        verdict.rounded_data = bool(against) and excusable and all(map(_is_rounding, against))
        if verdict.rounded_data:
            verdict.require(f"with rows that depend on others but for rounding, {name}", 0)
        else:
            verdict.require(f"in exact arithmetic {name}", len(against))
            verdict.rows += [row.index for each in against for row in each.rows if row.index != OWN]

    def optimal(self) -> Callable[[], list[Outcome]]:
        verdict, cost, x = self.verdict, self._cost, self._certificate.x
        assert x is not None
        fit = self._fit(x, self._near, self._own)
        x, objective = fit.x, exact_dot(cost, x)
        dual = self._combination(cost, x, 1.0)
        used, y, resting = dual.rows, dual.y, dual.bounds == x
        # Away from its bound, a reduced cost either is an error or opens a gap.
        opens = ~resting & (dual.shares > TOLERANCE) & np.isfinite(dual.bounds)
        self._left_over("the dual solution is feasible", dual, ~resting & ~opens, cost)

        # Loosening every row by a share s lowers the optimum by s times the sensitivity.
        sensitivity = np.abs(y) @ terms(used.A, used.b, x) + np.abs(cost) @ np.abs(x)
        allowed = OBJECTIVE_ERROR * abs(objective) / (2 if self._strict else 1)
        interval = objective - allowed, objective + allowed
        verdict.steady = bool(_ROUNDING / 2 * sensitivity <= allowed)
        factors, sides = np.r_[-y, dual.g[resting]], np.r_[used.b, x[resting]]
        dual_terms = np.abs(factors) @ np.abs(sides)
        if is_zero := abs(factors @ sides) <= _ROUNDING * dual_terms:
            most = _largest_objective(cost, fit)
            own_terms = min(dual_terms + np.abs(cost) @ np.abs(x), most)
            if is_zero := abs(objective) <= _ROUNDING * own_terms:
                allowed, zero = 2 * _ROUNDING * own_terms, 2 * _ROUNDING * min(dual_terms, most)
                interval, verdict.steady = (-zero, zero), bool(sensitivity <= 2**10 * own_terms)
        self._point(fit, max(_ROUNDING, allowed / sensitivity) if sensitivity else np.inf)

        slack = -exact_residuals(used.A, used.b, Point.of(x))
        opened = np.abs(dual.g[opens] * (x - dual.bounds)[opens]).sum()
        gap = np.abs(y) @ np.abs(slack) + opened + abs(objective - exact_dot(cost, x))
        verdict.duality_gap = float(
            y @ slack + opened + dual.g[~resting & ~opens] @ x[~resting & ~opens]
        )
        limit = allowed + _ROUNDING * sensitivity
        verdict.require("the dual solution has the same objective as x", gap, min(limit, 1e308))
        self._fragile |= not gap + self._error * sensitivity <= allowed

        def exact_test() -> list[Outcome]:
            rows = Alternative(self._own, self._near, x, self._tight(dual, resting))
            if not cost.any():
                return [found] if (found := rows.decide()).multipliers else []
            better = Row(cost, float(np.nextafter(interval[0], -np.inf)))
            below = rows.decide(better)
            if below.multipliers and (bound := rows.least_value(below, better)):
                verdict.duality_gap = objective - bound[0]
            as_good = Row(cost, float(interval[1]))
            above = rows.decide(as_good)
            for _ in range(3 if is_zero else 0):
                # The rows that decide the optimum may show that it too is zero to rounding.
                if not above.multipliers or not (bound := rows.least_value(above, as_good)):
                    break
                zero = _ROUNDING * min(bound[1], _largest_objective(cost, fit))
                if abs(bound[0]) > zero:
                    break
                as_good = Row(cost, 2 * zero)
                above = rows.decide(as_good)
            return [below] * (not below.multipliers) + _conflicts(above, as_good)

        return exact_test

    def infeasible(self) -> Callable[[], list[Outcome]]:
        """The rows add up to g.x <= h, and the least g.x within the bounds must be above h."""
        verdict, name = self.verdict, "no point within the bounds satisfies the combined row"
        if (self._domain.lower > self._domain.upper).any():
            verdict.require(name, 0)
            verdict.exact = True
            return list
        y = np.concatenate(
            [self._certificate.row_multipliers, self._certificate.equality_multipliers]
        )
        farkas = self._combination(np.zeros(self._d), None, _unit(y))
        used, y = farkas.rows, farkas.y
        # An entry that has cancelled but for rounding is left over, however far away its bound is.
        left = np.isinf(farkas.bounds) | (farkas.shares <= _NEARLY_ROUNDING)
        corner = np.where(left, 0.0, farkas.bounds)
        margin = exact_dot(np.r_[farkas.g, y], np.r_[corner, -used.b])
        size = np.abs(y) @ terms(used.A, used.b, corner)
        self._left_over("the unbounded variables cancel in the combined row", farkas, left, None)
        verdict.margin = float(margin / size)
        verdict.require(name, -verdict.margin, _ROUNDING)
        self._fragile |= not margin > max(self._error, _ROUNDING) * 2**6 * size
        self._systems.append(
            (_with_sides(used).T, np.r_[0 * corner, margin], np.r_[farkas.g * left, 0.0])
        )

        def exact_test() -> list[Outcome]:
            rows = Alternative(self._own, self._near, corner, self._tight(farkas, ~left))
            return [] if (found := rows.decide()).multipliers else [found]

        return exact_test

    def unbounded(self) -> Callable[[], list[Outcome]]:
        verdict, cost, certificate = self.verdict, self._cost, self._certificate
        assert certificate.x is not None
        assert certificate.ray is not None
        point = self._fit(certificate.x, self._near, self._own)
        self._point(point, np.inf)
        near, own = NearRows(self._program.rows, cone=True), domain_rows(self._domain, cone=True)
        ray = self._fit(certificate.ray * _unit(certificate.ray), near, own)
        slope, size = exact_dot(cost, ray.x), np.abs(cost) @ np.abs(ray.x)
        cut = ray.shares.max(initial=0.0)
        verdict.require("nothing cuts the ray", cut, self._tolerance)
        verdict.require("the objective falls along the ray", slope / size, _ROUNDING)
        verdict.rows += ray.violated(self._tolerance)
        self._error = max(self._error, cut)
        self._fragile |= not -slope > max(cut, _ROUNDING) * 2**6 * size
        falling = stacked(self._d, [ray.rows, Block(cost[None, :], np.array([slope]))])
        self._systems.append((falling.A, falling.b, np.append(ray.excess, 0.0)))

        def exact_test() -> list[Outcome]:
            steep = Row(cost, min(slope, -_ROUNDING * size))
            feasible = Alternative(self._own, self._near, point.x, []).decide()
            uncut = Alternative(own, near, ray.x, [steep]).decide(steep)
            return _conflicts(feasible, steep) + _conflicts(uncut, steep)

        return exact_test

    @property
    def _tolerance(self) -> float:
        return _STRICT if self._strict else TOLERANCE

    def _fit(self, x: Floats, near: NearRows, own: Block) -> Fit:
        fit = Fit.of(x, near, own)
        return fit if self._strict else fit.without_noise(near, own, TOLERANCE)

    def _point(self, fit: Fit, limit: float) -> None:
        limit, worst = min(limit, self._tolerance), fit.shares.max(initial=0.0)
        self.verdict.require("x satisfies every row and bound", worst, limit)
        self.verdict.worst_violation = float(fit.excess.max(initial=0.0))
        self.verdict.rows += fit.violated(limit)
        self._error = max(self._error, worst)
        self._systems.append((fit.rows.A, fit.rows.b * fit.tight, fit.excess))

    def _combination(self, cost: Floats, at: Floats | None, unit: float) -> Combination:
        certificate, domain = self._certificate, self._domain
        y = certificate.row_multipliers
        self.verdict.require("no inequality has a negative multiplier", -y.min(initial=0.0) + 0.0)
        used = stacked(self._d, [self._program.rows.take(certificate.rows), domain.equalities])
        y = np.concatenate([y, certificate.equality_multipliers]) * unit
        return Combination.of(cost, domain, used, y).without_noise(cost, domain, at, TOLERANCE)

    def _left_over(self, name: str, sums: Combination, left: Flags, cost: Floats | None) -> None:
        worst = sums.shares[left].max(initial=0.0)
        self._error, self._fragile = max(self._error, worst), self._fragile or worst > TOLERANCE
        if cost is not None:  # a tiny column may be off by more, if exact arithmetic then agrees
            sizes = np.maximum(sums.sizes, np.abs(cost).max())
            worst = share(np.abs(sums.g), sizes)[left].max(initial=0.0)
        self.verdict.require(name, worst, TOLERANCE)
        if cost is not None:
            self._systems.append((sums.rows.A.T, cost, sums.g * left))

    def _tight(self, sums: Combination, on_bound: Flags) -> list[Row]:
        """The rows and bounds that carry a multiplier, the bounds that surely do coming first."""
        indices = [*self._certificate.rows.tolist(), *[OWN] * len(self._domain.equalities)]
        signs = np.sign(sums.y)
        A, b = as_array(sums.rows.A) * signs[:, None], sums.rows.b * signs
        rows = [Row(A[i], float(b[i]), indices[i]) for i in np.flatnonzero(signs)]
        sides, axes = -np.sign(sums.g), np.eye(self._d)
        order = np.argsort(-sums.shares)
        return rows + [
            Row(sides[j] * axes[j], float(sides[j] * sums.bounds[j]))
            for j in order[(on_bound & (sides != 0))[order]]
        ]


def _conflicts(outcome: Outcome, cut: Row) -> list[Outcome]:
    """The outcome if it is a conflict, with the LP's own rows alone."""
    if not outcome.multipliers:
        return []
    return [Outcome([row for row in outcome.rows if row is not cut], outcome.multipliers)]


def _is_rounding(outcome: Outcome) -> bool:
    """Whether these rows meet, or conflict, only because dependent ones were rounded."""
    if not outcome.rows:
        return False
    matrix = np.array([np.append(row.a, row.b) for row in outcome.rows])
    return dependent_but_for_rounding(matrix if outcome.multipliers else matrix[:, :-1])


def _largest_objective(cost: Floats, fit: Fit) -> float:
    """Well above what the right sides of the tight rows make the objective, term by term.

    It keeps a certificate with needlessly huge values from passing any objective off as zero.
    """
    rows, size = fit.rows[np.flatnonzero(fit.tight)], np.zeros(len(cost))
    i, j, values = entries(rows.A)
    np.maximum.at(size, j, np.abs(rows.b[i] / values))
    return 2.0**10 * float(np.abs(cost[cost != 0]) @ size[cost != 0])


def _with_sides(rows: Block) -> Floats:
    if sparse.issparse(rows.A):
        return sparse.hstack([rows.A, rows.b[:, None]], format="csr")
    return np.column_stack([rows.A, rows.b])


def _unit(vector: Floats) -> float:
    """A power of two that keeps a direction's sums clear of overflow and underflow."""
    return float(
        np.ldexp(1.0, -int(np.frexp(np.abs(vector).max(initial=0.0))[1].clip(-1000, 1000)))
    )


def _well_formed(program: LinearProgram, certificate: Certificate) -> bool:
    d, rows = len(program.cost), certificate.rows
    equalities = len(program.domain.equalities)
    shapes = {
        "optimal": ((d,), None, rows.shape, (equalities,)),
        "infeasible": (None, None, rows.shape, (equalities,)),
        "unbounded": ((d,), (d,), (0,), (0,)),
    }
    parts = (
        certificate.x,
        certificate.ray,
        certificate.row_multipliers,
        certificate.equality_multipliers,
    )
    return (
        tuple(None if part is None else part.shape for part in parts)
        == shapes.get(certificate.kind)
        and all(np.isfinite(part).all() for part in parts if part is not None)
        and rows.ndim == 1
        and bool(((rows >= 0) & (rows < program.rows.n)).all())
    )


ACCEPTED_ERROR = TOLERANCE


def certificate_errors(program: LinearProgram, certificate: Certificate) -> dict[str, float]:
    conditions = check(program, certificate).conditions
    return {each.name: 0.0 if each.holds else np.inf for each in conditions}
