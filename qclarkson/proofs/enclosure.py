"""A proof in floats that a basis is optimal, with every rounding error bounded.

If no row or multiplier is tied, it is enough to enclose the basis's exact vertex and multipliers in
small boxes. That takes one inverse in floats, whereas rationals would need thousands of digits. If
the boxes are too wide, nothing is proved, and exact arithmetic decides.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from flint import arb_mat, ctx

from qclarkson.deadline import stop_if_late
from qclarkson.problem.matrices import Indices
from qclarkson.proofs.arithmetic import Flags, Floats, as_array
from qclarkson.proofs.multipliers import WeightedSum
from qclarkson.proofs.system import OWN, Constraints
from qclarkson.proofs.tolerances import ALWAYS_EXACT, EVER_EXACT, UNDERFLOW
from qclarkson.proofs.witness import Witness

# Radii that are not yet wide enough are widened this many times.
_WIDENINGS = 3
# The precision for a basis that is too ill-conditioned for doubles.
_BALL_BITS = 256
# Rationals carry all the bits between a row's largest and smallest entry. With this many, they take
# several times as long as balls.
_WIDE_ROW_BITS = 64


def distances_to_an_optimum(point: Witness, dual: WeightedSum) -> Floats | None:
    """How far each entry of x is at most from an exact optimum of the LP as given, if proved.

    The basis is the certificate's rows, and the variables that are off their bounds.
    """
    x, rows, system = point.vector, dual.rows, point.system
    free, resting = point.off_bounds, ~point.off_bounds & (system.lower < system.upper)
    if len(rows) != np.count_nonzero(free) or not len(rows) or (dual.anchors != x).any():
        return None
    if len(rows) > EVER_EXACT or len(point.rows) > len(rows) + EVER_EXACT:
        return None
    used = free | (x != 0)
    A, radii = as_array(rows.A[:, used]), np.zeros(len(x))
    basis = {OWN, *rows.indices.tolist()}
    near = np.flatnonzero([i not in basis for i in point.rows.indices.tolist()])
    if len(near) and not _may_be_slack(point, near, A):
        return None
    radii[free] = _radii(A, rows.b, x[used], free[used], dual.slack)
    if not point.other_rows_hold_within(radii):
        return None
    if len(near) and not _are_slack(point, near, radii, rows):
        return None
    y_radii = _radii(A[:, free[used]].T, -dual.cost[free], dual.y, slice(None), dual.g[free])
    drift = abs(dual.columns) @ y_radii
    # Each comparison fails on a NaN, and the factor of 2 covers the rounding of its own sides.
    inside = (system.lower < x - radii) & (x + radii < system.upper)
    positive = rows.equal | (dual.y > y_radii)
    into_bound = np.where(x == system.lower, dual.g, -dual.g) > 2 * drift + UNDERFLOW
    return radii if inside[free].all() and positive.all() and into_bound[resting].all() else None


def _may_be_slack(point: Witness, near: Indices, basis: Floats) -> bool:
    """Whether it is worth trying to prove that these rows, outside the basis, are slack."""
    beyond_rounding = point.residuals[near] < -(2.0**-50) * point.terms[near]
    return bool(beyond_rounding.all()) or _suits_balls(basis)


def _are_slack(point: Witness, near: Indices, radii: Floats, basis: Constraints) -> bool:
    """Whether these rows are slack at the basis's vertex, which is within `radii` of the point."""
    rows = point.rows[near]
    # The factor of 2 covers the error of the residuals, and the rounding of the sum.
    close = ~(2 * (abs(rows.A) @ radii) + UNDERFLOW < -point.residuals[near])
    if not close.any():
        return True
    A, x, free = as_array(basis.A), point.vector, point.off_bounds
    if not _suits_balls(A):
        return False
    rows = rows[np.flatnonzero(close)]
    with _in_balls():
        errors, others = _errors(A[:, free], A, basis.b, x), as_array(rows.A)
        at_vertex = _residuals(others, rows.b, x) - arb_mat(others[:, free].tolist()) * errors
    return all(each < 0 for each in at_vertex.entries())


def _suits_balls(basis: Floats) -> bool:
    """Whether the basis is small enough for balls, and its rows too wide for rationals."""
    exponents = np.frexp(np.where(basis != 0, basis, np.abs(basis).max(axis=1)[:, None]))[1]
    return len(basis) <= ALWAYS_EXACT and bool(np.ptp(exponents, axis=1).mean() > _WIDE_ROW_BITS)


def _radii(A: Floats, b: Floats, v: Floats, solved: Flags | slice, residuals: Floats) -> Floats:
    """Bounds on how far the entries `solved` must move for A v = b, or NaN.

    The `residuals` at v may have either sign, and are exact but for one rounding.
    """
    square = A[:, solved]
    radii = _radii_in_doubles(square, residuals, v[solved])
    if radii is not None:
        return radii
    # Nothing can interrupt a solve in ball arithmetic, so it gets no basis that would take long.
    return _radii_in_balls(square, A, b, v) if len(b) <= ALWAYS_EXACT else np.full(len(b), np.nan)


def _radii_in_doubles(square: Floats, residuals: Floats, v: Floats) -> Floats | None:
    """Krawczyk's test. For any matrix R, the error e has |e| <= |R r| + |I - R M| |e|.

    If positive radii satisfy that with room to spare, then M is regular and they bound |e|.
    """
    try:
        inverse = np.linalg.inv(square)
    except np.linalg.LinAlgError:
        return None
    rounding, sizes = (len(v) + 4) * 2.0**-52, np.abs(inverse)
    step = np.abs(inverse @ residuals) + sizes @ (rounding * np.abs(residuals) + UNDERFLOW)
    contraction = np.abs(np.eye(len(v)) - inverse @ square)
    contraction += rounding * (sizes @ np.abs(square)) + UNDERFLOW
    radii = 4 * step + 2.0**-52 * np.abs(v) + 4 * UNDERFLOW
    for _ in range(_WIDENINGS + 1):
        bound = 2 * (step + contraction @ radii + UNDERFLOW)
        if (bound < radii).all():
            return radii
        radii = np.maximum(radii, 2 * bound)
    return None


def _radii_in_balls(square: Floats, A: Floats, b: Floats, v: Floats) -> Floats:
    with _in_balls():
        errors = _errors(square, A, b, v).entries()
        return np.array([2 * float(each.abs_upper()) + UNDERFLOW for each in errors])


def _errors(square: Floats, A: Floats, b: Floats, v: Floats) -> Any:
    """Balls around v less the exact solution. They are NaN if `square` may be singular."""
    return arb_mat(square.tolist()).solve(_residuals(A, b, v), nonstop=True)


def _residuals(A: Floats, b: Floats, v: Floats) -> Any:
    return arb_mat(A.tolist()) * arb_mat(v[:, None].tolist()) - arb_mat(b[:, None].tolist())


@contextmanager
def _in_balls() -> Iterator[None]:
    stop_if_late()
    before, ctx.prec = ctx.prec, _BALL_BITS
    try:
        yield
    finally:
        ctx.prec = before
