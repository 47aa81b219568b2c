"""Farkas's alternative in rational arithmetic: a point on every row, or rows that conflict.

The choice of pivots can't make the answer wrong. A point is returned only after the sign of every
row at it has been computed. A conflict is a violated row that is minus a non-negative sum of tight
rows.
"""

import random
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from flint import fmpq, nmod_mat

from qclarkson.deadline import stop_if_late
from qclarkson.problem.rows import Block
from qclarkson.progress import report_checking
from qclarkson.proofs.arithmetic import Floats, Point, residuals, terms, whole_rows
from qclarkson.proofs.elimination import solve_exactly
from qclarkson.proofs.near_rows import Near
from qclarkson.proofs.system import OWN, Constraints, System
from qclarkson.proofs.tolerances import EVER_EXACT

_PRIME = 2_147_483_629
# The budgets for a quick and for a thorough decision. A pivot on a basis of size k costs (k +
# 20)^3.
_WORK = 2 * 10**6, 10**10


class Undecided(Exception):
    """The pivots ran out, the basis is too large, or a vertex is beyond the range of a float."""


@dataclass(frozen=True, eq=False)
class Decision:
    point: Point | None  # None if the rows conflict
    rows: list[int]  # the LP's inequalities that meet in the point, or that conflict


@dataclass(frozen=True, eq=False)
class _Row:
    """a.x <= b in whole numbers, or a.x = b. A bound names its `column`."""

    entries: Any  # a, then b
    equal: bool = False
    position: int | None = None  # among the known rows
    column: int | None = None
    value: float = 0.0  # of that bound

    @cached_property
    def support(self) -> Any:
        """The variables that have a nonzero entry."""
        return np.flatnonzero(self.entries[:-1])

    @cached_property
    def size(self) -> int:
        return max(map(abs, self.entries[self.support]))


@dataclass
class _Basis:
    """The `rows` determine the variables `solved`. Each other variable is held at its value."""

    rows: list[_Row]
    solved: list[int]
    values: Floats
    prices: dict[Any, Any] = field(default_factory=dict)  # multipliers, by row or held variable


