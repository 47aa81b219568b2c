"""Marks from oracle circuits: compile a marking, then fold the circuit's instructions."""

from collections.abc import Iterable
from functools import cache

import numpy as np
from qiskit.circuit import Gate, QuantumCircuit
from qiskit.circuit.library import DiagonalGate, MCPhaseGate, PauliGate, PhaseGate

from qclarkson.circuits.compiler import OracleCompiler
from qclarkson.circuits.folding import Folder
from qclarkson.circuits.lookup import row_set
from qclarkson.circuits.planes import index_bits, set_bits
from qclarkson.problem.matrices import Indices, Mask
from qclarkson.problem.rows import Rows
from qclarkson.problem.weights import Marking

# Microseconds that Aer spends on one mark's two gates, and on a diagonal, for each amplitude.
_MARK_OVERHEAD, _MARK_COST, _DIAGONAL_COST = 50.0, 0.002, 1.0


class FoldedOracles:
    """The oracle circuits of one LP, each with its exact action on the index register."""

    def __init__(self, rows: Rows, bits: int | None, may_widen: bool = False) -> None:
        self.index_bits = index_bits(rows.n)
        self.compiler = OracleCompiler(rows, bits, may_widen)
        self.folder = Folder(self.index_bits)

    def load(self, marking: Marking) -> "FoldedOracle":
        return FoldedOracle(self, marking)


class FoldedOracle:
    def __init__(self, oracles: FoldedOracles, marking: Marking) -> None:
        self._oracles = oracles
        self.gate = oracles.compiler.oracle(marking)
        self._plane = oracles.folder.fold(self.gate)

    def marks(self, indices: Indices) -> Mask:
        return np.array([self._plane >> index & 1 for index in indices.tolist()], dtype=bool)

    def amplified(self, excluded: Indices) -> Indices:
        """The indices whose sign one Grover iteration flips, with the exclusion circuit run too."""
        found = self._oracles.folder.fold(row_set(self._oracles.index_bits, excluded))
        return set_bits(self._plane & ~found)


def folded_iteration(bits: int, marked: Indices) -> QuantumCircuit:
    """One Grover iteration on the index register alone, in the fewest Aer instructions."""
    circuit = QuantumCircuit(bits)
    size = 1 << bits
    if len(marked) * (_MARK_OVERHEAD + _MARK_COST * size) > _DIAGONAL_COST * size + _MARK_OVERHEAD:
        signs = np.ones(size)
        signs[marked] = -1
        circuit.append(DiagonalGate(signs), circuit.qubits, copy=False)
    else:
        _flip_signs(circuit, marked.tolist())
    # RY(pi/2) takes |+> to |1>, so it does the work of both H and X in the usual diffusion.
    circuit.ry(np.pi / 2, circuit.qubits)
    _flip_signs(circuit, [size - 1])
    circuit.ry(-np.pi / 2, circuit.qubits)
    return circuit


def _flip_signs(circuit: QuantumCircuit, indices: Iterable[int]) -> None:
    """Move each index to all ones in turn, and flip the sign there."""
    qubits = list(circuit.qubits)
    ones = at = (1 << len(qubits)) - 1

    def move(index: int) -> None:
        if moved := [qubit for k, qubit in enumerate(qubits) if (at ^ index) >> k & 1]:
            circuit._append(_all_x(len(moved)), moved, [])

    for index in indices:
        move(index)
        circuit._append(_sign_of_ones(len(qubits)), qubits, [])
        at = index
    move(ones)


@cache
def _all_x(bits: int) -> Gate:
    return PauliGate("X" * bits)


@cache
def _sign_of_ones(bits: int) -> Gate:
    return MCPhaseGate(np.pi, bits - 1) if bits > 1 else PhaseGate(np.pi)
