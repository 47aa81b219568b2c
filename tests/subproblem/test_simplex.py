"""The exact simplex method with no help from HiGHS, and the sums that steer it."""

import logging
import math
import time
from fractions import Fraction

import numpy as np
import pytest
from flint import fmpq_mat
from scipy import optimize, sparse

from benchmarks import corner_instances
from benchmarks.hard_instances import HARD_FAMILIES, hard_lp
from benchmarks.rational_lp import true_answer
from qclarkson import linprog
from qclarkson.deadline import enforced_by
from qclarkson.problem.program import parse_program
from qclarkson.problem.residuals import RESOLUTION, accurate_residuals
from qclarkson.problem.rows import Block
from qclarkson.problem.scaling import variable_scales
from qclarkson.problem.violation import Violation
from qclarkson.subproblem.highs import HighsModel
from qclarkson.subproblem.simplex import DualSimplex, method, tableau
from qclarkson.subproblem.simplex.arithmetic import Balls, rationals
from qclarkson.subproblem.ties import tie_weights
from tests.lps import KINDS, assert_matches_scipy, mixed_lp


def simplex_for(lp):
    absent = dict.fromkeys(("A_eq", "b_eq", "bounds"))
    program = parse_program(**absent | lp)
    block = program.rows.take(np.arange(program.rows.n))
    simplex = DualSimplex(program.cost, program.domain, variable_scales(program.cost, block))
    simplex.add(block)
    return simplex


def assert_true_ending(lp, ending):
    truth = true_answer(lp)
    if ending is None:
        assert true_answer(lp | {"b_ub": 0 * lp["b_ub"]}).status == 3
    elif ending.x is None:
        assert truth.status == 2
    else:
        point = [Fraction(a) + Fraction(b) for a, b in zip(ending.x, ending.remainder, strict=True)]
        terms = [Fraction(cost) * entry for cost, entry in zip(lp["c"], point, strict=True)]
        assert abs(sum(terms) - truth.optimum) <= sum(map(abs, terms)) / 2**100


@pytest.fixture(params=["tableaus", "balls", "sparse", "exact pivots"])
def route(request, monkeypatch):
    """Makes a small LP take each of the ways that a large one can."""
    if request.param == "balls":
        monkeypatch.setattr(method, "RATIONALS_FIRST", 0)
        monkeypatch.setattr(method, "WIDE_ROW_BITS", -1)
    if request.param == "exact pivots":
        monkeypatch.setattr(tableau, "_PIVOTS", 0)
    if request.param == "sparse":
        monkeypatch.setattr(method, "_SPARSE", 1)
    return request.param


@pytest.mark.parametrize("family", HARD_FAMILIES)
def test_it_solves_hard_lps_as_given(family, route):
    lp = hard_lp(family, 0)
    simplex = simplex_for(lp)
    assert_true_ending(lp, simplex.solve(None))
    assert (simplex.exact_pivots if route == "exact pivots" else simplex.pivots) > 0


@pytest.mark.parametrize("seed", range(2 * len(KINDS)))
def test_every_route_ends_at_the_same_point(seed, route, monkeypatch):
    lp = mixed_lp(seed, rows=(20, 60))
    ending = simplex_for(lp).solve(None)
    assert_true_ending(lp, ending)
    monkeypatch.undo()
    if ending is not None:
        assert np.array_equal(ending.x, simplex_for(lp).solve(None).x)


@pytest.mark.parametrize("family", ["collinear_shares", "gaussian_kernels", "whole_numbers"])
def test_rationals_only_verify(family):
    lp = getattr(corner_instances, family)(120, 16, 0)
    simplex = simplex_for(lp)
    assert_true_ending(lp, simplex.solve(None))
    assert simplex.pivots > 16
    assert simplex.exact_pivots == 0


