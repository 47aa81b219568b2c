import numpy as np
import pytest
from scipy import optimize

from benchmarks.graded_instances import graded_covering_rows
from qclarkson import InputError, covering, linprog, packing_covering
from qclarkson.io import read_set_cover


def assert_within_eps(result, cost, C, eps, optimum, rhs=1.0):
    assert result.status == 0, result.message
    assert (C @ result.x >= rhs).all()
    assert (result.x >= 0).all()
    assert result.fun == pytest.approx(cost @ result.x)
    assert result.lower_bound <= optimum * (1 + 1e-9)
    assert result.fun <= (1 + eps) * result.lower_bound
    y = result.certificate.covering
    assert (y >= 0).all()
    assert (C.T @ y <= cost * (1 + 1e-9) + 1e-12).all()
    assert (y * rhs).sum() == pytest.approx(result.lower_bound)


@pytest.mark.parametrize(
    ("backend", "n", "eps", "schedule"),
    [
        ("classical", 20_000, 0.05, "adaptive"),
        ("classical", 20_000, 0.05, "average"),
        ("classical", 2000, 0.8, "literal"),
        ("emulator", 20_000, 0.05, "adaptive"),
        ("emulator", 20_000, 0.05, "average"),
        ("aer", 1024, 0.3, "average"),
    ],
)
def test_guarantee_holds_with_small_samples(backend, n, eps, schedule):
    cost, C = np.array([1.0, 2.0, 1.5]), graded_covering_rows(n, 3, 0)
    result = covering(
        cost, C, eps, backend, 0, method="reweighting", schedule=schedule, verify=False
    )
    assert_within_eps(result, cost, C, eps, optimize.linprog(cost, -C, -np.ones(n)).fun)
    assert result.nit >= (2 if schedule == "adaptive" else 3)
    assert max(len(record.rows) for record in result.history) < n / (
        4 if schedule == "adaptive" else 8
    )
    assert (result.queries.oracle_calls > 0) == (backend != "classical")


@pytest.mark.parametrize(
    ("backend", "n"), [("classical", 20_000), ("emulator", 20_000), ("aer", 999)]
)
def test_the_default_keeps_each_row_that_the_stretched_candidate_misses(backend, n):
    cost, C = np.array([1.0, 2.0, 1.5]), graded_covering_rows(n, 3, 0)
    result = covering(cost, C, 0.1, backend, 0, verify=False)
    assert_within_eps(result, cost, C, 0.1, linprog(cost, -C, -np.ones(n), backend="classical").fun)
    assert {record.method for record in result.history} == {"approx-active-set"}
    assert result.nit > 1
    for record in result.history[:-1]:
        assert (C[record.violated] @ record.x).min() < 1 / 1.099
    if backend == "classical":  # a scan knows the least stretch
        assert (C @ result.x).min() == pytest.approx(1)
    else:
        assert result.queries.total < 7 * np.sqrt(3 * n)


@pytest.mark.parametrize("method", ["auto", "reweighting"])
def test_only_the_default_gives_way_to_a_scan(method):
    cost, C = np.ones(2), graded_covering_rows(400, 2, 0)
    options = {"method": method, "sample_size": 4, "failure_probability": 1e-90, "verify": False}
    result = covering(cost, C, 0.1, "emulator", 0, **options)
    assert_within_eps(result, cost, C, 0.1, optimize.linprog(cost, -C, -np.ones(400)).fun)
    gave_way = "more than a scan" in result.message
    assert gave_way == (result.queries.oracle_calls <= 400) == (method == "auto")


def test_the_default_hands_over_to_reweighting(monkeypatch):
    monkeypatch.setattr("qclarkson.solvers.sizes.active_set_rounds", lambda n, d: 2)
    cost, C = np.ones(3), graded_covering_rows(20_000, 3, 0)
    result = covering(cost, C, 0.05, "emulator", 0)
    assert_within_eps(result, cost, C, 0.05, result.fun)
    assert [record.method for record in result.history[1:3]] == ["approx-active-set", "covering"]


