"""The dual simplex method in rational arithmetic, for few variables and a good first basis.

It minimises c.x + eta sum w_j |x_j| for an infinitely small eta, so the optimum is unique. Every
multiplier is a pair: its value, and its rate in eta. Pairs compare lexicographically.

A basis is d rows that hold with equality. Besides the LP's own rows and bounds these may be
*kinks*, the planes x_j = 0 where |x_j| bends, whose multipliers lie between -eta w_j and eta w_j.
"""

from dataclasses import dataclass
from operator import mul
from typing import Any, TypeAlias

import numpy as np
from flint import fmpq, fmpq_mat

from qclarkson.deadline import stop_if_late
from qclarkson.problem.matrices import Vector, dense
from qclarkson.problem.program import Domain
from qclarkson.problem.residuals import RESOLUTION, accurate_residuals, plain_error
from qclarkson.problem.rows import Block
from qclarkson.subproblem.highs import Basis
from qclarkson.subproblem.solution import NumericalTrouble
from qclarkson.subproblem.ties import tie_weights

Pair: TypeAlias = tuple[Any, Any]

_ZERO = fmpq(0)
_NOTHING: Pair = (_ZERO, _ZERO)
# How far out, in units of its terms, the artificial opposite of a row is put.
_FAR = 2.0**10
# A cap on the pivots, for each variable, that only cycling would reach.
_PIVOTS = 2000
_UNDERFLOW = 1e-290


@dataclass(frozen=True, eq=False)
class Ending:
    """The multipliers of some rows: duals at the optimum x, or with no x a Farkas vector."""

    rows: list[int]
    multipliers: list[Any]
    x: list[Any] | None = None


