"""The rational simplex method with no help from HiGHS, and the sums that steer it."""

from fractions import Fraction

import numpy as np
import pytest
from scipy import optimize, sparse

from qclarkson import linprog
from qclarkson.problem.residuals import RESOLUTION, accurate_residuals
from qclarkson.problem.rows import Block
from qclarkson.problem.violation import Violation
from qclarkson.subproblem.highs import HighsModel
from qclarkson.subproblem.ties import tie_weights
from tests.lps import assert_matches_scipy, mixed_lp


@pytest.mark.parametrize("seed", range(42))
def test_it_needs_no_basis_from_highs(seed, monkeypatch):
    lp = mixed_lp(seed, rows=(20, 60))
    helped = linprog(**lp, backend="classical", seed=0)
    monkeypatch.setattr(HighsModel, "basis", lambda self: None)
    alone = linprog(**lp, backend="classical", seed=1)
    assert_matches_scipy(lp, alone)
    assert np.array_equal(alone.x, helped.x)


@pytest.mark.parametrize("seed", [2, 3, 9, 10, 16, 17])
def test_of_tied_optima_it_finds_the_least_in_weighted_l1_norm(seed):
    lp = mixed_lp(seed)
    result, weights = linprog(**lp, backend="classical"), tie_weights(len(lp["c"]))
    A, b = np.vstack([lp["A_ub"], lp["c"]]), np.append(lp["b_ub"], result.fun + 1e-12)
    least = optimize.linprog(np.tile(weights, 2), np.hstack([A, -A]), b)
    assert weights @ np.abs(result.x) == pytest.approx(least.fun, abs=1e-7)


@pytest.mark.parametrize("form", [np.asarray, sparse.csr_array])
def test_accurate_residuals_survive_cancellation(form):
    rng = np.random.default_rng(0)
    A = rng.normal(size=(50, 12)) * 10.0 ** rng.integers(-100, 100, (50, 1))
    x, rest = rng.normal(size=12), 1e-17 * rng.normal(size=12)
    b = A @ x
    point = [Fraction(high) + Fraction(low) for high, low in zip(x, rest, strict=True)]
    exact = [
        float(np.dot(list(map(Fraction, a)), point) - Fraction(c))
        for a, c in zip(A, b, strict=True)
    ]
    error = np.abs(accurate_residuals(form(A), x, b, rest) - exact)
    assert (error < RESOLUTION * (np.abs(A) @ np.abs(x))).all()
    violation = Violation(x, np.abs(x), tolerance=0.0, remainder=rest)
    assert violation.mask(Block(form(A), b)).tolist() == [each > 0 for each in exact]


def test_no_tolerance_is_added_to_an_eps():
    rows = Block(np.array([[1e12], [1e12]]), np.array([1e12 - 0.125, 1e12 - 0.0625]))
    assert Violation(np.ones(1), np.ones(1), eps=0.1).mask(rows).tolist() == [True, False]
