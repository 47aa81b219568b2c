import copy
import pickle
from fractions import Fraction

import numpy as np
import pytest
from qiskit import QuantumCircuit, QuantumRegister
from qiskit.quantum_info import Statevector

from qclarkson import InputError, PolynomialRows, circuits, linprog
from qclarkson.circuits import feasibility_oracle, marked_rows, trace

A = [[1.2, 0.3], [0.4, 1.1], [70, 90], [-0.5, 1.3], [0.015, -0.002], [0, 0.8]]
B, X = [1.5, 1.4, 110, 1.7, 0.021, 0.5], [0.9, 0.7]
SMALL = [[1, 0], [0, 1], [1, 1], [2, 1]], [2, 2, 1, 4], [1, 1]


def numbers(table, step):
    return {name: reading.number for name, reading in table.steps[step].registers.items()}


def own_oracle(name="spare"):
    sizes = {"index": 2, "flag": 1, name: 1}
    oracle = QuantumCircuit(*(QuantumRegister(size, name) for name, size in sizes.items()))
    oracle.ccx(0, 1, 3)
    oracle.cx(3, 2)
    return oracle


@pytest.mark.parametrize("row", range(4))
def test_the_bits_are_those_of_a_state_vector(row):
    oracle = feasibility_oracle(*SMALL)
    table, state = trace(oracle, row), Statevector.from_int(row, 2**oracle.num_qubits)
    for step, (_, registers) in zip(oracle.data, table.steps[1:], strict=True):
        state = state.evolve(step.operation, [oracle.find_bit(q).index for q in step.qubits])
        bits = "".join(reading.bits for reading in reversed(registers.values()))
        assert state.probabilities()[int(bits, 2)] == pytest.approx(1)


@pytest.mark.parametrize("options", [{}, {"eps": 0.05}, {"block_rows": 2}])
def test_an_exact_oracle_holds_the_row_and_its_residual_exactly(options):
    oracle = feasibility_oracle(A, B, X, **options)
    for row, (entries, side) in enumerate(zip(A, B, strict=True)):
        table = trace(oracle, row)
        residual = np.dot([*map(Fraction, entries)], [*map(Fraction, X)]) - Fraction(side)
        held = numbers(table, [step.after for step in table.steps].index("multiply_add"))
        assert [held[name] for name in ("a0", "a1", "rhs", "total")] == [*entries, side, residual]
        assert table.residuals == [residual]
        assert table.marked == (residual > options.get("eps", 0))
        assert set(numbers(table, -1).values()) == {row, int(table.marked), None}
        assert "Every ancilla is back at zero" in repr(table)


def test_a_rounded_oracle_shows_the_rounded_numbers():
    table = trace(feasibility_oracle(A, B, X, bits=8), 0)
    assert 0 < abs(numbers(table, 1)["a0"] - 1.2) < 0.02
    assert 0 < abs(numbers(table, 2)["total"] - table.residuals[0]) < 0.05


def test_a_word_of_zeros_stands_for_a_number_only_while_it_is_loaded():
    table = trace(feasibility_oracle(*SMALL), 2)
    blocks = ["start", "lookup", "multiply_add", "compare", "undo multiply_add", "undo lookup"]
    assert [step.after for step in table.steps] == blocks
    assert {step.registers["rhs"].bits for step in table.steps} == {"00"}
    assert [step.registers["rhs"].number for step in table.steps] == [None, 1, 1, 1, 1, None]
    assert len(table.records()) == 6 * 7


def test_padding_has_no_residual():
    table = trace(feasibility_oracle(A, B, X), 7)
    assert (table.marked, table.residuals) == (False, [])
    assert "only 6 rows" in repr(table)


def test_a_weight_oracle_shows_each_points_answer():
    points = [X, [2, 2]]
    oracle = circuits.weight_oracle(A, B, points, 0.25, seed=0)
    tables = [trace(oracle, row) for row in range(6)]
    assert [table.row for table in tables if table.marked] == marked_rows(oracle).tolist()
    for table, entries, side in zip(tables, A, B, strict=True):
        assert table.residuals == pytest.approx(np.dot(points, entries) - side)
        answers = [table.steps[3].registers[f"violated{k}"].bits == "1" for k in range(2)]
        assert answers == [residual > 0 for residual in table.residuals]
        assert numbers(table, 1)["a1"] == entries[1]


def test_a_computed_row_among_a_trillion():
    rows = PolynomialRows(40, {(k,): ([k % 3 - 1], 0) for k in range(40)} | {(): ([0], 0.5)})
    oracle = feasibility_oracle(rows, None, [1])
    for row, residual in ((1 << 38, 0.5), (1 << 39, -1.5)):
        table = trace(oracle, row)
        assert (table.residuals, table.marked) == ([residual], residual > 0)
        summed = [step.after for step in table.steps].index("add_terms")
        assert (numbers(table, summed)["total"] >= 0) == table.marked


def test_the_oracle_of_a_solve():
    rows, limits = np.random.default_rng(0).normal(size=(200, 2)), np.ones(200)
    result = linprog([1, 2], rows, limits, bounds=(-5, 5), backend="emulator", seed=0)
    chosen = next(each for each in result.history if each.shots and len(each.violated))
    table = trace(circuits.replay_oracle(rows, limits, chosen), row := chosen.violated[0])
    assert table.marked
    assert numbers(table, 2)["total"] == pytest.approx(rows[row] @ chosen.x - 1)


def test_values_come_from_the_gates_and_not_from_the_data():
    rows = np.array(SMALL[0], dtype=float)
    changed = feasibility_oracle(rows, *SMALL[1:]).copy()
    rows[:] = 0
    changed.x(changed.qregs[1])
    changed.x(changed.qregs[-1][0])
    table = trace(changed, 2)
    assert (table.marked, table.residuals, table.unrestored) == (False, [1], ["work"])
    assert "Not restored: work" in repr(table)


def test_a_copy_keeps_the_meanings_and_a_pickle_only_the_bits():
    oracle = feasibility_oracle(*SMALL)
    for same in (copy.deepcopy(oracle), circuits.portable(oracle)):
        assert repr(trace(same, 2)) == repr(trace(oracle, 2))
    table = trace(pickle.loads(pickle.dumps(oracle)), 2)
    assert (table.marked, table.residuals) == (True, [])


def test_a_small_circuit_of_ones_own_goes_gate_by_gate_and_its_names_stay_text():
    table = trace(own_oracle("<b>\x1b"), 3)
    assert [step.after for step in table.steps] == ["start", "ccx", "cx"]
    assert "<b>" not in table._repr_html_()
    assert "\x1b" not in repr(table)


def test_numbers_beyond_a_float_and_many_columns_still_print():
    assert "e+600" in repr(trace(feasibility_oracle([[1e300], [1]], [0, 0], [1e300]), 0))
    wide = np.random.default_rng(0).random((2, 12))
    text = repr(trace(feasibility_oracle(wide, [1, 1], np.ones(12), bits=16), 1))
    assert max(map(len, text.splitlines())) <= 100
    assert "a11" in text


def test_what_cannot_be_traced():
    oracle = feasibility_oracle(*SMALL)
    for circuit, row, cause in (
        (oracle, 4, "row"),
        (oracle, 0.5, "row"),
        ("oracle", 0, "index"),
        (circuits.phase_oracle(oracle), 0, "flag"),
        (circuits.amplification_circuit(oracle, 1), 0, "not a search"),
        (circuits.measured_oracle(*SMALL), 0, "measured"),
    ):
        with pytest.raises(InputError, match=cause):
            trace(circuit, row)