class DualSimplex:
    """Its rows are the d kinks, lower bounds and upper bounds, the equalities, then the others."""

    def __init__(self, cost: Vector, domain: Domain) -> None:
        self.d = d = len(cost)
        self._domain = domain
        self._cost, self._weights = _rational(cost), _rational(tie_weights(d))
        self.first_equality, self.first_inequality = 3 * d, 3 * d + len(domain.equalities)
        identity = np.eye(d)
        self.A = np.concatenate([identity, -identity, identity, dense(domain.equalities.A)])
        self.b = np.concatenate([np.zeros(d), -domain.lower, domain.upper, domain.equalities.b])
        self._exact: dict[int, tuple[list[Any], Any]] = {}
        self.basis = list(range(d))
        self.signs = [1] * d  # the side of its kink that each variable is taken to be on
        self._artificial: dict[int, tuple[int, Any]] = {}  # by place: its side, its right side
        self._duals: list[Pair] | None = None  # of the basis, like `_x`, once they are computed
        self._x: list[Any] | None = None

    def add(self, block: Block) -> None:
        self.A, self.b = np.concatenate([self.A, dense(block.A)]), np.concatenate([self.b, block.b])

    def rows_of(self, hint: Basis) -> list[int]:
        """A basis of HiGHS's as rows of ours."""
        d, x = self.d, hint.x
        kind = np.where(x == self._domain.lower, 1, np.where(x == self._domain.upper, 2, 0))
        nonbasic = np.ones(d, dtype=bool)
        nonbasic[hint.basic] = False
        return (kind * d + np.arange(d))[nonbasic].tolist() + (hint.tight + 3 * d).tolist()

    def start(self, basis: list[int], signs: list[int]) -> None:
        """From this basis, or from the kinks if it is singular."""
        self.basis, self.signs, self._artificial = list(basis), list(signs), {}
        self._duals = self._x = None
        try:
            self._vertex()
        except ZeroDivisionError:
            self.basis = list(range(self.d))

    def objective(self) -> Any:
        return sum(map(mul, self._cost, self._vertex()), _ZERO)

    def is_dual_feasible(self) -> bool:
        return not any(self._wrong_sides())

    def mend(self, sizes: Vector) -> None:
        """Make the basis dual feasible: swap each row that pulls the wrong way for its opposite.

        Where the LP has none, an artificial one is put far out, beyond these sizes of x.
        """
        d = self.d
        for place, side in enumerate(self._wrong_sides()):
            if not side:
                continue
            row = self.basis[place]
            if row < 3 * d:
                upward = (side > 0) != (d <= row < 2 * d)
                if row < d:
                    self.signs[row] = side
                if np.isfinite(self.b[bound := (2 if upward else 1) * d + row % d]):
                    self.basis[place] = bound
                    continue
            far = min(_FAR * (np.abs(self.A[row]) @ sizes + abs(self.b[row])), 1e300)
            self._artificial[place] = side, self._row(row)[1] + side * _rational(np.array([far]))[0]
        self._duals = self._x = None

    def run(self, scales: Vector) -> Ending | None:
        """From a dual feasible basis to the end. None if that end rests on an artificial row."""
        norms = np.maximum(np.abs(self.A) @ scales, _UNDERFLOW)
        for _ in range(_PIVOTS * self.d):
            x = self._vertex()
            entering = self._violated_row(x, norms) or self._crossed_kink(x)
            if entering is None:
                duals = [value for value, _ in self._current_duals()]
                return None if self._artificial else Ending(list(self.basis), duals, x)
            if (conflict := self._pivot(*entering)) is not None:
                real = not any(conflict.multipliers[place] for place in self._artificial)
                return conflict if real else None
            stop_if_late()
        raise NumericalTrouble("The exact simplex method did not end.")

    def _pivot(self, row: int, side: int) -> Ending | None:
        """Move the row's multiplier toward this side until another's meets its limit."""
        duals, coordinates = self._solve_duals(row)
        rates = [-side * coordinate for coordinate in coordinates]
        steps: list[tuple[Pair, int]] = []
        if row < self.d:
            steps.append(((_ZERO, 2 * self._weights[row]), -1))  # to the kink's other side
        for place, (dual, rate) in enumerate(zip(duals, rates, strict=True)):
            if rate and (limit := self._limits(place)[rate > 0]) is not None:
                steps.append((((limit[0] - dual[0]) / rate, (limit[1] - dual[1]) / rate), place))
        if not steps:
            return Ending([*self.basis, row], [*rates, fmpq(side)])
        place, self._duals = min(steps)[1], None
        if place < 0:
            self.signs[row] = side
            return None
        if self._artificial.pop(place, None) is None and self.basis[place] < self.d:
            self.signs[self.basis[place]] = 1 if rates[place] > 0 else -1
        self.basis[place], self._x = row, None
        return None

    def _limits(self, place: int) -> tuple[Pair | None, Pair | None]:
        """The least and the most that the multiplier in this place of the basis may be."""
        row = self.basis[place]
        if place in self._artificial:
            return (_NOTHING, None) if self._artificial[place][0] > 0 else (None, _NOTHING)
        if row < self.d:
            return (_ZERO, -self._weights[row]), (_ZERO, self._weights[row])
        return (None if self.first_equality <= row < self.first_inequality else _NOTHING), None

    def _wrong_sides(self) -> list[int]:
        """For each multiplier, -1 if it is below its limits, 1 if above, and else 0."""
        sides = []
        for place, dual in enumerate(self._current_duals()):
            least, most = self._limits(place)
            sides.append((most is not None and dual > most) - (least is not None and dual < least))
        return sides

    def _current_duals(self) -> list[Pair]:
        if self._duals is None:
            self._duals = self._solve_duals()[0]
        return self._duals

    def _solve_duals(self, row: int | None = None) -> tuple[list[Pair], list[Any]]:
        """The basis's multipliers, and the given row as a combination of the basis."""
        held = {r for place, r in enumerate(self.basis) if place not in self._artificial}
        slopes = [
            _ZERO if j in held else -sign * weight
            for j, (sign, weight) in enumerate(zip(self.signs, self._weights, strict=True))
        ]
        sides = [[-entry for entry in self._cost], slopes]
        if row is not None:
            sides.append(self._row(row)[0])
        solved = self._matrix().transpose().solve(fmpq_mat(sides).transpose()).transpose().tolist()
        return list(zip(solved[0], solved[1], strict=True)), solved[-1]

    def _vertex(self) -> list[Any]:
        if self._x is None:
            sides = [self._row(row)[1] for row in self.basis]
            for place, (_, side) in self._artificial.items():
                sides[place] = side
            self._x = self._matrix().solve(fmpq_mat(self.d, 1, sides)).entries()
        return self._x

    def _violated_row(self, exact_x: list[Any], norms: Vector) -> tuple[int, int] | None:
        """A row that x violates, and on which side. Floats decide where their error can't."""
        x, remainder = floats(exact_x), None
        equal = np.zeros(len(self.b), dtype=bool)
        equal[self.first_equality : self.first_inequality] = True
        open_rows = np.isfinite(self.b)
        open_rows[[r for place, r in enumerate(self.basis) if place not in self._artificial]] = (
            False
        )
        open_rows[: self.d] = False
        rows = np.flatnonzero(open_rows)
        residuals = (self.A @ x - self.b)[rows]
        terms = np.abs(self.A) @ (np.abs(x) + _UNDERFLOW) + np.abs(self.b) + _UNDERFLOW
        for error in (plain_error(self.d), RESOLUTION, 0.0):
            if error == RESOLUTION:
                remainder = remainders(exact_x, x)
                residuals = accurate_residuals(self.A[rows], x, self.b[rows], remainder)
            elif not error:
                residuals = self._exact_signs(rows.tolist(), exact_x)
            excess = np.where(equal[rows], np.abs(residuals), residuals)
            margin = np.maximum(error * terms[rows], _UNDERFLOW) if error else 0.0
            if (sure := excess > margin).any():
                worst = np.argmax(np.where(sure, excess / norms[rows], -1.0))
                return int(rows[worst]), 1 if residuals[worst] > 0 else -1
            rows = rows[~(excess < -margin)]
            if not len(rows):
                break
        return None

    def _exact_signs(self, rows: list[int], x: list[Any]) -> Vector:
        matrix = fmpq_mat([[*entries, side] for entries, side in map(self._row, rows)])
        residuals = (matrix * fmpq_mat(self.d + 1, 1, [*x, -1])).entries()
        return np.array([(each > 0) - (each < 0) for each in residuals], dtype=float)

    def _crossed_kink(self, x: list[Any]) -> tuple[int, int] | None:
        """A variable that is not on the side of its kink that it is taken to be on."""
        crossed = [j for j, sign in enumerate(self.signs) if sign * x[j] < 0]
        if not crossed:
            return None
        duals = self._current_duals()
        if any(not duals[place][0] and any(self._limits(place)) for place in range(self.d)):
            return crossed[0], -self.signs[crossed[0]]
        for j in crossed:  # with no tie to break, the sides decide nothing
            self.signs[j] *= -1
        return None

    def _matrix(self) -> Any:
        return fmpq_mat([self._row(row)[0] for row in self.basis])

    def _row(self, row: int) -> tuple[list[Any], Any]:
        if row not in self._exact:
            self._exact[row] = _rational(self.A[row]), _rational(self.b[row : row + 1])[0]
        return self._exact[row]


def floats(numbers: list[Any]) -> Vector:
    """The nearest floats."""
    try:
        return np.array([int(number.p) / int(number.q) for number in numbers]) + 0.0
    except OverflowError:
        raise NumericalTrouble("A vertex or its duals are beyond the range of a float.") from None


def remainders(numbers: list[Any], rounded: Vector) -> Vector:
    """What rounding took from each number."""
    return floats([number - near for number, near in zip(numbers, _rational(rounded), strict=True)])


def _rational(values: Vector) -> list[Any]:
    return [fmpq(*value.as_integer_ratio()) if value else _ZERO for value in values.tolist()]
