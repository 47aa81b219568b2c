"""Circuits in the gates that Aer's matrix product state takes, and oracles run there row by row."""

import math

from qiskit import transpile
from qiskit.circuit import ClassicalRegister, ParameterVector, QuantumCircuit

from qclarkson.problem.matrices import Indices


def lowered(circuit: QuantumCircuit) -> QuantumCircuit:
    """The same circuit in gates of at most three qubits."""
    return transpile(
        circuit,
        basis_gates=["x", "z", "h", "u", "p", "cx", "cp", "ccx"],
        optimization_level=0,
        qubits_initially_zero=False,
    )


def read_flags_on_aer(oracle: QuantumCircuit, indices: Indices) -> dict[int, bool]:
    """The flag that the oracle sets for each of these indices. Its gates needn't be classical."""
    from qiskit_aer import AerSimulator

    if not len(indices):
        return {}
    gates, angles = lowered(oracle), ParameterVector("index", oracle.qregs[0].size)
    circuit = gates.copy_empty_like()
    for qubit, angle in enumerate(angles):
        circuit.ry(angle, qubit)
    circuit.compose(gates, inplace=True, copy=False)
    circuit.add_register(ClassicalRegister(1))
    circuit.measure(len(angles), 0)
    values = {angle: math.pi * (indices >> bit & 1) for bit, angle in enumerate(angles)}
    aer = AerSimulator(method="matrix_product_state", max_memory_mb=-1, mps_lapack=False)
    result = aer.run(circuit, parameter_binds=[values], shots=1, seed_simulator=0).result()
    return {index: "1" in result.get_counts(k) for k, index in enumerate(indices.tolist())}
