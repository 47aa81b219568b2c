import math
from functools import cache

import dask.array
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, sparse

from benchmarks.graded_instances import graded_packing_covering
from qclarkson import InputError, packing_covering
from qclarkson.problem.rows import Block
from qclarkson.solvers.approximate.positive.grid import Grid

TALL = cache(lambda: graded_packing_covering(200_000, 6, 0))


def is_feasible(P, C, p=1.0, c=1.0, upper=1.0):
    d = C.shape[1]
    rhs = np.r_[np.broadcast_to(p, len(P)), -np.broadcast_to(c, len(C))]
    bounds = [(0, bound) for bound in np.broadcast_to(upper, d)]
    return optimize.linprog(np.zeros(d), np.vstack([P, -C]), rhs, bounds=bounds).status == 0


def assert_within_eps(result, P, C, eps, p=1.0, c=1.0, upper=1.0):
    assert result.status == 0, result.message
    assert (C @ result.x >= c).all()
    assert (P @ result.x <= (1 + eps) * p).all()
    assert (result.x >= 0).all()
    assert (result.x <= (1 + eps) * upper).all()


def assert_infeasibility_proved(result, P, C, p=1.0, c=1.0, upper=1.0):
    assert (result.status, result.x) == (2, None)
    y, z = result.certificate.covering, result.certificate.packing
    assert (np.r_[y, z] >= 0).all()
    excess, upper = C.T @ y - P.T @ z, np.broadcast_to(upper, C.shape[1])
    gains = excess > 1e-9 * (C.T @ y)
    assert (y * c).sum() > (z * p).sum() + excess[gains] @ upper[gains]


@pytest.mark.parametrize("backend", ["classical", "emulator"])
@pytest.mark.parametrize(
    ("method", "schedule"),
    [("auto", "adaptive"), ("reweighting", "adaptive"), ("auto", "plain"), ("auto", "average")],
)
def test_guarantee_holds_with_small_samples(backend, method, schedule):
    P, C = TALL()
    options = {"method": method, "schedule": schedule, "verify": False}
    result = packing_covering(P, C, 0.05, backend, 0, **options)
    assert_within_eps(result, P, C, 0.05)
    active = (method, schedule) == ("auto", "adaptive")
    assert result.history[-1].method == ("approx-active-set" if active else "packing-covering")
    assert result.nit >= 2
    sizes = [len(record.rows) for record in result.history]
    if method == "reweighting":  # it keeps every sample, for a number of rounds that varies
        assert np.diff([0, *sizes]).max() < 200_000 / 40
    else:
        assert max(sizes) < 200_000 / 10
    assert (result.queries.oracle_calls > 0) == (backend == "emulator")


def test_every_candidate_lies_on_the_grid():
    """Assadi's lemma needs few possible candidates: powers of 1 + eps / 8, in units of the caps."""
    P, C = graded_packing_covering(5000, 3, 0)
    result = packing_covering(P, C, 0.2, "classical", 0, schedule="average", sample_size=30)
    step, shares = 0.2 / 8, np.array([r.x for r in result.history]) * P.max(axis=0).clip(min=1)
    inside = shares[(shares > 0) & (shares < 1 - 1e-12)]
    powers = np.log(inside / (step / 3)) / np.log1p(step)
    assert len(powers) > 6
    assert powers == pytest.approx(np.rint(powers), abs=1e-6)


def test_guarantee_holds_on_aer():
    P, C = graded_packing_covering(2048, 3, 0)
    assert is_feasible(P, C)
    result = packing_covering(P, C, 0.25, seed=0, schedule="average", verify=False)
    assert_within_eps(result, P, C, 0.25)
    assert result.backend == "aer"
    assert result.averaged >= 3
    assert result.queries.oracle_calls > 0
    assert max(len(record.rows) for record in result.history) < 2048 / 8


@pytest.mark.parametrize(
    ("backend", "n"), [("classical", 20_000), ("emulator", 20_000), ("aer", 1024)]
)
def test_infeasibility_is_certified_from_a_sample(backend, n):
    P, C = graded_packing_covering(n, 3, 0, load=1.15)
    assert not is_feasible(P / 1.1, C, upper=1.1)
    result = packing_covering(P, C, 0.1, backend, 0, sample_size=30, verify=False)
    assert_infeasibility_proved(result, P, C)
    assert result.nit > 1
    assert np.count_nonzero(result.certificate.covering) <= 4


def test_literal_schedule_divides_by_the_number_of_candidates():
    P, C = graded_packing_covering(3000, 2, 0)
    result = packing_covering(P, C, 0.6, "classical", 0, schedule="literal")
    assert_within_eps(result, P, C, 0.6)
    assert result.averaged == math.ceil(24 / 0.6 * math.log(3000)) + 1


def test_stretching_the_average_can_take_x_past_one():
    """One row needs x[1] = 1, which the early candidates leave at 0."""
    C = np.tile([3.0, 0.0], (5000, 1))
    C[4321] = 0.0, 1.0
    result = packing_covering(None, C, 0.5, "emulator", 0, schedule="average", sample_size=50)
    assert_within_eps(result, np.zeros((0, 2)), C, 0.5)
    assert result.x.max() > 1.01


