import time
from functools import partial

import numpy as np
import pytest

from benchmarks.games import game
from benchmarks.instances import random_lp
from qclarkson import covering, linprog, matching, packing_covering
from qclarkson.deadline import seconds_left
from qclarkson.framework import clarkson_oracle, exact_solver, low_violation_set
from qclarkson.problem.computed.polynomial import TermRows
from qclarkson.solvers.matching import primal_dual
from qclarkson.subproblem import Subproblem
from tests.lps import KINDS, mixed_lp

LP = random_lp(3000, 3, 0)
EVERY_WAY = pytest.mark.parametrize(
    ("method", "backend"),
    [(m, b) for m in ("active-set", "clarkson") for b in ("aer", "emulator", "classical")],
)


def assert_best_so_far(result, reason):
    assert (result.status, result.success, result.certificate) == (1, False, None)
    assert reason in result.message
    assert result.fun == max(record.fun for record in result.history if record.fun is not None)
    assert result.fun <= linprog(**LP, backend="classical").fun + 1e-12
    np.testing.assert_allclose(result.slack, 1 - LP["A_ub"] @ result.x)
    assert result.queries.total > 0


@EVERY_WAY
def test_the_query_limit_is_never_passed(method, backend):
    result = linprog(**LP, method=method, backend=backend, seed=0, query_limit=200)
    assert_best_so_far(result, "limit of 200 queries")
    assert result.queries.total <= 200


@EVERY_WAY
def test_the_time_limit(monkeypatch, method, backend):
    def an_hour_passes(_):
        later = time.monotonic() + 3600
        monkeypatch.setattr(time, "monotonic", lambda: later)

    options = {"method": method, "backend": backend, "seed": 0, "callback": an_hour_passes}
    result = linprog(**LP, **options, time_limit=600)
    monkeypatch.undo()
    assert_best_so_far(result, "time limit of 600 s")
    assert result.nit == 1


@EVERY_WAY
def test_ctrl_c(method, backend):
    def interrupt(_):
        raise KeyboardInterrupt

    result = linprog(**LP, method=method, backend=backend, seed=0, callback=interrupt)
    assert_best_so_far(result, "Interrupted")


def test_a_limit_before_any_candidate():
    result = linprog(**LP, backend="emulator", query_limit=0)
    assert (result.status, result.x, result.queries.total) == (1, None, 0)


def test_a_limit_after_an_uncut_ray_reports_no_bound():
    def stop_at_the_first_point(record):
        if record.x is not None:
            raise KeyboardInterrupt

    lp = mixed_lp(KINDS.index("unbounded"))
    result = linprog(**lp, backend="emulator", seed=0, callback=stop_at_the_first_point)
    assert (result.status, result.fun) == (1, None)
    assert "unbounded or infeasible" in result.message


@pytest.mark.parametrize(
    "solve",
    [
        partial(linprog, **LP, eps=0.1),
        partial(covering, [1, 2, 3], np.abs(LP["A_ub"])),
        partial(packing_covering, None, 9 * np.abs(LP["A_ub"])),
        partial(
            low_violation_set,
            LP["A_ub"],
            LP["b_ub"],
            clarkson_oracle(exact_solver(LP["c"], bounds=(-2, 2))),
            0.5,
        ),
    ],
)
def test_every_subproblem_is_told_the_time_that_is_left(monkeypatch, solve):
    told, real = [], Subproblem.solve

    def spy(subproblem, *arguments):
        told.append(seconds_left())
        return real(subproblem, *arguments)

    monkeypatch.setattr(Subproblem, "solve", spy)
    assert solve(backend="classical", seed=0, time_limit=600).success
    assert 0 < min(told) <= max(told) < 600


def test_the_time_limit_holds_inside_a_pass(monkeypatch):
    blocks, take = [], TermRows.take

    def slow_take(rows, indices):
        if len(indices) > 10_000:
            blocks.append(len(indices))
            later = time.monotonic() + 3600
            monkeypatch.setattr(time, "monotonic", lambda: later)
        return take(rows, indices)

    monkeypatch.setattr(TermRows, "take", slow_take)
    result = linprog(**game(22, 0), backend="classical", seed=0, time_limit=600)
    assert (result.status, len(blocks)) == (1, 1)


def test_the_time_limit_holds_inside_an_exact_matching(monkeypatch):
    scans, scan = [], primal_dual._Forest._scan

    def slow_scan(forest, vertex):
        scans.append(vertex)
        later = time.monotonic() + 3600
        monkeypatch.setattr(time, "monotonic", lambda: later)
        scan(forest, vertex)

    monkeypatch.setattr(primal_dual._Forest, "_scan", slow_scan)
    result = matching([(k, (k + 1) % 9, 1 + k) for k in range(9)], time_limit=600)
    assert (result.status, len(scans)) == (1, 1)


@pytest.mark.parametrize("options", [{}, {"handover": 0}, {"eps": 1e-3, "handover": 1}], ids=str)
def test_auto_searches_for_at_most_two_queries_a_row(options):
    """So small a failure probability makes the searches alone cost more than a scan."""
    lp = random_lp(200, 3, 0) | {"bounds": (-2, 2)}
    result = linprog(**lp, backend="emulator", seed=0, failure_probability=1e-90, **options)
    assert result.success
    assert result.queries.oracle_calls <= 200
    assert 200 < result.queries.total <= 400
