"""The cost of whole oracles against the circuits that the builders make."""

import itertools

import numpy as np
import pytest

from qclarkson import PolynomialRows, estimate_cost
from qclarkson.circuits import feasibility_oracle, gate_counts
from qclarkson.circuits.stored.fixed_point import integer_test, quantise
from qclarkson.estimate.blocks import CONVENTIONS, MEASURED, UNITARY
from qclarkson.estimate.oracle import TableShape, densest_digits
from tests.computed.cases import random_terms
from tests.estimate.toffolis import built, built_cost


def row_table(A, b, bits):
    return quantise(np.column_stack([A, b]), bits)


def shape_at(table, x, bits):
    return TableShape.at_point(table, integer_test(table.columns, [*map(float, x), -1], 0, bits))


def sizes(cost):
    return cost.toffolis, cost.qubits


def problem(seed):
    """Floats or small integers, some with zero rows, constant columns or a zero in the point."""
    rng = np.random.default_rng(seed)
    n, d, bits = [1, 2, 5, 8, 13, 16][seed % 6], int(rng.integers(1, 4)), int(rng.integers(1, 7))
    data, x = rng.normal(size=(n, d + 1)) * 3, rng.normal(size=d)
    if seed % 5 < 3:
        data = data.round()
    if seed % 7 == 3:
        data[0] = 0
    if seed % 7 == 4:
        data[:, 0], x[-1] = 2, 0
    return data[:, :-1], data[:, -1], x, bits


@pytest.mark.parametrize("seed", range(42))
def test_the_formulas_are_exact_at_a_point(seed):
    A, b, x, bits = problem(seed)
    shape, oracle = shape_at(row_table(A, b, bits), x, bits), feasibility_oracle(A, b, x, bits=bits)
    for way in CONVENTIONS:
        assert sizes(shape.with_unary_lookup(way)) == built(way, oracle)
        for block_rows in shape.block_sizes[seed % 2 :: 2]:
            blocked = feasibility_oracle(A, b, x, bits=bits, block_rows=block_rows)
            assert sizes(shape.with_select_swap(way, block_rows)) == built(way, blocked)
        arithmetic = [
            built_cost(way, step.operation) for step in oracle.data if step.name != "lookup"
        ]
        kept = sum(register.size for register in oracle.qregs if register.name != "work")
        toffolis, work = zip(*((cost.toffolis, cost.work) for cost in arithmetic), strict=True)
        assert sizes(shape.with_qram(way)) == (sum(toffolis), kept + max(work))


@pytest.mark.parametrize("seed", range(24))
def test_a_polynomials_formulas_are_exact_at_a_point_and_at_most_the_densest(seed):
    rows, bits = PolynomialRows(*random_terms(seed)), 2 + seed % 7
    x = np.random.default_rng(seed).normal(size=rows.d)
    at_point, densest = estimate_cost(rows, bits=bits, point=x), estimate_cost(rows, bits=bits)
    for way in CONVENTIONS:
        toffolis, qubits = built(way, rows.oracle(x, bits=bits))
        cost, most = at_point.costs[way.name]["none"], densest.costs[way.name]["none"]
        assert cost.oracle_toffolis == toffolis <= most.oracle_toffolis
        exclusion = 2 * rows.bits if at_point.queries.oracle_calls else 0
        assert max(qubits, exclusion) == cost.logical_qubits <= most.logical_qubits


def full_range_table(n, d, bits):
    """Integers that use all of their bits in every column."""
    largest = 2 ** (bits - 1) - 1
    data = np.ones((n, d + 1))
    data[0], data[1], data[2, :-1], data[3, -1] = largest, -largest, 0, 0
    return data[:, :-1], data[:, -1]


@pytest.mark.parametrize(
    ("n", "d", "bits"), [(8, 1, 2), (8, 2, 3), (11, 3, 4), (16, 2, 9), (5, 2, 48)]
)
def test_a_built_circuit_attains_the_densest_cost(n, d, bits):
    A, b = full_range_table(n, d, bits)
    top, *lower = densest_digits(bits)
    x = np.full(d, 2**top - sum(2**position for position in lower)) / 2**bits
    # Negating x keeps its digits, and some choice of signs leaves the comparison at its dearest.
    oracles = [
        feasibility_oracle(A, b, x * signs, bits=bits)
        for signs in itertools.product([1, -1], repeat=d)
    ]
    dearest = max(oracles, key=lambda oracle: gate_counts(oracle)["ccx"])
    densest = TableShape.densest(n, {bits: d}, bits, bits)
    assert sizes(densest.with_unary_lookup(UNITARY)) == built(UNITARY, dearest)
    if bits < 48:
        assert sizes(densest.with_unary_lookup(MEASURED)) == built(MEASURED, dearest)


