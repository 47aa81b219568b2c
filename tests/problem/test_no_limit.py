import dask.array
import numpy as np
import pytest
from scipy import sparse

from qclarkson import InputError
from qclarkson.problem.inputs import parse_rows
from qclarkson.problem.matrices import dense

A = np.array([[1, 2], [3, 4], [1e30, 0], [1e30, 1], [5, 6]])
b = np.array([7, 1e20, 2e30, np.inf, -1e25])
NAMES = ("A_ub", "b_ub")


@pytest.mark.parametrize(
    "form", [np.array, sparse.csr_array, lambda A: dask.array.from_array(A, 2)]
)
def test_a_row_with_no_limit_reads_as_one_that_always_holds(form):
    given = form(A)
    rows = parse_rows(given, b, 2, NAMES, "c", no_limit=True)
    expected = [[1, 2, 7], [0, 0, 1], [1e30, 0, 2e30], [0, 0, 1], [5, 6, -1e25]]

    def table(block, _=0):
        return np.column_stack([dense(block.A), block.b])

    assert table(rows.take(np.arange(5))).tolist() == expected
    assert np.vstack(list(rows.map_blocks(table))).tolist() == expected
    assert np.array_equal(np.asarray(rows.slack(np.ones(2))), b - A.sum(axis=1))
    assert np.array_equal(np.asarray(dense(given)), A)


@pytest.mark.parametrize(("side", "no_limit"), [(np.inf, False), (-np.inf, True), (np.nan, True)])
def test_other_sides_that_are_not_finite_are_refused(side, no_limit):
    with pytest.raises(InputError, match=r"b_ub\[1\]"):
        parse_rows(A[:2], [1e30, side], 2, NAMES, "c", no_limit)
