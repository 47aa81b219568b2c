"""A starting basis for an LP whose columns are nearly dependent, by an interior-point method.

On such an LP the simplex method passes through bases that doubles can't invert, and each of those
costs an inverse with many bits. But after a change of variables the columns are orthonormal, and
the central path then avoids those bases. The result is only a proposal.
"""

import numpy as np
from flint import arb_mat
from scipy import linalg
from scipy.linalg import lapack

from qclarkson.deadline import stop_if_late
from qclarkson.problem.matrices import Indices, Vector
from qclarkson.problem.residuals import ROUNDING
from qclarkson.subproblem.highs import to_unit
from qclarkson.subproblem.simplex.constraints import Corner, SimplexRows
from qclarkson.subproblem.simplex.products import FixedPointMatrix
from qclarkson.subproblem.tolerances import LEAST_GAP, ONLY_ROUNDING, SURE_BITS

_STEPS = 80
# The change of variables needs about ten doubles for each entry.
_MOST_ENTRIES = 1 << 23
# A row is clearly tight if its multiplier is this many times its slack, and slack in reverse.
_CLEAR = 2.0**10
# The most that a row's weight counts when a basis is chosen among ties, and 1 over the least.
_HEAVIEST = 2.0**16
# A step goes this share of the way to the boundary.
_DAMPING = 0.99


@np.errstate(all="ignore")  # a path that runs off overflows
def central_corner(constraints: SimplexRows) -> Corner | None:
    """None if the method finds no optimum, or if columns are exactly dependent."""
    d, domain, first = constraints.d, constraints.domain, constraints.first_equality
    if not d < len(constraints.b) - first <= _MOST_ENTRIES // d or not constraints.cost.any():
        return None
    rows = np.flatnonzero(np.isfinite(constraints.b))  # the kinks come first
    table = np.column_stack([constraints.A[rows], constraints.b[rows]])
    table = np.vstack([table, np.append(constraints.cost, 0.0)])
    equal = constraints.is_equality(rows)
    equal |= (d <= rows) & (rows < first) & (domain.lower == domain.upper)[rows % d]
    # With b as the last column, the origin moves to the least-squares point.
    if (moved := _in_orthonormal_columns(table, np.flatnonzero(equal | (rows >= first)))) is None:
        return None
    A, b = moved[:-1, :d], moved[:-1, d]
    # Equalities and fixed variables have no interior, so the path runs in their null space.
    origin, null = np.zeros(d), np.eye(d)
    if equal.any():
        origin, null = linalg.lstsq(A[equal], b[equal])[0], linalg.null_space(A[equal])
    loose = ~equal & (rows >= d)
    if not 0 < null.shape[1] <= np.count_nonzero(loose):
        return None
    found = _central_path(moved[-1, :d] @ null, A[loose] @ null, (b - A @ origin)[loose])
    if found is None:
        return None
    z, weights = origin + null @ found[0], np.where(equal, np.inf, 0.0)
    weights[loose] = found[1]
    if len(basis := np.flatnonzero(weights > 1)) != d:
        # Among ties, choose independent rows. The cap keeps a heavy row's rounding from counting.
        sizes = np.sqrt(weights).clip(1 / _HEAVIEST, _HEAVIEST)
        sizes[:d] *= constraints.has_kink
        basis = linalg.qr(A.T * sizes, mode="r", pivoting=True)[1][:d]
    x = (A[:d] @ z - b[:d]).clip(domain.lower, domain.upper)
    return Corner(rows[basis], np.where((x < 0) | (domain.upper <= 0), -1.0, 1.0))


