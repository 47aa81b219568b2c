import inspect
import warnings

import numpy as np
import pytest
from scipy import optimize

from benchmarks.instances import random_lp
from qclarkson import InputError, linprog

LP = random_lp(2000, 3, 0)
QUICK = {"backend": "emulator", "seed": 0}


def test_scipys_arguments_come_in_scipys_order():
    theirs = list(inspect.signature(optimize.linprog).parameters)
    ours = inspect.signature(linprog).parameters.values()
    assert [p.name for p in ours if p.kind is p.POSITIONAL_OR_KEYWORD] == theirs


@pytest.mark.parametrize("method", ["highs", "HiGHS-ds", "highs-ipm", "revised simplex"])
def test_a_call_written_for_scipy(method):
    call = [-1, 4], [[-3, 1], [1, 2]], [6, 4], None, None, [(np.nan, np.nan), (-3, np.nan)]
    with warnings.catch_warnings(action="error"):
        result = linprog(*call, method, None, {"disp": False, "maxiter": None}, None, [0, 0])
    assert result.x == pytest.approx(optimize.linprog(*call).x)
    assert result.method == "active-set"


def test_maxiter_counts_rounds():
    whole = linprog(**LP, **QUICK)
    assert whole.nit > 3
    for most in (0, 1, whole.nit - 1):
        seen = []
        result = linprog(**LP, **QUICK, options={"maxiter": most}, callback=seen.append)
        assert (result.status, result.nit, len(result.history), len(seen)) == (1, most, most, most)
        assert "maxiter" in result.message
    assert linprog(**LP, **QUICK, options={"maxiter": whole.nit}).fun == whole.fun


def test_the_shorter_time_limit_holds():
    assert linprog(**LP, **QUICK, options={"time_limit": 0}, time_limit=100).status == 1
    assert linprog(**LP, **QUICK, options={"time_limit": 100}, time_limit=1e-9).status == 1
    assert linprog(**LP, **QUICK, options={"time_limit": np.inf}).success


def test_disp_prints_each_round_and_the_result(capsys):
    result = linprog(**LP, **QUICK, options={"disp": True})
    lines = capsys.readouterr().out.splitlines()
    assert [int(line.split()[0]) for line in lines[1 : result.nit + 1]] == list(
        range(1, result.nit + 1)
    )
    assert "Optimal solution found" in lines[result.nit + 1]
    linprog(**LP, **QUICK)
    assert not capsys.readouterr().out


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"options": {"presolve": False}}, "presolve"),
        ({"options": {"backend": "aer"}}, "own options are keywords"),
        ({"options": {"maxiter": -1}}, "maxiter must be"),
        ({"options": {"time_limit": np.nan}}, "time_limit must be"),
        ({"options": {"disp": [1, 2]}}, "disp must be"),
        ({"x0": [0, 0, 0]}, "x0 is ignored"),
    ],
)
def test_what_cant_apply_gets_a_warning_at_the_callers_line(arguments, words):
    with pytest.warns(optimize.OptimizeWarning, match=words) as caught:
        assert linprog(**LP, **QUICK, **arguments).success
    assert [warning.filename for warning in caught] == [__file__]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"integrality": 1}, "only linear programs"),
        ({"integrality": [0, 0, 2]}, r"x\[2\]"),
        ({"integrality": "all"}, "None or zeros"),
        ({"options": "fast"}, "dictionary"),
        ({"options": {"disp": True}, "callback": 3}, "callback must be"),
    ],
)
def test_refusals(arguments, words):
    with pytest.raises(InputError, match=words):
        linprog(**LP, **QUICK, **arguments)
