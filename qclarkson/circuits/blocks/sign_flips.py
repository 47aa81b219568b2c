"""Circuits that flip the signs of listed indices: a plain one, and a short one for devices."""

import math
from collections.abc import Iterator
from itertools import pairwise

import numpy as np
from qiskit.circuit import QuantumCircuit, QuantumRegister
from qiskit.circuit.library import DiagonalGate, MCXGate, XGate
from qiskit.synthesis import synth_mcx_1_clean_kg24

from qclarkson.circuits.blocks.truth_tables import positions
from qclarkson.problem.matrices import Indices, Vector

# Beyond this many, a simulator applies one diagonal sooner than a gate for each mark.
_MOST_LISTED_MARKS = 64
# A wider index is for simulators, where each ancilla of an AND tree would double the time.
_MOST_TREE_BITS = 5


def sign_flips(bits: int, marked: Indices) -> QuantumCircuit:
    """|i> -> -|i> for the marked i: a multi-controlled Z for each, or one diagonal for many."""
    index = QuantumRegister(bits, "index")
    circuit = QuantumCircuit(index, name="folded_oracle")
    if len(marked) > _MOST_LISTED_MARKS:
        signs = np.ones(1 << bits)
        signs[marked] = -1
        circuit.append(DiagonalGate(signs), index, copy=False)
        return circuit
    *controls, target = index
    ones = (1 << bits) - 1
    for k, (previous, row) in enumerate(pairwise([ones, *marked.tolist(), ones])):
        for bit in positions(previous ^ row):
            circuit.x(bit)
        if k == len(marked):
            break
        circuit.h(target)
        circuit.append(MCXGate(len(controls)) if controls else XGate(), index)
        circuit.h(target)
    return circuit


def device_sign_flips(bits: int, marked: Indices, ancillas: int | None = None) -> QuantumCircuit:
    """As `sign_flips`, in few two-qubit gates, with at most `ancillas` clean extra qubits."""
    # One mark takes 6 (bits - 2) two-qubit gates, and the polynomial at most one for each index.
    if bits > _MOST_TREE_BITS and ancillas != 0 and 6 * (bits - 2) * len(marked) < 1 << bits:
        return _flips_with_one_ancilla(bits, marked)
    polynomial = _phase_polynomial(bits, marked)
    if not 4 <= bits <= _MOST_TREE_BITS or (ancillas is not None and ancillas < bits - 3):
        return polynomial
    # An AND tree takes 6 two-qubit gates for each ancilla, and 6 for the sign.
    if 6 * (bits - 2) * len(marked) >= polynomial.num_nonlocal_gates():
        return polynomial
    circuit = QuantumCircuit(2 * bits - 3)
    for index in marked.tolist():
        _flip_one_sign(circuit, bits, index)
    return circuit


def walsh_coefficients(bits: int, ones: Indices) -> Vector:
    """The c with [i is in ones] = sum over masks m of c_m (-1)^(parity of i & m)."""
    values = np.zeros(1 << bits)
    values[ones] = 1
    for bit in range(bits):
        low, high = values.reshape(-1, 2, 1 << bit).swapaxes(0, 1)
        values = np.stack([low + high, low - high], axis=1).ravel()
    return values / (1 << bits)


def gray_walk(coefficients: Vector) -> Iterator[tuple[list[int], int]]:
    """The masks with a nonzero coefficient in Gray order, each after the bits that change."""
    at = 0
    for step in range(len(coefficients)):
        mask = step ^ step >> 1
        if coefficients[mask]:
            yield positions(at ^ mask), mask
            at = mask


def _phase_polynomial(bits: int, marked: Indices) -> QuantumCircuit:
    """One rotation for each parity of the index, gathered on its highest qubit."""
    angles = math.pi * walsh_coefficients(bits, marked)
    circuit = QuantumCircuit(bits, global_phase=angles[0])
    for top in range(bits):
        own, mask = angles[1 << top : 2 << top], 0
        for toggled, mask in gray_walk(own):
            for control in toggled:
                circuit.cx(control, top)
            circuit.rz(-2 * own[mask], top)
        for control in positions(mask):
            circuit.cx(control, top)
    return circuit


def _flips_with_one_ancilla(bits: int, marked: Indices) -> QuantumCircuit:
    """Khattar and Gidney's multi-controlled X, which takes as few two-qubit gates as a tree."""
    circuit, flip = QuantumCircuit(bits + 1), synth_mcx_1_clean_kg24(bits - 1)
    for index in marked.tolist():
        turn = circuit.copy_empty_like()
        for zero in positions(~index % (1 << bits)):
            turn.x(zero)
        turn.h(bits - 1)
        for part in (turn, flip, turn.inverse()):
            circuit.compose(part, inplace=True)
    return circuit


def _flip_one_sign(circuit: QuantumCircuit, bits: int, index: int) -> None:
    """AND the index bits in pairs, by relative-phase Toffoli gates, until three are left."""
    compute = circuit.copy_empty_like()
    for zero in positions(~index % (1 << bits)):
        compute.x(zero)
    waiting = list(range(bits))
    for ancilla in range(bits, circuit.num_qubits):
        compute.rccx(*waiting[:2], ancilla)
        waiting = [*waiting[2:], ancilla]
    circuit.compose(compute, inplace=True)
    circuit.ccz(*waiting)
    circuit.compose(compute.inverse(), inplace=True)
