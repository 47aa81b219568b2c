import math

import numpy as np
import pytest
from scipy import optimize

from benchmarks.graded_instances import graded_lp
from qclarkson import InputError
from qclarkson.framework import assadi_oracle, clarkson_oracle, exact_solver, low_violation_set


def violations(lp, solutions, eps=1e-9):
    """One line for each solution, with a 1 for each row that it violates."""
    return (np.atleast_2d(solutions) @ lp["A_ub"].T - lp["b_ub"] > eps).astype(int)


def run(lp, oracle, mu, **options):
    return low_violation_set(lp["A_ub"], lp["b_ub"], oracle, mu, seed=0, verify=False, **options)


def solver_of(lp):
    return exact_solver(lp["c"], bounds=lp["bounds"])


def grid_solver(lp, step):
    """Rounding to a grid leaves few outputs, and moves A x by at most step sqrt(d) / 2."""
    exact = solver_of(lp)
    log_outputs = len(lp["c"]) * math.log(2 * lp["bounds"][1] / step + 2)
    return lambda A, b: np.round(exact(A, b) / step) * step, log_outputs


@pytest.mark.parametrize(
    ("backend", "n", "mu"),
    [("classical", 20_000, 0.1), ("emulator", 20_000, 0.2), ("aer", 256, 0.6)],
)
def test_no_row_is_violated_often(backend, n, mu):
    lp = graded_lp(n, 2, 0)
    result = run(lp, clarkson_oracle(solver_of(lp)), mu, backend=backend)
    counts = violations(lp, result.solutions).cumsum(axis=0).max(axis=1)
    allowed = mu * np.arange(1, len(counts) + 1)
    assert result.status == 0
    assert counts[-1] < allowed[-1]
    assert (counts[:-1] >= allowed[:-1] - 1e-9).all()
    assert 3 <= len(counts) <= 2 * math.log2(n) / mu
    assert (result.solutions @ lp["c"]).max() <= optimize.linprog(**lp).fun + 1e-9
    assert max(len(record.rows) for record in result.history) < n / 5
    assert (result.queries.oracle_calls > 0) == (backend != "classical")
    assert result.queries.row_reads <= (result.nit + 1) * n


def test_the_bound_holds_against_the_worst_oracle():
    """Row i is x_i <= 0, and the oracle violates the most violated rows that it can afford."""

    def adversary(query):
        p, x, left = query.probabilities(), np.zeros(query.d), query.mu * (1 - 1e-9)
        for i in np.argsort(-p, kind="stable"):
            if p[i] <= left:
                x[i], left = 1, left - p[i]
        return x

    n, mu = 256, 0.15
    result = low_violation_set(
        np.eye(n), np.zeros(n), adversary, mu, backend="classical", schedule="literal"
    )
    rounds = math.ceil(2 * math.log2(n) / mu) + 1
    assert len(result.solutions) == result.nit == rounds
    worst = result.solutions.sum(axis=0).max()
    assert mu / 3 * rounds < worst <= math.log2(n) + rounds * math.log2(1 + mu / 3) < mu * rounds


@pytest.mark.parametrize("backend", ["classical", "emulator"])
def test_weights_are_two_to_the_number_of_violations(backend):
    lp, seen = graded_lp(2000, 2, 0), []
    inner = clarkson_oracle(solver_of(lp))

    def oracle(query):
        seen.append(query.probabilities())
        return inner(query)

    result = run(lp, oracle, 0.2, backend=backend)
    weights = 2.0 ** violations(lp, result.solutions[:-1]).sum(axis=0)
    assert weights.max() >= 8
    assert seen[-1] == pytest.approx(weights / weights.sum())


def test_asking_for_all_probabilities_is_a_counted_pass():
    lp = graded_lp(2000, 2, 0)
    plain = run(lp, lambda query: [0, 0], 0.5, backend="emulator")
    asking = run(lp, lambda query: 0 * query.probabilities()[:2], 0.5, backend="emulator")
    assert asking.queries.row_reads == plain.queries.row_reads + 2000


def measured_shares(lp, inner, mu, backend, eps):
    """<p, v(x)> of 200 calls of the oracle, 20 in each of the first 10 rounds of a real run."""
    shares = []

    def oracle(query):
        if len(shares) == 200:
            raise KeyboardInterrupt
        p, xs = query.probabilities(), [inner(query) for _ in range(20)]
        shares.extend(violations(lp, xs, max(eps, 1e-9)) @ p)
        return xs[0]

    run(lp, oracle, mu, backend=backend, eps=eps)
    assert len(shares) == 200
    return np.array(shares)


