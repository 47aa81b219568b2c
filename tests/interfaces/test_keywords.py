import inspect

import pytest

import qclarkson
from qclarkson import framework

PROBLEM = {"c", "A_ub", "b_ub", "A_eq", "b_eq", "bounds", "x0", "integrality"}


@pytest.mark.parametrize(
    "function", [qclarkson.Model.solve, qclarkson.minimax_fit, qclarkson.cvxpy_solver]
)
def test_help_shows_every_option_of_linprog(function):
    shown = inspect.signature(function).parameters
    for name, parameter in inspect.signature(qclarkson.linprog).parameters.items():
        assert name not in shown if name in PROBLEM else shown[name].default == parameter.default


@pytest.mark.parametrize(
    "solver",
    [
        qclarkson.covering,
        qclarkson.packing_covering,
        qclarkson.matching,
        framework.low_violation_set,
    ],
)
def test_help_shows_the_limits_of_the_other_solvers(solver):
    assert {"time_limit", "query_limit", "verify"} <= set(inspect.signature(solver).parameters)


def test_a_fit_takes_no_constraints_on_variables_that_the_user_never_sees():
    with pytest.raises(TypeError, match=r"minimax_fit.*'A_eq'"):
        qclarkson.minimax_fit([0, 1], [0, 1], A_eq=[[1, 0, 0]], b_eq=[1])
