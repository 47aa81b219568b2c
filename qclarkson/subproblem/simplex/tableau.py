"""Pivots in doubles, on the LP written in the coordinates of a basis.

However ill-conditioned the LP is, in those coordinates it is well-conditioned near the basis. So
one tableau that was computed with many bits serves for many pivots in doubles. Every entry has a
twin, which shows how many of its digits are left.
"""

import numpy as np
from scipy.linalg.blas import dger

from qclarkson.deadline import stop_if_late
from qclarkson.problem.matrices import Indices, Vector
from qclarkson.subproblem.simplex.arithmetic import denoised, have_diverged, perturbation
from qclarkson.subproblem.simplex.constraints import Corner
from qclarkson.subproblem.simplex.vertex import Vertex

# The most pivots on one tableau, for each variable. Rounding can make them cycle.
_PIVOTS = 20


class Tableau:
    """A line for each row, scaled to norm 1: its coordinates, then its residual.

    The d kinks come first, and the last line has the multipliers.
    """

    def __init__(self, vertex: Vertex, rows: Indices) -> None:
        """The `rows` are sorted, and include the kinks and the basis."""
        self._constraints = constraints = vertex.constraints
        arithmetic, d = vertex.arithmetic, constraints.d
        self._rows, self._equal = rows, constraints.is_equality(rows)
        self._basis, self._signs = vertex.corner.rows.copy(), vertex.corner.signs.copy()
        self._norms = constraints.norms(rows)
        A, lines = constraints.A[rows], np.searchsorted(rows, self._basis)
        self._table = table = np.zeros((2, len(rows) + 1, d + 1))
        table[:, :-1, :d] = arithmetic.coordinates(A)
        table[:, :-1, d] = arithmetic.twins(arithmetic.residuals(A, constraints.b[rows], vertex.x))
        table[:, -1, :d] = arithmetic.twins(vertex.duals)
        self._column_norms = self._norms[lines]
        table[:, :, :d] *= self._column_norms
        table[:, :-1] /= self._norms[:, None]
        table[:, lines] = np.eye(d, d + 1)
        self.pivots = 0
        self.unmatched: int | None = None  # a violated row for which no row could leave

    def run(self) -> Corner:
        """Pivot until no row seems violated, or the digits are used up."""
        while self.pivots < _PIVOTS * self._constraints.d and self._pivot():
            self.pivots += 1
            stop_if_late()
        return Corner(self._basis, self._signs)

    def _pivot(self) -> bool:
        constraints, table, basis, d = self._constraints, self._table, self._basis, len(self._basis)
        values = table[:, -1, :d] = denoised(table[:, -1, :d])
        tied = bool(((values[0] == 0) & ~constraints.is_equality(basis)).any())
        rates = self._rates() if tied else None
        wrong = constraints.wrong_sides(basis, values[0], rates)
        if (entering := self._entering(wrong, tied)) is None:
            return False
        line, side = entering
        if self.pivots and have_diverged(table[:, line, :d]):
            return False
        table[:, line, :d] = denoised(table[:, line, :d])
        changes = -side * table[:, line, :d]
        limits = constraints.limits_ahead(basis, wrong, np.sign(changes[0]))
        places = np.flatnonzero(limits)
        steps = -values[:, places] / changes[:, places]
        if len(places):
            least = steps[:, [np.argmin(steps[0])]]
            places = places[denoised(steps - least)[0] == 0]
        if line < d and (not len(places) or least[0, 0] > 0):
            self._signs[line] = side
            return True
        if not len(places):
            self.unmatched = int(self._rows[line])
            return False
        place = places[0]
        if len(places) > 1 or line < d:
            gaps = limits * constraints.kink_weights(basis)
            gaps -= self._rates() if rates is None else rates
            steps = (gaps * self._column_norms)[places] / changes[0, places]
            if line < d and steps.min() > 2 * constraints.weights[line] * self._norms[line]:
                self._signs[line] = side
                return True
            place = places[np.argmin(steps)]
        if basis[place] < d:
            self._signs[basis[place]] = limits[place]
        self._exchange(line, place)
        return True

    def _rates(self) -> Vector:
        """Of the multipliers in eta, in the LP's own units."""
        d = len(self._basis)
        costs = self._constraints.tie_costs(Corner(self._basis, self._signs)) * self._norms[:d]
        return -denoised(costs @ self._table[:, :d, :d])[0] / self._column_norms

    def _entering(self, wrong: Vector, tied: bool) -> tuple[int, float] | None:
        """The line of the violated row with the steepest edge, and the side of its violation."""
        constraints, table, d = self._constraints, self._table[:, :-1], len(self._basis)
        if wrong.any():
            residuals = denoised(table[:, :, :d] @ (wrong * constraints.weights))[0]
        else:
            table[:, :, d] = denoised(table[:, :, d])
            residuals = table[0, :, d]
        excess = np.where(self._equal, np.abs(residuals), residuals)
        excess[:d] *= -self._signs * constraints.has_kink * tied
        excess[np.searchsorted(self._rows, self._basis)] = 0.0
        if not len(lines := np.flatnonzero(excess > 0)):
            return None
        edges = table[0, lines, :d]
        line = lines[np.argmax(excess[lines] / np.sqrt(1 + np.einsum("ij,ij->i", edges, edges)))]
        return int(line), float(np.sign(residuals[line]))

    def _exchange(self, line: int, place: int) -> None:
        table = self._table
        row = table[:, line].copy()
        row[1] *= perturbation(row.shape[1], 37 * self.pivots)
        column = denoised(table[:, :, place]) / row[:, [place]]
        for twin in range(2):
            dger(-1.0, row[twin], column[twin], a=table[twin].T, overwrite_a=True)
        table[:, :, place], table[:, line] = column, 0.0
        table[:, line, place] = 1.0
        self._basis[place], self._column_norms[place] = self._rows[line], self._norms[line]
