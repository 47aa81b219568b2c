"""Each formula against the instructions of the block that it describes."""

from collections import Counter

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from qiskit import QuantumCircuit, QuantumRegister

from qclarkson import circuits
from qclarkson.circuits.blocks.lookup import row_set
from qclarkson.circuits.blocks.sum_plan import plan_sum
from qclarkson.estimate.blocks import CONVENTIONS, UNITARY, Cost, Word
from tests.estimate.toffolis import built_cost

each_way = pytest.mark.parametrize("way", CONVENTIONS, ids=lambda way: way.name)


@each_way
def test_lookups_and_their_clearing(way):
    for n in (*range(1, 10), 16, 17, 33, 64):
        words, cost = [7] * n, way.unary_lookup(n)
        gate = circuits.table_lookup(words)
        assert cost == built_cost(way, gate)
        assert cost + way.clearing(cost, n, 3) == built_cost(way, gate, gate)
        for block_rows in (k for k in (1, 2, 8, 32) if k < max(n, 2)):
            gate, cost = (
                circuits.select_swap_lookup(words, block_rows),
                way.select_swap(n, 3, block_rows),
            )
            cost += way.clearing(cost, n, 3 * block_rows)
            assert cost.toffolis == built_cost(way, gate, gate.inverse()).toffolis


@each_way
def test_adders(way):
    for total in range(1, 9):
        for addend in range(1, total + 1):
            assert way.adder(addend, total) == built_cost(way, circuits.Adder(addend, total))


@each_way
@pytest.mark.parametrize("controlled", [False, True])
def test_comparisons(way, controlled):
    for bits in range(5):
        for threshold in range(-2, 2**bits + 2):
            gate = circuits.GreaterThan(bits, threshold, controlled)
            assert way.comparison(bits, threshold, controlled) == built_cost(way, gate)


@each_way
@settings(max_examples=25)
@given(
    st.lists(st.tuples(st.integers(1, 5), st.integers(-200, 200)), min_size=1, max_size=3),
    st.integers(1, 4),
)
def test_weighted_sums(way, terms, repeats):
    widths, coefficients = zip(*terms * repeats, strict=True)
    gate = circuits.MultiplyAccumulate(widths, coefficients)
    additions = plan_sum(widths, coefficients).additions
    words = Counter(Word(term.shift, widths[term.register]) for term in additions)
    assert way.weighted_sum(words) == (built_cost(way, gate), len(gate.registers["total"]))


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
    assert UNITARY.diffusion(2**bits) == Cost(ladder.count_ops()["ccx"], len(work))


@pytest.mark.parametrize("bits", [1, 2, 3])
def test_small_reflections_need_no_ladder(bits):
    toffolis = circuits.gate_counts(circuits.diffusion(bits))["ccx"]
    assert UNITARY.diffusion(2**bits) == Cost(toffolis)


@pytest.mark.parametrize("n", [3, 5, 6, 7, 12, 33, 470, 1023, 1024])
def test_the_rotations_of_a_diffusion_over_n_rows(n):
    counts = circuits.gate_counts(circuits.diffusion((n - 1).bit_length(), rows=n))
    assert set(counts) <= {"x", "z", "h", "cx", "ccx", "mcx", "ry", "cry_o0", "ch_o0"}
    cost = UNITARY.diffusion(n)
    assert cost.rotations == counts["ry"] + 2 * counts["cry_o0"]
    assert cost.t_gates == 2 * counts["ch_o0"]


@pytest.mark.parametrize(("n", "members"), [(4096, 1), (4096, 7), (3000, 200), (1000, 900)])
def test_the_lookup_of_excluded_rows_costs_what_random_rows_do(n, members):
    rng = np.random.default_rng(0)
    sets = [row_set(12 if n > 1024 else 10, rng.choice(n, members, False)) for _ in range(30)]
    mean = np.mean([gate.gate_counts()["ccx"] for gate in sets])
    assert UNITARY.row_set(n, members).toffolis == pytest.approx(mean, rel=0.12)
