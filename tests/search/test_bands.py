"""Bands change what a sample costs, and nothing about the sample."""

from collections import Counter

import numpy as np
import pytest

from qclarkson.circuits import marked_rows
from qclarkson.circuits.blocks.listed import ListedOracle, positions_to_rows
from qclarkson.circuits.recipe import Recipe
from qclarkson.circuits.search_compiler import SearchCompiler
from qclarkson.problem.rows import ArrayRows
from qclarkson.problem.violation import Violation
from qclarkson.problem.weights import Band, Inclusion, ResidualWeights, ViolationCounts
from qclarkson.search.sampling import Sampler
from tests.search.marked_rows import above, access_to, weights_up_to
from tests.search.test_sampling import assert_standard_normal


def graded(n, ratio, most, seed=0):
    """Levels up to `most`, each with `ratio` times the rows of the one below."""
    return np.minimum(np.random.default_rng(seed).geometric(1 - ratio, n) - 1, most)


def kinds_of_search(access):
    """What each search tested, and whether it ranged over a list."""
    return Counter(
        (type(search.marking.marking).__name__, search.size < access.n)
        for search in access.take_searches()
    )


def test_rows_are_drawn_independently_with_the_papers_probabilities():
    """Every draw starts with no row held, and most of the tracked rows take a search to find."""
    n, draws, log_rate = 4096, 150, -6.5
    levels = np.zeros(n)
    tracked = np.arange(12) * 300
    levels[tracked] = 3 + np.arange(12) % 4
    chances = 2 ** (levels + log_rate)
    included, searched = np.zeros((draws, n)), 0
    for seed, row in enumerate(included):
        access = access_to(levels, seed)
        row[Sampler(access).subset_sample(weights_up_to(6), log_rate, 1e-4).indices] = 1
        searched += kinds_of_search(access)["Violation", True] > 0
        assert access.unread > n / 2
    assert searched == draws
    scores = (included - chances) / np.sqrt(chances * (1 - chances))
    heavy, light = scores[:, tracked], np.delete(scores, tracked, axis=1)
    assert_standard_normal(heavy.sum(axis=0) / np.sqrt(draws))
    assert_standard_normal((heavy.T @ heavy)[np.triu_indices(12, 1)] / np.sqrt(draws))
    assert_standard_normal(light.sum(axis=1) / np.sqrt(light.shape[1]))


def exact_sample(seed, levels, weights, log_rate):
    """By the definition, from the first draw of this seed."""
    inclusion = Inclusion.draw(weights, log_rate, np.random.default_rng(seed))
    block = ArrayRows(np.array(levels, dtype=float)[:, None], np.ones(len(levels)))
    rows = np.arange(len(levels))
    return rows[inclusion.includes(rows, weights.log2(block.take(rows)))]


@pytest.mark.parametrize("always_searches", [False, True])
def test_every_route_through_the_bands_gives_the_exact_sample(always_searches):
    rng, kinds = np.random.default_rng(0), Counter()
    for seed in range(60):
        n, most = int(rng.choice([1, 2, 5, 40, 3000, 60_000])), int(rng.integers(1, 12))
        levels = graded(n, rng.choice([0.001, 0.05, 0.4]), most, seed)
        weights = ViolationCounts(tuple(map(above, rng.permutation(most))))
        if seed % 4 == 0:
            weights = ResidualWeights(np.array([1.0]), 1.0, 1)
        log_rate = np.log2(rng.choice([0.3, 5, 60]) / n)
        access = access_to(levels, seed)
        access.always_searches = always_searches
        sample = Sampler(access).subset_sample(weights, log_rate, 1e-6)
        np.testing.assert_array_equal(sample.indices, exact_sample(seed, levels, weights, log_rate))
        kinds += kinds_of_search(access)
    assert len(kinds) == 4


def test_later_samples_are_exact_too_and_skip_the_solutions_that_are_exhausted():
    levels = np.zeros(20_000)
    levels[::4000] = 12
    access, weights, calls = access_to(levels, 0), weights_up_to(12), []
    sampler = Sampler(access)
    for seed in range(3):
        access.rng, before = np.random.default_rng(seed), access.ledger.queries.oracle_calls
        sample = sampler.subset_sample(weights, -9.5, 1e-6)
        np.testing.assert_array_equal(sample.indices, exact_sample(seed, levels, weights, -9.5))
        calls.append(access.ledger.queries.oracle_calls - before)
    assert calls[2] < 0.7 * calls[0]


@pytest.mark.parametrize(("ratio", "saving"), [(0.01, 8), (0.3, 2)])
def test_bands_cost_less_than_one_search_of_all_rows(ratio, saving):
    levels, totals = graded(100_000, ratio, 6), {}
    for by_bands in (True, False):
        access = access_to(levels, 0)
        Sampler(access, by_bands).subset_sample(weights_up_to(6), np.log2(50 / 100_000), 0.01)
        totals[by_bands] = access.ledger.total
    assert saving * totals[True] < totals[False]


@pytest.mark.parametrize(("backend", "n"), [("aer", 600), ("sparse", 48), ("aer-gates", 12)])
@pytest.mark.parametrize("residual", [False, True])
def test_circuits_search_a_list_of_rows(backend, n, residual):
    if backend == "sparse":
        pytest.importorskip("qblaze")
    levels = np.zeros(n)
    levels[1::4] = 2
    weights = ResidualWeights(np.array([1.0]), 1.0, 1) if residual else weights_up_to(2)
    access = access_to(levels, 1, backend, bits=3)
    access.always_searches = True
    sample = Sampler(access).subset_sample(weights, -3.0, 0.01)
    np.testing.assert_array_equal(sample.indices, exact_sample(1, levels, weights, -3.0))
    searches = access.take_searches()
    assert access.ledger.queries.oracle_calls > 0
    assert residual or searches[0].size < n
    assert all(search.marking.contains(np.array(search.shots)[:, 1]).all() for search in searches)


def test_the_listed_oracle_marks_the_positions_of_the_marked_rows():
    levels, listed = np.arange(21.0) % 3, np.array([1, 2, 5, 9, 14, 20])
    rows = ArrayRows(levels[:, None], np.ones(21))
    oracle = SearchCompiler(rows, Recipe.of_aer(4)).oracle(above(1)).gate
    marked = marked_rows(ListedOracle(oracle, listed).circuit())
    assert marked.tolist() == np.flatnonzero(levels[listed] == 2).tolist()


def test_positions_become_rows():
    from qiskit.quantum_info import Statevector

    listed = np.array([0, 2, 3, 7, 12, 13])
    circuit = positions_to_rows(4, listed)
    for position, row in enumerate(listed):
        assert Statevector.from_int(position, 16).evolve(circuit).probabilities()[row] > 0.999


def test_a_band_lists_the_rows_between_its_thresholds():
    draw = Inclusion(weights_up_to(1), -4.0, 7)
    first, counts = draw.level_counts(40_000)
    band = Band(Violation(np.ones(1), np.ones(1)), draw, 1, 3, 0, 40_000)
    assert len(band.rows()) == counts[1 - first : 3 - first].sum()
    assert len(band.rows()) == pytest.approx(40_000 * (8 - 2) / 16, rel=0.03)
