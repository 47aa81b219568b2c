"""A folded search laid out for Aer's state vector, which takes any number of marked rows.

Aer's time goes with the amplitudes that a gate changes. So the diffusion gathers the uniform
superposition onto |1...1> one bit at a time, and each rotation is controlled by bits that are
already gathered. That takes about a quarter of the time of a layer of Hadamard gates.
"""

import math
from collections.abc import Iterable
from functools import cache, cached_property
from itertools import pairwise
from typing import Any

from qiskit.circuit import CircuitInstruction, Gate, QuantumCircuit
from qiskit.circuit.library import PauliGate

from qclarkson.circuits.blocks.truth_tables import index_bits
from qclarkson.circuits.search import SearchCircuit
from qclarkson.problem.matrices import Indices

# A rotation gets no faster with more controls than this.
_MOST_CONTROLS = 11


class StatevectorLayout:
    """The circuits of a search over n rows, in Aer's own instructions, on the index register."""

    def __init__(self, n: int) -> None:
        self._n, self._bits = n, index_bits(n)
        self._empty = QuantumCircuit(self._bits)
        self._index = range(self._bits)

    def search(self, marked: Indices, diagonal: bool) -> SearchCircuit:
        """The search for the `marked` indices, with one diagonal gate or with a gate for each."""
        if diagonal:
            signs = [1.0] * (1 << self._bits)
            for index in marked.tolist():
                signs[index] = -1.0
            oracle = [self._on(native_gate("diagonal", self._bits, signs), list(self._index))]
        else:
            oracle = self._sign_flips(marked)
        iteration = self._circuit([*oracle, *self._gather, self._sign_of_ones, *self._spread])
        return SearchCircuit(self._start, iteration, self._index)

    @cached_property
    def _start(self) -> QuantumCircuit:
        """Prepares the uniform superposition of the n rows."""
        return self._circuit([self._flip_bits((1 << self._bits) - 1), *self._spread])

    def _sign_flips(self, marked: Indices) -> list[CircuitInstruction]:
        """Bring each mark to all ones in turn, flip the sign there, and put everything back."""
        ones = (1 << self._bits) - 1
        instructions = []
        for at, index in pairwise([ones, *marked.tolist(), ones]):
            if at != index:
                instructions.append(self._flip_bits(at ^ index))
            instructions.append(self._sign_of_ones)
        return instructions[:-1]

    @cached_property
    def _rotations(self) -> list[tuple[float, list[int]]]:
        """Angles of RY, with their controls and target, that gather the superposition.

        Once the lower bits are gathered, every pair of values of a bit has equal amplitudes, but
        for the pair that holds the last row. No index past that row has an amplitude, so the ones
        among its higher bits are enough to pick that pair out.
        """
        last, rotations = self._n - 1, []
        for bit in range(self._bits):
            gathered = list(range(min(bit, _MOST_CONTROLS)))
            rotations.append((math.pi / 2, [*gathered, bit]))
            if rest := self._n % (2 << bit):
                low, high = min(rest, 1 << bit), max(0, rest - (1 << bit))
                angle = 2 * math.atan2(low**0.5, high**0.5) - math.pi / 2
                ones = [k for k in range(bit + 1, self._bits) if last >> k & 1]
                rotations.append((angle, [*gathered, *ones, bit]))
        return rotations

    @cached_property
    def _gather(self) -> list[CircuitInstruction]:
        return [self._rotation(angle, qubits) for angle, qubits in self._rotations]

    @cached_property
    def _spread(self) -> list[CircuitInstruction]:
        return [self._rotation(-angle, qubits) for angle, qubits in reversed(self._rotations)]

    @cached_property
    def _sign_of_ones(self) -> CircuitInstruction:
        return self._on(Gate("mcz", self._bits, []), list(self._index))

    def _rotation(self, angle: float, qubits: list[int]) -> CircuitInstruction:
        return self._on(Gate("mcry" if len(qubits) > 1 else "ry", len(qubits), [angle]), qubits)

    def _flip_bits(self, mask: int) -> CircuitInstruction:
        return self._on(_all_x(mask.bit_count()), [k for k in self._index if mask >> k & 1])

    def _on(self, gate: Gate, qubits: list[int]) -> CircuitInstruction:
        return CircuitInstruction(gate, [self._empty.qubits[qubit] for qubit in qubits])

    def _circuit(self, instructions: list[CircuitInstruction]) -> QuantumCircuit:
        circuit = self._empty.copy_empty_like()
        for instruction in instructions:
            circuit._append(instruction)
        return circuit


def native_gate(name: str, qubits: int, parameters: Iterable[Any]) -> Gate:
    """One of Aer's own gates. Qiskit's classes take longer to check a table than Aer to run it."""
    gate = Gate(name, qubits, [])
    gate.params.extend(parameters)
    return gate


@cache
def _all_x(bits: int) -> Gate:
    return PauliGate("X" * bits)
