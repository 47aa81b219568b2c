"""The one description of a search, and the builders of its parts.

Every simulator, every device and `replay` take a `SearchCircuit`. The method is amplitude
amplification over the index register (Brassard et al., quant-ph/0005055).
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from qiskit.circuit import AncillaRegister, ClassicalRegister, Gate, QuantumCircuit, QuantumRegister
from qiskit.circuit.library.data_preparation import UniformSuperpositionGate

from qclarkson.circuits.blocks.lookup import row_set
from qclarkson.circuits.blocks.sign_flips import device_sign_flips, sign_flips
from qclarkson.circuits.folding import index_width
from qclarkson.problem.inputs import parse_count


@dataclass(frozen=True, eq=False)
class SearchCircuit:
    """A search: a start, one Grover iteration, and the qubits to measure."""

    start: QuantumCircuit  # prepares the superposition, on the first qubits of `iteration`
    iteration: QuantumCircuit
    index: Sequence[int]  # lowest bit first

    @classmethod
    def of_flag_oracle(
        cls, oracle: QuantumCircuit, excluded: Iterable[int] = (), rows: int | None = None
    ) -> "SearchCircuit":
        """For an oracle that flips a flag, over the first `rows` indices or over all."""
        bits, iteration = index_width(oracle), kickback(oracle, excluded)
        iteration.name = "grover"
        iteration.append(_boxed(diffusion(bits, rows=rows)), range(bits))
        return cls(uniform_superposition(bits, rows), iteration, range(bits))

    @classmethod
    def of_phase_oracle(
        cls, oracle: QuantumCircuit, bits: int, rows: int | None = None
    ) -> "SearchCircuit":
        """For an oracle that flips signs, whose first `bits` qubits are the index."""
        iteration = oracle.copy("grover")
        iteration.compose(diffusion(bits, rows=rows), range(bits), inplace=True)
        return cls(uniform_superposition(bits, rows), iteration, range(bits))

    @classmethod
    def for_device(cls, oracle: QuantumCircuit, bits: int) -> "SearchCircuit":
        """For a phase oracle, in few two-qubit gates: over all indices, and with ancillas."""
        reflection = device_sign_flips(bits, np.array([(1 << bits) - 1]))
        iteration = QuantumCircuit(max(oracle.num_qubits, reflection.num_qubits), name="grover")
        iteration.compose(oracle, range(oracle.num_qubits), inplace=True)
        iteration.ry(math.pi / 2, range(bits))
        iteration.compose(reflection, range(reflection.num_qubits), inplace=True)
        iteration.ry(-math.pi / 2, range(bits))
        return cls(uniform_superposition(bits), iteration, range(bits))

    def circuit(self, iterations: int, measure: bool = True) -> QuantumCircuit:
        """The start, the iterations, and a measurement into the register "row"."""
        circuit = self.iteration.copy_empty_like("search")
        circuit.global_phase = 0
        circuit.compose(self.start, range(self.start.num_qubits), inplace=True)
        for _ in range(parse_count(iterations, "iterations", least=0)):
            circuit.compose(self.iteration, inplace=True, copy=False)
        if measure:
            row = ClassicalRegister(len(self.index), "row")
            circuit.add_register(row)
            circuit.measure(self.index, row)
        return circuit


def uniform_superposition(bits: int, rows: int | None = None) -> QuantumCircuit:
    """Takes |0> to the uniform superposition of the indices below `rows`, or of all of them.

    Unless `rows` is a power of two this takes O(bits) two-qubit gates (Shukla and Vedula,
    arXiv:2306.11747).
    """
    circuit = QuantumCircuit(QuantumRegister(bits, "index"), name="uniform")
    rows = _row_count(bits, rows)
    if rows > 1:
        circuit.compose(UniformSuperpositionGate(rows, bits).definition, inplace=True)
    return circuit


def diffusion(bits: int, *, rows: int | None = None) -> QuantumCircuit:
    """The reflection about the uniform superposition, up to a global sign.

    The superposition is over the indices below `rows`, or by default over all 2^bits.
    """
    index = QuantumRegister(parse_count(bits, "bits", least=1), "index")
    circuit = QuantumCircuit(index, name="diffusion")
    if _row_count(index.size, rows) < 1 << index.size:
        uniform = uniform_superposition(index.size, rows)
        circuit.compose(uniform.inverse(), inplace=True)
        circuit.compose(sign_flips(index.size, np.array([0])), inplace=True)
        circuit.compose(uniform, inplace=True)
        return circuit
    *controls, target = index
    if not controls:
        circuit.x(target)
        return circuit
    circuit.h(controls)
    circuit.x(controls)
    # On the target, H X H before and after the multi-controlled X comes to Z.
    circuit.z(target)
    circuit.mcx(controls, target)
    circuit.z(target)
    circuit.x(controls)
    circuit.h(controls)
    return circuit


def kickback(oracle: QuantumCircuit, excluded: Iterable[int]) -> QuantumCircuit:
    """The oracle as signs, on its own registers.

    During the oracle the flag is |-> for a row that is still wanted, which kicks back the sign,
    and |+> for an excluded one, which the oracle can't change.
    """
    bits = index_width(oracle)
    found = row_set(bits, excluded)
    circuit = QuantumCircuit(*oracle.qregs)
    circuit.add_bits(oracle.qubits[circuit.num_qubits :])
    if any(found.truth_tables) and found.num_qubits > circuit.num_qubits:
        circuit.add_register(AncillaRegister(found.num_qubits - circuit.num_qubits, "spare"))
    flag = circuit.qubits[bits]
    prepare = circuit.copy_empty_like()
    prepare.x(flag)
    if any(found.truth_tables):
        prepare.append(found, circuit.qubits[: found.num_qubits])
    prepare.h(flag)
    circuit.compose(prepare, inplace=True)
    circuit.append(_boxed(oracle), range(oracle.num_qubits))
    circuit.compose(prepare.inverse(), inplace=True)
    return circuit


def _row_count(bits: int, rows: int | None) -> int:
    return 1 << bits if rows is None else parse_count(rows, "rows", least=1, most=1 << bits)


def _boxed(circuit: QuantumCircuit) -> Gate:
    """Unlike `to_gate`, this keeps the register names and leaves lazy definitions unbuilt."""
    gate = Gate(circuit.name, circuit.num_qubits, [])
    gate.definition = circuit
    return gate
