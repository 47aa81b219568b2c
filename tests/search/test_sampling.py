from functools import cache

import numpy as np
import pytest
from scipy.stats import chi2

from qclarkson.search import open_finder
from qclarkson.search.distribution import SampledDistribution
from qclarkson.search.sampling import Sampler
from qclarkson.solvers.literal import estimation_sum, quantum_sampling
from tests.search.marked_rows import above, access_to, weights_up_to

LEVELS = np.arange(24) % 4
RATE = 0.1
CHANCES = RATE * 2.0**LEVELS
DRAWS = {"emulator": 400, "classical": 400, "aer": 25}
HEAVY = np.r_[np.zeros(1021), [10] * 3]  # weights that add up to 4,093


def draw(access, levels, log_rate, failure):
    """One sample under the weights 2^level."""
    if access.backend.name != "classical":
        sampler = Sampler(access, by_bands=False)  # bands would read so few rows
        return sampler.subset_sample(weights_up_to(3), log_rate, failure).indices
    distribution = open_finder(access, failure, False).distribution(weights_up_to(0), failure)
    for level in range(3):
        distribution.update(above(level))
    return distribution.sample(2**log_rate * (2.0**levels).sum())


@cache
def standardised_draws(backend):
    """Each draw starts with no row held, so the search has to find every heavier one."""
    included = np.zeros((DRAWS[backend], len(LEVELS)))
    for seed, row in enumerate(included):
        row[draw(access_to(LEVELS, seed, backend), LEVELS, np.log2(RATE), 1e-4)] = 1
    return (included - CHANCES) / np.sqrt(CHANCES * (1 - CHANCES))


def assert_standard_normal(scores):
    assert 1e-4 < chi2.sf(np.sum(scores**2), len(scores)) < 1 - 1e-4
    assert abs(scores.sum()) < 4 * np.sqrt(len(scores))
    assert np.abs(scores).max() < 5


@pytest.mark.xdist_group("draws")
@pytest.mark.parametrize("backend", DRAWS)
def test_inclusion_frequencies(backend):
    draws = standardised_draws(backend)
    assert_standard_normal(draws.sum(axis=0) / np.sqrt(len(draws)))


@pytest.mark.xdist_group("draws")
@pytest.mark.parametrize("backend", DRAWS)
def test_inclusions_are_pairwise_independent(backend):
    draws = standardised_draws(backend)
    assert_standard_normal((draws.T @ draws)[np.triu_indices(24, 1)] / np.sqrt(len(draws)))


def test_every_backend_draws_the_same_sample_from_the_same_seed():
    levels = np.random.default_rng(0).integers(0, 4, 400)
    samples = [
        draw(access_to(levels, 5, backend, bits), levels, -5.0, 1e-6)
        for backend, bits in (("classical", None), ("emulator", None), ("aer", None), ("aer", 1))
    ]
    assert len({tuple(sample) for sample in samples}) == 1


def test_uniform_weights_need_no_search():
    access = access_to(np.zeros(1000), 0, "aer")
    sample = Sampler(access).subset_sample(weights_up_to(0), -4.0, 1e-6)
    assert access.ledger.queries.oracle_calls == 0
    assert access.ledger.queries.row_reads == len(sample.indices) > 30


def all_held(access):
    access.hold(np.arange(access.n))
    return access


def median_sample_sizes(seeds, failure):
    log_total = np.log2((2.0**LEVELS).sum() / 2)
    samplers = (Sampler(all_held(access_to(LEVELS, seed))) for seed in seeds)
    return [
        len(quantum_sampling(s, weights_up_to(3), 3, log_total, failure).indices) for s in samplers
    ]


def test_quantum_sampling_bounds_the_size():
    for seed in range(10):
        sampler = Sampler(access_to(HEAVY, seed), by_bands=False)
        sample = quantum_sampling(sampler, weights_up_to(10), 12, np.log2(4093 / 2), 0.01)
        assert {1021, 1022, 1023} <= set(sample.indices)
        assert len(sample.indices) <= 4 * 12


def test_median_choice_narrows_the_size():
    """So the paper's procedure doesn't leave inclusions independent, and the default avoids it."""
    chances = 6 * 2.0**LEVELS / (2.0**LEVELS).sum()
    assert np.var(median_sample_sizes(range(60), 0.01)) < (chances * (1 - chances)).sum() / 4


@pytest.mark.parametrize("levels", [HEAVY, np.zeros(16), np.arange(3000) % 5])
@pytest.mark.parametrize("too_low_by", [1, 2, 4])
def test_estimation_sum_holds_factor_two_with_heavy_rows(levels, too_low_by):
    total, weights = (2.0**levels).sum(), weights_up_to(int(levels.max()))
    for seed in range(4):
        sampler = Sampler(access_to(levels, seed), by_bands=False)
        estimate = 2 ** estimation_sum(sampler, weights, np.log2(total / too_low_by), 0.01)
        assert estimate <= total <= 2 * estimate


def test_estimation_sum_on_aer():
    access = access_to(HEAVY, 0, "aer")
    estimate = 2 ** estimation_sum(
        Sampler(access, by_bands=False), weights_up_to(10), np.log2(3000), 0.05
    )
    assert estimate <= 4093 <= 2 * estimate
    assert access.ledger.queries.oracle_calls > 0


def test_the_papers_estimate_fails_on_heavy_rows():
    sample = quantum_sampling(Sampler(access_to(HEAVY, 0)), weights_up_to(10), 71, 12.0, 0.01)
    from_size = 4096 / (2 * 71) * (np.sqrt(3 + 2 * len(sample.indices)) - np.sqrt(3)) ** 2
    assert from_size < 4093 / 4
    assert 2 ** sample.log_total_estimate() == pytest.approx(4093, rel=0.2)


def test_the_running_bound_stays_below_the_total_and_near_it():
    levels = np.random.default_rng(0).integers(0, 9, 20_000)
    distribution = SampledDistribution(access_to(levels, 0), weights_up_to(0), 0.01)
    for level in range(8):
        distribution.update(above(level))
        assert len(distribution.sample(100)) < 8 * 100
        total = (2.0 ** levels.clip(max=level + 1)).sum()
        assert total / 3 < 2**distribution.log_total <= total


def test_a_sample_of_heavy_rows_alone_does_not_lead_to_reading_all():
    access = access_to(np.r_[np.zeros(4093), [20] * 3], 0)
    access.hold(np.arange(4093, 4096))
    distribution = SampledDistribution(access, weights_up_to(0), 0.01)
    for level in range(20):
        distribution.update(above(level))
    for _ in range(2):
        assert distribution.sample(6).tolist() == [4093, 4094, 4095]
    assert access.ledger.queries.row_reads < access.n / 10
    assert access.ledger.total < access.n / 2
