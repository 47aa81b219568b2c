"""One contract for every exact method on every backend."""

import json

import numpy as np
import pytest
from scipy import optimize, sparse

from benchmarks.instances import FAMILIES, random_lp
from qclarkson import Queries, linprog
from tests.lps import assert_matches_scipy, assert_proved, mixed_lp, reference

METHODS = ("clarkson", "active-set")


@pytest.fixture(params=[(m, b) for m in METHODS for b in ("aer", "emulator", "classical")], ids=str)
def solve(request):
    method, backend = request.param
    defaults = {"method": method, "backend": backend, "seed": 0, "verify": False}
    return lambda lp, **options: linprog(**lp, **defaults | options)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("backend", "seeds"),
    [("aer", range(35)), ("emulator", range(35, 210)), ("classical", range(210, 280))],
)
def test_random_lps_match_scipy(method, backend, seeds):
    statuses, searched = [], 0
    for seed in seeds:
        lp = mixed_lp(seed)
        result = linprog(**lp, method=method, backend=backend, seed=seed, verify=False)
        assert_matches_scipy(lp, result)
        assert (result.method, result.backend, result.queries.audit_reads) == (method, backend, 0)
        statuses.append(result.status)
        searched += result.queries.oracle_calls > 0
    assert set(statuses) == {0, 2, 3}
    assert searched == 0 if backend == "classical" else searched > len(seeds) / 2


def test_awkward_cases(solve, shared_data):
    for case in json.loads((shared_data / "awkward.json").read_text()):
        lp = {key: case[key] for key in ("c", "A_ub", "b_ub", "A_eq", "b_eq", "bounds")}
        for sample_size in (None, 4):
            result = solve(lp, sample_size=sample_size)
            assert result.certificate.kind == case["right_status"], case["kind"]
            assert result.fun == pytest.approx(case["right_objective"], abs=1e-9), case["kind"]
            assert_proved(lp, result)


@pytest.mark.parametrize("family", FAMILIES)
def test_hard_families(solve, family):
    lp = FAMILIES[family](600, 3, 0)
    assert_matches_scipy(lp, solve(lp))


def test_every_scipy_field_with_duals(solve):
    rng = np.random.default_rng(1)
    lp = random_lp(300, 5, 1) | {
        "c": [3, -3, 0.2, -0.4, 0.3],
        "A_eq": rng.normal(size=(1, 5)),
        "b_eq": [0.1],
        "bounds": [(-0.1, 1), (None, 0.2), (None, None), (-5, 5), (None, None)],
    }
    result, expected = solve(lp), optimize.linprog(**lp)
    assert isinstance(result, optimize.OptimizeResult)
    assert result.success
    for field in ("x", "fun", "slack", "con"):
        np.testing.assert_allclose(result[field], expected[field], atol=1e-7)
    for side in ("ineqlin", "eqlin", "lower", "upper"):
        assert expected[side].marginals.any()
        for field in ("marginals", "residual"):
            np.testing.assert_allclose(result[side][field], expected[side][field], atol=1e-7)


def test_unbounded_samples_of_a_bounded_lp(solve):
    A = np.column_stack([np.random.default_rng(2).normal(size=500), np.zeros(500)])
    A[321] = [0, 1e-9]  # the only row that bounds the objective, far outside any fixed box
    result = solve({"c": [0, -1], "A_ub": A, "b_ub": np.full(500, 1e3), "bounds": (None, None)})
    assert result.fun == pytest.approx(-1e12)
    assert result.history[0].ray is not None


def test_an_uncut_ray_without_a_feasible_point_is_infeasible(solve):
    A, b = np.tile([[1.0, 0]], (300, 1)), np.arange(300.0)
    A[150], b[150] = [-1, 0], -0.5
    lp = {"c": [0, -1], "A_ub": A, "b_ub": b, "bounds": (None, None)}
    assert solve(lp).status == 2


