"""`minimax_fit` from Python. tests/cli/test_fit.py has the hard numerical cases."""

import pickle

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from scipy import optimize, sparse

from qclarkson import InputError, minimax_fit, read_table
from qclarkson.problem.minimax import minimax_program
from tests.cli.running import SAVED

QUICK = {"backend": "emulator", "seed": 0}
RNG = np.random.default_rng(0)
X = RNG.normal(size=(400, 2)) * [1, 50] + [0, 2000]
Y = X @ [3, -0.1] + RNG.uniform(-1, 1, 400)
FRAME = pd.DataFrame({"dose": X[:, 0], "y": Y, "year": X[:, 1]}, index=np.arange(400)[::-1])
BEST = optimize.linprog(**minimax_program(X, Y)).x


@pytest.mark.parametrize("kind", [np.asarray, np.ndarray.tolist, sparse.csr_array])
def test_arrays_match_scipy(kind):
    fit = minimax_fit(kind(X), Y, **QUICK)
    assert [fit.intercept, *fit.coefficients, fit.fun] == pytest.approx(BEST)
    assert fit.queries.oracle_calls > 0
    residuals = Y - fit.predict(kind(X))
    assert np.abs(residuals).max() == pytest.approx(fit.fun)
    assert len(fit.deciding_records) == 4
    for record in fit.deciding_records:
        assert residuals[record["row"]] == pytest.approx(record["residual"])


@pytest.mark.parametrize("arguments", [(FRAME, "y"), (FRAME[["dose", "year"]], FRAME.y)])
def test_a_dataframe_keeps_its_names(arguments):
    fit = pickle.loads(pickle.dumps(minimax_fit(*arguments, **QUICK)))
    named = {"dose": BEST[1], "year": BEST[2]}
    assert fit.coefficients.to_dict() == fit.to_dict()["coefficients"] == pytest.approx(named)
    assert fit.predict(FRAME[["year", "y", "dose"]]) == pytest.approx(BEST[0] + X @ BEST[1:3])
    assert f"{BEST[1]:.6g} dose - {-BEST[2]:.6g} year" in repr(fit)
    with pytest.raises(InputError, match="no column 'year'"):
        fit.predict(FRAME[["dose", "y"]])


@pytest.mark.parametrize("kind", [dict, pa.table])
def test_other_tables_of_named_columns(kind):
    fit = minimax_fit(kind({"dose": X[:, 0], "y": Y, "year": X[:, 1]}), "y", **QUICK)
    assert fit.features == ("dose", "year")
    assert fit.predict({"year": 0, "dose": 1}) == pytest.approx([BEST[0] + BEST[1]])
    assert "predict" in dir(fit)


def test_one_feature_may_be_a_vector_or_a_series():
    assert minimax_fit([0, 1, 2], [0, 2, 2], **QUICK).predict([3]) == pytest.approx([3.5])
    assert list(minimax_fit(FRAME.dose, FRAME.y, **QUICK).coefficients.index) == ["dose"]


def test_a_fit_of_arrays_predicts_from_a_dataframe_by_position():
    fit = minimax_fit(X, Y, **QUICK)
    assert fit.predict(FRAME[["dose", "year"]]) == pytest.approx(fit.predict(X))
    with pytest.raises(InputError, match="a row for each record"):
        fit.predict(X[0])


def test_a_table_names_what_was_left_out():
    fit = minimax_fit(read_table(SAVED / "growth.csv", "height"), **QUICK)
    assert (fit.fun, list(fit.left_out)) == (pytest.approx(0.6875), ["remark"])
    assert "left out: remark" in repr(fit)


def test_no_candidate_means_no_prediction():
    fit = minimax_fit(X, Y, query_limit=0, **QUICK)
    assert (fit.status, fit.fun, fit.to_dict()["coefficients"]) == (1, None, None)
    with pytest.raises(InputError, match="no fit"):
        fit.predict(X)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ((X,), "y is missing"),
        ((X, Y[1:]), "400 rows, but y has 399"),
        ((X, "y"), "columns of X have no names"),
        (("table.csv", "y"), "read_table"),
        (([1, 2], [[1], [1, 2]]), "y is not a rectangular array"),
        (({"a": [1, 2], "y": [1]}, "y"), "from 1 to 2 entries"),
        (([], []), "no records"),
        (([[1, 2], [3]], [1, 2]), "not a rectangular array"),
        (([[1], [np.nan]], [1, 2]), r"X\[1, 0\] is nan"),
        ((FRAME.assign(town="Oslo"), "y"), "'town'"),
        ((FRAME.assign(day=pd.Timestamp("2020-01-01")), "y"), "'day'"),
        ((FRAME.assign(dose=pd.array([None] * 400, "Int64")), "y"), "'dose'"),
        ((FRAME, "z"), "no column 'z'"),
        ((FRAME[["dose", "dose"]], Y), "2 columns are named 'dose'"),
        ((FRAME[["dose"]], FRAME.y.sort_index()), "different indexes"),
    ],
)
def test_bad_data(arguments, words):
    with pytest.raises(InputError, match=words):
        minimax_fit(*arguments, **QUICK)


def test_a_record_array_has_names():
    frame = pd.DataFrame({"a": [0, 1, 2], "b": [0, 2, 2]})
    fit = minimax_fit(frame.to_records(index=False), "b", backend="classical")
    assert (fit.features, fit.fun) == (("a",), 0.5)


def test_a_target_among_the_features_is_noted():
    frame = pd.DataFrame({"a": [0, 1, 2, 4], "b": [0, 2, 2, 1]})
    assert "'b' is also a feature" in minimax_fit(frame, frame.b, backend="classical").notes[0]


@pytest.mark.parametrize("shape", [(1, 0), (7, 2), (40_000, 3)])
def test_rows_that_are_made_as_they_are_read_are_the_stored_ones(shape):
    rng = np.random.default_rng(0)
    X, y, ones = rng.normal(size=shape), rng.normal(size=shape[0]), np.ones((shape[0], 1))
    A = np.block([[ones, X, -ones], [-ones, -X, -ones]])
    rows, some = minimax_program(X, y, stored=False)["A_ub"], rng.integers(len(A), size=9)
    assert np.array_equal(minimax_program(X, y)["A_ub"], A)
    assert np.array_equal(np.vstack([*rows.map_blocks(lambda block, _: block.A)]), A)
    assert np.array_equal(rows.take(some).A, A[some])
