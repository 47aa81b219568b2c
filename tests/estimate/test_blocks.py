"""Each formula against the instructions of the block that it describes."""

from collections import Counter

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from qiskit import QuantumCircuit, QuantumRegister

from qclarkson import circuits
from qclarkson.circuits.sum_plan import plan_sum
from qclarkson.estimate import blocks
from tests.estimate.toffolis import built_cost


def test_lookups():
    for n in (*range(1, 19), 64, 65, 100):
        words = [7] * n
        assert blocks.unary_lookup(n) == built_cost(circuits.table_lookup(words).definition)
        for block_rows in (k for k in (1, 2, 4, 8, 32) if k < max(n, 2)):
            built = circuits.select_swap_lookup(words, block_rows).definition
            assert blocks.select_swap(n, 3, block_rows) == built_cost(built)


def test_adders():
    for total in range(1, 9):
        for addend in range(1, total + 1):
            built = circuits.Adder(addend, total).definition
            assert blocks.adder(addend, total) == built_cost(built)


@pytest.mark.parametrize("controlled", [False, True])
def test_comparisons(controlled):
    for bits in range(5):
        for threshold in range(-2, 2**bits + 2):
            built = circuits.GreaterThan(bits, threshold, controlled).definition
            assert blocks.comparison(bits, threshold, controlled) == built_cost(built)


@settings(max_examples=60)
@given(
    st.lists(st.tuples(st.integers(0, 5), st.integers(-200, 200)), min_size=1, max_size=3),
    st.integers(1, 6),
)
def test_weighted_sums(terms, repeats):
    widths, coefficients = zip(*terms * repeats, strict=True)
    gate = circuits.MultiplyAccumulate(widths, coefficients)
    additions = plan_sum(widths, coefficients).additions
    words = Counter(blocks.Word(term.shift, widths[term.register]) for term in additions)
    assert blocks.weighted_sum(words) == (built_cost(gate.definition), len(gate.registers["total"]))


@pytest.mark.parametrize("bits", range(4, 10))
def test_the_reflection_costs_a_ladder_that_acts_as_its_multi_controlled_x(bits):
    (mcx,) = circuits.diffusion(bits).get_instructions("mcx")
    index = QuantumRegister(mcx.operation.num_ctrl_qubits, "index")
    flag, work = QuantumRegister(1, "flag"), QuantumRegister(len(index) - 2, "work")
    ands, so_far = QuantumCircuit(index, flag, work), [index[0], *work]
    for k, target in enumerate(work):
        ands.ccx(so_far[k], index[k + 1], target)
    ladder = ands.copy()
    ladder.ccx(so_far[-1], index[-1], flag)
    ladder.compose(ands.inverse(), inplace=True)
    assert circuits.marked_rows(ladder).tolist() == [2 ** len(index) - 1]
    assert blocks.reflection(bits) == built_cost(ladder)


@pytest.mark.parametrize("bits", [1, 2, 3])
def test_small_reflections_need_no_ladder(bits):
    toffolis = circuits.gate_counts(circuits.diffusion(bits))["ccx"]
    assert blocks.reflection(bits) == blocks.Cost(others=toffolis)
