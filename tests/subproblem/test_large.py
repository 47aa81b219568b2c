"""LPs with too many variables for rational arithmetic, and the limits that hold inside HiGHS."""

import _thread
import signal

import numpy as np
import pytest
from scipy import sparse

from benchmarks.wide_instances import WIDE_FAMILIES, sparse_packing, staircase
from qclarkson import linprog, read_model
from qclarkson.deadline import enforced_by
from qclarkson.errors import LimitReached
from qclarkson.problem.program import parse_program
from qclarkson.subproblem import NumericalTrouble, Subproblem
from qclarkson.subproblem.exact import RationalSolver
from qclarkson.subproblem.highs import HighsModel
from qclarkson.subproblem.sifting import SiftedModel
from tests.lps import assert_proved, reference


@pytest.fixture
def pivots(monkeypatch):
    """Of each run of HiGHS."""
    counts, run = [], HighsModel.run

    def counted(self, *limit, **options):
        try:
            return run(self, *limit, **options)
        finally:
            counts.append(self.pivots)

    monkeypatch.setattr(HighsModel, "run", counted)
    return counts


def worst_share(lp, x):
    shares = [np.zeros(1)]
    for kind in ("ub", "eq"):
        if f"A_{kind}" in lp:
            A, b = lp[f"A_{kind}"], lp[f"b_{kind}"]
            off = (A @ x - b) / np.maximum(abs(A) @ np.abs(x) + np.abs(b), 1e-300)
            shares.append(np.abs(off) if kind == "eq" else off)
    return np.concatenate(shares).max()


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("family", WIDE_FAMILIES)
def test_sparse_models_hold_to_the_rounding_of_each_row(family, seed):
    lp = WIDE_FAMILIES[family](250, seed)
    result, expected = linprog(**lp, backend="classical"), reference(lp)
    assert result.status == expected.status
    assert_proved(lp, result)
    if result.success:
        assert result.fun == pytest.approx(expected.fun, rel=1e-8)
        assert worst_share(lp, result.x) < 2**-43


@pytest.mark.parametrize("seed", [1, 2])
def test_what_highs_overlooks_is_mended_from_its_basis(seed, pivots):
    assert linprog(**staircase(1000, seed), backend="classical").success
    assert 0 < sum(pivots[1:]) < pivots[0] / 2


def test_highs_own_proof_of_infeasibility_is_used(shared_data, monkeypatch):
    models, run = set(), SiftedModel.run
    monkeypatch.setattr(SiftedModel, "run", lambda self, most: models.add(self) or run(self, most))
    assert read_model(shared_data / "cases" / "klein3.mps.gz").solve().status == 2
    assert len(models) == 1


@pytest.mark.parametrize("d", [60, 300])
@pytest.mark.parametrize("gap", [1e-9, 1e-12])
def test_a_thin_cut_among_many_variables_is_never_missed(d, gap):
    """x + y >= 2 and (1 + 2 gap) x + y <= 2 + gap leave x <= 1/2."""
    corner = [[-1, -1], [1 + 2 * gap, 1]]
    A = sparse.block_diag([corner, sparse.eye_array(d - 2)], format="csr")
    lp = {"c": -np.eye(d)[0], "A_ub": A, "b_ub": np.r_[-2, 2 + gap, np.ones(d - 2)]}
    result = linprog(**lp, bounds=[(0, 1), (None, None)] + [(0, 1)] * (d - 2))
    exact = -((2 + gap) - 2) / ((1 + 2 * gap) - 1)
    assert (result.status, d) == (4, 300) or result.fun == pytest.approx(exact, rel=1e-6)


def test_ties_among_many_variables_are_broken_whatever_the_seed():
    A = sparse.random_array((2500, 45), density=0.3, rng=np.random.default_rng(0)).toarray()
    lp = {"c": np.zeros(45), "A_ub": -A, "b_ub": -np.ones(2500)}
    whole = linprog(**lp, backend="classical")
    for seed in (0, 1):
        in_rounds = linprog(**lp, backend="classical", method="active-set", seed=seed)
        assert in_rounds.nit > whole.nit == 1
        np.testing.assert_allclose(in_rounds.x, whole.x, atol=1e-12)


def test_many_variables_use_no_rational_arithmetic(monkeypatch):
    monkeypatch.setattr(RationalSolver, "solve", None)
    assert linprog(**sparse_packing(100, 0), backend="classical").success


def long_subproblem():
    lp = sparse_packing(1500, 0)
    program = parse_program(**lp, A_eq=None, b_eq=None)
    subproblem, every = Subproblem(program.cost, program.domain), np.arange(2500)
    subproblem.add(every, program.rows.take(every))
    return subproblem


def test_highs_gets_the_time_that_is_left(pivots):
    answers = iter([1e-3])

    def seconds_left():
        for seconds in answers:
            return seconds
        raise LimitReached

    subproblem = long_subproblem()
    with pytest.raises(LimitReached), enforced_by(seconds_left):
        subproblem.solve()
    assert max(pivots) < 200  # of thousands


def test_the_time_limit_of_a_solve_reaches_highs(pivots):
    result = linprog(**sparse_packing(1500, 0), backend="classical", time_limit=0.3)
    assert (result.status, result.nit) == (1, 0)


def test_ctrl_c_stops_highs(pivots, monkeypatch):
    limited = HighsModel._limited

    def pressed_as_it_starts(self, work, *limit):
        return limited(self, lambda: (_thread.interrupt_main(), work()), *limit)

    monkeypatch.setattr(HighsModel, "_limited", pressed_as_it_starts)
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            long_subproblem().solve()
        assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    finally:
        signal.signal(signal.SIGINT, before)
    assert 0 <= max(pivots) < 200


def test_most_degenerate_conflicts_are_proved_as_given_with_no_exact_subproblem(monkeypatch):
    def refuse(*_, **__):
        raise NumericalTrouble

    monkeypatch.setattr(RationalSolver, "solve", refuse)
    lps = [WIDE_FAMILIES["staircase, infeasible"](250, seed) for seed in range(6)]
    results = [linprog(**lp, backend="classical") for lp in lps]
    assert sum((each.status, each.backward_error) == (2, 0) for each in results) >= 4
