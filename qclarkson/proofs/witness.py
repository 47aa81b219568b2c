"""A certificate's vector and its constraints: how far off it is, and an exact solution near it."""

from contextlib import suppress
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from qclarkson.problem.digits import adjustable
from qclarkson.proofs.alternative import Alternative, Undecided
from qclarkson.proofs.arithmetic import (
    Flags,
    Floats,
    Point,
    adjustable_terms,
    as_array,
    exact_residuals,
    residuals,
    share,
    terms,
)
from qclarkson.proofs.system import OWN, Constraints, System
from qclarkson.proofs.tolerances import CANCELLATION, NEGLIGIBLE, NOISE, OWN_TOLERANCE, TOLERANCE


class Witness:
    """`rows` holds the system's own rows, then the LP's that the vector violates or nearly does."""

    def __init__(self, system: System, vector: Floats) -> None:
        self.system, self.vector, self.rows = system, vector, system.own
        self._near = None if system.near is None else system.near.at(vector)
        if self._near is not None:
            self.rows += Constraints.of(self._near.rows, indices=self._near.indices)
        self.terms = terms(self.rows.A, self.rows.b, vector)
        self.off_bounds: Flags = (system.lower < vector) & (vector < system.upper)

    @cached_property
    def residuals(self) -> Floats:
        """A v - b. Among many rows, only those that are violated get all their digits."""
        rows, point = self.rows, Point.of(self.vector)
        if len(rows) <= 2 * len(self.vector):
            return exact_residuals(rows.A, rows.b, point)
        found = residuals(rows.A, rows.b, point)
        excess = rows.excess(found)
        shares = share(excess, self.terms)
        worst = np.flatnonzero((excess > excess.max() / 2) | (shares > shares.max() / 2))
        found[worst] = exact_residuals(rows.A[worst], rows.b[worst], point)
        return found

    @cached_property
    def tight(self) -> Any:
        """The positions of the rows that hold with equality or nearly, the closest first."""
        distances = np.where(self.rows.equal, -1.0, share(np.abs(self.residuals), self.terms))
        return np.argsort(distances, kind="stable")[: np.count_nonzero(distances <= TOLERANCE)]

    @cached_property
    def past_bounds(self) -> Floats:
        return np.abs(self.vector - self.vector.clip(self.system.lower, self.system.upper))

    def worst_violation(self) -> float:
        return float(max(self.rows.excess(self.residuals).max(initial=0.0), self.past_bounds.max()))

    def violations(self, noisy: bool, allowances: Floats | None = None) -> tuple[Floats, float]:
        """The share by which each row is violated, and the largest share of any row or bound.

        The `allowances` of the system's own rows are subtracted first. If `noisy`, so are the terms
        of entries that are small enough to stand for zeros.
        """
        excess, sizes, past = (
            self.rows.excess(self.residuals),
            np.abs(self.vector),
            self.past_bounds,
        )
        if noisy:
            noise = np.where(sizes <= NOISE * sizes.max(initial=0.0), sizes, 0.0)
            excess, past = excess - terms(self.rows.A, np.zeros(len(excess)), noise), past - noise
        if allowances is not None:
            excess[: len(allowances)] -= 2 * allowances
        shares = share(np.maximum(excess, 0.0), self.terms)
        return shares, float(np.append(shares, share(np.maximum(past, 0.0), sizes)).max(initial=0))

    def rows_over(self, shares: Floats, limit: float) -> list[int]:
        """The LP's inequalities whose share is above the limit, worst first."""
        indices = self.rows.indices[np.argsort(-shares)[: np.count_nonzero(shares > limit)]]
        return indices[indices != OWN].tolist()

    def other_rows_hold_within(self, radii: Floats) -> bool:
        """Whether the rows outside `rows` hold at every vector within `radii` of this one."""
        return self._near is None or self._near.covers(radii)

    def natural_sizes(self, sides: Floats) -> Floats:
        """How large each variable must be for its largest term to match the largest of `sides`."""
        if not len(self.rows):
            return np.zeros(len(self.vector))
        ends = as_array(self.rows.A.max(axis=0)), -as_array(self.rows.A.min(axis=0))
        largest = np.maximum(*ends).ravel()
        return np.where(largest > 0, sides.max() / largest, 0.0)

    @cached_property
    def fixed_terms(self) -> Floats:
        """Each row's terms from its right side, and from the variables that are on a bound."""
        return terms(self.rows.A, self.rows.b, self.vector * ~self.off_bounds)

    @cached_property
    def magnitudes(self) -> Floats:
        """|v|, but capped so that a needlessly huge vector can't make any error look small."""
        if not len(self.rows) or not len(self.vector):
            return np.abs(self.vector)
        # Each row is first divided by its largest entry, so that its unit makes no difference.
        entries = abs(self.rows.A)
        units = as_array(entries.max(axis=1)).ravel()
        weights = np.where(units > 0, 1 / units, 0.0)
        largest = as_array((sparse.diags_array(weights) @ entries).max(axis=0)).ravel()
        most = CANCELLATION * (weights * self.fixed_terms).max() / largest
        return np.minimum(np.abs(self.vector), np.where(most > 0, most, np.inf))

    def alternative(self, first: Flags | None = None, resting: Any = ()) -> Alternative:
        """An `Alternative` whose pivots start near the vector.

        Its first basis prefers the rows `first` to other tight ones. It solves for the variables
        that are off their bounds, and if those are too few, for the ones `resting` on a bound.
        """
        tight, (free,) = self.tight, np.nonzero(self.off_bounds)
        if first is not None:
            tight = np.concatenate([np.flatnonzero(first), tight[~first[tight]]])
        if first is not None and np.count_nonzero(first) == len(free):
            tight, resting = tight[: len(free)], ()
        movable = [*free[np.argsort(-np.abs(self.vector[free]), kind="stable")].tolist(), *resting]
        own, known, covered = len(self.system.own), self.rows, self._near
        tight = tight[: own + 4 * len(movable)]
        if len(known) > own + 8 * len(self.vector):
            chosen = np.union1d(np.arange(own), tight)
            known, tight, covered = known[chosen], np.searchsorted(chosen, tight), None
        if covered is not None and not covered.complete:
            covered = None
        return Alternative(self.system, self.vector, known, tight, movable, covered)

    def nearby_solution(
        self, error: float, allowances: Floats, thorough: bool
    ) -> tuple[Point, float] | None:
        """An exact solution once entries have changed by at most `error`, and by how much they did.

        The own rows with `allowances` are held to those instead.
        """
        # A vertex uses up all the error that it is allowed, so try a smaller one first.
        less = 4 * max(self.violations(False, allowances)[1], 2.0**-54)
        if less < error / 2:
            with suppress(Undecided):
                if (found := self._solution_within(less, allowances, False)) is not None:
                    return found
        return self._solution_within(error, allowances, thorough)

    def rounding_error(self) -> tuple[float, float]:
        """The backward error of the floats as they stand, with no exact solution.

        The first figure lets every entry of the data change. The second keeps whole numbers fixed,
        and instead lets the vector's entries be off by their last bit, or by OWN_TOLERANCE as long
        as that moves a row by at most NEGLIGIBLE.
        """
        rows, excess = self.rows, self.rows.excess(self.residuals)
        moving = np.abs(self.vector) * self.off_bounds
        drift = np.minimum(OWN_TOLERANCE * (abs(rows.A) @ moving), NEGLIGIBLE)
        drift = np.maximum(drift, abs(rows.A) @ np.spacing(moving))
        room = adjustable_terms(rows.A, rows.b, self.vector)
        rest = share(np.maximum(excess - drift, 0.0), room).max(initial=0.0)
        return self.violations(noisy=False)[1], float(rest)

    def _solution_within(
        self, error: float, allowances: Floats, thorough: bool
    ) -> tuple[Point, float] | None:
        # The eighth that is kept back covers the rounding of the loosened right sides.
        system = self.system.loosened(0.875 * error, self.magnitudes, allowances)
        point = Witness(system, self.vector).alternative().decide(thorough=thorough).point
        if point is None:
            return None
        needed = self._backward_error(point, allowances > 0) if error else 0.0
        return (point, needed) if needed <= error else None

    def _backward_error(self, point: Point, exempt: Flags) -> float:
        """By Oettli and Prager's formula: the largest violation over the terms that may change."""
        system, x = self.system, point.floats
        rows = system.own[np.flatnonzero(~exempt)]
        if system.near is not None:
            rows += Constraints.of(system.near.at(x, complete=True).rows)
        rows = rows[np.flatnonzero(rows.excess(residuals(rows.A, rows.b, point)))]
        excess = rows.excess(exact_residuals(rows.A, rows.b, point))
        shares = [share(excess, adjustable_terms(rows.A, rows.b, x))]
        for side, bounds in ((-1, system.lower), (1, system.upper)):
            on = np.flatnonzero(side * x >= side * bounds)
            part = Point([point.numerators[j] for j in on], point.denominator)
            past = np.maximum(side * part.less(bounds[on]), 0.0)
            shares.append(share(past, adjustable(bounds[on])))
        # Round up, to cover the rounding in the sums of terms.
        return float(np.concatenate(shares).max(initial=0.0)) * (1 + len(x) * 2.0**-52)
