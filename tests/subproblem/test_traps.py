"""Numerical traps: HiGHS's silent limits, and data that misleads the scaling."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import sparse

from benchmarks.hard import METHODS, outcome
from benchmarks.instances import random_lp
from benchmarks.rational_lp import true_answer
from qclarkson import linprog
from qclarkson.problem.minimax import minimax_program
from qclarkson.subproblem import Status, Subproblem
from qclarkson.subproblem.highs import HighsModel
from tests.lps import assert_proved, mixed_lp, reference


def assert_same_answer(lp, changed):
    expected = reference(lp)
    for method in ("active-set", "clarkson"):
        result = linprog(**changed, method=method, backend="emulator", seed=0, verify=False)
        assert result.status == expected.status, result.message
        assert expected.status or result.fun == pytest.approx(expected.fun, rel=1e-7, abs=1e-7)
        assert_proved(changed, result)


def assert_solved_as_given(lp):
    truth = true_answer(lp)
    for method in METHODS:
        result = linprog(**lp, method=method, backend="emulator", seed=0)
        assert outcome(lp, truth, result) == "right", result.message
        assert_proved(lp, result)


@pytest.mark.parametrize("size", [1e-200, 1e-30, 1e-10, 1e15, 1e30, 1e200])
def test_tiny_and_huge_coefficients_are_kept(size):
    result = linprog([-1, -1], [[size, 0], [0, 1], [size, size]], [2 * size, 3, 4 * size])
    assert result.fun == pytest.approx(-4)


@pytest.mark.parametrize("size", [1e-10, 1e-14, 1e-20, 1e16, 1e25])
def test_a_tiny_or_huge_entry_beside_ordinary_ones_is_kept(size):
    result = linprog([0, -1], [[1, size], [-1, 0], [1, -1]], [1, 0, 5])
    assert result.fun == pytest.approx(-1 / size, rel=1e-9)


@pytest.mark.parametrize(
    ("backend", "size"),
    [("aer", 1e-12), ("emulator", 1e-12), ("emulator", 1e-30), ("classical", 1e-30)],
)
def test_a_tiny_entry_outside_the_sample_still_cuts_the_ray(backend, size):
    A = np.random.default_rng(0).uniform(-2, -1, (2000, 2)) * [-1, 1]
    A[::2, 1] = 0
    A[1234] = [1, size]
    result = linprog([0, -1], A, np.ones(2000), backend=backend, seed=0, verify=False)
    assert result.fun == pytest.approx(-1 / size, rel=1e-9)
    # Nor may the thousand rows that are parallel to the ray be marked.
    assert backend == "classical" or result.history[0].queries.total < 500


def test_a_long_chain_of_growing_variables():
    A = 1000.3 * np.eye(10, k=-1) - np.eye(10)
    result = linprog(np.eye(10)[-1], A, -np.eye(10)[0], backend="classical")
    assert result.fun == pytest.approx(1000.3**9, rel=1e-9)


@pytest.mark.parametrize("seed", [6, 13, 27, 76, 83])
def test_rounding_noise_in_place_of_zeros_hides_no_violation(seed):
    lp = mixed_lp(seed)
    A = lp["A_ub"]
    noise = 1e-17 * np.random.default_rng(seed).normal(size=A.shape) * A.any(axis=1)[:, None]
    assert_solved_as_given(lp | {"A_ub": np.where(A == 0, noise, A)})


@pytest.mark.parametrize("distance", [1e8, 1e19, 1e28])
@pytest.mark.parametrize("seed", [11, 35, 51])
def test_most_rows_may_be_far_away(seed, distance):
    lp = mixed_lp(seed)
    far = np.random.default_rng(seed).normal(size=(1000, len(lp["c"])))
    A, b = np.r_[lp["A_ub"], far], np.r_[lp["b_ub"], np.full(1000, distance)]
    assert_same_answer(lp, lp | {"A_ub": A, "b_ub": b})


@pytest.mark.parametrize("seed", range(5))
def test_distant_bounds_hide_no_violation(seed):
    lp = mixed_lp(seed)
    assert_same_answer(lp, lp | {"bounds": (-1e15, 1e15)})


@pytest.mark.parametrize("unit", [2.0**-40, 1e12])
@pytest.mark.parametrize("seed", [0, 4, 68])
def test_the_unit_of_x_does_not_matter(seed, unit):
    lp = mixed_lp(seed)
    assert_same_answer(lp, lp | {"c": lp["c"] * unit, "A_ub": lp["A_ub"] * unit})


def test_a_unit_that_rounds_the_data_can_close_the_only_ray():
    lp = mixed_lp(68)
    lp |= {"c": lp["c"] * 1e-12, "A_ub": lp["A_ub"] * 1e-12}
    assert_solved_as_given(lp)
    assert "last digits" in linprog(**lp, backend="classical").message


TIMES, NOISE = np.arange(300.0), np.random.default_rng(0).uniform(-1, 1, 300)


@pytest.mark.parametrize(("method", "backend"), [("auto", "aer"), ("clarkson", "emulator")])
@pytest.mark.parametrize(
    ("time_offset", "value_offset", "noise"),
    [(0, 1.7e9, 0.1), (0, 5e6, 1e-3), (1.7e9, 0, 1), (1.7e12, 0, 1)],
)
def test_a_large_offset_costs_no_digits(method, backend, time_offset, value_offset, noise):
    values = TIMES / 16 + noise * NOISE
    lp = minimax_program(TIMES + time_offset, values + value_offset)
    result = linprog(**lp, method=method, backend=backend, seed=0, verify=False)
    assert result.fun == pytest.approx(reference(minimax_program(TIMES, values)).fun, rel=1e-5)


@pytest.mark.parametrize(("size", "gap"), [(1, 1e-7), (1e6, 1e-4), (1e10, 1), (1e12, 50)])
def test_a_small_gap_between_large_numbers_is_infeasible(size, gap):
    assert linprog([1], [[1], [-1]], [size, -size - gap]).status == 2
    twice = {"c": [1, 1], "A_eq": [[1, 1], [1, 1]], "b_eq": [size, size + gap]}
    assert linprog(**twice, data_error=1e-13).status == 2
    # By default a redundant equality may be off by 1e-9, unless its numbers are whole.
    assert linprog(**twice).status == (0 if gap == 1e-4 else 2)
    assert linprog([0, 0], [[1, -1], [-1, 1]], [-gap, 0], bounds=(size, None)).status == 2


@pytest.mark.parametrize("cost", [1e-8, 1e-10, 1e-14])
def test_a_small_cost_counts_however_far_its_variable_can_go(cost):
    lp = {"c": [1, -cost], "A_ub": [[-1, 0], [-1, -1]], "b_ub": [-1, 1]}
    assert linprog(**lp).status == 3
    assert linprog(**lp, bounds=(0, 1e15)).fun == pytest.approx(1 - cost * 1e15)


@pytest.mark.parametrize("penalty", [1e11, 1e15])
def test_a_large_penalty_does_not_drown_the_other_costs(penalty):
    assert linprog([penalty, -1, -2], [[-1, 1, 1], [-1, 1, 3]], [4, 6]).fun == pytest.approx(-5)


@pytest.mark.parametrize("spread", [12, 40])
@pytest.mark.parametrize("seed", range(4))
def test_rows_and_columns_of_any_size_together(seed, spread):
    lp, rng = random_lp(400, 6, seed), np.random.default_rng(seed)
    rows, columns = 10 ** rng.uniform(-spread, spread, 400), 10 ** rng.uniform(-spread, spread, 6)
    A = lp["A_ub"] * rows[:, None] * columns
    assert_same_answer(lp, lp | {"c": lp["c"] * columns, "A_ub": A, "b_ub": rows})


def test_a_tiny_optimum_is_not_taken_for_zero():
    assert linprog([-1], [[1]], [1e-170]).fun == pytest.approx(-1e-170, abs=0)


def test_rows_with_no_limit_stay_unmarked_in_the_circuit():
    lp = random_lp(2000, 3, 0)
    lp["b_ub"][::2] = 1e30
    assert linprog(**lp, seed=0, verify=False, query_limit=1000).success


@pytest.mark.parametrize("seed", range(20, 32))
def test_dependent_equalities_that_disagree_are_infeasible(seed):
    rng = np.random.default_rng(seed)
    E = sparse.random_array((42, 45), density=0.1, rng=rng).toarray().round(1)
    E = np.vstack([E, 0.3 * E[:3] + E[3:6]])
    b = E @ (rng.random(45) * (rng.random(45) < 0.6)) + 1e-3 * rng.random(45)
    assert linprog(rng.integers(-1, 2, 45), A_eq=E, b_eq=b, backend="classical").status == 2


def test_no_answer_from_highs_on_many_variables_is_numerical_trouble(monkeypatch):
    monkeypatch.setattr(HighsModel, "run", lambda *_, **__: Status.NUMERICAL_TROUBLE)
    result = linprog(-np.ones(3001), np.ones((1, 3001)), [1], bounds=(0, 5))
    assert (result.status, result.x) == (4, None)
    assert "ill-conditioned" in result.message


@pytest.mark.parametrize("verify", [True, False])
@pytest.mark.parametrize("error", [1e-4, -1e-4])
def test_an_optimum_that_fails_the_check_is_refused(monkeypatch, error, verify):
    solve = Subproblem.solve

    def slightly_off(self, **options):
        solution = solve(self, **options)
        off = replace(solution.violation, x=solution.violation.x + error, tolerance=1.0)
        return replace(solution, violation=off)

    monkeypatch.setattr(Subproblem, "solve", slightly_off)
    result = linprog([-1], [[1]], [1], bounds=(0, 5), verify=verify)
    assert (result.status, result.certificate) == (4, None)
