import itertools
import math

import numpy as np
import pytest

from benchmarks.instances import random_lp
from qclarkson import linprog
from qclarkson.backends.aer.gates import AerGatesBackend
from qclarkson.problem.weights import Band
from tests.lps import assert_matches_scipy


def clarkson(lp, **options):
    result = linprog(**lp, method="clarkson", **{"seed": 0, "verify": False} | options)
    assert_matches_scipy(lp, result)
    return result


def polygon(n):
    angles = 2 * np.pi * np.arange(n) / n
    A = np.rint(3 * np.column_stack([np.cos(angles), np.sin(angles)]))
    return {"c": [-3, -2], "A_ub": A, "b_ub": np.full(n, 3), "bounds": (-2, 2)}


def test_a_whole_lp_gate_by_gate_with_sampling_circuits(monkeypatch):
    markings, load = [], AerGatesBackend.oracle
    monkeypatch.setattr(AerGatesBackend, "oracle", lambda b, m: markings.append(m) or load(b, m))
    result = clarkson(polygon(14), backend="aer-gates", sample_size=3)
    assert result.backend == "aer-gates"
    assert any(isinstance(marking, Band) for marking in markings)
    assert result.queries.oracle_calls > 0


def test_the_active_set_gate_by_gate():
    lp = random_lp(16, 2, 0)
    result = linprog(**lp, backend="aer-gates", seed=0, verify=False)
    assert_matches_scipy(lp, result)
    assert result.queries.search_finds > 0


def test_early_exit_is_the_default():
    result = clarkson(random_lp(5000, 3, 0), backend="emulator")
    assert 1 < result.nit < 24 * 3 * math.log(5000) / 10
    assert all(len(record.violated) for record in result.history[:-1])


def test_held_rows_are_kept_so_the_objective_only_rises():
    result = clarkson(random_lp(2**14, 3, 1), backend="emulator")
    assert result.nit > 4
    assert (np.diff([record.fun for record in result.history]) > 0).all()
    for earlier, later in itertools.pairwise(result.history):
        assert {*earlier.rows, *earlier.violated} < set(later.rows)
    assert result.queries.total < 2**14 / 2


def test_the_plain_schedule_solves_each_weighted_sample_alone():
    result = clarkson(random_lp(20_000, 3, 1), backend="emulator", schedule="plain")
    assert (np.diff([record.fun for record in result.history]) < 0).any()
    assert max(len(record.rows) for record in result.history) <= 24 * 3**2
    # Uniform samples of this size would need about 10^7 rounds.
    assert 4 < result.nit < 40


def test_literal_schedule_runs_every_round_with_both_procedures(literal_procedures):
    lp = random_lp(120, 1, 0) | {"b_ub": np.linspace(1, 2, 120)}
    result = clarkson(lp, backend="emulator", schedule="literal", sample_size=2)
    assert result.nit == math.ceil(24 * math.log(120)) + 1
    assert not any(len(record.violated) for record in result.history)
    literal_procedures.assert_ran(result, 120)


def test_both_procedures_search_while_rows_are_left_to_find(literal_procedures):
    def stop(record):
        if record.number == 2:
            raise KeyboardInterrupt

    options = {"method": "clarkson", "schedule": "literal", "callback": stop}
    result = linprog(**random_lp(6000, 1, 0), **options, backend="emulator", seed=0)
    literal_procedures.assert_ran(result, 6000)
    assert min(literal_procedures.oracle_calls.values()) > 0


@pytest.mark.parametrize("schedule", ["adaptive", "plain"])
def test_classical_clarkson_takes_one_pass_a_round(schedule):
    result = clarkson(random_lp(20_000, 3, 0), backend="classical", schedule=schedule)
    assert result.nit > 2
    assert result.queries.oracle_calls == 0
    assert result.queries.row_reads == pytest.approx(result.nit * 20_000, rel=0.03)


def test_few_bits_cost_queries_and_not_correctness():
    lp = random_lp(200, 2, 0)
    clarkson(lp, bits=2)
    # Reweighting's own cost varies too much from run to run to show the difference.
    coarse, fine = (linprog(**lp, seed=0, verify=False, bits=bits) for bits in (2, None))
    assert_matches_scipy(lp, coarse)
    assert coarse.queries.total > 1.5 * fine.queries.total
