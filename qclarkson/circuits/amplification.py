"""Amplitude amplification over the index register (Brassard et al., quant-ph/0005055)."""

from collections.abc import Iterable, Sequence
from itertools import pairwise

import numpy as np
from qiskit.circuit import (
    AncillaQubit,
    AncillaRegister,
    ClassicalRegister,
    Gate,
    QuantumCircuit,
    QuantumRegister,
)
from qiskit.circuit.library import DiagonalGate, MCXGate, XGate
from qiskit.circuit.library.data_preparation import UniformSuperpositionGate

from qclarkson.circuits.blocks.bit_planes import set_bits
from qclarkson.circuits.blocks.lookup import row_set
from qclarkson.circuits.folding import Folder, index_width
from qclarkson.problem.inputs import parse_count

# Beyond this many, a simulator applies one diagonal sooner than a gate for each mark.
_MOST_LISTED_MARKS = 64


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
        circuit.compose(sign_flips_at(index.size, [0]), inplace=True)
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


def grover_iteration(
    oracle: QuantumCircuit, excluded: Iterable[int] = (), *, rows: int | None = None
) -> QuantumCircuit:
    """Flip the sign of the marked rows that aren't excluded, then reflect. One oracle call.

    The flag starts and ends at zero. `rows` is as for `diffusion`.
    """
    circuit = _kickback(oracle, excluded)
    circuit.name = "grover"
    bits = index_width(oracle)
    circuit.append(_boxed(diffusion(bits, rows=rows)), range(bits))
    return circuit


def amplification_circuit(
    oracle: QuantumCircuit,
    iterations: int,
    excluded: Iterable[int] = (),
    *,
    measure: bool = True,
    rows: int | None = None,
) -> QuantumCircuit:
    """A uniform superposition of indices, Grover iterations, and a measurement into "row".

    The superposition is over N = `rows` indices, or by default over all that the register holds.
    With t of them marked and not excluded, it gives one of those with probability
    sin^2((2 iterations + 1) theta), where sin^2(theta) = t / N. With `measure` False, the circuit
    ends before the measurement.
    """
    return _repeated(grover_iteration(oracle, excluded, rows=rows), iterations, rows, measure)


def phase_oracle(
    oracle: QuantumCircuit, excluded: Iterable[int] = (), *, folded: bool = True
) -> QuantumCircuit:
    """|i> -> -|i> for the rows that `oracle` marks, less the `excluded`: what Qiskit expects.

    With `folded`, it acts on the register "index" alone, and lists the marks that the oracle's
    gates give. Otherwise it holds every gate of the oracle, and all other qubits are ancillas,
    which must start at zero.
    """
    bits = index_width(oracle)
    if folded:
        folder = Folder(bits)
        marks = folder.fold(oracle) & ~folder.fold(row_set(bits, excluded))
        return sign_flips_at(bits, set_bits(marks).tolist())
    whole = _kickback(oracle, excluded)
    # Qiskit's `grover_operator` reflects about every qubit that isn't declared an ancilla.
    registers = [AncillaRegister(register.size, register.name) for register in whole.qregs[1:]]
    circuit = QuantumCircuit(whole.qregs[0], *registers, name="phase_oracle")
    circuit.add_bits([AncillaQubit() for _ in range(whole.num_qubits - circuit.num_qubits)])
    circuit.compose(whole, inplace=True, copy=False)
    return circuit


def folded_search(
    oracle: QuantumCircuit, iterations: int, excluded: Iterable[int], rows: int | None
) -> QuantumCircuit:
    """`amplification_circuit` on the index register alone, with the same distribution."""
    iteration = phase_oracle(oracle, excluded)
    iteration.compose(diffusion(iteration.num_qubits, rows=rows), inplace=True)
    return _repeated(iteration, iterations, rows, measure=True)


def sign_flips_at(bits: int, marked: Sequence[int]) -> QuantumCircuit:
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
    for k, (previous, row) in enumerate(pairwise([ones, *marked, ones])):
        if moved := [qubit for bit, qubit in enumerate(index) if (previous ^ row) >> bit & 1]:
            circuit.x(moved)
        if k == len(marked):
            break
        circuit.h(target)
        circuit.append(MCXGate(len(controls)) if controls else XGate(), index)
        circuit.h(target)
    return circuit


def _kickback(oracle: QuantumCircuit, excluded: Iterable[int]) -> QuantumCircuit:
    """The oracle as signs, on its own registers.

    During the oracle the flag is |-> for a row that is still wanted, which kicks back the sign,
    and |+> for an excluded one, which the oracle can't change.
    """
    bits = index_width(oracle)
    found = row_set(bits, excluded)
    circuit = QuantumCircuit(*oracle.qregs)
    circuit.add_bits(oracle.qubits[circuit.num_qubits :])
    if any(found.planes) and found.num_qubits > circuit.num_qubits:
        circuit.add_register(AncillaRegister(found.num_qubits - circuit.num_qubits, "spare"))
    flag = circuit.qubits[bits]
    prepare = circuit.copy_empty_like()
    prepare.x(flag)
    if any(found.planes):
        prepare.append(found, circuit.qubits[: found.num_qubits])
    prepare.h(flag)
    circuit.compose(prepare, inplace=True)
    circuit.append(_boxed(oracle), range(oracle.num_qubits))
    circuit.compose(prepare.inverse(), inplace=True)
    return circuit


def _repeated(
    iteration: QuantumCircuit, iterations: int, rows: int | None, measure: bool
) -> QuantumCircuit:
    circuit = iteration.copy_empty_like("search")
    index = circuit.qregs[0]
    circuit.compose(uniform_superposition(index.size, rows), index, inplace=True)
    for _ in range(parse_count(iterations, "iterations", least=0)):
        circuit.compose(iteration, inplace=True, copy=False)
    if measure:
        row = ClassicalRegister(index.size, "row")
        circuit.add_register(row)
        circuit.measure(index, row)
    return circuit


def _row_count(bits: int, rows: int | None) -> int:
    return 1 << bits if rows is None else parse_count(rows, "rows", least=1, most=1 << bits)


def _boxed(circuit: QuantumCircuit) -> Gate:
    """Unlike `to_gate`, this keeps the register names and leaves lazy definitions unbuilt."""
    gate = Gate(circuit.name, circuit.num_qubits, [])
    gate.definition = circuit
    return gate