@pytest.mark.parametrize("family", ["collinear_shares", "gaussian_kernels"])
@pytest.mark.parametrize("equalities", [False, True])
def test_the_central_path_leaves_no_pivots_to_make(family, equalities, monkeypatch):
    lp = getattr(corner_instances, family)(96, 24, 0)
    if equalities:  # the fit passes through two records
        exact = lp["A_ub"][[9, 30]] * (1 - lp["c"])
        lp |= {"A_eq": exact, "b_eq": lp["b_ub"][[9, 30]]}
    simplex = simplex_for(lp)
    assert simplex.start_from_centre()
    ending = simplex.solve(None)
    assert simplex.pivots == simplex.exact_pivots == 0
    monkeypatch.setattr(method, "_STALLED", math.inf)
    assert np.array_equal(ending.x, simplex_for(lp).solve(None).x)


@pytest.mark.parametrize("change", ["infeasible", "unbounded", "repeated column"])
def test_the_central_path_proposes_nothing_without_a_single_optimum(change):
    lp = corner_instances.gaussian_kernels(96, 24, 0)
    if change == "infeasible":
        lp["bounds"][-1] = 0, 1e-3
    elif change == "unbounded":
        lp["c"] = -lp["c"]
    else:
        lp["A_ub"][:, 2] = lp["A_ub"][:, 1]
    assert not simplex_for(lp).start_from_centre()
    status = {"infeasible": 2, "unbounded": 3}.get(change, 0)
    assert linprog(**lp, backend="classical", seed=0).status == status


def test_delsartes_bound_for_length_128(caplog):
    """The optimum is QSopt_ex's."""
    lp = corner_instances.delsarte(128, 20)
    with caplog.at_level(logging.DEBUG, "qclarkson"):
        ending = simplex_for(lp).solve(None)
    assert lp["c"] @ ending.x == pytest.approx(-7.387613289e24, rel=1e-9)
    assert "pivots so far" in caplog.text


def test_a_time_limit_stops_it_between_two_pivots():
    readings = iter(range(20))

    def clock():
        if next(readings, None) is None:
            raise TimeoutError
        return 1.0

    simplex = simplex_for(corner_instances.delsarte(128, 20))
    with enforced_by(clock), pytest.raises(TimeoutError):
        simplex.solve(None)
    assert simplex.pivots <= 20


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


def test_a_product_in_digits_survives_a_basis_that_doubles_cannot_invert():
    rng = np.random.default_rng(0)
    scales, norms = np.ldexp(1.0, rng.integers(-40, 40, (2, 14)))
    hilbert = 1 / (np.arange(14)[:, None] + np.arange(14) + 1.0)
    basis = hilbert * norms[:, None] / scales
    rows = np.vstack([basis[3], rng.normal(size=(4, 14)) @ basis])
    exact = fmpq_mat(5, 14, rationals(rows)) * fmpq_mat(14, 14, rationals(basis)).inv()
    expected = np.array([int(each.p) / int(each.q) for each in exact.entries()]).reshape(5, 14)
    found = Balls(basis, norms, scales, 192).coordinates(rows)[0]
    np.testing.assert_allclose(found, expected, rtol=1e-9)


@pytest.mark.parametrize("interrupt", [KeyboardInterrupt, None])
@pytest.mark.parametrize("news", ["solving a subproblem exactly", "checking the answer exactly"])
def test_exact_arithmetic_reports_and_stops_at_once(news, interrupt, caplog, monkeypatch):
    """The time runs out, or Ctrl-C is pressed, as that work first reports."""
    reports = []

    def on_report(record):
        if record.getMessage().startswith(news):
            reports.append(record)
            if interrupt:
                raise interrupt
            monkeypatch.setattr(time, "monotonic", lambda: math.inf)
        return True

    lp = corner_instances.collinear_shares(100, 14, 0)
    monkeypatch.setattr(logging.getLogger("qclarkson"), "filters", [on_report])
    with caplog.at_level(logging.DEBUG, "qclarkson"):
        result = linprog(**lp, backend="classical", seed=0, time_limit=1000, progress=False)
    assert (result.status, len(reports)) == (1, 1)
    assert ("Interrupted" if interrupt else "time limit") in result.message
