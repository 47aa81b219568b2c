"""Each block's decomposition, classical action and cost agree."""

from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from qiskit.quantum_info import Operator

from qclarkson import InputError
from qclarkson.circuits import Adder, GreaterThan, MultiplyAccumulate, table_lookup
from qclarkson.circuits.blocks.lookup import row_set
from qclarkson.circuits.blocks.truth_tables import set_bits
from qclarkson.circuits.folding import BitSimulator
from tests.bit_simulator import run_on_registers


def built_counts(gate):
    blocks = ["add", "add_dg"]
    return dict(gate.circuit().decompose(blocks).count_ops())


@given(st.lists(st.integers(0, 2**70), min_size=1, max_size=40))
def test_lookup_loads_each_word_and_zero_for_padding(words):
    gate = table_lookup(words)
    size = 2 ** len(gate.registers["index"])
    after = run_on_registers(gate.definition, index=range(size), data=[1] * size)
    assert after["data"] == [word ^ 1 for word in words] + [1] * (size - len(words))
    assert after["index"] == list(range(size))
    assert not any(after.get("work", []))
    assert gate.gate_counts() == built_counts(gate)


@pytest.mark.parametrize("size", [4, 16, 64])
def test_lookup_costs_two_toffolis_a_row(size):
    assert built_counts(table_lookup(range(size)))["ccx"] == 2 * (size - 2)


@given(st.sets(st.integers(0, 31)))
def test_row_set_marks_its_rows_by_gates_and_by_block_action(rows):
    assert set_bits(BitSimulator(5).fold(row_set(5, rows))).tolist() == sorted(rows)
    gate = row_set(5, rows)
    after = run_on_registers(gate.definition, index=range(32))
    assert np.flatnonzero(after["data"]).tolist() == sorted(rows)
    assert gate.gate_counts() == built_counts(gate)


@pytest.mark.parametrize(("addend", "total"), [(1, 1), (1, 4), (2, 3), (3, 3), (3, 5)])
def test_adder_adds_every_pair(addend, total):
    a, s = zip(*product(range(2**addend), range(2**total)), strict=True)
    gate = Adder(addend, total)
    after = run_on_registers(gate.definition, addend=a, total=s)
    assert after["total"] == [(x + y) % 2**total for x, y in zip(a, s, strict=True)]
    assert after["addend"] == list(a)
    assert not any(after["work"])
    assert built_counts(gate).get("ccx", 0) == 2 * (total - 1)


@given(st.lists(st.tuples(st.integers(1, 3), st.integers(-(2**20), 2**20)), min_size=1, max_size=3))
def test_multiply_accumulate_never_overflows(terms):
    widths, coefficients = zip(*terms, strict=True)
    inputs = np.array(list(product(*(range(2**width) for width in widths))))
    words = {f"word{j}": column.tolist() for j, column in enumerate(inputs.T)}
    gate = MultiplyAccumulate(widths, coefficients)
    after = run_on_registers(gate.definition, **words)
    totals = np.array(after.get("total", [0] * len(inputs)))
    assert (totals - gate.bias == inputs @ coefficients).all()
    assert all(after[name] == values for name, values in words.items())
    assert not any(after.get("work", []))
    assert gate.gate_counts() == built_counts(gate)


@pytest.mark.parametrize("threshold", range(-2, 18))
def test_comparison_with_every_threshold(threshold):
    control, value = zip(*product((0, 1), range(16)), strict=True)
    gate = GreaterThan(4, threshold, controlled=True)
    after = run_on_registers(gate.definition, control=control, value=value)
    assert after["flag"] == [c and v > threshold for c, v in zip(control, value, strict=True)]
    assert after["value"] == list(value)
    assert not any(after.get("work", []))
    assert built_counts(gate).get("ccx", 0) <= 2 * 3 + 1


@pytest.mark.parametrize(
    "gate", [Adder(2, 3), MultiplyAccumulate([2], [-3]), GreaterThan(3, 2), table_lookup([3, 1, 2])]
)
def test_each_block_knows_its_inverse(gate):
    assert Operator(gate.inverse()) == Operator(gate).adjoint()


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: table_lookup([1, -2]), r"words\[1\] is -2"),
        (lambda: table_lookup([0.5]), r"words\[0\] is 0.5"),
        (lambda: row_set(2, [4]), "row 4 is outside"),
        (lambda: Adder(3, 2), "3 bits into a total of 2"),
        (lambda: MultiplyAccumulate([1, 2], [3]), "2 widths were given for 1"),
        (lambda: MultiplyAccumulate([2], [1.5]), r"coefficients\[0\]"),
    ],
)
def test_bad_arguments_are_named(build, message):
    with pytest.raises(InputError, match=message):
        build()
