"""A narrow search in the instructions of Aer's state vector."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import TypeAlias

import numpy as np
from qiskit.circuit import Gate, QuantumCircuit
from qiskit.circuit.library import CHGate, CRYGate, PauliGate

from qclarkson.backends.aer.statevector import native_gate
from qclarkson.circuits.stored.narrow import Multiplexer

_Applied: TypeAlias = tuple[Gate, list[int]]

_NATIVE = {"x", "z", "h", "p", "u", "ry", "cx", "cp", "ccx", "mcx", "mcphase", "diagonal"}
_IDENTITY, _NOT = np.eye(2, dtype=complex), np.array([[0, 1], [1, 0]], dtype=complex)
# Aer applies one diagonal in the time of three phase gates.
_FEWEST_MERGED = 4


def in_native_gates(circuit: QuantumCircuit) -> QuantumCircuit:
    """Open the gates that Aer lacks. Qiskit's transpiler would open each table as well.

    Aer passes over the state once for each gate. So consecutive X gates become one, and so do
    the phase gates that add the weight of a bit of the table, which touch no index qubit.
    """
    loads = (step for step in circuit.data if isinstance(step.operation, Multiplexer))
    loaded = {circuit.find_bit(step.qubits[-1]).index for step in loads}

    def kind(applied: _Applied) -> str:
        gate, qubits = applied
        return "phase" if gate.name in ("p", "cp") and qubits[0] in loaded else gate.name

    native = circuit.copy_empty_like()
    for name, group in groupby(_opened(circuit, range(circuit.num_qubits)), kind):
        run = list(group)
        if name == "phase" and len(run) >= _FEWEST_MERGED:
            run = [_product(run)]
        elif name == "x":
            flipped = [q for q, count in Counter(q for _, (q,) in run).items() if count % 2]
            run = [(PauliGate("X" * len(flipped)), flipped)] if flipped else []
        for gate, qubits in run:
            native.append(gate, qubits, copy=False)
    return native


def _opened(circuit: QuantumCircuit, wires: Sequence[int]) -> Iterator[_Applied]:
    wire_of = dict(zip(circuit.qubits, wires, strict=True))
    for instruction in circuit.data:
        gate, qubits = instruction.operation, [wire_of[each] for each in instruction.qubits]
        if isinstance(gate, Multiplexer):
            *index, target = qubits
            table = (
                _NOT if gate.truth_table >> i & 1 else _IDENTITY for i in range(1 << len(index))
            )
            yield native_gate("multiplexer", len(qubits), table), [target, *index]
        elif gate.name in _NATIVE:
            yield gate, qubits
        elif isinstance(gate, CHGate | CRYGate):
            cases = [_IDENTITY, _IDENTITY]
            cases[gate.ctrl_state] = gate.base_gate.to_matrix()
            yield native_gate("multiplexer", 2, cases), qubits[::-1]
        else:
            yield from _opened(gate.definition, qubits)


def _product(phases: Sequence[_Applied]) -> _Applied:
    """Phase gates, with or without a control, as one diagonal on all their qubits."""
    touched = sorted({qubit for _, qubits in phases for qubit in qubits})
    states, angles = np.arange(1 << len(touched)), np.zeros(1 << len(touched))
    for gate, qubits in phases:
        mask = sum(1 << touched.index(qubit) for qubit in qubits)
        angles[states & mask == mask] += gate.params[0]
    return native_gate("diagonal", len(touched), np.exp(1j * angles).tolist()), touched
