"""One basis: its vertex, its multipliers, and the row that should enter it."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from flint import fmpq

from qclarkson.problem.matrices import Indices, Mask, Vector
from qclarkson.problem.residuals import RESOLUTION, accurate_residuals, plain_error
from qclarkson.subproblem.simplex.arithmetic import rationals
from qclarkson.subproblem.simplex.constraints import Corner, SimplexRows
from qclarkson.subproblem.solution import NumericalTrouble
from qclarkson.subproblem.tolerances import TWINS_DIVERGED

# Exceeds any error that underflow can cause in a residual.
_UNDERFLOW = 1e-290
# From this many entries on, a sum in twice the digits of a double is quicker than flint's.
_MANY_ENTRIES = 200


@dataclass(frozen=True, eq=False)
class Ending:
    """The multipliers of some rows: duals at the optimum x, or with no x a Farkas vector.

    Each number is the exact one, rounded. `remainder` is the exact x less the rounded x.
    """

    rows: Indices
    multipliers: Vector
    x: Vector | None = None
    remainder: Vector | None = None

    def __post_init__(self) -> None:
        if not np.isfinite(self.multipliers).all():
            raise NumericalTrouble("The duals are beyond the range of a float.")


class Vertex:
    """A basis, solved in some arithmetic. Its answers are exact as long as `certain` is true.

    Any query may clear `certain`, so read it last.
    """

    def __init__(
        self, constraints: SimplexRows, corner: Corner, arithmetic: Any, break_ties: bool
    ) -> None:
        self.constraints, self.corner, self.arithmetic = constraints, corner, arithmetic
        self.certain: bool = arithmetic.certain
        self._break_ties = break_ties
        rows = corner.rows
        self._unit_places = np.flatnonzero(rows < constraints.first_equality)
        self._fixed = rows[self._unit_places] % constraints.d  # variables on a bound or a kink
        self.duals = arithmetic.combination(-constraints.cost)
        self._values = self._known(arithmetic.floats(self.duals))
        self._tied = bool(((self._values == 0) & ~constraints.is_equality(rows)).any())
        self._wrong_values = constraints.wrong_sides(rows, self._values)

    @cached_property
    def x(self) -> Any:
        return self.arithmetic.solve(self.constraints.b[self.corner.rows])

    @cached_property
    def _rounded_x(self) -> Vector:
        return self._rounded(self.x, self.constraints.b[self.corner.rows])

    @cached_property
    def residuals(self) -> Vector:
        """A x - b for every row, each with its true sign."""
        return self._residuals(self.x, self._rounded_x, self.constraints.b)

    @cached_property
    def _rates(self) -> Any:
        return self.arithmetic.combination(-self.constraints.tie_costs(self.corner))

    @cached_property
    def _wrong(self) -> Vector:
        if not self._tied:
            return self._wrong_values
        rates = self._known(self.arithmetic.floats(self._rates))
        return self.constraints.wrong_sides(self.corner.rows, self._values, rates)

    @cached_property
    def _direction(self) -> tuple[Vector, Vector]:
        """The direction r of phase 1, and A r."""
        constraints = self.constraints
        sides = self._wrong * constraints.weights * constraints.norms(self.corner.rows)
        direction = self.arithmetic.solve(sides)
        rounded = self._rounded(direction, sides)
        return rounded, self._residuals(direction, rounded, np.zeros(len(constraints.b)))

    @cached_property
    def excess(self) -> Vector:
        """By how much each row is violated: by x, or in phase 1 by the direction."""
        constraints = self.constraints
        if not self._break_ties and not self._wrong_values.any():
            excess = self._violations(self.residuals)
            if not (excess > 0).any():
                return excess
        if self._wrong.any():
            point, excess = self._direction[0], self._violations(self._direction[1])
            if self._wrong_values.any() and not (excess > 0).any():
                return excess
        else:
            point, excess = self._rounded_x, self._violations(self.residuals)
        if self._tied:  # the sides of the kinks matter only in a tie
            crossed = constraints.has_kink & self._open[: constraints.d]
            excess[: constraints.d] = np.where(crossed, -self.corner.signs * point, -np.inf)
        return excess

    @property
    def is_final(self) -> bool:
        """Whether no row is violated, so that there is an optimum or a ray."""
        return not (self.excess > 0).any()

    def optimum(self) -> Ending | None:
        """At a final vertex. None if there is a ray instead."""
        if self._wrong_values.any():
            return None
        if not np.isfinite(x := self._rounded_x).all():
            raise NumericalTrouble("The optimal vertex is beyond the range of a float.")
        remainder = self.arithmetic.remainders(self.x, x)
        remainder[self._fixed] = 0.0
        return Ending(self.corner.rows, self._values, x + 0.0, self._known(remainder))

    def conflict(self, row: int) -> Ending | None:
        """The proof of infeasibility, if this row is violated and no row can leave for it."""
        constraints, basis = self.constraints, self.corner.rows
        if row < constraints.d or not self._violations(self.residuals)[row] > 0:
            return None
        side = np.sign(self.residuals[row])
        changes = self.arithmetic.combination(-side * constraints.A[row])
        changes = self._known(self.arithmetic.floats(changes))
        if constraints.limits_ahead(basis, np.zeros(len(basis)), np.sign(changes)).any():
            return None
        return Ending(np.append(basis, row), np.append(changes, side))

    def pivot(self) -> Corner | int:
        """One exact pivot, in rationals. It gives the entering row if no row can leave for it."""
        constraints, rows, signs = self.constraints, self.corner.rows, self.corner.signs.copy()
        relative = np.nan_to_num(self.excess / constraints.norms(slice(None)))
        row = int(np.argmax(np.where(self.excess > 0, relative, -1.0)))
        residuals = self._direction[1] if self._wrong.any() else self.residuals
        side = -signs[row] if row < constraints.d else np.sign(residuals[row])
        changes = self.arithmetic.combination(-side * constraints.A[row])
        headings = np.sign(self.arithmetic.floats(changes))
        limits = constraints.limits_ahead(rows, self._wrong, headings)
        ends = rationals(limits * constraints.kink_weights(rows))
        steps = [
            (-self.duals[p] / changes[p], (ends[p] - self._rates[p]) / changes[p], p)
            for p in np.flatnonzero(limits).tolist()
        ]
        if row < constraints.d:  # its own multiplier may reach its other limit first
            steps.append((fmpq(0), rationals(2 * constraints.weights)[row], -1))
        if not steps:
            return row
        if (place := min(steps)[2]) < 0:
            signs[row] = side
            return Corner(rows, signs)
        if rows[place] < constraints.d:
            signs[rows[place]] = limits[place]
        return Corner(np.where(np.arange(len(rows)) == place, row, rows), signs)

    @cached_property
    def _open(self) -> Mask:
        """The rows that could enter the basis."""
        rows = np.isfinite(self.constraints.b)
        rows[self.corner.rows] = False
        rows[self._fixed] = False
        return rows

    def _violations(self, residuals: Vector) -> Vector:
        constraints = self.constraints
        excess = np.where(self._open, residuals, -np.inf)
        equalities = slice(constraints.first_equality, constraints.first_inequality)
        excess[equalities] = np.abs(residuals[equalities])
        excess[: constraints.d] = -np.inf
        return excess

    def _rounded(self, point: Any, sides: Vector) -> Vector:
        """The point at which the basis has these right sides, in floats."""
        rounded, places = self.arithmetic.floats(point), self._unit_places
        entries = self.constraints.A[self.corner.rows[places], self._fixed]
        rounded[self._fixed] = entries * sides[places]
        return self._known(rounded)

    def _residuals(self, point: Any, rounded: Vector, b: Vector) -> Vector:
        """A point - b, in doubles where their sign is certain. Rows of the basis get 0."""
        A, d, arithmetic = self.constraints.A, self.constraints.d, self.arithmetic
        residuals, sizes = A @ rounded - b, np.abs(A)
        terms = sizes @ (np.abs(rounded) + _UNDERFLOW) + np.abs(b)
        error = plain_error(d) if arithmetic.certain else TWINS_DIVERGED
        close = self._open & ~(np.abs(residuals) > error * terms + _UNDERFLOW)
        close[:d] = False
        residuals[self.corner.rows] = 0.0
        if not close.any():
            return residuals
        inexact = rounded != 0
        inexact[self._fixed] = False
        rows = np.flatnonzero(close)
        # These sums have no rounding: a bound on a fixed variable, and a row whose terms are zero.
        exact = np.where(rows < 3 * d, ~inexact[rows % d], sizes[rows] @ (rounded != 0) == 0)
        rows = rows[~exact]
        if arithmetic.certain and len(rows) * d > _MANY_ENTRIES and np.isfinite(rounded).all():
            remainder = arithmetic.remainders(point, rounded) * inexact
            residuals[rows] = accurate_residuals(A[rows], rounded, b[rows], remainder)
            rows = rows[~(np.abs(residuals[rows]) > RESOLUTION * terms[rows] + _UNDERFLOW)]
        if len(rows):
            found = arithmetic.residuals(A[rows], b[rows], point)
            residuals[rows] = self._known(arithmetic.floats(found))
        return residuals

    def _known(self, values: Vector) -> Vector:
        """Replace NaN, which marks a number of unknown sign, by zero, and clear `certain`."""
        if (unknown := np.isnan(values)).any():
            self.certain, values = False, np.where(unknown, 0.0, values)
        return values