class Alternative:
    """Decides whether a system has a solution. Each question may add one row, its `cut`."""

    def __init__(
        self,
        system: System,
        guess: Floats,
        known: Constraints,
        tight: Any,
        movable: Any,
        covered: Near | None = None,
    ) -> None:
        """The pivots start where the first independent rows of `tight` meet.

        `tight` holds positions in `known`, which starts with the system's own rows and includes
        every row of `covered`. The tight rows are solved for the first independent variables of
        `movable`. The other variables stay at `guess`.
        """
        self._system, self._known, self._covered = system, known, covered
        self._budget_spent = 0  # a budget that ran out on the system alone, and would again
        if min(len(tight), len(movable)) > EVER_EXACT:
            raise Undecided
        stop_if_late()
        report_checking(0)
        self._start = _Basis(
            self._rows(tight), list(movable), guess.clip(system.lower, system.upper)
        )
        try:
            if len(tight) != len(movable):
                raise ZeroDivisionError
            self._first_vertex = _vertex(self._start)
        except ZeroDivisionError:
            self._start = _nonsingular(self._start)
            self._first_vertex = _vertex(self._start)

    def decide(self, cut: Block | None = None, thorough: bool = True) -> Decision:
        """The dual simplex method, for a random objective so that it doesn't cycle.

        It raises `Undecided` after a fraction of a second's worth of pivots, or minutes' worth if
        `thorough`.
        """
        if cut is None and self._budget_spent >= _WORK[thorough]:
            raise Undecided
        start, point, rng, was_cut = self._start, self._first_vertex, None, False
        basis = _Basis(list(start.rows), list(start.solved), start.values.copy())
        question = None if cut is None else _Row(whole_rows(cut.A, cut.b)[0])
        affordable = 3 + _WORK[thorough] // (len(start.solved) + 20) ** 3
        for count in range(min(200 * (len(start.values) + 1), affordable)):
            if (row := self._violated(basis, point, question)) is None:
                return Decision(point, self._indices(basis.rows))
            shares = self._shares(basis, row)
            if not any(self._may_leave(basis, key, share) for key, share in shares.items()):
                used = [key for key in shares if isinstance(key, _Row)]
                return Decision(None, self._indices([row, *used]))
            rng, was_cut = rng or random.Random(0), was_cut or row is question
            _exchange(basis, row, self._leaving(basis, row, shares, rng))
            point = _vertex(basis)
            stop_if_late()
            report_checking(count + 1)
        if not was_cut:
            self._budget_spent = _WORK[thorough]
        raise Undecided

    def _violated(self, basis: _Basis, point: Point, cut: _Row | None) -> _Row | None:
        if not np.isfinite(point.floats).all():
            raise Undecided
        if cut is not None:
            products = cut.entries * np.array([*point.numerators, -point.denominator], dtype=object)
            if products.sum() > 0:
                return cut
        if (bound := self._violated_bound(basis, point)) is not None:
            return bound
        unsettled = np.ones(len(self._known), dtype=bool)
        unsettled[[row.position for row in basis.rows if row.position is not None]] = False
        if len(positions := np.flatnonzero(unsettled)):
            worst, signs = _worst(self._known[positions], point, 1)
            if len(worst):
                (row,) = self._rows(positions[worst])
                return replace(row, entries=row.entries * int(signs[0]))
        if self._system.near is None:
            return None
        if (near := self._system.near.at(point.floats)) is self._covered:
            return None
        others = Constraints.of(near.rows, indices=near.indices)
        if not len(worst := _worst(others, point, 4 * len(basis.values))[0]):
            return None
        first, self._known = len(self._known), self._known + others[worst]
        return self._rows([first])[0]

    def _violated_bound(self, basis: _Basis, point: Point) -> _Row | None:
        x, system = point.floats, self._system
        for side, bounds in ((-1, system.lower), (1, system.upper)):
            # Rounding is monotone, so only an entry whose float is on or past its bound can violate
            # it.
            for j in set(np.flatnonzero(side * x >= side * bounds).tolist()) & set(basis.solved):
                top, bottom = float(bounds[j]).as_integer_ratio()
                if side * (point.numerators[j] * bottom - top * point.denominator) > 0:
                    entries = np.zeros(len(x) + 1, dtype=object)
                    entries[j] = side
                    return _Row(entries, column=j, value=bounds[j])
        return None

    def _shares(self, basis: _Basis, row: _Row) -> dict[Any, Any]:
        """The row's nonzero coefficients as a combination of basis rows and held variables."""
        rest, bottom = row.entries[:-1].copy(), 1
        shares: dict[Any, Any] = {}
        held = np.ones(len(rest), dtype=bool)
        held[basis.solved] = False
        if basis.rows:
            tops, bottom = _solve(_columns(basis.rows, basis.solved).T, rest[basis.solved])
            rest *= bottom
            for each, top in zip(basis.rows, tops, strict=True):
                if top:
                    shares[each], used = fmpq(top, bottom), each.support[held[each.support]]
                    rest[used] -= top * each.entries[used]
        pairs = zip(np.flatnonzero(held).tolist(), rest[held], strict=True)
        return shares | {j: fmpq(top, bottom) for j, top in pairs if top}

    def _may_leave(self, basis: _Basis, key: Any, share: Any) -> bool:
        """Whether releasing this row or variable can reduce the violation."""
        if isinstance(key, _Row):
            return share > 0 and not key.equal
        limit = self._system.lower if share > 0 else self._system.upper
        return bool(basis.values[key] != limit[key])

    def _leaving(self, basis: _Basis, row: _Row, shares: dict[Any, Any], rng: Any) -> Any:
        """A variable that is held away from its bounds, or else the choice of the ratio test."""
        lower, upper, prices = self._system.lower, self._system.upper, basis.prices
        rates, loose = {}, []
        for key, share in shares.items():
            if isinstance(key, _Row):
                rates[key], size = share, key.size
            elif lower[key] < basis.values[key] < upper[key]:
                loose.append(key)
                continue
            else:
                rates[key], size = share if basis.values[key] == upper[key] else -share, 1
            if key not in prices:
                prices[key] = fmpq(1 << 30 | rng.getrandbits(30), size)
        if loose:
            return max(loose, key=lambda j: abs(shares[j]))
        blocking = [key for key in rates if self._may_leave(basis, key, shares[key])]
        leaving = min(blocking, key=lambda key: prices[key] / rates[key])
        step = prices[leaving] / rates[leaving]
        for key, rate in rates.items():
            prices[key] -= step * rate
        del prices[leaving]
        if step:
            prices[row if row.column is None else row.column] = step
        return leaving

    def _rows(self, positions: Any) -> list[_Row]:
        known = self._known
        lines = whole_rows(known.A[positions], known.b[positions])
        return [_Row(line, known.equal[k], k) for line, k in zip(lines, positions, strict=True)]

    def _indices(self, rows: list[_Row]) -> list[int]:
        indices = self._known.indices[[row.position for row in rows if row.position is not None]]
        return indices[indices != OWN].tolist()


