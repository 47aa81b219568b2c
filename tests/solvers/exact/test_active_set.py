import pickle

import numpy as np
import pytest
from scipy.stats import binomtest

from benchmarks.instances import degenerate_lp, random_lp
from qclarkson import linprog
from qclarkson.search import grover
from tests.lps import assert_matches_scipy, mixed_lp


def test_auto_finds_the_optimum_on_aer_in_fewer_queries_than_rows():
    lp = random_lp(4096, 3, 0)
    result = linprog(**lp, seed=0, verify=False)
    assert_matches_scipy(lp, result)
    assert (result.method, result.backend) == ("active-set", "aer")
    assert result.queries.total < 4096 / 4


def test_thousands_of_tight_rows_cost_nothing_extra():
    lp = degenerate_lp(8000, 3, 0)
    result = linprog(**lp, seed=0, verify=False)
    assert_matches_scipy(lp, result)
    assert result.queries.total < 8000 / 4


@pytest.mark.parametrize("backend", ["aer", "emulator", "classical"])
@pytest.mark.parametrize("handover", [0, 1])
def test_handover_to_reweighting_keeps_the_rows_found(backend, handover):
    lp = random_lp(1500, 3, 0)
    result = linprog(**lp, backend=backend, seed=0, verify=False, handover=handover)
    assert_matches_scipy(lp, result)
    methods = [record.method for record in result.history]
    assert methods == ["active-set"] * handover + ["clarkson"] * (result.nit - handover)
    assert methods[-1] == "clarkson"
    assert not handover or set(result.history[0].rows) < set(result.history[-1].rows)


@pytest.mark.parametrize("seed", range(14))
def test_handover_on_every_kind_of_lp(seed):
    lp = mixed_lp(seed)
    assert_matches_scipy(lp, linprog(**lp, backend="emulator", seed=seed, verify=False, handover=2))


def test_the_failure_probability_covers_the_whole_solve():
    lp = random_lp(512, 2, 0)
    right = linprog(**lp, backend="classical").fun
    runs = (
        linprog(**lp, backend="emulator", seed=seed, verify=False, failure_probability=0.2)
        for seed in range(100)
    )
    wrong = sum(abs(run.fun - right) > 1e-9 for run in runs)
    assert binomtest(wrong, 100).proportion_ci().high <= 0.2


def test_the_searches_of_a_solve_share_its_failure_probability(monkeypatch):
    asked, schedule = [], grover.search_shots
    monkeypatch.setattr(grover, "search_shots", lambda *a: asked.append(a[1]) or schedule(*a))
    linprog(**random_lp(4096, 4, 0), backend="emulator", seed=0, failure_probability=1e-3)
    assert len(asked) > 10
    assert 1e-4 < sum(asked) <= 1e-3


def test_the_audit_rescues_a_search_that_misses(monkeypatch):
    monkeypatch.setattr(grover, "search_shots", lambda *_: [])
    lp = random_lp(1000, 3, 0)
    result = linprog(**lp, backend="emulator", seed=0)
    assert_matches_scipy(lp, result)
    assert result.queries.audit_rescues >= result.nit - 1 > 0
    assert result.queries.audit_reads == 1000 * result.nit


@pytest.mark.parametrize("eps", [None, 1e-6])
def test_auto_reads_the_rest_once_it_has_spent_n_queries(eps):
    lp = random_lp(400, 2, 0)
    options = {"backend": "aer", "bits": 2, "seed": 0, "verify": False, "eps": eps}
    result = linprog(**lp, **options)
    assert result.fun == pytest.approx(linprog(**lp, backend="classical").fun, abs=1e-5)
    assert result.queries.row_reads == 400
    assert 0 < result.queries.oracle_calls <= 400
    assert "more than a scan" in result.message


def test_only_auto_gives_way_to_a_scan_and_only_within_the_query_limit():
    lp, options = random_lp(80, 4, 0), {"backend": "emulator", "failure_probability": 1e-30}
    named = linprog(**lp, **options, seed=0, method="active-set")
    assert named.queries.total > 2 * 80 >= linprog(**lp, **options, seed=0).queries.total
    assert "scan" not in named.message
    limited = linprog(**lp, **options, seed=0, query_limit=90)
    assert (limited.status, "scan" in limited.message) == (1, False)


def test_a_round_records_its_shots_and_the_result_pickles_small():
    result = linprog(**random_lp(2**14 + 1, 3, 0), backend="emulator", seed=0, verify=False)
    history = pickle.loads(pickle.dumps(result.history))
    held = set(history[0].rows.tolist())
    for record in history:
        assert len(record.shots) == record.queries.shots
        assert sum(iterations for iterations, _ in record.shots) == record.queries.oracle_calls
        for search in record.searches:
            assert search.held.tolist() == sorted(held)
            assert search.shots[-1][1] in record.violated or record is history[-1]
            held |= {row for _, row in search.shots}
    assert len(held) == result.queries.row_reads
    assert len(pickle.dumps(history)) < 3000 * len(history)


def test_an_lp_that_is_not_tall_is_read_whole_with_a_note():
    rng = np.random.default_rng(0)
    lp = {"c": -np.ones(40), "A_ub": rng.random((60, 40)), "b_ub": np.ones(60)}
    result = linprog(**lp)
    assert_matches_scipy(lp, result)
    assert (result.nit, result.queries.total) == (1, 60)
    assert "sampling can't help" in result.message
