"""The dynamic circuits on Aer."""

import io

import numpy as np
import pytest
from qiskit import AncillaRegister, ClassicalRegister, QuantumCircuit, QuantumRegister, qasm3, qpy
from qiskit_aer import AerSimulator

from qclarkson import InputError, PolynomialRows, circuits
from qclarkson.circuits.measured import with_measurements


def disagreements(dynamic, unitary, inputs, shots=12):
    """Run one circuit and undo the other on a superposition. Only zeros may then be measured."""
    whole = QuantumCircuit(max(dynamic.num_qubits, unitary.num_qubits), dynamic.num_clbits)
    final = ClassicalRegister(whole.num_qubits, "final")
    whole.add_register(final)
    # Unequal amplitudes, so that a wrong permutation shows as well as a wrong phase.
    angles = np.random.default_rng(0).uniform(1, 2, (inputs, 2))
    prepare = QuantumCircuit(inputs)
    for qubit, (theta, phi) in enumerate(angles):
        prepare.u(theta, 2 * phi, 0, qubit)
    whole.compose(prepare, range(inputs), inplace=True)
    whole.compose(dynamic, range(dynamic.num_qubits), range(dynamic.num_clbits), inplace=True)
    opened = unitary
    while set(opened.count_ops()) - {"x", "cx", "ccx"}:
        opened = opened.decompose([*set(opened.count_ops()) - {"x", "cx", "ccx"}])
    whole.compose(opened.inverse(), range(unitary.num_qubits), inplace=True)
    whole.compose(prepare.inverse(), range(inputs), inplace=True)
    whole.measure(whole.qubits, final)
    simulator = AerSimulator(method="matrix_product_state", max_parallel_threads=1)
    memory = simulator.run(whole, shots=shots, memory=True, seed_simulator=1).result().get_memory()
    finals, outcomes = zip(*map(str.split, memory), strict=True)
    assert len(set(outcomes)) > 1, "no measurement was random"
    return sum("1" in bits for bits in finals)


@pytest.mark.parametrize("backwards", [False, True])
@pytest.mark.parametrize(("addend", "total"), [(1, 2), (2, 2), (3, 3), (2, 4), (3, 4)])
def test_gidneys_adder_acts_as_cuccaros(addend, total, backwards):
    gate = circuits.Adder(addend, total)
    work = AncillaRegister(len(gate.registers["work"]), "work")
    unitary = QuantumCircuit(QuantumRegister(addend + total), work)
    unitary.append(gate.inverse() if backwards else gate, unitary.qubits)
    dynamic = with_measurements(unitary)
    assert dynamic.count_ops()["ccx"] == total - 1
    assert disagreements(dynamic, unitary, addend + total) == 0


def problem(n):
    rng = np.random.default_rng(n)
    return rng.integers(0, 4, (n, 2)), rng.integers(1, 5, n), [1, 1]


@pytest.mark.parametrize(("n", "block_rows"), [(2, None), (5, None), (16, None), (7, 2), (16, 2)])
def test_the_measured_oracle_acts_as_the_unitary_one(n, block_rows):
    unitary = circuits.feasibility_oracle(*problem(n), block_rows=block_rows)
    dynamic = circuits.measured_oracle(*problem(n), block_rows=block_rows)
    assert 0 < len(circuits.marked_rows(unitary)) < n
    assert dynamic.count_ops()["ccx"] < 0.7 * circuits.gate_counts(unitary)["ccx"]
    assert disagreements(dynamic, unitary, unitary.qregs[0].size + 1, shots=5) == 0


def test_a_polynomials_measured_oracle():
    rows = PolynomialRows(3, {(): ([0], 1), (0,): ([1], 0), (1, 2): ([2], 0), (0, 1, 2): ([-3], 0)})
    unitary = rows.oracle([1])
    assert circuits.marked_rows(unitary).tolist() == [6]
    assert disagreements(circuits.measured_oracle(rows, None, [1]), unitary, 4) == 0


@pytest.mark.parametrize("of_lookup", [False, True])
def test_leaving_out_the_mending_shows(of_lookup):
    dynamic = circuits.measured_oracle(*problem(5))
    broken = dynamic.copy_empty_like()
    for step in dynamic.data:
        chosen = step.name == "if_else" and (step.clbits[0] != dynamic.clbits[0]) == of_lookup
        if not chosen:
            broken.append(step)
        elif "x" in step.operation.blocks[0].count_ops():
            with broken.if_test(step.operation.condition):
                broken.x(step.qubits[-1])
    assert disagreements(broken, circuits.feasibility_oracle(*problem(5)), 4) > 0


def test_it_survives_export():
    dynamic, stream = circuits.portable(circuits.measured_oracle(*problem(5))), io.BytesIO()
    qpy.dump(dynamic, stream)
    stream.seek(0)
    for loaded in (qasm3.loads(qasm3.dumps(dynamic)), *qpy.load(stream)):
        assert disagreements(loaded, circuits.feasibility_oracle(*problem(5)), 4, shots=4) == 0


def test_a_large_one_is_refused_before_it_is_built():
    A = np.random.default_rng(0).normal(size=(2**14, 3))
    with pytest.raises(InputError, match="at most 1,000,000 gates"):
        circuits.measured_oracle(A, A[:, 0], [1, 1, 1], bits=48)
