"""The width of an LP over the box around its domain, by one counted pass over the rows.

Only the literal schedule needs it, since its number of rounds is fixed in advance.
"""

import numpy as np

from qclarkson.errors import InputError
from qclarkson.problem.matrices import Mask, Matrix, Vector
from qclarkson.problem.program import Domain
from qclarkson.problem.rows import Block
from qclarkson.search.access import RowAccess
from qclarkson.subproblem import Status, Subproblem


def measure_width(access: RowAccess, domain: Domain, two_sided: bool) -> float:
    """V_max, the largest A_i.x - b_i over the box, or rho, the largest |A_i.x - b_i|."""
    box = _enclosing_box(domain)
    if box is None:
        return 0.0
    lower, upper = box

    def widest(block: Block) -> tuple[float, Mask]:
        positive = (abs(block.A) + block.A) / 2
        negative = positive - block.A
        sides = [_reach(positive, upper) + _reach(negative, -lower) - block.b]
        if two_sided:
            sides.append(_reach(positive, -lower) + _reach(negative, upper) + block.b)
        rising, falling = positive.sum(axis=0) > 0, negative.sum(axis=0) > 0
        if two_sided:
            rising = falling = rising | falling
        endless = rising & np.isinf(upper) | falling & np.isinf(lower)
        return float(np.max(sides, initial=0.0)), endless

    with np.errstate(over="ignore", invalid="ignore"):
        blocks = access.survey(widest)
    width = float(np.max([reach for reach, _ in blocks], initial=0.0))
    if not np.isfinite(width):
        free = np.flatnonzero(np.any([endless for _, endless in blocks], axis=0))
        cause = f"x[{free[0]}] is unbounded" if len(free) else "A_ub x overflows within the bounds"
        raise InputError(
            f"for the literal schedule the width is infinite, since {cause}; "
            "give finite bounds for every variable, or pass "
            "width= (--width) with the largest "
            f"{'|A_ub x - b_ub|' if two_sided else 'A_ub x - b_ub'} that a candidate may reach"
        )
    return width


def _reach(matrix: Matrix, limits: Vector) -> Vector:
    """matrix @ limits for a non-negative matrix, where zero times infinity is zero."""
    endless = np.isinf(limits)
    reach = matrix @ np.where(endless, 0.0, limits)
    if endless.any():
        reach[matrix @ endless.astype(float) > 0] = np.inf
    return reach


def _enclosing_box(domain: Domain) -> tuple[Vector, Vector] | None:
    """The bounds, with absent ones replaced by what the equalities imply. None if empty."""
    if (domain.lower > domain.upper).any():
        return None
    lower, upper = domain.lower.copy(), domain.upper.copy()
    if not len(domain.equalities):
        return lower, upper
    for sign, side in ((1.0, lower), (-1.0, upper)):
        for j in np.flatnonzero(np.isinf(side)).tolist():
            extreme = Subproblem(sign * np.eye(1, len(side), j)[0], domain).solve()
            if extreme.violation is None:
                return None
            if extreme.status is Status.OPTIMAL:
                side[j] = extreme.violation.x[j]
    return lower, upper