@pytest.mark.parametrize("bits", [2, 3, 4])
def test_no_point_needs_more_additions_than_the_densest(bits):
    table = row_table(*full_range_table(8, 2, bits), bits)
    densest = TableShape.densest(8, {bits: 2}, bits, bits)
    values = np.arange(2 ** (bits + 1) + 1) / 2**bits
    shapes = [shape_at(table, x, bits) for x in itertools.combinations_with_replacement(values, 2)]
    assert max(shape.additions for shape in shapes) == densest.additions


def test_other_digits_cost_at_most_a_little_more():
    """The same number of digits in other places can lengthen carries, but never by much."""
    bits, d, rng = 48, 5, np.random.default_rng(0)
    table = row_table(*full_range_table(8, d, bits), bits)
    densest = TableShape.densest(8, {bits: d}, bits, bits).with_qram(UNITARY).toffolis

    def share(x):
        return shape_at(table, x, bits).with_qram(UNITARY).toffolis / densest

    def crowded(gap):
        return 2**49 - sum(2 ** (k - (k < gap)) for k in range(1, 49, 2))

    gaps = rng.integers(0, 50, (60, d))
    shares = [share([crowded(gap) / 2**bits for gap in row]) for row in gaps.tolist()]
    assert 0.98 < min(shares) <= max(shares) < 1.01
    assert 0.6 < np.mean([share(rng.normal(size=d)) for _ in range(20)]) < 0.72


def test_columns_of_different_widths():
    rng = np.random.default_rng(0)
    A, b = rng.integers(0, [2, 8, 32], (32, 3)).astype(float), rng.integers(0, 16, 32).astype(float)
    table = row_table(A, b, 7)
    assert [column.width for column in table.columns] == [1, 3, 5, 4]
    x = (256 - 64 - 16 - 4 - 1) / 2**7 * 2.0 ** np.array([3, 1, -1])
    assert shape_at(table, x, 7).words == TableShape.densest(32, {1: 1, 3: 1, 5: 1}, 4, 7).words


@pytest.mark.parametrize("way", CONVENTIONS)
def test_a_solve_takes_the_best_blocks_and_prices_what_is_around_each_call(way):
    n, row_bits = 2**30, 11 * 16
    cost = estimate_cost(n, 10, bits=16)
    qram, unary, blocked = cost.costs[way.name].values()
    per_and, t_gates, reflection = (1, 4, 28) if way is MEASURED else (2, 7, 55)
    lookups = {2**k: per_and * (n // 2**k - 2) + row_bits * (2**k - 1) for k in range(30)}
    assert blocked.block_rows == min(lookups, key=lookups.get)
    clearing = 2 * (2**15 - 2) if way is MEASURED else min(lookups.values())
    assert blocked.oracle_toffolis == qram.oracle_toffolis + min(lookups.values()) + clearing
    # The searches exclude the basis and the false marks found so far. Their number is rounded.
    fewest, most = (
        reflection + 2 * way.row_set(n, excluded).toffolis
        for excluded in (10, 10.5 + cost.false_marks)
    )
    assert fewest < unary.toffolis / cost.queries.oracle_calls - unary.oracle_toffolis < most
    assert unary.t_gates == t_gates * unary.toffolis


def test_measurement_matches_the_standard_constructions():
    """Qualtran 0.7's blocks for this oracle add up to about 3,360 and 32,900 Toffoli gates."""
    costs = estimate_cost(2**20, 10, bits=16).costs[MEASURED.name]
    assert costs["QRAM"].oracle_toffolis == pytest.approx(3_360, rel=0.01)
    assert costs["select-swap"].block_rows == 64
    assert costs["select-swap"].oracle_toffolis == pytest.approx(32_900, rel=0.003)
