import cvxpy as cp
import numpy as np
import pytest

from qclarkson import InputError, check_result, cvxpy_solver, save_result

QUICK = {"backend": "emulator", "seed": 0}
pytestmark = pytest.mark.filterwarnings("ignore:invalid value:RuntimeWarning:cvxpy")


def chebyshev(rng, m=1000):
    X, w, intercept = rng.normal(size=(m, 2)), cp.Variable(2), cp.Variable()
    y = X @ [1, -2] + rng.uniform(-1, 1, m)
    return cp.Problem(cp.Minimize(cp.norm_inf(X @ w + intercept - y) + 3))


def production(rng):
    x = cp.Variable(4, nonneg=True)
    rows = [rng.uniform(size=(300, 4)) @ x <= 5, cp.sum(x[:2]) == 1.5]
    limits = [-4 * x[2] >= -1, x[2] <= 7, 2 * x[1] >= 2.2, x[3] <= np.inf]
    return cp.Problem(cp.Maximize(rng.uniform(1, 2, 4) * [5, 1, 5, 1] @ x), rows + limits)


def transport(rng):
    plan = cp.Variable((3, 4), bounds=[0, 0.7])
    supply, demand = rng.uniform(1.5, 2, 3), rng.uniform(0.5, 1.2, 4)
    rows = [cp.sum(plan, axis=1) <= supply, cp.sum(plan, axis=0) == demand]
    return cp.Problem(cp.Minimize(cp.sum(cp.multiply(rng.uniform(size=(3, 4)), plan))), rows)


def least_deviation(rng):
    w = cp.Variable(3)
    loss = cp.norm1(rng.normal(size=(15, 3)) @ w - rng.normal(size=15))
    return cp.Problem(cp.Minimize(loss + cp.max(w)), [cp.abs(w[0]) <= 0.01, w[1] >= 0.5])


def only_bounds(rng):
    x = cp.Variable(2)
    return cp.Problem(cp.Minimize(rng.normal(size=2) @ x), [x >= -1, 3 * x <= [1, 2]])


def outcome(problem, solver):
    problem.solve(solver=solver)
    parts = [v.value for v in problem.variables()] + [c.dual_value for c in problem.constraints]
    return problem.status, np.hstack([problem.value, *map(np.ravel, parts)])


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("make", [chebyshev, production, transport, least_deviation, only_bounds])
def test_values_and_duals_match_highs(make, seed):
    status, numbers = outcome(make(np.random.default_rng(seed)), cvxpy_solver(**QUICK))
    expected = outcome(make(np.random.default_rng(seed)), cp.HIGHS)
    assert status == expected[0] == "optimal"
    assert numbers == pytest.approx(expected[1], abs=1e-6)


def test_a_fit_is_searched_on_aer_and_the_ledger_is_in_the_stats():
    problem = chebyshev(np.random.default_rng(0), 100)
    problem.solve(solver=cvxpy_solver(seed=0))
    stats = problem.solver_stats
    assert (stats.solver_name, stats.extra_stats.backend) == ("QCLARKSON", "aer")
    assert stats.extra_stats.queries.oracle_calls > 0
    assert len(stats.extra_stats.slack) == 200
    assert stats.num_iters == stats.extra_stats.nit
    assert stats.solve_time > 0


def test_rows_in_one_variable_become_bounds():
    problem = production(np.random.default_rng(0))
    problem.solve(solver=cvxpy_solver(**QUICK))
    assert len(problem.solver_stats.extra_stats.slack) == 300


def test_repeated_bounds_share_one_dual():
    x = cp.Variable()
    first, second = 2 * x <= 2, 4 * x <= 4
    cp.Problem(cp.Maximize(8 * x), [first, second]).solve(solver=cvxpy_solver(**QUICK))
    assert 2 * first.dual_value + 4 * second.dual_value == 8


def test_division_neither_loses_a_bound_nor_crosses_two():
    x = cp.Variable()
    for rows, optimum in ([1e-12 * x <= 1e9], 1e21), ([0.1 * x <= 0.3, x >= 3], 3):
        found = cp.Problem(cp.Maximize(x), rows).solve(solver=cvxpy_solver(**QUICK))
        assert found == pytest.approx(optimum)


@pytest.mark.parametrize(
    ("rows", "status", "value"),
    [
        (lambda x: [x >= 1, cp.sum(x) <= 1], "infeasible", -np.inf),
        (lambda x: [x >= 1, x <= 0], "infeasible", -np.inf),
        (lambda x: [0 * x[0] >= 1], "infeasible", -np.inf),
        (lambda x: [x[0] <= x[1]], "unbounded", np.inf),
        (lambda x: [], "unbounded", np.inf),
    ],
)
def test_statuses(rows, status, value):
    x = cp.Variable(2)
    problem = cp.Problem(cp.Maximize(cp.sum(x)), rows(x))
    assert (problem.solve(solver=cvxpy_solver(**QUICK)), problem.status) == (value, status)
    assert problem.solver_stats.extra_stats.certificate.kind == status


@pytest.mark.parametrize("top", [0.5, 9], ids=["crossed bounds", "rows"])
def test_the_duals_of_an_infeasible_problem_add_up_to_a_conflict(top):
    pytest.importorskip("cvxpy", "1.9", reason="older ones drop these duals, from any solver")
    A = np.array([[1, 2, -1], [-2, 0, 0], [0, -1, 0], [0, 0, 4], [1, 0, 0], [1, 1, 1]])
    b, x = np.array([1, -2, -1, 4, top, 50]), cp.Variable(3)
    rows = [A[:1] @ x == b[:1], A[1:] @ x <= b[1:]]
    assert cp.Problem(cp.Maximize(x[0]), rows).solve(solver=cvxpy_solver(**QUICK)) == -np.inf
    weights = np.hstack([row.dual_value for row in rows])
    assert weights @ A == pytest.approx([0, 0, 0])
    assert weights[1:].min() >= 0 > weights @ b


