import numpy as np
import pytest
from scipy.stats import binomtest

from qclarkson import Queries
from qclarkson.backends.protocol import Step
from qclarkson.problem.weights import Inclusion
from qclarkson.search import grover
from qclarkson.search.belief import Belief
from qclarkson.search.existence import ViolationSearch
from qclarkson.search.grover import GroverSearch
from qclarkson.search.shots import FailureBudget, search_shots
from tests.search.marked_rows import above, access_to, weights_up_to


def worst_miss(size, schedule):
    angles = np.arcsin(np.sqrt(np.arange(1, size + 1) / size))
    return np.prod([np.cos((2 * j + 1) * angles) ** 2 for j in schedule], axis=0).max()


@pytest.mark.parametrize("size", [1, 2, 3, 4, 5, 7, 64, 129, 1025, 3 * 2**10, 2**15 + 1])
@pytest.mark.parametrize("failure", [0.3, 1e-3, 1e-8, 1e-20])
def test_miss_probability_holds_for_every_count(size, failure):
    """Whatever the belief, right or wrong."""
    for belief in (None, Belief.vague(size), Belief.near(size, 0), Belief.near(size, size / 2)):
        assert worst_miss(size, search_shots(size, failure, belief)) <= failure


@pytest.mark.parametrize("size", [2**14, 2**20 + 1, 2**40, 2**60])
def test_an_empty_search_costs_about_four_root_n(size):
    assert sum(j + 1 for j in search_shots(size, 1e-6)) < 4.1 * np.sqrt(size)


@pytest.mark.parametrize("weight", [1e-3, 0.3, 1.0])
def test_failure_shares_never_add_up_to_more_than_the_whole(weight):
    budget = FailureBudget(0.01)
    assert 0.0098 < sum(budget.next_share(weight) for _ in range(100_000)) < 0.01


@pytest.mark.parametrize("count", [3, 40, 2000])
def test_a_right_belief_finds_a_row_at_nearly_the_cost_for_a_known_count(count):
    size = 2**20

    def expected_cost(belief):
        shots = np.array(list(search_shots(size, 1e-6, belief)))
        misses = np.cos((2 * shots + 1) * np.arcsin(np.sqrt(count / size))) ** 2
        return (shots + 1) @ np.r_[1, misses.cumprod()[:-1]] / np.sqrt(size / count)

    assert 0.69 <= expected_cost(Belief.near(size, count)) < 0.9 < expected_cost(Belief.vague(size))


def test_measured_miss_rate_is_within_the_stated_one():
    levels = np.arange(1024) == 700
    misses = sum(
        not len(GroverSearch(access_to(levels, seed), above(0)).find_some(0.2))
        for seed in range(300)
    )
    assert binomtest(misses, 300).proportion_ci().high <= 0.2


@pytest.mark.parametrize("backend", ["emulator", "aer"])
@pytest.mark.parametrize(("count", "expected"), [(0, 0), (1, 50), (9, 0), (80, 80), (300, 5000)])
def test_find_all_finds_every_marked_row(backend, count, expected):
    levels = np.random.default_rng(count).permutation(300) < count
    found = GroverSearch(access_to(levels, 0, backend), above(0)).find_all(1e-6, expected)
    assert found.tolist() == np.flatnonzero(levels).tolist()


@pytest.mark.parametrize(
    ("count", "expected"), [(4, 4), (64, 64), (1024, 1024), (400, 0), (4, 900)]
)
def test_find_all_costs_root_n_t(count, expected):
    access = access_to(np.arange(2**16) < count, 0)
    GroverSearch(access, above(0)).find_all(1e-3, expected)
    assert access.ledger.total < 4 * np.sqrt(2**16) + 3 * np.sqrt(2**16 * count)


def test_false_marks_cost_queries_but_are_never_reported():
    levels = np.linspace(0, 0.349, 64)
    spent = []
    for bits in (3, 40):
        access = access_to(levels, 0, "aer", bits)
        assert not len(ViolationSearch(access, 1e-6, verify=False).find(above(-0.15)))
        spent.append(access.ledger.total)
    assert spent[0] > spent[1]
    levels[17] = 0.351
    search = ViolationSearch(access_to(levels, 0, "aer", bits=3), 1e-6, verify=False)
    assert search.find(above(-0.15)).tolist() == [17]


def test_each_restart_after_a_false_mark_takes_a_share_of_its_own(monkeypatch):
    asked = []
    monkeypatch.setattr(grover, "search_shots", lambda *a: asked.append(a[1]) or search_shots(*a))
    access = access_to(np.linspace(0, 0.349, 64), 0, "aer", bits=3)
    assert not len(ViolationSearch(access, 0.01, verify=False).find(above(-0.15)))
    assert len(asked) == len(set(asked)) > 3
    assert sum(asked) < 0.01


def test_the_searches_of_find_all_share_its_failure_probability(monkeypatch):
    asked = []
    monkeypatch.setattr(grover, "search_shots", lambda *a: asked.append(a[1]) or search_shots(*a))
    GroverSearch(access_to(np.arange(4096) < 6, 0), above(0)).find_all(0.01)
    assert len(asked) == 7
    assert sum(asked) < 0.01


def test_ledger_charges_every_shot_and_each_row_once():
    access = access_to(np.arange(100) < 3, 0)
    access.read(np.array([5, 6]))
    access.read(np.array([6, 7]))
    marking = Inclusion(weights_up_to(2), -3.0, 0)
    steps = [Step(2, 30), Step(5, 1)]
    outcomes = list(access.measure(access.backend.oracle(marking), marking, steps))
    rows = {5, 6, 7} | {i for _, outcome in outcomes for i in outcome.indices if i < 100}
    assert access.ledger.queries == Queries(
        oracle_calls=4 * 65, row_reads=len(rows), shots=31, row_queries=65 + len(rows)
    )
    (record,) = access.take_searches()
    assert record.held.tolist() == [5, 6, 7]
    assert [iterations for iterations, _ in record.shots] == [2] * 30 + [5]
    assert [row for _, row in record.shots] == [i for _, o in outcomes for i in o.indices]


@pytest.mark.parametrize("expected", [0, 200])
@pytest.mark.parametrize("rounds", [1, 3])
def test_sampling_pays_two_calls_for_each_solution_and_one_lookup(rounds, expected):
    access = access_to(np.arange(3000) % 4, 0)
    GroverSearch(access, Inclusion(weights_up_to(rounds), -6.0, 0)).find_all(0.01, expected)
    iterations = sum(j for search in access.take_searches() for j, _ in search.shots)
    queries = access.ledger.queries
    assert queries.oracle_calls == 2 * rounds * iterations > 0
    assert queries.row_queries == iterations + queries.row_reads


@pytest.mark.parametrize("n", [1, 3, 65, 96])
def test_the_emulator_searches_exactly_n_rows(n):
    oracle = access_to(np.arange(n) == 0, 0).backend.oracle(above(0))
    (outcome,) = oracle.measure([Step(1, 20_000)], np.empty(0, dtype=int))
    assert outcome.indices.max() == n - 1
    hits = int((outcome.indices == 0).sum())
    assert binomtest(hits, 20_000, np.sin(3 * np.arcsin(n**-0.5)) ** 2).pvalue > 1e-4


def test_queries_add_up():
    both = Queries(1, 2, 3, 4) + Queries(10, 20, 30, 40)
    assert (both, both.total, both.row_queries) == (Queries(11, 22, 33, 44), 33, 33)
    assert both - Queries(1, 2, 3, 4) == Queries(10, 20, 30, 40)