def _in_orthonormal_columns(table: Vector, among: Indices) -> Vector | None:
    """Subtract multiples of earlier columns until the columns are orthonormal on these rows.

    The rows are scaled too. None if columns are exactly dependent.
    """
    for axis in (0, 1, 0):
        table = table * to_unit(np.abs(table if axis else table[among]).max(axis, keepdims=True))
    if not np.isfinite(table).all():
        return None
    ones, change = np.ones(table.shape[1]), arb_mat(_orthonormalising(table[among]).tolist())
    table = FixedPointMatrix(change, ones, ones, SURE_BITS).left_product(table)[0]
    # That change was computed in doubles, so it leaves some of the dependence to a second.
    rest = _orthonormalising(table[among])
    if not np.abs(rest[:-1, :-1]).max() < 1 / ONLY_ROUNDING:
        return None
    table = table @ rest
    return table * to_unit(np.abs(table).max(axis=1, keepdims=True))


def _orthonormalising(matrix: Vector) -> Vector:
    """An upper triangular X with a positive diagonal that makes matrix @ X nearly orthonormal."""
    identity = np.eye(matrix.shape[1])
    triangle = linalg.qr(np.vstack([matrix, ROUNDING * identity]), mode="raw")[1]
    return linalg.solve_triangular(triangle, np.diag(np.sign(triangle.diagonal())))


def _central_path(c: Vector, A: Vector, b: Vector) -> tuple[Vector, Vector] | None:
    """Mehrotra's method for min c.z with A z + s = b: z, and each row's multiplier over its slack.

    It stops once d rows are clearly tight and the others clearly slack, or the digits are used up.
    """
    z, s, y = np.zeros(len(c)), np.ones(len(b)), np.ones(len(b))
    # The residuals are updated and never recomputed, so that their rounding can't stall the method.
    primal, dual = b - s, -c - y @ A
    for _ in range(_STEPS):
        stop_if_late()
        weights, gap = y / s, s @ y / len(b)
        if not gap < 1 / LEAST_GAP:  # without an optimum, the path runs off
            break
        tight, not_slack = (np.count_nonzero(weights > each) for each in (_CLEAR, 1 / _CLEAR))
        if gap < LEAST_GAP or tight == not_slack == len(c):
            return z, weights
        newton, target = _Newton(A, s, y, primal, dual), -s * y
        for _ in range(2):  # the predictor, then the corrector
            dz, ds, dy = newton.step(target)
            forward, back = _length(s, ds), _length(y, dy)
            reached = (s + forward * ds) @ (y + back * dy) / len(b)
            target = gap * (reached / gap) ** 3 - s * y - ds * dy
        z, s, y = z + forward * dz, s + forward * ds, y + back * dy
        primal, dual = (1 - forward) * primal, (1 - back) * dual
    return None


def _length(values: Vector, step: Vector) -> float:
    """The share of a step that keeps the values positive."""
    return _DAMPING / max(float((-step / values).max()), _DAMPING)


class _Newton:
    """Solves A dz + ds = primal, A' dy = dual and y ds + s dy = target.

    Multipliers can span fifteen digits, which the normal equations would lose. A QR factorisation
    with the heaviest rows first keeps them.
    """

    def __init__(self, A: Vector, s: Vector, y: Vector, primal: Vector, dual: Vector) -> None:
        self._roots, self._means = np.sqrt(y / s), np.sqrt(y * s)
        self._order = order = np.argsort(-self._roots)
        weighted = A[order] * self._roots[order, None]
        self._reflectors, self._triangle = linalg.qr(weighted, mode="raw", check_finite=False)
        self._primal, self._dual = (
            self._roots * primal,
            lapack.dtrtrs(self._triangle, dual, trans=1)[0],
        )

    def step(self, target: Vector) -> tuple[Vector, Vector, Vector]:
        total, d = target / self._means, len(self._dual)
        parts = self._rotated((total - self._primal)[self._order], "T")
        dz = lapack.dtrtrs(self._triangle, self._dual - parts[:d])[0]
        parts[:d] = self._dual
        dy = np.empty(len(total))
        dy[self._order] = self._rotated(parts, "N")
        return dz, (total - dy) / self._roots, dy * self._roots

    def _rotated(self, vector: Vector, transposed: str) -> Vector:
        return lapack.dormqr("L", transposed, *self._reflectors, vector[:, None], 1)[0][:, 0]
