"""A folded search laid out for Aer's matrix product state, which is quick for few marked rows.

With t marks the state is the uniform superposition plus t basis states, so its bonds have dimension
t + 1 at any number of qubits. The index qubits lie on a line, highest bit first, with an ancilla
between each two. A sweep along the line passes on "every bit so far matches this mark", and flips
the sign at its end. The sweep back clears those ancillas, and matches the next mark as it goes.
"""

from collections.abc import Iterator, Sequence
from functools import cache, cached_property
from itertools import pairwise
from typing import TypeAlias

import numpy as np
from qiskit.circuit import CircuitInstruction, QuantumCircuit
from qiskit.circuit.library import UnitaryGate

from qclarkson.circuits.blocks.truth_tables import index_bits
from qclarkson.circuits.search import SearchCircuit
from qclarkson.problem.matrices import Indices, Vector

# What one qubit must be, for a sweep to flip the sign: "0", "1" or "+". A "." never matches.
_Pattern: TypeAlias = str
_PROJECTORS = {
    "0": np.diag([1.0, 0]),
    "1": np.diag([0.0, 1]),
    "+": np.full((2, 2), 0.5),
    ".": np.zeros((2, 2)),
}
_ONE, _FLIP_LESS_IDENTITY = _PROJECTORS["1"], np.array([[-1.0, 1], [1, -1]])


class MpsLayout:
    """The circuits of a search over n rows. The lowest index bit is the last qubit."""

    def __init__(self, n: int) -> None:
        self._n, self._bits = n, index_bits(n)
        self._empty = QuantumCircuit(2 * self._bits - 1)
        self._index = range(2 * self._bits - 2, -1, -2)

    @cached_property
    def _start(self) -> QuantumCircuit:
        """Prepares the uniform superposition of the n rows."""
        circuit = self._empty.copy_empty_like()
        for site, (matrix, _) in reversed(list(enumerate(self._rotations))):
            qubits = [2 * site, 2 * site - 2][: len(matrix) // 2]
            circuit.append(UnitaryGate(matrix.T), qubits)
        return circuit

    def search(self, marked: Indices) -> SearchCircuit:
        """The search for the `marked` indices."""
        patterns = [f"{index:0{self._bits}b}" for index in marked.tolist()]
        if self._n == 1 << self._bits:
            instructions = [*self._sweeps([*patterns, "+" * self._bits])]
        else:
            instructions = [*self._sweeps(patterns), *self._diffusion]
        circuit = self._empty.copy_empty_like()
        for instruction in instructions:
            circuit._append(instruction)
        return SearchCircuit(self._start, circuit, self._index)

    def _sweeps(self, patterns: Sequence[_Pattern]) -> Iterator[CircuitInstruction]:
        if not patterns:
            return
        nothing, last = "." * self._bits, self._bits - 1
        for number, (old, new) in enumerate(pairwise([nothing, *patterns, nothing])):
            backwards = bool(number % 2)
            for step, site in enumerate(range(last, -1, -1) if backwards else range(last + 1)):
                gate = _sweep_gate(old[site], new[site], step > 0, step < last, backwards)
                yield self._on(gate, max(0, 2 * site - 1))

    @cached_property
    def _diffusion(self) -> list[CircuitInstruction]:
        """A sweep that rotates as it goes, for a superposition that is not a product state."""
        down, back = [], []
        for site, (rotation, kept) in enumerate(self._rotations):
            size, carries = len(rotation), len(rotation) == 4
            if site == self._bits - 1:
                step = np.eye(size) - 2 * np.outer(rotation[0], rotation[0])
            else:
                matches = np.diag(np.arange(size) < kept)
                step = np.kron(_FLIP_LESS_IDENTITY, matches @ rotation) + np.kron(
                    np.eye(2), rotation
                )
            qubits = [2 * site, *[2 * site - 2] * carries, *[2 * site + 1] * (len(step) > size)]
            if site:
                # Rotating where an earlier bit didn't match would only add bonds.
                step = np.eye(2 * len(step)) + np.kron(_ONE, step - np.eye(len(step)))
                qubits.append(2 * site - 1)
            step = _in_order(step, qubits)
            down.append(self._on(UnitaryGate(step), min(qubits)))
            back.append(self._on(UnitaryGate(step.T), min(qubits)))
        return down + back[-2::-1]

    @cached_property
    def _rotations(self) -> list[tuple[Vector, int]]:
        """For each bit, a rotation of its reachable states onto the first 1 or 2 basis states.

        A row's high bits are either below those of the last row, or equal to them. While that
        matters to the bits that follow, each qubit carries it into the next qubit's rotation.
        """
        rotations: list[tuple[Vector, int]] = []
        for bit in reversed(range(self._bits)):
            prefixes_below, digit = divmod(self._n - 1 >> bit, 2)
            below, equal = np.array([digit, 0.0]), np.eye(2)[digit]
            if rotations and rotations[-1][1] == 2:
                below, equal = np.r_[[prefixes_below**0.5] * 2, below], np.r_[0, 0, equal]
            vectors = [below, equal] if self._n % (1 << bit) else [below + equal]
            basis, triangle = np.linalg.qr(np.transpose(vectors), mode="complete")
            basis[:, : len(vectors)] *= np.sign(np.diag(triangle))
            rotations.append((basis.T, len(vectors)))
        return rotations

    def _on(self, gate: UnitaryGate, first: int) -> CircuitInstruction:
        return CircuitInstruction(gate, self._empty.qubits[first : first + gate.num_qubits])


@cache
def _sweep_gate(old: str, new: str, behind: bool, ahead: bool, backwards: bool) -> UnitaryGate:
    """Clears the old pattern's ancilla behind this qubit, and sets the new pattern's ahead.

    A sweep's first qubit has no ancilla behind it. The last has none ahead, and flips the sign.
    """

    def product(on_ahead: Vector, on_qubit: Vector, on_behind: Vector) -> Vector:
        matrix = np.kron(on_ahead, on_qubit) if ahead else on_qubit
        return np.asarray(np.kron(matrix, on_behind) if behind else matrix, dtype=float)

    identity = np.eye(2 << behind + ahead)
    clear = identity + behind * product(_ONE, _PROJECTORS[old], _FLIP_LESS_IDENTITY)
    mark = identity + (1 if ahead else -2) * product(_FLIP_LESS_IDENTITY, _PROJECTORS[new], _ONE)
    places = range(1 + behind + ahead)
    return UnitaryGate(_in_order(mark @ clear, places[::-1] if backwards else places))


def _in_order(matrix: Vector, qubits: Sequence[int]) -> Vector:
    """The same matrix for the sorted qubits. In any other order Aer would swap them about."""
    axes = len(qubits) - 1 - np.argsort(qubits)[::-1]
    tensor = matrix.reshape([2] * 2 * len(qubits))
    return tensor.transpose(*axes, *axes + len(qubits)).reshape(matrix.shape)
