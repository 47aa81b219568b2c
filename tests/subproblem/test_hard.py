"""LPs on which floating point goes wrong, against exact arithmetic."""

from fractions import Fraction

import numpy as np
import pytest

from benchmarks.hard import METHODS, outcome
from benchmarks.hard_instances import HARD_FAMILIES, hard_lp
from benchmarks.instances import degenerate_lp, random_lp
from benchmarks.rational_lp import true_answer, worst_share
from benchmarks.rounded_instances import ROUNDED_FAMILIES
from qclarkson import linprog, minimax_fit, read_model
from qclarkson.problem.minimax import minimax_program
from tests.lps import assert_proved, mixed_lp, reference

FREE = (None, None)


@pytest.mark.parametrize("seed", range(21))
def test_the_reference_agrees_with_scipy_on_easy_lps(seed):
    lp = mixed_lp(seed, rows=(20, 40))
    truth, expected = true_answer(lp), reference(lp)
    assert truth.status == expected.status
    assert truth.status or float(truth.optimum) == pytest.approx(expected.fun, abs=1e-9)


@pytest.mark.parametrize("family", HARD_FAMILIES)
def test_hard_families_are_right_without_the_audit(family):
    calls = 0
    for seed in range(3 if family == "raw powers" else 6):
        lp = hard_lp(family, seed)
        truth = true_answer(lp)
        for method, backend in zip(METHODS, np.roll(["emulator", "classical"], seed), strict=True):
            result = linprog(**lp, method=method, backend=backend, seed=seed, verify=False)
            assert outcome(lp, truth, result) == "right", (seed, method, result.message)
            assert_proved(lp, result)
            calls += result.queries.oracle_calls
    assert calls


@pytest.mark.parametrize("family", ["Hilbert columns", "units", "offsets", "thin cuts"])
def test_hard_families_on_aer(family):
    lp = hard_lp(family, 1)
    result = linprog(**lp, method="active-set", backend="aer", seed=0, verify=False)
    assert outcome(lp, true_answer(lp), result) == "right"
    assert result.queries.shots


def test_raw_powers_of_degree_14(shared_data):
    result = read_model(shared_data / "cases" / "vander14.npz").solve(backend="classical", seed=0)
    assert result.fun == pytest.approx(0.020377966711581, rel=1e-8)


@pytest.mark.parametrize(("start", "end", "degree"), [(0, 200, 8), (0, 200, 14), (1960, 2020, 6)])
def test_a_fit_keeps_every_power(start, end, degree):
    X = np.linspace(start, end, 31)[:, None] ** np.arange(1, degree + 1)
    y = np.abs(np.linspace(-0.7, 1, 31)).round(2)
    fit = minimax_fit(X, y, backend="emulator", seed=0)
    assert fit.fun == pytest.approx(float(true_answer(minimax_program(X, y)).optimum), rel=1e-12)
    assert not fit.notes
    assert start == 0 or "rounding x to floats violates a row by" in fit.message


@pytest.mark.parametrize("family", ROUNDED_FAMILIES)
def test_rows_that_are_dependent_but_for_rounding_are_taken_as_meant(family):
    for seed in range(12):
        lp = ROUNDED_FAMILIES[family](np.random.default_rng(seed))
        expected = reference(lp)
        result = linprog(**lp, method=METHODS[seed % 2], backend="emulator", seed=seed)
        if family in ("equality as two rows", "parallel rows") and result.backward_error == 0:
            # No dependence of columns or equalities excuses these, so they are solved as given.
            assert outcome(lp, true_answer(lp), result) == "right"
            continue
        assert result.status == expected.status, (seed, result.message)
        if result.success:
            assert result.fun == pytest.approx(expected.fun, rel=1e-9, abs=1e-13)
            assert worst_share(lp, result.x) < 2**-43


def test_a_conflict_by_rounding_is_named_and_so_is_a_thin_one():
    rounded = linprog([1, 1], [[1, 1]], [0.3], bounds=[(0.1, None), (0.2, None)])
    assert rounded.fun == pytest.approx(0.3)
    assert "the data as given is infeasible" in rounded.message
    cut_short = linprog([1, 1, 1], [[1, 1, 1]], [1], bounds=(0.33333333334, None))
    assert cut_short.status == 2
    assert "data_error=1e-10, the LP has the optimum 1" in cut_short.message


