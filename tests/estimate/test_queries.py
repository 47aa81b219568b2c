"""The query model against emulated solves, and its false marks against folded ones."""

import numpy as np
import pytest

from benchmarks.games import game
from benchmarks.instances import random_lp
from qclarkson import InputError, circuits, estimate_cost, linprog
from qclarkson.circuits.blocks.listed import ListedOracle
from qclarkson.circuits.recipe import Recipe
from qclarkson.circuits.search_compiler import SearchCompiler
from qclarkson.estimate.blocks import UNITARY
from qclarkson.estimate.oracle import PlainTable
from qclarkson.estimate.queries import last_search
from qclarkson.problem.rows import ArrayRows
from qclarkson.problem.violation import Violation


def assert_near(cost, solves, factor):
    for account in ("total", "oracle_calls", "row_queries"):
        mean = np.mean([getattr(solve.queries, account) for solve in solves])
        assert 1 / factor < getattr(cost.queries, account) / mean < factor, account


def solves(n, d, count, **options):
    return [
        linprog(**random_lp(n, d, seed), seed=seed, verify=False, **options)
        for seed in range(count)
    ]


@pytest.mark.parametrize(
    ("n", "d", "failure"),
    [(2**12, 2, 1e-6), (10_000, 6, 1e-6), (2**13, 3, 1e-20), (2**13, 3, 1e-2)],
)
def test_the_active_set(n, d, failure):
    runs = solves(n, d, 5, backend="emulator", failure_probability=failure)
    assert_near(estimate_cost(n, d, bits=62, failure_probability=failure), runs, 1.35)
    last = np.mean([run.history[-1].queries.oracle_calls for run in runs])
    assert sum(last_search(n, failure)) == pytest.approx(last, rel=0.25)


@pytest.mark.parametrize(("n", "d"), [(2**13, 2), (20_000, 4)])
def test_the_papers_algorithm(n, d):
    cost = estimate_cost(n, d, bits=62, method="clarkson")
    assert_near(cost, solves(n, d, 16, backend="emulator", method="clarkson"), 1.5)
    qram, unary, _ = cost.costs["unitary"].values()
    # Each call loads the row. In a band it also looks the row up in a list, which is shorter.
    row_lookups = cost.queries.oracle_calls * (unary.oracle_toffolis - qram.oracle_toffolis)
    assert 1.01 * row_lookups < unary.toffolis - qram.toffolis < 2 * row_lookups
    assert 1 < qram.toffolis / (cost.queries.oracle_calls * qram.oracle_toffolis) < 1.05


def test_a_sample_that_holds_every_row_needs_no_search():
    (solve,) = solves(500, 10, 1, backend="emulator", method="clarkson")
    cost = estimate_cost(500, 10, method="clarkson")
    assert (cost.queries.oracle_calls, cost.queries.row_reads) == (0, 500)
    assert (solve.queries.oracle_calls, solve.queries.row_reads) == (0, 500)
    assert "One sample holds the whole LP" in cost.notes[0]


def test_a_bands_list_costs_what_its_circuit_does():
    n, listed = 4096, np.sort(np.random.default_rng(0).choice(4096, 300, replace=False))
    lp = random_lp(n, 2, 0)
    rows = ArrayRows(lp["A_ub"], lp["b_ub"])
    oracle = SearchCompiler(rows, Recipe.of_aer(4)).oracle(Violation(np.ones(2), np.ones(2))).gate
    alone, in_band = (
        circuits.gate_counts(gate.circuit())["ccx"]
        for gate in (oracle, ListedOracle(oracle, listed))
    )
    assert in_band - alone == PlainTable(300, 12).with_unary_lookup(UNITARY).toffolis


@pytest.mark.parametrize(("n", "d", "bits"), [(1024, 2, 6), (1024, 4, 5)])
def test_few_bits_against_folded_runs(n, d, bits):
    cost = estimate_cost(n, d, bits)
    assert cost.queries.total > 1.8 * estimate_cost(n, d, 62).queries.total
    assert_near(cost, solves(n, d, 2, backend="aer", method="active-set", bits=bits), 1.5)


@pytest.mark.parametrize(("d", "bits"), [(2, 12), (3, 4), (3, 8), (10, 5)])
def test_false_marks_against_the_folded_oracle(d, bits):
    lps, false = [random_lp(4096, d, seed) for seed in range(3)], []
    for lp in lps:
        x = linprog(**lp, backend="classical", seed=0).x
        oracle = circuits.feasibility_oracle(lp["A_ub"], lp["b_ub"], x, bits=bits)
        false.append(len(circuits.marked_rows(oracle)) - d)
        assert 0 <= false[-1] - estimate_cost(lp, bits=bits).false_marks <= d
    assert 1 / 1.7 < estimate_cost(4096, d, bits).false_marks / np.mean(false) < 1.7


def test_a_polynomials_false_marks_against_the_folded_oracle():
    false, modelled = 0, 0
    for lp in (game(12, seed, whole=False) for seed in range(3)):
        x = linprog(**lp, backend="classical", seed=0).x
        false += len(circuits.marked_rows(lp["A_ub"].oracle(x, bits=7))) - 13
        modelled += estimate_cost(lp, bits=7).false_marks
    assert 1 / 2.5 < modelled / false < 2.5


@pytest.mark.parametrize(("n", "d"), [(2**20, 2), (2**20, 10), (10**9, 4)])
def test_the_default_bits_are_the_cheapest_that_beat_a_scan(n, d):
    def toffolis(cost):
        return cost.costs["measurement-based"]["QRAM"].toffolis

    working = [c for bits in range(1, 63) if (c := estimate_cost(n, d, bits)).queries.total < n]
    assert estimate_cost(n, d).bits == min(working, key=toffolis).bits
    assert working[0].bits > 2


def test_data_that_needs_more_bits_gets_them():
    lp = random_lp(2000, 3, 0)
    shifted = lp | {"b_ub": lp["b_ub"] + lp["A_ub"] @ np.full(3, 1000.0)}
    assert estimate_cost(shifted).bits >= estimate_cost(lp).bits + 8


def test_a_short_lp_is_read_whole():
    (solve,), model = solves(40, 10, 1, backend="emulator"), estimate_cost(40, 10).queries
    assert (model.oracle_calls, model.row_reads) == (0, 40)
    assert (solve.queries.oracle_calls, solve.queries.row_reads) == (0, 40)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({}, "give a model, or both n and d"),
        ({"n": 100}, "give a model, or both n and d"),
        ({"n": 100, "model": game(3, 0)}, "not both"),
        ({"model": "model.mps"}, "must come from read_model"),
        ({"n": "model.mps"}, "must come from read_model"),
        ({"model": {"c": [1]}}, "no inequality rows"),
        ({"model": game(3, 0), "point": [1]}, "point has 1 entries, but the model has 4"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(InputError, match=message):
        estimate_cost(**arguments)
