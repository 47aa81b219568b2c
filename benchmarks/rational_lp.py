"""A reference solver in Python's integers, which shares no code and no library with the package.

It is the textbook two-phase simplex method on the dual, min b.y with A'y = -c and y >= 0. The
inverse of the basis is kept free of fractions, and the lexicographic rule prevents cycling.
"""

from fractions import Fraction
from math import lcm
from typing import Any, NamedTuple

import numpy as np

from benchmarks.instances import LP


class Truth(NamedTuple):
    status: int  # SciPy's
    optimum: Fraction | None = None


def true_answer(lp: LP) -> Truth:
    """For the floats of the LP just as they are."""
    rows = _inequalities(lp)
    cost = [Fraction(entry) for entry in np.asarray(lp["c"], dtype=float).tolist()]
    answer = _solve_dual(rows, cost)
    if answer.status == 3 and _solve_dual(rows, [Fraction(0)] * len(cost)).status == 2:
        return Truth(2)
    return answer


def worst_share(lp: LP, x: np.ndarray) -> float:
    """The largest violation of a row or bound by x, as a share of that row's own terms."""
    point = np.array(_whole([*x.tolist(), -1.0]), dtype=object)
    products = _inequalities(lp) * point
    pairs = zip(products.sum(axis=1), abs(products).sum(axis=1), strict=True)
    return max((excess / terms for excess, terms in pairs if excess > 0), default=0.0)


def _inequalities(lp: LP) -> Any:
    """Each row, equality and bound as integers (a, b) that mean a.x <= b."""
    d = len(lp["c"])
    rows = np.column_stack([lp["A_ub"], lp["b_ub"]]).tolist() if "A_ub" in lp else []
    if lp.get("A_eq") is not None:
        equalities = np.column_stack([lp["A_eq"], lp["b_eq"]])
        rows += [*equalities.tolist(), *(-equalities).tolist()]
    bounds = np.broadcast_to(np.array(lp.get("bounds", (0, None)), dtype=float), (d, 2))
    for axis, sides in zip(np.eye(d), bounds, strict=True):
        for sign, side in zip((-1, 1), sides, strict=True):
            if np.isfinite(side):
                rows.append([*(sign * axis), sign * side])
    return np.array([_whole(row) for row in rows], dtype=object)


def _whole(numbers: list[Any]) -> list[int]:
    ratios = [number.as_integer_ratio() for number in numbers]
    common = lcm(*(bottom for _, bottom in ratios))
    return [top * (common // bottom) for top, bottom in ratios]


def _solve_dual(rows: Any, cost: list[Fraction]) -> Truth:
    """Status 3 stands for an infeasible dual, which the caller tells from an infeasible LP."""
    *target, unit = _whole([-entry for entry in cost] + [Fraction(1)])
    d, signs = len(cost), np.array([-1 if entry < 0 else 1 for entry in target], dtype=object)
    columns, sides = rows[:, :-1] * signs, rows[:, -1]
    norms = [max(map(abs, row)) or 1 for row in rows.tolist()]
    # Row i holds the i-th basic value and row i of the inverse, both times `determinant`.
    table = np.column_stack(
        [np.array(target, dtype=object) * signs, np.eye(d, dtype=int).astype(object)]
    )
    basis, determinant = [-1] * d, 1

    def pivot(place: int, entering: int) -> None:
        nonlocal table, determinant
        direction, kept = table[:, 1:] @ columns[entering], table[place]
        table = (table * direction[place] - np.outer(direction, kept)) // determinant
        table[place], determinant, basis[place] = kept, direction[place], entering
        if determinant < 0:
            table, determinant = -table, -determinant

    for first_phase in (True, False):
        prices = sides * (not first_phase)
        while True:
            basic = [int(first_phase) if k < 0 else prices[k] for k in basis]
            reduced = prices * determinant - columns @ (
                np.array(basic, dtype=object) @ table[:, 1:]
            )
            if not (falling := np.flatnonzero(reduced < 0).tolist()):
                break
            entering = min(falling, key=lambda k: (reduced[k] << 64) // norms[k])
            direction = table[:, 1:] @ columns[entering]
            if not (places := np.flatnonzero(direction > 0).tolist()):
                return Truth(2)
            for k in range(d + 1):
                ratios = {place: Fraction(table[place, k], direction[place]) for place in places}
                least = min(ratios.values())
                if len(places := [place for place in places if ratios[place] == least]) == 1:
                    break
            pivot(places[0], entering)
        if any(k < 0 and table[place, 0] for place, k in enumerate(basis)):
            return Truth(3)
        for place in range(d):
            if basis[place] < 0 and len(able := np.flatnonzero(columns @ table[place, 1:])):
                pivot(place, int(able[0]))
    value = sum(sides[k] * table[place, 0] for place, k in enumerate(basis) if k >= 0)
    return Truth(0, Fraction(-value, determinant * unit))
