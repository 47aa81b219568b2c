"""Farkas's alternative in rational arithmetic: a point on every row, or rows that conflict.

The pivots need no trust. A point is returned only when the sign of every row at it has been
computed. A conflict is a violated row that is minus a non-negative sum of tight rows.
"""

import random
from dataclasses import dataclass
from typing import Any

import numpy as np
from flint import fmpq, fmpq_mat
from scipy import sparse

from qclarkson.problem.rows import Block
from qclarkson.proofs.arithmetic import Floats, Point, quotient, residuals, terms
from qclarkson.proofs.near_rows import NearRows

_PIVOTS = 200  # for each variable
OWN = -1  # in place of the index of a row that is not one of the LP's inequalities


class Undecided(Exception):
    """The pivots ran out, or led beyond the range of a float."""


@dataclass(frozen=True, eq=False)
class Row:
    """a.x <= b."""

    a: Floats
    b: float
    index: int = OWN
    cut: bool = False  # it bounds the objective, and is the question's rather than the LP's
    loose: bool = False  # it only holds a variable in place until a real row does


@dataclass(frozen=True, eq=False)
class Outcome:
    """Rows that meet in a feasible point, or else that conflict with these multipliers."""

    rows: list[Row]
    multipliers: list[Any] | None


class Alternative:
    """The rows are `own` and the LP's inequalities. Each question may add one more, its `cut`."""

    def __init__(self, own: Block, near: NearRows, guess: Floats, tight: list[Row]) -> None:
        """The pivots start at `guess`, from the first independent rows of `tight`."""
        self._known, self._indices = Block(as_array(own.A), own.b), np.full(len(own), OWN)
        self._near, self._d = near, len(guess)
        self._fractions: dict[Row, list[Any]] = {}
        places = zip(np.eye(self._d), guess.tolist(), strict=True)
        rows = tight + [Row(axis, value, loose=True) for axis, value in places]
        echelon, _ = fmpq_mat([self._exact(row)[:-1] for row in rows]).transpose().rref()
        self._start = [rows[next(k for k, e in enumerate(line) if e)] for line in echelon.tolist()]
        self._first_vertex = self._vertex(self._start)

    def decide(self, cut: Row | None = None) -> Outcome:
        """The dual simplex method, for an objective that it makes up so as not to cycle."""
        basis, point, chance = list(self._start), self._first_vertex, random.Random(0)
        prices: dict[Row, Any] = {}

        def price(row: Row) -> Any:
            size = float(np.abs(row.a) @ np.abs(point.floats)) or float(np.abs(row.a).max())
            fresh = fmpq(chance.randrange(1 << 30, 1 << 31)) / _fraction(min(size, 1e300))
            return prices.setdefault(row, fresh)

        for _ in range(_PIVOTS * self._d):
            if (row := self._violated(point, cut)) is None:
                return Outcome(basis, None)
            entering = fmpq_mat(self._d, 1, self._exact(row)[:-1])
            shares = self._matrix(basis).transpose().solve(entering).entries()
            place = next((k for k, each in enumerate(basis) if each.loose and shares[k]), None)
            if place is None:
                blocking = [k for k, share in enumerate(shares) if share > 0]
                if not blocking:
                    used = [k for k, share in enumerate(shares) if share]
                    return Outcome(
                        [row, *(basis[k] for k in used)], [fmpq(1), *(-shares[k] for k in used)]
                    )
                step, place = min((price(basis[k]) / shares[k], k) for k in blocking)
                for each, share in zip(basis, shares, strict=True):
                    if share:
                        prices[each] = price(each) - step * share
                prices[row] = step
            prices.pop(basis[place], None)
            basis[place] = row
            point = self._vertex(basis)
        raise Undecided

    def least_value(self, conflict: Outcome, cut: Row) -> tuple[float, float] | None:
        """The least cut.a.x that the other rows of a conflict allow, and the size of its terms."""
        assert conflict.multipliers is not None
        factors = dict(zip(conflict.rows, conflict.multipliers, strict=True))
        if (weight := factors.pop(cut, None)) is None:
            return None
        parts = [-factor * self._exact(row)[-1] / weight for row, factor in factors.items()]
        total, size = sum(parts, fmpq(0)), sum(map(abs, parts), fmpq(0))
        return quotient(int(total.p), int(total.q)), quotient(int(size.p), int(size.q))

    def _violated(self, point: Point, cut: Row | None) -> Row | None:
        if not np.isfinite(point.floats).all():
            raise Undecided
        if cut is not None:
            *entries, side = self._exact(cut)
            value = sum((a * x for a, x in zip(entries, point.numerators, strict=True)), fmpq(0))
            if value > side * point.denominator:
                return cut
        if not len(worst := _worst(self._known, point, 1)):
            near = self._near.at(point.floats)
            if not len(found := _worst(near.rows, point, 4 * self._d)):
                return None
            worst, new = np.array([len(self._known)]), near.rows[found]
            self._known = self._known + Block(as_array(new.A), new.b)
            self._indices = np.concatenate([self._indices, near.indices[found]])
        k = worst[0]
        return Row(self._known.A[k], float(self._known.b[k]), int(self._indices[k]))

    def _vertex(self, basis: list[Row]) -> Point:
        sides = fmpq_mat(self._d, 1, [self._exact(row)[-1] for row in basis])
        numerators, denominator = self._matrix(basis).solve(sides).numer_denom()
        return Point([int(top) for top in numerators.entries()], int(denominator))

    def _matrix(self, basis: list[Row]) -> Any:
        return fmpq_mat([self._exact(row)[:-1] for row in basis])

    def _exact(self, row: Row) -> list[Any]:
        if row not in self._fractions:
            self._fractions[row] = [_fraction(entry) for entry in [*row.a.tolist(), row.b]]
        return self._fractions[row]


def as_array(matrix: Any) -> Floats:
    return matrix.toarray() if sparse.issparse(matrix) else matrix


def _fraction(value: float) -> Any:
    return fmpq(*value.as_integer_ratio())


def _worst(rows: Block, point: Point, count: int) -> Any:
    """The positions of the rows that the point violates by the largest share of their terms."""
    off = residuals(rows.A, rows.b, point)
    violated = np.flatnonzero(off > 0)
    if len(violated) < 2:
        return violated
    shares = off[violated] / terms(rows.A[violated], rows.b[violated], point.floats)
    return violated[np.argsort(-shares)[:count]]
