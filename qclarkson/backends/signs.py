"""Which indices an oracle of any kind marks, by simulating its gates."""

from importlib.util import find_spec

import numpy as np
from numpy.typing import NDArray
from qiskit.circuit import QuantumCircuit
from qiskit.quantum_info import Statevector

from qclarkson.circuits.amplification import flips_signs, index_register_size
from qclarkson.circuits.folding import NotClassical, marked_rows
from qclarkson.circuits.search import kickback
from qclarkson.errors import InputError
from qclarkson.problem.matrices import Indices

_MOST_DENSE_QUBITS = 20


def flipped_indices(oracle: QuantumCircuit) -> Indices:
    """The indices whose sign the oracle flips, by itself or through its flag."""
    bits = index_register_size(oracle)
    if flips_signs(oracle):
        return _simulated_flips(oracle, bits)
    try:
        return marked_rows(oracle)
    except NotClassical:
        return _simulated_flips(kickback(oracle, ()), bits)


def _simulated_flips(oracle: QuantumCircuit, bits: int) -> Indices:
    # The amplitudes all differ, so an oracle that moves an index can't pass for one that doesn't.
    start = QuantumCircuit(bits)
    for qubit in range(bits):
        start.ry(np.pi / 2 + 0.3 / (qubit + np.pi), qubit)
    circuit = oracle.compose(start, range(bits), front=True, copy=False)
    signs = _amplitudes(circuit, bits) / Statevector(start).data
    if len(wrong := np.flatnonzero(np.abs(signs**2 - 1) > 1e-6)):
        raise InputError(f"the oracle does more than keep or flip the sign of index {wrong[0]}")
    return np.flatnonzero(signs.real < 0)


def _amplitudes(circuit: QuantumCircuit, bits: int) -> NDArray[np.complex128]:
    """The amplitudes of the states whose ancillas are all zero."""
    if circuit.num_clbits:
        raise InputError("an oracle that measures has no amplitudes; pass the unitary one")
    if circuit.num_qubits <= _MOST_DENSE_QUBITS:
        return np.array(Statevector(circuit).data[: 1 << bits])
    if not find_spec("qblaze"):
        raise InputError(
            f"this oracle has {circuit.num_qubits:,} qubits, so it needs the sparse simulator: "
            'pip install "qclarkson[sparse]". Or pass the oracle that flips a flag'
        )
    from qclarkson.backends.sparse.gates import (
        Translator,
        apply,
        basis_states,
        new_simulator,
        require_sparse_state,
    )

    simulator, gates = new_simulator(), Translator().batches(circuit)
    require_sparse_state(gates, 0)
    apply(simulator, gates)
    amplitudes = np.zeros(1 << bits, dtype=complex)
    for state, amplitude in basis_states(simulator):
        if state < len(amplitudes):
            amplitudes[state] = amplitude
    return amplitudes * np.exp(1j * float(circuit.global_phase))
