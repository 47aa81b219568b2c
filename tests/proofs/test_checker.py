"""True certificates must hold, and false claims must fail whatever comes with them."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import sparse

from qclarkson import Certificate, linprog
from qclarkson.problem.program import parse_program
from qclarkson.proofs.checker import ACCEPTED_ERROR, certificate_errors
from tests.lps import mixed_lp

FREE = (None, None)
HUGE = [10.0**k for k in (3, 6, 9, 12, 15, 17, 30, 150, 300, 308)]


def holds(lp, certificate):
    arguments = dict.fromkeys(("A_ub", "b_ub", "A_eq", "b_eq", "bounds")) | lp
    errors = certificate_errors(parse_program(**arguments), certificate).values()
    assert not np.isnan(list(errors)).any()
    return max(errors) <= ACCEPTED_ERROR


def claim(kind, x=None, ray=None, y=(), z=()):
    x, ray, y, z = (None if v is None else np.array(v, dtype=float) for v in (x, ray, y, z))
    return Certificate(kind, x, ray, np.arange(len(y)), y, z)


def solved(lp):
    return linprog(**lp, backend="classical", seed=1).certificate


@pytest.mark.parametrize("seed", range(21))
def test_true_certificates_hold_in_any_units(seed):
    lp, rng = mixed_lp(seed), np.random.default_rng(seed)
    A, b = lp["A_ub"], lp["b_ub"]
    forms = [lp, lp | {"A_ub": sparse.csr_array(A)}, lp | {"bounds": (-1e12, 1e12)}]
    if "A_eq" not in lp:
        rows, columns = (10 ** rng.uniform(-8, 8, size) for size in A.shape)
        scaled = {"c": lp["c"] * columns, "A_ub": A * np.outer(rows, columns), "b_ub": b * rows}
        forms += [lp | scaled, lp | {"b_ub": b + A @ rng.integers(10**5, 10**6, A.shape[1])}]
    for form in forms:
        assert holds(form, solved(form))


def test_a_wide_sparse_lp():
    lp = {"c": -np.ones(80), "A_ub": sparse.eye_array(80, format="csr"), "b_ub": np.ones(80) / 3}
    assert holds(lp, solved(lp))
    assert not holds(lp, claim("optimal", np.zeros(80), y=np.ones(80)))


@pytest.mark.parametrize("x", [1 + 1e-6, 1 - 1e-6])
def test_near_misses(x):
    lp = {"c": [-1], "A_ub": [[1]], "b_ub": [1]}
    assert holds(lp, claim("optimal", [1 + 1e-12], y=[1]))
    assert not holds(lp, claim("optimal", [x], y=[1]))
    assert not holds(lp, claim("optimal", [x], y=[x]))


@pytest.mark.parametrize("big", HUGE)
def test_cancelling_multipliers_prove_nothing(big):
    """min -x with x = y written twice, and x <= 1. It is feasible, with the optimum -1."""
    pair = {"A_ub": [[1, -1], [-1, 1], [1, 0]], "b_ub": [0, 0, 1]}
    twice = {"A_ub": [[1, 0]], "b_ub": [1], "A_eq": [[1, -1]] * 2, "b_eq": [0, 0]}
    for bounds in (FREE, (0, None), (-5, 5)):
        lp = {"c": [-1, 0], "bounds": bounds}
        assert holds(lp | pair, claim("optimal", [1, 1], y=[big, big, 1])) or big > 1e300
        for x, y in ((0, 0), (0.5, 1), (0.5, 0.5), (0.999, 1)):
            assert not holds(lp | pair, claim("optimal", [x, x], y=[big, big, y]))
            assert not holds(lp | twice, claim("optimal", [x, x], y=[y], z=[big, -big]))
    for side in (-1, -1e9):
        lp = pair | {"c": [0, 0], "b_ub": [0, 0, side], "bounds": FREE}
        assert not holds(lp, claim("infeasible", y=[big, big, 1]))


@pytest.mark.parametrize("big", HUGE)
def test_a_far_point_hides_no_violation_or_gap(big):
    lp = {"c": [1, -1], "A_ub": [[-1, 1]], "b_ub": [-1], "bounds": FREE}
    for x in ([big, big], [big + 0.5, big], [big * (1 + 1e-15) + 2, big]):
        assert not holds(lp, claim("optimal", x, y=[1]))
    conflict = {"c": [-1, -1], "A_ub": [[1, -1], [-1, 1]], "b_ub": [-1, 0], "bounds": FREE}
    assert not holds(conflict, claim("unbounded", [big, big], [1, 1]))


@pytest.mark.parametrize("small", [1 / big for big in HUGE] + [5e-324, 0.0])
def test_tiny_rays_and_farkas_vectors(small):
    lp = {"c": [-1, 0], "A_ub": [[1, 0], [-1, 0]], "b_ub": [1, -0.5]}
    for ray in ([small, 0], [small, 1], [small, 1e300]):
        assert not holds(lp, claim("unbounded", [1, 0], ray))
    assert not holds(lp, claim("infeasible", y=[0, small]))
    assert not holds(lp, claim("infeasible", y=[small, small]))
    assert holds(lp | {"c": [0, -1]}, claim("unbounded", [1, 0], [0, small])) == (small > 0)
    assert holds(lp | {"b_ub": [1, -2]}, claim("infeasible", y=[small, small])) == (small > 0)


def test_a_ray_cant_hide_its_cut_in_a_free_direction():
    lp = {"c": [-1, 1], "A_ub": [[1, -1]], "b_ub": [1], "bounds": FREE}
    for tilt in (1e-3, 1e-7, 1e-10, 1e-15):
        assert not holds(lp, claim("unbounded", [0, 0], [1 + tilt, 1]))
        assert not holds({"c": [1, 0]}, claim("unbounded", [0, 0], [-tilt, 1]))


def test_underflow_doesnt_make_a_contradiction():
    lp = {"c": [0, 0], "A_ub": [[0, 1], [0, -1], [0.01, 0]], "b_ub": [0, 0, -9], "bounds": FREE}
    for small in (5e-324, 1e-322, 1e-310):
        assert not holds(lp, claim("infeasible", y=[1, 1, small]))


def test_an_infeasible_lp_has_no_far_optimum():
    lp = {"c": [1, 1], "A_ub": [[1, -1], [-1, 1], [-1, -1]], "b_ub": [-1, 0, 0], "bounds": FREE}
    for big in HUGE[:-1]:
        assert not holds(lp, claim("optimal", [big, big], y=[2 * big, 2 * big, 1]))


def test_rounding_doesnt_make_a_contradiction():
    """The rows meet in one point, and 0.1 + 0.2 > 0.3 in floating point."""
    lp = {"c": [0, 0], "A_ub": [[3, 1], [-3, -1]], "b_ub": [0.3, -0.3], "bounds": FREE}
    for y in np.nextafter(0.7, [0, 1]):
        assert not holds(lp, claim("infeasible", y=[0.7, y]))


def test_a_small_cost_towards_a_far_bound_counts():
    A = np.tile([[-1.0, -1.0]], (50, 1))
    lp = {"c": [1, -1e-8], "A_ub": A, "b_ub": np.ones(50), "bounds": (0, 1e12)}
    assert holds(lp, claim("optimal", [0, 1e12]))
    assert not holds(lp, claim("optimal", [0, 0]))


def test_a_negative_multiplier():
    assert not holds({"c": [1], "A_ub": [[1]], "b_ub": [1]}, claim("optimal", [1], y=[-1]))


@pytest.mark.parametrize(
    "change",
    [
        {"kind": "infeasible"},
        {"kind": "limit"},
        {"x": None},
        {"x": np.array([np.nan])},
        {"x": np.ones(2)},
        {"rows": np.array([-1])},
        {"rows": np.array([1])},
        {"row_multipliers": np.array([np.inf])},
        {"ray": np.ones(1)},
    ],
)
def test_malformed_certificates(change):
    lp = {"c": [-1], "A_ub": [[1]], "b_ub": [1]}
    assert not holds(lp, replace(claim("optimal", [1], y=[1]), **change))
