"""Pivot in doubles, check the basis exactly, and continue with more bits if it is not optimal."""

from contextlib import suppress

import numpy as np

from qclarkson.deadline import stop_if_late
from qclarkson.problem.matrices import NO_INDICES, Indices, Vector
from qclarkson.problem.program import Domain
from qclarkson.progress import report_pivots
from qclarkson.subproblem.conditioning import singular_values
from qclarkson.subproblem.highs import Basis
from qclarkson.subproblem.simplex.arithmetic import (
    Balls,
    Doubles,
    Rationals,
    ReducedRationals,
    exponent_spread,
)
from qclarkson.subproblem.simplex.constraints import Corner, SimplexRows
from qclarkson.subproblem.simplex.interior import central_corner
from qclarkson.subproblem.simplex.tableau import Tableau
from qclarkson.subproblem.simplex.vertex import Ending, Vertex
from qclarkson.subproblem.solution import NumericalTrouble
from qclarkson.subproblem.tolerances import (
    FIRST_BITS,
    MOST_BITS,
    NEARLY_DEPENDENT,
    RATIONALS_FIRST,
    WIDE_ROW_BITS,
)

_DOUBLE_BITS = 53
# A basis is sparse if at most this share of its entries are not zero.
_SPARSE = 0.05
# A new tableau gains this many rows for each variable, or this many entries if that is more.
_NEW_ROWS, _NEW_ENTRIES = 3, 8000
# After this many pivots for each variable, the interior-point method is asked for a better basis.
_STALLED = 4
# A cap on the exact pivots, for each variable, that only cycling would reach.
_EXACT_PIVOTS = 2000