@pytest.mark.parametrize("seed", range(10))
def test_any_units_and_right_hand_sides(seed):
    rng = np.random.default_rng(seed)
    C, rhs, cost = rng.integers(0, 5, (500, 4)), rng.integers(0, 9, 500), rng.integers(0, 4, 4)
    C[:, 0] += 1
    optimum = optimize.linprog(cost, -C, -rhs).fun
    units, row_units = 10.0 ** rng.integers(-5, 6, 4), 10.0 ** rng.integers(-5, 6, 500)
    C, rhs, cost = C * units * row_units[:, None], rhs * row_units, cost * units
    method = ("auto", "reweighting")[seed % 2]
    result = covering(
        cost, C, 0.1, "emulator", seed, covering_rhs=rhs, method=method, sample_size=20
    )
    assert_within_eps(result, cost, C, 0.1, optimum, rhs)
    assert result.queries.audit_rescues == 0


@pytest.mark.parametrize(
    ("name", "optimum", "sample_size"),
    [
        ("scp41", 429, None),
        ("scpclr10", 21, None),
        ("sts135", 45, None),
        ("scp41", 429, 120),
        ("scpclr10", 21, 250),
        ("sts135", 45, 600),
    ],
)
def test_public_set_covers(shared_data, name, optimum, sample_size):
    problem = read_set_cover(shared_data / "setcover" / f"{name}.txt")
    result = covering(problem.costs, problem.matrix, 0.1, "classical", 0, sample_size=sample_size)
    assert_within_eps(result, problem.costs, problem.matrix, 0.1, optimum)
    assert optimum <= result.fun <= 1.1 * optimum


@pytest.mark.parametrize("backend", ["classical", "emulator", "aer"])
def test_no_rows_and_a_row_that_nothing_covers(backend):
    empty = covering([1, 2], [], backend=backend)
    assert (empty.status, empty.fun, empty.lower_bound) == (0, 0, 0)
    C = np.ones((256, 2))
    C[99] = 0
    result = covering([1, 2], C, 0.5, backend, 0, sample_size=16)
    assert (result.status, result.x, result.lower_bound) == (2, None, None)
    assert np.flatnonzero(result.certificate.covering).tolist() == [99]


@pytest.mark.parametrize("demand", [1e-12, 1e-60])
def test_a_demand_that_highs_rounds_to_zero_is_still_covered(demand):
    C, rhs = np.array([[1, 1], [1, 0], [0, 1]]), np.array([1, 1, demand])
    result = covering([1, 1], C, backend="classical", covering_rhs=rhs)
    assert_within_eps(result, np.ones(2), C, 0.1, 1.0, rhs)
    mixed = packing_covering([[1, 1]], C, backend="classical", covering_rhs=rhs)
    assert (C @ mixed.x >= rhs).all()


def test_an_answer_beyond_double_precision_ends_at_once(monkeypatch):
    monkeypatch.setattr(
        "qclarkson.solvers.approximate.positive.pure._Cheapest.load", lambda *_: 2.0
    )
    result = covering([1, 2], [[1, 1]], backend="classical")
    assert (result.status, result.nit) == (4, 1)


def test_a_limit_keeps_the_lower_bound():
    cost, C = np.ones(3), graded_covering_rows(20_000, 3, 0)
    result = covering(cost, C, 0.05, "classical", 0, schedule="plain", query_limit=70_000)
    assert result.status == 1
    assert "may leave some rows uncovered" in result.message
    assert 0 < result.lower_bound <= optimize.linprog(cost, -C, -np.ones(20_000)).fun


@pytest.mark.parametrize(
    ("cost", "message"), [([1, -1], r"cost\[1\] is -1"), ([1], "2 columns"), ([], "cost is empty")]
)
def test_bad_costs_are_named(cost, message):
    with pytest.raises(InputError, match=message):
        covering(cost, [[1, 1]], backend="classical")
