"""The exact solution of a square system of integers. FLINT's solver is dense, so it comes last."""

from math import gcd

from flint import fmpz_mat

from qclarkson.deadline import stop_if_late

# Limits on the entries that one pivot changes (Markowitz's count). The cheapest pivots come first.
_CHANGES = 0, 2, 6, 16, 48
# FLINT solves a system of this size in less time than it takes to look for zeros.
_FEW_ROWS = 12

Row = dict[int, int]  # the nonzero entries by column, with the right side after the last column


def solve_exactly(rows: list[list[int]]) -> tuple[list[int], int]:
    """The numerators of x with A x = b, and their positive denominator, for the rows of [A b].

    A singular A raises `ZeroDivisionError`.
    """
    stop_if_late()
    n = len(rows)
    if n <= _FEW_ROWS or 2 * sum(row.count(0) for row in rows) < n * n:
        return _solve_dense(rows)
    left = {i: {j: a for j, a in enumerate(row) if a} for i, row in enumerate(rows)}
    pivots = _eliminate(left, n)
    columns = sorted(set(range(n)) - pivots.keys())
    tops, bottom = _solve_dense([[row.get(j, 0) for j in (*columns, n)] for row in left.values()])
    x = dict(zip(columns, tops, strict=True)) | {n: -bottom}
    for column, row in reversed(pivots.items()):
        pivot = row.pop(column)
        top = -sum(a * x[j] for j, a in row.items())
        common = gcd(top, pivot) * (1 if pivot > 0 else -1)
        if (factor := pivot // common) > 1:
            x = {j: each * factor for j, each in x.items()}
        x[column] = top // common
    return [x[j] for j in range(n)], -x[n]


def _solve_dense(rows: list[list[int]]) -> tuple[list[int], int]:
    if not rows:
        return [], 1
    solution = fmpz_mat([row[:-1] for row in rows]).solve(fmpz_mat([row[-1:] for row in rows]))
    tops, bottom = solution.numer_denom()
    return [int(top) for top in tops.entries()], int(bottom)


def _eliminate(rows: dict[int, Row], n: int) -> dict[int, Row]:
    """Take cheap pivots out of `rows`. Return each pivot's row by its column, in their order."""
    users: dict[int, set[int]] = {j: set() for j in range(n + 1)}
    for i, row in rows.items():
        for j in row:
            users[j].add(i)
    pivots: dict[int, Row] = {}
    for limit in _CHANGES:
        before = -1
        while before < len(pivots):
            before = len(pivots)
            stop_if_late()
            for column in [j for j in range(n) if j not in pivots]:
                if not users[column]:
                    raise ZeroDivisionError
                i = min(users[column], key=lambda i: len(rows[i]) - (n in rows[i]))
                if (len(users[column]) - 1) * (len(rows[i]) - 1 - (n in rows[i])) > limit:
                    continue
                pivots[column] = row = rows.pop(i)
                for j in row:
                    users[j].remove(i)
                for k in list(users[column]):
                    rows[k] = _cancelled(rows[k], row, column)
                    for j in row:
                        (users[j].add if j in rows[k] else users[j].discard)(k)
    return pivots


def _cancelled(row: Row, pivot_row: Row, column: int) -> Row:
    """The least combination of the two that has a zero in this column."""
    common = gcd(row[column], pivot_row[column])
    own, other = pivot_row[column] // common, row[column] // common
    row = {j: a * own for j, a in row.items()}
    for j, a in pivot_row.items():
        row[j] = row.get(j, 0) - other * a
    common = gcd(*row.values())
    return {j: a // common for j, a in row.items() if a}