def independent_columns(matrix: Any) -> list[int]:
    """The first columns of a matrix of integers that are independent modulo a prime.

    They are independent as rationals too, and nearly always as many as the rank.
    """
    if not matrix.size:
        return []
    residues = nmod_mat(*matrix.shape, _PRIME)
    for place in map(tuple, np.argwhere(matrix).tolist()):
        residues[place] = matrix[place]
    echelon, rank = residues.rref()
    columns, j = [], 0
    for i in range(rank):
        while not int(echelon[i, j]):
            j += 1
        columns.append(j)
    return columns


def _columns(rows: list[_Row], columns: Any) -> Any:
    columns = np.asarray(columns, dtype=np.intp)
    return np.array([row.entries[columns] for row in rows])


def _nonsingular(basis: _Basis) -> _Basis:
    if not basis.rows:
        return _Basis([], [], basis.values)
    matrix = _columns(basis.rows, basis.solved)
    rows = independent_columns(matrix.T)
    solved = [basis.solved[j] for j in independent_columns(matrix[rows])]
    return _Basis([basis.rows[i] for i in rows], solved, basis.values)


def _exchange(basis: _Basis, entering: _Row, leaving: Any) -> None:
    if isinstance(leaving, _Row):
        basis.rows.remove(leaving)
    else:
        basis.solved.append(leaving)
    if entering.column is None:
        basis.rows.append(entering)
    else:
        basis.solved.remove(entering.column)
        basis.values[entering.column] = entering.value


def _vertex(basis: _Basis) -> Point:
    basis.values[basis.solved] = 0.0
    held = Point.of(basis.values)
    if not basis.rows:
        return held
    x = np.array([*held.numerators, -held.denominator], dtype=object)
    used = np.flatnonzero(x)
    sides = -(_columns(basis.rows, used) @ x[used])
    tops, bottom = _solve(_columns(basis.rows, basis.solved), sides)
    x *= bottom
    x[basis.solved] = tops
    return Point(x[:-1].tolist(), bottom * held.denominator)


def _solve(matrix: Any, sides: Any) -> tuple[Any, int]:
    """The solution's numerators, and their positive denominator."""
    tops, bottom = solve_exactly(np.column_stack([matrix, sides]).tolist())
    return np.array(tops, dtype=object), bottom


def _worst(rows: Constraints, point: Point, count: int) -> tuple[Any, Floats]:
    """The rows that the point violates by the largest share of their terms, and on which side."""
    off = residuals(rows.A, rows.b, point)
    violated = np.flatnonzero(rows.excess(off))
    if len(violated) > 1:
        shares = np.abs(off[violated]) / terms(rows.A[violated], rows.b[violated], point.floats)
        violated = violated[np.argsort(-shares)[:count]]
    return violated, np.sign(off[violated])
