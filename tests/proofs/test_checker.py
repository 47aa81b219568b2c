"""True certificates must hold, and false claims must fail whatever comes with them."""

import ast
import json
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from scipy import sparse

from qclarkson import Certificate, check_result, linprog, proofs
from qclarkson.problem.program import parse_program
from qclarkson.proofs.arithmetic import Point, residuals
from qclarkson.proofs.checker import check
from tests.lps import mixed_lp

FREE = (None, None)
HUGE = [10.0**k for k in (3, 6, 9, 12, 15, 17, 30, 150, 300, 308)]


HERE = Path(__file__).parent


def verdict(lp, certificate, strict=False):
    arguments = dict.fromkeys(("A_ub", "b_ub", "A_eq", "b_eq", "bounds")) | lp
    return check(parse_program(**arguments), certificate, strict)


def holds(lp, certificate):
    return verdict(lp, certificate).holds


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


def invalid(file):
    case = json.loads(file.read_text(encoding="utf-8"))
    parts = {
        name: part if part is None or name == "kind" else np.array(part, dtype=float)
        for name, part in case["certificate"].items()
    }
    return case, Certificate(**parts | {"rows": parts["rows"].astype(int)})


INVALID = sorted((HERE / "invalid").glob("*.json"))


@pytest.mark.parametrize("file", INVALID, ids=lambda file: file.stem)
def test_each_invalid_certificate_fails_for_its_own_reason(file):
    case, certificate = invalid(file)
    failed = [each.name for each in verdict(case["lp"], certificate).conditions if not each.holds]
    assert case["fails"] in failed[0]


@pytest.mark.parametrize("extra", [50, 250])
@pytest.mark.parametrize("file", INVALID, ids=lambda file: file.stem)
def test_and_still_fails_among_many_idle_variables(file, extra):
    """There the checker sees only what is above the rounding of a sum's terms."""
    case, certificate = invalid(file)
    lp, d = case["lp"], len(case["lp"]["c"])

    def padded(part):
        return part if part is None else np.pad(part, [(0, 0)] * (np.ndim(part) - 1) + [(0, extra)])

    lp |= {name: padded(lp[name]) for name in ("c", "A_ub", "A_eq")}
    lp["bounds"] = (lp["bounds"] * d)[:d] + [(0, 1)] * extra
    certificate = replace(certificate, x=padded(certificate.x), ray=padded(certificate.ray))
    found = verdict(lp, certificate, strict=extra > 200)
    assert not found.exact
    assert not found.holds or file.stem in ("cut_below_rounding", "offset_hides_a_conflict")


def test_the_worst_violation_and_the_gap_are_plain_numbers():
    lp = {"c": [-2], "A_ub": [[4]], "b_ub": [4]}
    found = verdict(lp, claim("optimal", [1 + 2**-40], y=[0.5]))
    assert (found.holds, found.exact) == (True, True)
    assert (found.worst_violation, found.duality_gap) == (2**-38, -(2**-39))
    found = verdict(lp, claim("optimal", [0.75], y=[0.5]))
    assert (found.holds, found.worst_violation, found.duality_gap) == (False, 0, 0.5)


def test_noise_around_zero_is_excused_but_not_in_a_solvers_own_answer():
    lp = {"c": [-1, 0], "A_ub": [[1, 0], [0, 1]], "b_ub": [1, 0]}
    program = parse_program(**lp, A_eq=None, b_eq=None, bounds=None)
    noisy = claim("optimal", [1, 1e-17], y=[1])
    assert check(program, noisy).holds
    assert check(program, noisy, strict=True).rows == [1]
    assert not check(program, claim("optimal", [1, 1e-7], y=[1])).holds


@pytest.mark.parametrize("form", [np.asarray, sparse.csr_array])
def test_residuals_have_their_true_sign(form):
    rng = np.random.default_rng(0)
    A = rng.integers(-9, 10, (400, 3)) * 2.0 ** rng.integers(-1070, 1000, (400, 1))
    point = Point([1, -2, 10**17], 3)
    b = A @ point.floats.clip(max=1e5) * (rng.random(400) < 0.5)
    A[:, 2] *= b == 0
    b[:200] = A[:200, :2] @ point.floats[:2]
    exact = [
        sum(Fraction(a) * top for a, top in zip(row, point.numerators, strict=True)) / 3
        - Fraction(side)
        for row, side in zip(A, b, strict=True)
    ]
    with np.errstate(all="ignore"):
        signs = np.sign(residuals(form(A), b, point))
    assert signs.tolist() == [(each > 0) - (each < 0) for each in exact]
    assert set(signs) == {-1, 0, 1}


def test_the_checker_shares_no_arithmetic_with_the_solver():
    shared = {
        name.name
        for file in Path(proofs.__file__).parent.glob("*.py")
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8")))
        if isinstance(node, ast.ImportFrom)
        and node.module.startswith("qclarkson")
        and not node.module.startswith("qclarkson.proofs")
        for name in node.names
    }
    types = {"Block", "Indices", "LinearProgram", "Rows", "Vector"}
    assert shared == types | {"EXACT_INTEGERS", "adjustable", "report_checking", "stop_if_late"}


@pytest.mark.parametrize("crossed", [(2, 1), (np.nextafter(1, 2), 1), (np.inf, 1), (1, -np.inf)])
@pytest.mark.parametrize(("upper", "status"), [(1, 0), (None, 3)])
def test_crossed_bounds_leave_only_infeasibility(crossed, upper, status):
    lp = {"c": [-1, -1], "A_ub": [[1, 0]], "b_ub": [5]}
    solved = linprog(**lp, bounds=[(0, 1), (0, upper)], backend="classical")
    assert solved.status == status
    lp["bounds"] = [crossed, (0, upper)]
    assert check_result(solved, **lp).verdict == "rejected"
    infeasible = linprog(**lp, backend="classical")
    assert (infeasible.status, check_result(infeasible, **lp).verdict) == (2, "verified")
