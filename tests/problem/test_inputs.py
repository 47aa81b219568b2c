import numpy as np
import pytest
from scipy import optimize, sparse

from qclarkson import InputError, linprog

LP = {"c": [-1, -1], "A_ub": [[1, 2], [2, 1]], "b_ub": [3, 3], "backend": "classical"}
LATE_NAN = np.ones((300_000, 2))
LATE_NAN[299_999, 1] = np.nan


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"c": [1, np.nan]}, r"c\[1\] is nan"),
        ({"c": []}, "c is empty"),
        ({"c": [[1, 2], [3, 4]]}, r"c must be a vector, but its shape is \(2, 2\)"),
        ({"c": ["a", "b"]}, "c must hold real numbers"),
        ({"c": [1j, 1]}, "c must hold real numbers"),
        ({"c": None}, r"c\[0\] is nan"),
        ({"A_ub": [[1, 2], [np.inf, 1]]}, r"A_ub\[1, 0\] is inf"),
        ({"A_ub": sparse.csc_array([[1, -np.inf], [0, 1]])}, r"A_ub\[0, 1\] is -inf"),
        ({"A_ub": LATE_NAN, "b_ub": np.ones(300_000)}, r"A_ub\[299999, 1\] is nan"),
        ({"A_ub": [[1, 2], [1]]}, "A_ub is not a rectangular array"),
        ({"A_ub": [1, 2]}, "A_ub must have two dimensions"),
        ({"A_ub": np.ma.masked_equal([[1, 2], [2, 1]], 2)}, "A_ub has masked entries"),
        ({"A_ub": [[1, 2, 3]]}, "A_ub has 3 columns, but c has 2 entries"),
        ({"A_ub": None}, "b_ub was given without A_ub"),
        ({"b_ub": None}, "A_ub was given without b_ub"),
        ({"b_ub": [1]}, "A_ub has 2 rows, but b_ub has 1 entries"),
        ({"b_ub": [1, -np.inf]}, r"b_ub\[1\] is -inf"),
        ({"A_eq": [[1, 1]], "b_eq": [np.nan]}, r"b_eq\[0\] is nan"),
        ({"A_eq": sparse.csr_array((1, 2))}, "A_eq was given without b_eq"),
        ({"bounds": [(0, 1)] * 3}, "one for each of the 2 variables"),
        ({"bounds": [(0, 1), ("low", 1)]}, "bounds must hold numbers or None"),
        ({"bounds": [(0, 1), (0,)]}, "bounds must"),
        ({"method": "glpk"}, "unknown method 'glpk'; choose one of auto"),
        ({"schedule": "literal"}, 'method="clarkson"'),
        ({"eps": 0.1, "method": "clarkson"}, "eps"),
        ({"method": "clarkson", "handover": 3}, "handover is an option of the active set"),
        ({"failure_probability": 1}, "failure_probability must be a finite number above"),
        ({"seed": -1}, "seed must be"),
        ({"seed": "x"}, "seed must be"),
        ({"sample_size": 0}, "sample_size must be a whole number of at least 1"),
        ({"sample_size": np.inf}, "sample_size must be a whole number"),
        ({"bits": 2.5}, "bits must be a whole number"),
        ({"time_limit": -1}, "time_limit must be"),
        ({"callback": 3}, "callback must be a function"),
    ],
)
def test_bad_input_is_named(change, message):
    with pytest.raises(InputError, match=message):
        linprog(**LP | change)


@pytest.mark.parametrize(
    "change",
    [
        {"bounds": None},
        {"bounds": []},
        {"bounds": [(0, None)]},
        {"bounds": np.array([[0, np.inf], [-np.inf, 4]])},
        {"bounds": optimize.Bounds(0, [5, np.inf])},
        {"c": [[-1, -1]], "b_ub": [[3], [3]]},
        {"A_eq": [], "b_eq": []},
        {"A_ub": np.float32([[1, 2], [2, 1]])},
        {"A_ub": [[1e300, 2e300], [2, 1]], "b_ub": [3e300, 3]},
        {"seed": np.random.default_rng(0)},
        {"seed": np.random.RandomState(0)},
        {"query_limit": 1e6, "method": "Clarkson"},
    ],
)
def test_other_spellings_mean_the_same(change):
    assert linprog(**LP | change).fun == pytest.approx(-2)


def test_a_whole_number_beyond_any_float_is_refused():
    with pytest.raises(InputError, match="eps must be a finite number"):
        linprog([1], [[1]], [1], eps=10**400)