@pytest.mark.parametrize("backend", ["classical", "emulator"])
def test_clarksons_sampling_lemma(backend):
    """A sample at rate r = 2 d / mu violates d / r = mu / 2 on average, and little less."""
    lp = graded_lp(10_000, 2, 0)
    shares = measured_shares(lp, clarkson_oracle(solver_of(lp)), 0.15, backend, 0.0)
    error = shares.std() / math.sqrt(len(shares))
    assert 0.05 / 8 < shares.mean() <= 0.05 / 2 + 3 * error
    assert np.mean(shares <= 0.05) >= 0.5


def test_assadis_oracle_rarely_needs_a_second_sample():
    lp = graded_lp(10_000, 2, 0)
    oracle = assadi_oracle(*grid_solver(lp, 0.05))
    assert 0 < measured_shares(lp, oracle, 0.15, "classical", 0.04).max() <= 0.05


@pytest.mark.parametrize(("backend", "n"), [("classical", 20_000), ("aer", 1024)])
def test_assadis_oracle_gives_a_low_violation_set(backend, n):
    lp = graded_lp(n, 2, 0)
    result = run(lp, assadi_oracle(*grid_solver(lp, 0.05)), 0.6, eps=0.04, backend=backend)
    assert violations(lp, result.solutions, 0.04).mean(axis=0).max() < 0.6
    assert result.nit >= 3
    assert max(len(record.rows) for record in result.history) < n / 8
    assert (result.queries.oracle_calls > 0) == (backend == "aer")


def test_mu_of_one_over_d_puts_the_optimum_in_the_set():
    lp = graded_lp(20_000, 3, 0)
    result = run(lp, clarkson_oracle(solver_of(lp)), 1 / 3, backend="classical")
    feasible = result.solutions[violations(lp, result.solutions).sum(axis=1) == 0]
    assert feasible[0] == pytest.approx(optimize.linprog(**lp).x)


def test_only_a_scan_runs_the_verify_step():
    lp = graded_lp(500, 2, 0)
    best = optimize.linprog(**lp).x
    for backend, kept in (("classical", 1), ("emulator", 3)):
        answers = iter([np.array([9.0, 9.0]), best, best])
        result = run(lp, lambda query, answers=answers: next(answers), 0.5, backend=backend)
        assert (result.status, len(result.solutions)) == (0, kept)


@pytest.mark.parametrize("backend", ["classical", "emulator"])
def test_a_broken_promise_ends_with_status_one(backend):
    result = low_violation_set([[1.0]] * 8, [0] * 8, lambda query: [1], 0.9, backend=backend)
    assert result.status == 1
    assert "doesn't keep to a share of 0.3" in result.message


def test_the_audit_catches_what_the_search_misses(monkeypatch):
    monkeypatch.setattr("qclarkson.search.grover.GroverSearch.find_some", lambda *_: [])
    answers = iter([[1], [0], [0]])
    result = low_violation_set(
        [[1.0]] * 8, [0] + [5] * 7, lambda query: next(answers), 0.5, backend="emulator"
    )
    assert len(result.solutions) == 3
    assert result.queries.audit_rescues == 1


def test_infeasible_and_empty_problems():
    oracle = clarkson_oracle(exact_solver([1], bounds=(0, 1)))
    infeasible = low_violation_set([[1]], [-1], oracle, 0.5, backend="emulator")
    assert (infeasible.status, infeasible.x) == (2, None)
    assert low_violation_set(np.empty((0, 1)), [], oracle, 0.5).solutions.tolist() == [[0]]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"mu": 1}, "mu must be"),
        ({"eps": -1}, "eps must not be negative"),
        ({"oracle": 3}, "oracle must be a function"),
        ({"oracle": lambda query: [1, 2]}, "has 2 entries, not 1"),
        ({"oracle": lambda query: [math.nan]}, r"the oracle's x\[0\] is nan"),
        ({"oracle": lambda query: query.sample(0)}, "sample_size must be"),
        ({"oracle": clarkson_oracle(exact_solver([-1]))}, "give exact_solver finite bounds"),
        ({"oracle": clarkson_oracle(exact_solver([1, 1]))}, "c has 2 entries"),
    ],
)
def test_bad_input_is_named(change, message):
    arguments = {"A_ub": [[-1]], "b_ub": [1], "oracle": lambda query: [0], "mu": 0.5}
    with pytest.raises(InputError, match=message):
        low_violation_set(**arguments | change, backend="classical")


def test_an_oracle_and_a_solver_are_told_apart():
    solver = exact_solver([1.0])
    with pytest.raises(InputError, match="clarkson_oracle and assadi_oracle make one"):
        low_violation_set([[1.0]], [1.0], solver, mu=0.5)
    with pytest.raises(InputError, match=r"function of \(A, b\)"):
        clarkson_oracle(clarkson_oracle(solver))


def test_a_row_is_judged_by_its_own_terms():
    A, b = np.tile([0.0, 1e20], (8, 1)), np.zeros(8)
    result = low_violation_set(A, b, lambda query: [1.0, 1e-20], 0.5, backend="classical", seed=0)
    assert not result.success  # every row is violated by 1