@pytest.mark.parametrize("backend", ["aer", "emulator", "classical"])
@pytest.mark.parametrize("slope", [1e-12, 1e-20])
def test_an_unread_row_that_cuts_by_less_than_rounding_is_found(backend, slope):
    """With y >= 1, the row slope x + y <= 1 forces x to 0."""
    A, b = np.tile([1.0, 0], (500, 1)), np.arange(1.0, 501)
    A[321], b[321] = [slope, 1], 1
    options = {"backend": backend, "seed": 0, "verify": False}
    assert linprog([-1, 0], A, b, bounds=[FREE, (1, None)], **options).fun == 0


@pytest.mark.parametrize("method", METHODS)
def test_the_audit_finds_such_a_row_among_tight_ones(method):
    A, b = np.tile([1.0, 0], (5000, 1)), np.ones(5000)
    A[321] = [1e-20, 1]
    result = linprog(
        [-1, 0], A, b, bounds=[FREE, (1, None)], method=method, backend="emulator", seed=0
    )
    assert (result.fun, result.queries.audit_rescues) == (0, 1)


def test_the_audit_reads_the_rows_once():
    result = linprog(**random_lp(3000, 4, 0), backend="emulator", seed=0)
    assert result.queries.audit_reads == 3000


@pytest.mark.parametrize("backend", ["aer", "emulator"])
def test_tight_rows_are_not_chased(backend):
    """A quarter of the rows pass through the optimum, on either side of it by rounding."""
    result = linprog(**degenerate_lp(4096, 3, 0), backend=backend, seed=0, verify=False)
    assert result.success
    assert result.queries.total < 1024


def test_an_objective_that_no_float_point_attains_is_refused():
    """The optimum of x - y is 1/3, and floats near 1e15 are eighths."""
    result = linprog([1, -1], [[-3, 3]], [-1], bounds=(1e15, None), backend="classical")
    assert result.status == 4
    assert "The largest terms are those of x[0] = 1e+15. Subtract" in result.message


def test_huge_values_are_right_and_proved():
    lp = {"c": np.eye(15)[-1], "A_ub": 10.7 * np.eye(15, k=-1) - np.eye(15), "b_ub": -np.eye(15)[0]}
    result = linprog(**lp)
    assert result.fun == float(Fraction(10.7) ** 14)
    assert_proved(lp, result)


@pytest.mark.parametrize("side", [1e20, 1e30, np.inf])
def test_a_huge_right_side_is_no_limit(side):
    assert linprog([-1], [[1], [-1]], [side, 0]).status == 3
    assert linprog([-1], [[1], [1]], [side, 9e19]).fun == -9e19


def test_an_optimum_that_is_zero_to_rounding_is_answered():
    """3 x - y is at least 1e-17, which no floats near 1/3 and 1 attain."""
    result = linprog([3, -1], [[-3, 1]], [-1e-17], bounds=[FREE, (1, 1)], backend="classical")
    assert result.fun == pytest.approx(0, abs=1e-15)


def with_idle_variables(lp, count):
    """Enough of them take the LP from rational arithmetic to floats."""
    d, wider = len(lp["c"]), {"c": np.r_[lp["c"], np.ones(count)]}
    for name in {"A_ub", "A_eq"} & set(lp):
        wider[name] = np.c_[lp[name], np.zeros((len(lp[name]), count))]
    return lp | wider | {"bounds": [lp["bounds"]] * d + [(0, 1)] * count}


@pytest.mark.parametrize("idle", [0, 45])
def test_whole_numbers_are_not_taken_for_rounded_data(idle):
    k, n = np.arange(20.0), 1e7
    noise = np.random.default_rng(0).uniform(-1, 1, (2, 20))
    consecutive = {"c": [1, 0], "A_eq": np.array([[n + 1, n], [n, n - 1]]), "bounds": (-5, 5)}
    fits = [
        minimax_program(np.c_[1.7e15 + k, noise[0]], k + noise[1]),
        minimax_program((1.7e18 + 256 * k)[:, None], k + noise[1]),
        minimax_program(np.c_[3e7 + k, (3e7 + k) ** 2], k * k + noise[1]),
    ]
    cases = [(consecutive | {"b_eq": [1, 1]}, 1), (consecutive | {"b_eq": [n, n - 1]}, 0)]
    cases += [
        (lp | {"bounds": FREE}, float(true_answer(lp | {"bounds": FREE}).optimum)) for lp in fits
    ]
    for lp, optimum in cases:
        result = linprog(**with_idle_variables(lp, idle), backend="classical", seed=0)
        assert result.fun == pytest.approx(optimum, rel=1e-9), result.message
        assert result.backward_error == 0


