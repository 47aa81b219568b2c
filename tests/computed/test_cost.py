"""The counts of a computed oracle, against the circuits that are built."""

from types import SimpleNamespace

import numpy as np
import pytest
from qiskit import QuantumCircuit, QuantumRegister
from qiskit_aer import AerSimulator

from qclarkson import FormulaRows, circuits, stack_rows
from qclarkson.circuits.computed.cost import OracleCounter
from qclarkson.problem.inputs import parse_computed
from tests.computed.formulas import by_numpy, random_formula
from tests.computed.test_stacks import random_stack

CASES = [FormulaRows(*random_formula(seed)[::2]) for seed in (0, 2, 4, 6, 8, 10)]
CASES += [random_stack(seed, own=seed > 0)[0] for seed in range(2)]


@pytest.mark.parametrize("rows", CASES, ids=range(len(CASES)))
def test_the_counts_are_those_of_the_circuit_and_no_point_needs_more_than_the_densest(rows):
    x, generated = np.cos(np.arange(rows.d) * 2), parse_computed(rows, "rows")
    counts = OracleCounter(generated, x).counts(7)
    oracle = circuits.feasibility_oracle(rows, None, x, bits=7)
    assert counts[:2] == (oracle.num_qubits, circuits.gate_counts(oracle)["ccx"])
    assert counts.rotations == 0
    assert (counts.lookup_toffolis > 0) == (rows.d == 2)
    if not any(hasattr(part, "source") for part in getattr(generated, "parts", ())):
        assert OracleCounter(generated).counts(7).toffolis >= counts.toffolis

    measured = circuits.measured_oracle(rows, None, x, bits=7)
    counts = OracleCounter(generated, x).counts(7, measured=True)
    assert counts[:2] == (measured.num_qubits, circuits.gate_counts(measured)["ccx"])


def test_the_measured_form_of_a_stacked_formula_leaves_no_phase():
    def row(s):
        return [np.array([0, 3, 1, 2, 0, 1])[s.sum()] * (s[0] + s[4] + s[2])], 2

    rows, (A, b) = stack_rows(FormulaRows(5, row), ([[1], [3]], [2, 2])), by_numpy(5, row)
    oracle = circuits.measured_oracle(rows, None, [1])
    circuit = oracle.copy_empty_like()
    circuit.x(6)
    circuit.h(range(7))
    circuit.compose(oracle, inplace=True)
    circuit.save_density_matrix(range(6))
    simulator = AerSimulator(method="matrix_product_state", max_memory_mb=-1)
    simulator.set_max_qubits(circuit.num_qubits)
    data = simulator.run(circuit, shots=1, seed_simulator=0).result().data()
    signs = 1 - 2 * np.r_[A[:, 0] > b, 0, 1, np.zeros(30)]
    np.testing.assert_allclose(data["density_matrix"], np.outer(signs, signs) / 64, atol=1e-9)


def test_a_users_circuit_is_counted_as_it_is_written():
    circuit = QuantumCircuit(QuantumRegister(5, "index"), QuantumRegister(1, "flag"))
    circuit.mcx([0, 1, 2, 3, 4], 5, ctrl_state=9)  # 7 Toffoli gates, on 3 more qubits
    circuit.cswap(0, 1, 2)
    circuit.ccz(0, 1, 2)
    circuit.cp(0.3, 0, 1)  # 3 rotations
    circuit.t(0)
    circuit.s(1)
    circuit.swap(0, 1)
    circuit.barrier()
    own = SimpleNamespace(n=32, d=1, rows=len, oracle=lambda x, eps: circuit)
    counter = OracleCounter(parse_computed(own, "rows"))
    assert counter.counts(8) == counter.counts(30, measured=True) == (9, 9, 0, 0, 4)
