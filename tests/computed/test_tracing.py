"""The ways in which people write a formula: each has NumPy's rows, or an error that helps."""

import math
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from qclarkson import FormulaRows, InputError, circuits
from tests.computed.formulas import by_numpy

VOTES, COSTS = np.array([3, 1, 4, 1, 5]), np.array([0.25, 1.75, -2.5, 3.0, 0.125])
SQUARES, GRID = [k * k for k in range(6)], np.arange(16).reshape(4, 4) / 2
MATRIX = sparse.csr_array(np.arange(25).reshape(5, 5) % 3 - 1)
GAME = SimpleNamespace(by_size=SQUARES, costs=COSTS)
SERIES, BY_NAME = pd.Series(COSTS), {"11000": 1}


def filled_in_a_loop(s):
    a, b = np.zeros(6), 0
    a[:5] = -s
    for j in range(5):
        a[5] += COSTS[j] * s[j]
        b += VOTES[j] * s[j]
    return a, -float(b >= 7)


def through_a_helper(s):
    def worth(size):
        return GAME.by_size[size] + GAME.costs[size % 5]

    return s, worth(s.sum())


@pytest.mark.parametrize(
    "row",
    [
        filled_in_a_loop,
        through_a_helper,
        lambda s: (np.r_[-s, -1], -max(s * COSTS)),
        lambda s: (np.array([s[0], 2.5 * s[1]]), SQUARES[s.sum()]),
        lambda s: (GRID[s[0] + 2 * s[1]], GRID[s[2] + s[3], s[4] - 1]),
        lambda s: (MATRIX @ s, s @ MATRIX @ s),
        lambda s: ((-1) ** s, (-1) ** s.sum() + 0.5 ** (s @ VOTES)),
        lambda s: ([1 << s.sum(), (s @ VOTES) >> s[0] + s[1]], (s @ VOTES) >> 2),
        lambda s: ([(s[0] > 0) + (s[1] > 0), ~s[0], 1 * ~(s[0] > 0)], s.all() | ~s.any()),
        lambda s: (np.maximum.accumulate(s * COSTS), np.bitwise_xor.reduce(s)),
        lambda s: (np.kron(s[:2], s[2:]), np.clip(s @ COSTS, 0, 2)),
        lambda s: (s * SERIES.to_numpy(), np.count_nonzero(s != np.roll(s, 1))),
    ],
)
def test_it_has_numpys_rows_and_marks(row):
    rows, (A, b) = FormulaRows(5, row), by_numpy(5, row)
    assert np.array_equal(np.column_stack(rows.rows(range(32))), np.c_[A, b])
    x = np.arange(rows.d) % 3 - 0.5
    eps = np.median(A @ x - b) - 2.0**-20
    marked = circuits.marked_rows(rows.oracle(x, eps))
    assert marked.tolist() == np.flatnonzero(A @ x > b + eps).tolist()


def with_an_if(s):
    if s[0]:
        return s, 1
    return s, 2


def with_a_default(s):
    try:
        return s, {(1, 1): 5}[tuple(s[:2])]
    except Exception:
        return s, 0


@pytest.mark.parametrize(
    ("row", "message"),
    [
        (with_an_if, r"line \d+ \(`if s\[0\]:`\): `if`.* write np.where\(condition, a, b\)"),
        (with_a_default, "caught this error.* a dict or set can't be searched"),
        (lambda s: (s, 1 <= s.sum() <= 3), "`a < b < c` can't be compiled"),
        (lambda s: (s, BY_NAME.get("".join(map(str, s)), 0)), "str, print and f-strings"),
        (lambda s: (s, np.sqrt(s.sum())), r"np.sqrt can't be compiled; .* table\[k\]"),
        (lambda s: (s, math.exp(s[0])), "the module math can't be compiled"),
        (lambda s: (s, np.linalg.norm(s)), "np.linalg.norm can't be compiled; use"),
        (lambda s: (s, np.max(s, where=s > 0, initial=0)), "np.max can't be compiled with `where`"),
        (lambda s: (s, 1 / (1 + s.sum())), "division by a value .* multiply the whole row"),
        (lambda s: (s, s.sum() ** 0.5), "take a whole exponent"),
        (lambda s: (s, s.sum() ** s[0]), "only it or the base"),
        (lambda s: (s, COSTS[s == 1].sum()), r"write np.where\(mask, a, 0\)"),
        (lambda s: (s, COSTS[s.sum()]), "may leave its table .* np.clip"),
        (lambda s: (s[: s.sum()], 1), "a slice .* multiply by np.arange"),
        (lambda s: (s, SERIES @ s), r"SERIES @ s.*\.to_numpy\(\)"),
        (lambda s: (s, np.where(s[0], 1, np.inf)), "inf is not finite"),
        (lambda s: (s, s[0] * 1e200 * 1e200), "b is so large that it may overflow"),
        (lambda s: (s, s[5]), "IndexError: index 5 is out of bounds"),
        (lambda s: s, r"must return a pair \(a, b\)"),
        (lambda s: (np.outer(s, s), s), r"shapes are \(5, 5\) and \(5,\); stack_rows"),
        ("s @ w", "row must be a function"),
    ],
)
def test_what_cannot_be_compiled_is_named_with_a_way_out(row, message):
    with pytest.raises(InputError, match=message):
        FormulaRows(5, row)