@pytest.mark.parametrize("seed", [2, 3, 9, 10])
def test_ties_are_broken_the_same_way_by_every_run(solve, seed):
    lp = mixed_lp(seed)
    whole = linprog(**lp, backend="classical", sample_size=len(lp["b_ub"]))
    np.testing.assert_allclose(solve(lp, seed=seed).x, whole.x, atol=1e-8)


@pytest.mark.parametrize(
    "lp",
    [
        {"c": [1, 2]},
        {"c": [-1, 2]},
        {"c": [0, 0], "bounds": (None, None)},
        {"c": [1, 2], "A_ub": np.empty((0, 2)), "b_ub": np.empty(0), "bounds": (-1, 1)},
        {"c": [1, 1, 1, 1], "A_ub": [[-1, -2, 0, -1]], "b_ub": [-4]},
        {"c": [1], "A_ub": [[0]] * 40, "b_ub": [0] * 40},
        {"c": [-1], "A_ub": [[0]] * 40, "b_ub": [1] * 40},
        {"c": [1], "A_ub": [[0]] * 40, "b_ub": [0] * 39 + [-1e-3]},
        {"c": [-1, -1], "A_ub": [[1, 1]] * 99, "b_ub": [2] * 99},
        {"c": [1, 1], "A_ub": [[1, 1]], "b_ub": [1], "bounds": [(0, 1), (3, 2)]},
        {"c": [-1], "A_ub": [[-1]], "b_ub": [1], "bounds": (0, 1e30)},
    ],
)
def test_edge_cases(solve, lp):
    assert_matches_scipy(lp, solve(lp))


@pytest.mark.parametrize("seed", range(7))
def test_badly_scaled_rows_and_columns(solve, seed):
    lp = mixed_lp(7 + seed % 6, rows=(60, 120))
    rng = np.random.default_rng(seed)
    rows, columns = (
        10 ** rng.uniform(-14, 14, len(lp["b_ub"])),
        10 ** rng.uniform(-9, 9, len(lp["c"])),
    )
    scaled = lp | {
        "c": lp["c"] * columns,
        "A_ub": lp["A_ub"] * rows[:, None] * columns,
        "b_ub": lp["b_ub"] * rows,
    }
    result, expected = solve(scaled), reference(lp)
    assert result.status == expected.status
    assert expected.status or result.fun == pytest.approx(expected.fun, rel=1e-7, abs=1e-7)


@pytest.mark.parametrize("form", [sparse.csr_matrix, sparse.coo_array, np.asfortranarray, np.int8])
def test_any_form_of_matrix_gives_the_same_run(solve, form):
    lp = mixed_lp(6)
    other = lp | {"A_ub": form(lp["A_ub"]), "A_eq": form(lp["A_eq"])}
    assert solve(other).fun == pytest.approx(solve(lp).fun)


def test_wide_sparse_rows_stay_sparse():
    A = sparse.random_array((3000, 70), density=0.05, rng=np.random.default_rng(0))
    lp = {"c": -np.ones(70), "A_ub": A, "b_ub": np.ones(3000)}
    assert_matches_scipy(lp, linprog(**lp, backend="classical", seed=0, verify=False))


def test_the_same_seed_gives_the_same_run(solve):
    lp = random_lp(400, 2, 3)
    runs = [solve(lp, seed=seed) for seed in (7, 7, 8)]
    traces = [[(r.rows.tolist(), r.queries) for r in run.history] for run in runs]
    assert traces[0] == traces[1] != traces[2]


def test_history_and_callback_account_for_every_query(solve):
    seen = []
    result = solve(random_lp(400, 2, 4), callback=seen.append, verify=True)
    assert seen == result.history
    assert [record.number for record in seen] == list(range(1, result.nit + 1))
    assert sum((record.queries for record in seen), Queries()) == result.queries
    queries = result.queries
    assert (queries.audit_reads, queries.audit_rescues) == (400, 0)
    assert queries.total == queries.oracle_calls + queries.row_reads


def test_the_arguments_are_left_unchanged(solve):
    lp = mixed_lp(0)
    for array in (lp["c"], lp["A_ub"], lp["b_ub"]):
        array.flags.writeable = False
    assert solve(lp).success