@pytest.mark.filterwarnings("ignore:Solution may be inaccurate")
def test_only_an_exact_answer_is_called_optimal():
    x, A = cp.Variable(2), np.random.default_rng(0).normal(size=(500, 2))
    rows = A @ x <= np.linalg.norm(A, axis=1)
    problem, solver = cp.Problem(cp.Minimize(x[0]), [rows, x >= -2, x <= 2]), cvxpy_solver(**QUICK)
    problem.solve(solver=solver, eps=0.2)
    assert (problem.status, rows.dual_value) == ("optimal_inaccurate", None)
    problem.solve(solver=solver, options={"maxiter": 1})
    assert problem.status == "user_limit"
    with pytest.raises(cp.SolverError, match="limit of 0 queries"):
        problem.solve(solver=solver, query_limit=0)


def test_parameters_can_change_between_solves():
    x, limit, solver = cp.Variable(), cp.Parameter(), cvxpy_solver(**QUICK)
    problem = cp.Problem(cp.Maximize(x), [limit * x <= 6, x <= 50])
    for limit.value, optimum in (2, 3), (3, 2), (0, 50), (-1, 50):
        assert problem.solve(solver=solver) == optimum


@pytest.mark.parametrize("objective", [cp.sum_squares, cp.norm2, cp.log_sum_exp, None])
def test_what_isnt_an_lp_gets_cvxpys_error(objective):
    x = cp.Variable(2, integer=objective is None)
    with pytest.raises(cp.SolverError):
        cp.Problem(cp.Minimize((objective or cp.sum)(x)), [x >= 1]).solve(solver=cvxpy_solver())


def test_a_missing_cvxpy_is_named(monkeypatch):
    monkeypatch.setattr("qclarkson.interfaces.cvxpy_entry.find_spec", lambda _: None)
    with pytest.raises(ImportError, match=r"qclarkson\[cvxpy\]"):
        cvxpy_solver()


@pytest.mark.filterwarnings("ignore:Solution may be inaccurate")
@pytest.mark.parametrize("inexact", [{"eps": 0.5}, {"options": {"maxiter": 1}}])
@pytest.mark.parametrize("first", [cp.HIGHS, cvxpy_solver(**QUICK)])
def test_an_answer_without_duals_leaves_none_from_an_earlier_solve(first, inexact):
    x, A = cp.Variable(3), np.random.default_rng(0).normal(size=(500, 3))
    rows = [A @ x <= np.linalg.norm(A, axis=1), x >= -2, x <= 2, cp.sum(x) == 0.1]
    problem = cp.Problem(cp.Minimize(x[0]), rows)
    problem.solve(solver=first)
    assert rows[0].dual_value.max() > 0
    problem.solve(solver=cvxpy_solver(**QUICK), **inexact)
    assert problem.status != "optimal"
    assert [row.dual_value for row in rows] == [None] * 4


def test_solve_takes_the_method_as_a_keyword():
    problem = chebyshev(np.random.default_rng(0), 200)
    solver, optimum = cvxpy_solver(method="active-set", **QUICK), problem.solve(solver=cp.HIGHS)
    for asked, ran in ("clarkson", "clarkson"), ("highs", "active-set"), (None, "active-set"):
        assert problem.solve(solver=solver, method=asked) == pytest.approx(optimum)
        assert problem.solver_stats.extra_stats.method == ran
    with pytest.raises(cp.SolverError, match="needs solver=qclarkson"):
        problem.solve(solver=cp.HIGHS, method="clarkson")


@pytest.mark.parametrize("make", [chebyshev, production, transport, least_deviation, only_bounds])
def test_check_result_takes_a_problem(make, tmp_path):
    problem = make(np.random.default_rng(0))
    problem.solve(solver=cvxpy_solver(**QUICK))
    save_result(problem.solver_stats.extra_stats, tmp_path / "r.json")
    assert check_result(problem).verdict == "verified"
    assert check_result(tmp_path / "r.json", make(np.random.default_rng(0)))
    assert not check_result(tmp_path / "r.json", make(np.random.default_rng(1)))


def test_check_result_sees_the_problem_as_it_is_now():
    x, limit = cp.Variable(2), cp.Parameter(value=4)
    problem = cp.Problem(cp.Maximize(x[0]), [cp.sum(x) <= limit, x >= 1])
    with pytest.raises(InputError, match="solve the CVXPY problem"):
        check_result(problem)
    problem.solve(solver=cvxpy_solver(**QUICK))
    assert check_result(problem)
    limit.value = 1
    assert check_result(problem).verdict == "rejected"
    problem.solve(solver=cvxpy_solver(**QUICK))
    assert (problem.status, check_result(problem).verdict) == ("infeasible", "verified")
    with pytest.raises(InputError, match="can't be reduced to an LP"):
        check_result(problem.solver_stats.extra_stats, cp.Problem(cp.Minimize(cp.norm2(x))))
    problem.solve(solver=cp.HIGHS)
    with pytest.raises(InputError, match="solve the CVXPY problem"):
        check_result(problem)