@pytest.mark.parametrize("points", [6, 12, 15])
def test_masses_that_add_up_but_for_rounding_are_moved_however_tiny(points):
    t, eye, ones = np.linspace(-1, 1, points), np.eye(points), np.ones((1, points))
    masses = [each / each.sum() for each in np.exp(-50 * (t - [[0], [0.3]]) ** 2)]
    A, b = np.r_[np.kron(eye, ones), np.kron(ones, eye)], np.concatenate(masses)
    result = linprog(np.abs(t[:, None] - t).ravel(), A_eq=A, b_eq=b, backend="classical")
    # On a line, the cost of transport is the area between the two distribution functions.
    assert result.fun == pytest.approx(np.abs(np.cumsum(masses[0] - masses[1])).sum() * (t[1] + 1))
    np.testing.assert_allclose(A @ result.x, b, rtol=1e-12)


@pytest.mark.parametrize("d", [3, 50, 210])
def test_a_fair_game_has_the_value_zero(d):
    gains = np.random.default_rng(d).normal(size=(d, d)).round(1)
    lp = {"c": np.eye(d + 1)[d], "A_ub": np.c_[gains - gains.T, -np.ones(d)], "b_ub": np.zeros(d)}
    lp |= {"A_eq": [[1] * d + [0]], "b_eq": [1], "bounds": [(0, None)] * d + [FREE]}
    result = linprog(**lp, backend="classical", seed=0)
    assert (result.status, result.fun) == (0, 0)
    assert "ill-conditioned" not in result.message


def test_a_conflict_at_the_end_of_a_long_chain_is_found():
    """The interior-point method runs here, and leaves a basis that HiGHS hasn't factorised."""
    A = np.vstack([np.eye(12) - 1e-3 * np.eye(12, k=-1), -np.eye(12)[-1:]])
    b = np.r_[1, np.zeros(11), -2 * 1e-3**11]
    result = linprog(A[-1], A, b, backend="emulator", method="active-set", seed=226)
    assert result.status == 2


def test_a_matrix_that_highs_drops_whole_is_solved():
    lp = {"c": [1e-170], "A_ub": [[0.0], [-2e-170]], "b_ub": [0.0, -2e150], "bounds": (-2, 2)}
    for backend in ("classical", "emulator"):
        result = linprog(**lp, backend=backend, method="active-set", sample_size=1, seed=34)
        assert result.status in (2, 4)


def test_too_many_variables_for_exact_arithmetic_give_no_wrong_optimum():
    k = np.arange(20.0)
    lp = minimax_program((1.7e15 + k)[:, None], k + (-1) ** k) | {"bounds": FREE}
    result = linprog(**with_idle_variables(lp, 205), backend="classical", seed=0)
    assert result.status == 4 or result.fun == pytest.approx(1)


def test_a_markov_chain_that_seldom_moves_has_its_stationary_distribution():
    moves = np.array([[0.9999, 0.0001], [0.0003, 0.9997]])
    balance = np.vstack([moves.T - np.eye(2), [1, 1]])
    result = linprog([1, 2], A_eq=balance, b_eq=[0, 0, 1], backend="classical")
    np.testing.assert_allclose(result.x, [0.75, 0.25])


def test_equalities_that_meet_at_a_tiny_angle_are_solved_as_given():
    row = np.array([0.7, 0.3])
    lp = {"c": [1, -1], "A_eq": [row, row + np.array([2.0**-44, 0])], "b_eq": [0.3, 0.3]}
    result = linprog(**lp, bounds=(-9, 9), backend="classical")
    np.testing.assert_array_equal(result.x, [0, 1])