class DualSimplex(SimplexRows):
    """min c.x over the domain and rows that can grow. The `scales` only steer the pivots."""

    def __init__(self, cost: Vector, domain: Domain, scales: Vector) -> None:
        super().__init__(cost, domain, scales)
        self.pivots = self.exact_pivots = 0
        self._last: Corner | None = None
        self._bits = _DOUBLE_BITS  # with which the latest tableau was computed
        self._break_ties = True
        self._inverted: tuple[Corner, Balls] | None = None  # the latest, which is costly to repeat
        self._rows_at_centre = 0  # when the interior-point method was last tried

    @np.errstate(all="ignore")  # what overflows in doubles is decided in other arithmetic
    def solve(self, hint: Basis | None, break_ties: bool = True) -> Ending | None:
        """The optimum or a proof of infeasibility. None if there is a ray along which c.x falls."""
        self._break_ties = break_ties
        # The last corner is tried first. If it is singular, the one before it is tried.
        corners, seen = self._first_corners(hint), set[bytes]()
        steer = self.d > RATIONALS_FIRST
        for _ in range(_EXACT_PIVOTS * self.d):
            vertex, row = self._steer(corners, seen) if steer else (None, None)
            if vertex is None or not vertex.certain:
                vertex = self._certain_vertex(corners, rational=vertex is not None)
            ending = self._ending(vertex, row)
            can_steer = not steer or self._bits == _DOUBLE_BITS
            if not vertex.certain and (ending is not None or vertex.is_final or not can_steer):
                vertex = self._certain_vertex(corners, rational=True)
                ending = self._ending(vertex, row)
            self._last = vertex.corner
            if ending is not None or vertex.is_final:
                return ending
            if can_steer:
                self._bits, steer = FIRST_BITS if steer else self._bits, True
                continue
            if not isinstance(vertex.arithmetic, Rationals):
                vertex = self._certain_vertex(corners, rational=True)
            else:
                self._bits = min(2 * self._bits, MOST_BITS)
            step = vertex.pivot()
            if not isinstance(step, Corner):
                return vertex.conflict(step)
            corners.append(step)
            self.exact_pivots += 1
            self._report()
        raise NumericalTrouble("The exact simplex method did not end.")

    def start_from_centre(self) -> bool:
        """If the columns are nearly dependent, find a basis that makes a hint unnecessary."""
        if self.d <= RATIONALS_FIRST or not self._has_new_rows():
            return False
        if not singular_values(self.A[self.first_equality :], self.domain)[-1] < NEARLY_DEPENDENT:
            return False
        self._last = (centre := self._centre()) or self._last
        return centre is not None

    def _has_new_rows(self) -> bool:
        return len(self.b) > self._rows_at_centre + self.d

    def _centre(self) -> Corner | None:
        """The interior-point method's basis. Doubles would misjudge it, so they are given up."""
        if not self._has_new_rows():
            return None
        self._rows_at_centre = len(self.b)
        self._report()
        if (centre := central_corner(self)) is not None:
            self._bits = max(self._bits, FIRST_BITS)
        return centre

    def _first_corners(self, hint: Basis | None) -> list[Corner]:
        """Starting bases, with the most promising last.

        Our last basis beats HiGHS's once doubles have failed on this LP. It also does if there is
        no objective, since HiGHS doesn't know how ties are broken.
        """
        nearest = np.zeros(self.d).clip(self.domain.lower, self.domain.upper)
        corners = [self.corner(nearest, np.ones(self.d, dtype=bool), NO_INDICES)]
        if self._last is not None:
            corners.append(self._last)
        trusted = self._bits == _DOUBLE_BITS and self.cost.any()
        if hint is not None and (self._last is None or trusted):
            fixed = np.ones(self.d, dtype=bool)
            fixed[hint.basic] = False
            corners.append(self.corner(hint.x, fixed, hint.tight))
        return corners

    def _steer(self, corners: list[Corner], seen: set[bytes]) -> tuple[Vertex | None, int | None]:
        """Pivot on tableaus, and append each basis reached to `corners`.

        Return the last vertex unless it is in doubles, and a row that may prove infeasibility.
        """
        rows, unmatched = NO_INDICES, None
        stalled = self.pivots + _STALLED * self.d
        while True:
            try:
                vertex = self._rough_vertex(corners[-1])
            except ZeroDivisionError:
                if self._bits == _DOUBLE_BITS or len(corners) == 1:
                    return None, None
                corners.pop()
                continue
            key = vertex.corner.key() + str(self._bits).encode()
            if vertex.is_final or key in seen or (unmatched and vertex.conflict(unmatched)):
                break
            if unmatched and self._bits == _DOUBLE_BITS:
                break  # the last tableau was wrong, so doubles have too few digits here
            seen.add(key)
            rows = np.union1d(rows, self._promising_rows(vertex))
            tableau = Tableau(vertex, rows)
            corner, unmatched = tableau.run(), tableau.unmatched
            if not tableau.pivots:
                break
            corners.append(corner)
            self.pivots += tableau.pivots
            self._report()
            if self.pivots > stalled and (centre := self._centre()) is not None:
                corners.append(centre)
                rows, unmatched = NO_INDICES, None
        return (None if isinstance(vertex.arithmetic, Doubles) else vertex), unmatched

    def _promising_rows(self, vertex: Vertex) -> Indices:
        """The bounds, equalities and basis, the largest residuals, and evenly spaced violations."""
        count = max(_NEW_ROWS * self.d, _NEW_ENTRIES // self.d)
        norms, first = self.norms(slice(None)), self.first_inequality
        always = np.flatnonzero(np.isfinite(self.b[:first]))
        nearest = first + np.argsort(-(vertex.residuals / norms)[first:])[:count]
        violated = np.flatnonzero(vertex.excess > 0)
        spread = violated[:: len(violated) // count + 1]
        return np.concatenate([always, vertex.corner.rows, nearest, spread])

    def _rough_vertex(self, corner: Corner) -> Vertex:
        if self._bits > _DOUBLE_BITS:
            balls = self._balls(corner)
            self._bits = balls.precision
            return Vertex(self, corner, balls, self._break_ties)
        basis = self.A[corner.rows]
        doubles = Doubles(basis, self.norms(corner.rows), self.scales)
        # Exact residuals show which ties the data's rounding breaks. Sparsity makes them cheap.
        sparse = np.count_nonzero(basis) <= _SPARSE * basis.size
        return Vertex(
            self, corner, ReducedRationals(basis, doubles) if sparse else doubles, self._break_ties
        )

    def _certain_vertex(self, corners: list[Corner], rational: bool) -> Vertex:
        """The vertex of the last nonsingular corner, in balls or rationals."""
        while True:
            corner, basis = corners[-1], self.A[corners[-1].rows]
            self._report()
            large = self.d > RATIONALS_FIRST
            wide = large and not rational and exponent_spread(basis) > WIDE_ROW_BITS
            exact = ReducedRationals if large else Rationals
            with suppress(ZeroDivisionError):
                arithmetic = self._balls(corner) if wide else exact(basis)
                return Vertex(self, corner, arithmetic, self._break_ties)
            corners.pop()

    def _balls(self, corner: Corner) -> Balls:
        if self._inverted is None or self._inverted[0] is not corner:
            bits = max(self._bits, FIRST_BITS)
            balls = Balls(self.A[corner.rows], self.norms(corner.rows), self.scales, bits)
            self._inverted = corner, balls
        return self._inverted[1]

    def _ending(self, vertex: Vertex, row: int | None) -> Ending | None:
        if row is not None and (conflict := vertex.conflict(row)):
            return conflict
        return vertex.optimum() if vertex.is_final else None

    def _report(self) -> None:
        report_pivots(self.pivots + self.exact_pivots, self._bits)
        stop_if_late()