@settings(max_examples=60)
@given(
    st.integers(0, 10**6),
    st.sampled_from(["classical", "emulator"]),
    st.sampled_from(["auto", "reweighting"]),
)
def test_any_non_negative_data_agrees_with_scipy(seed, backend, method):
    rng = np.random.default_rng(seed)
    n, d = rng.integers(1, 200), rng.integers(1, 5)
    P = rng.integers(0, 4, (rng.integers(0, 4), d)) * rng.integers(0, 2, d)
    C = rng.integers(seed % 3 > 0, 9, (n, d)) * (rng.random(d) < 0.9)
    p, c = rng.integers(0, 12, len(P)), rng.integers(0, 4, n)
    upper = rng.choice([0, 1, 3, np.inf], d)
    feasible = is_feasible(P, C, p, c, upper)
    units, row_units = 10.0 ** rng.integers(-4, 5, d), 10.0 ** rng.integers(-4, 5, n)
    P, C, c, upper = P * units, C * units * row_units[:, None], c * row_units, upper / units
    sides = {"packing_rhs": p, "covering_rhs": c, "upper": upper, "method": method}
    result = packing_covering(P, C, 0.1, backend, seed, **sides, sample_size=12, verify=False)
    if feasible or result.status == 0:
        assert_within_eps(result, P, C, 0.1, p, c, upper)
    else:
        assert_infeasibility_proved(result, P, C, p, c, upper)


def test_the_upper_bound_stays_one_unless_it_is_lifted():
    problem = {"P": [[1, 1]], "C": [[1, 2]], "packing_rhs": 10, "covering_rhs": 8}
    bounded = packing_covering(**problem, backend="classical")
    assert bounded.status == 2
    assert "x <= upper" in bounded.message
    assert packing_covering(**problem, backend="classical", upper=None).x @ [1, 2] >= 8
    assert packing_covering(**problem, backend="classical", upper=[None, 0]).x == pytest.approx(
        [8, 0]
    )


@pytest.mark.parametrize("form", [sparse.csr_matrix, sparse.coo_array, dask.array.from_array])
def test_sparse_and_dask_rows_give_the_same_answer(form):
    P, C = graded_packing_covering(3000, 3, 0)
    expected = packing_covering(P, C, 0.2, "classical", 0).x
    result = packing_covering(sparse.csr_array(P), form(C), 0.2, "classical", 0)
    assert result.x == pytest.approx(expected)


@pytest.mark.parametrize("backend", ["classical", "emulator", "aer"])
def test_empty_and_zero_rows(backend):
    assert packing_covering([[1, 1]], [], backend=backend).x.tolist() == [0, 0]
    assert packing_covering([], [[1, 0]], backend=backend).x == pytest.approx([1, 0])
    P, C = np.ones((1, 2)), np.full((256, 2), 2.0)
    C[77] = 0
    result = packing_covering(P, C, 0.5, backend, 0, sample_size=16)
    assert_infeasibility_proved(result, P, C)
    assert np.flatnonzero(result.certificate.covering).tolist() == [77]
    assert packing_covering(P, C, 0.5, backend, 0, covering_rhs=C[:, 0]).status == 0


def test_a_limit_returns_the_average_so_far():
    P, C = graded_packing_covering(40_000, 4, 0)
    result = packing_covering(P, C, 0.1, "emulator", 0, query_limit=500)
    assert result.status == 1
    assert result.queries.total <= 500
    assert (P @ result.x <= 1.1).all()


@pytest.mark.parametrize("eps", [0.01, 0.3, 1.0])
def test_discretisation_keeps_the_claims_bounds(eps):
    rng = np.random.default_rng(0)
    P = rng.random((6, 5)) * (rng.random((6, 5)) < 0.6)
    grid, r_p = Grid(Block(P, np.ones(6)), np.ones(5), eps), np.count_nonzero(P, axis=1).max()
    points = rng.random((3000, 5)) ** 6 * (rng.random((3000, 5)) < 0.8)
    points = (points * (1 + eps) / (points @ P.T).max(axis=1, keepdims=True).clip(0.5)).clip(max=1)
    rounded = np.array([grid.round_up(x) for x in points])
    assert ((points <= rounded) & (rounded <= 1)).all()
    assert (rounded @ P.T).max() <= 1 + 4 * eps
    assert len(np.unique(rounded.round(12))) <= math.ceil(2 + 4 * math.log(r_p / eps) / eps)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"C": [[1, 1], [1, -2]]}, r"C\[1, 1\] is -2"),
        ({"P": sparse.csr_array([[0, -1]])}, r"P\[0, 1\] is -1"),
        ({"C": [[1, math.nan]]}, r"C\[0, 1\] is nan"),
        ({"P": [[1, 1, 1]]}, "P has 3 columns"),
        ({"C": [1, 1]}, "C must have two dimensions"),
        ({"P": [], "C": []}, "no columns"),
        ({"covering_rhs": [1, 1, 1]}, "covering_rhs has 3 entries"),
        ({"packing_rhs": -1}, r"packing_rhs\[0\] is -1"),
        ({"upper": [1, 1, 1]}, "upper must be one bound"),
        ({"upper": [1, -1]}, r"upper\[1\] is -1"),
        ({"upper": "one"}, "upper must hold real numbers"),
        ({"eps": 0}, "eps must be"),
        ({"eps": 1}, "eps must be"),
        ({"method": "approx"}, "unknown method"),
        ({"schedule": "soon"}, "unknown schedule"),
    ],
)
def test_bad_input_is_named(change, message):
    with pytest.raises(InputError, match=message):
        packing_covering(**{"P": [[1, 1]], "C": [[1, 1], [2, 2]], "backend": "classical"} | change)
