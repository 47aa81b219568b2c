"""Amplitude amplification over the index register (Brassard et al., quant-ph/0005055)."""

from collections.abc import Iterable

from qiskit.circuit import AncillaRegister, ClassicalRegister, Gate, QuantumCircuit, QuantumRegister

from qclarkson.circuits.folding import index_width
from qclarkson.circuits.lookup import row_set
from qclarkson.problem.inputs import parse_count


def diffusion(bits: int) -> QuantumCircuit:
    """The reflection about the uniform superposition, up to a global sign."""
    index = QuantumRegister(parse_count(bits, "bits", least=1), "index")
    circuit = QuantumCircuit(index, name="diffusion")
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


def grover_iteration(oracle: QuantumCircuit, excluded: Iterable[int] = ()) -> QuantumCircuit:
    """Flip the sign of the marked rows that aren't excluded, then reflect. One oracle call.

    The flag starts and ends at zero. During the oracle it is |-> for a row that is still wanted,
    which kicks back the sign, and |+> for an excluded one, which the oracle can't change.
    """
    bits = index_width(oracle)
    found = row_set(bits, excluded)
    circuit = QuantumCircuit(*oracle.qregs, name="grover")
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
    circuit.append(_boxed(diffusion(bits)), range(bits))
    return circuit


def amplification_circuit(
    oracle: QuantumCircuit, iterations: int, excluded: Iterable[int] = (), *, measure: bool = True
) -> QuantumCircuit:
    """A uniform superposition of indices, Grover iterations, and a measurement into "row".

    With t of the N indices marked and not excluded, it gives one of them with probability
    sin^2((2 iterations + 1) theta), where sin^2(theta) = t / N.
    """
    iteration = grover_iteration(oracle, excluded)
    circuit = iteration.copy_empty_like("search")
    index = circuit.qregs[0]
    circuit.h(index)
    for _ in range(parse_count(iterations, "iterations", least=0)):
        circuit.compose(iteration, inplace=True, copy=False)
    if measure:
        row = ClassicalRegister(index.size, "row")
        circuit.add_register(row)
        circuit.measure(index, row)
    return circuit


def _boxed(circuit: QuantumCircuit) -> Gate:
    """Unlike `to_gate`, this keeps the register names and leaves lazy definitions unbuilt."""
    gate = Gate(circuit.name, circuit.num_qubits, [])
    gate.definition = circuit
    return gate
