"""A user's own oracle: asking for its circuit, checking its layout, and making it a block."""

from collections.abc import Iterable
from typing import Any

from qiskit.circuit import Gate, Instruction, QuantumCircuit, QuantumRegister

from qclarkson.circuits.blocks.reversible import Call, Predicate, Step
from qclarkson.circuits.blocks.truth_tables import index_bits
from qclarkson.errors import InputError
from qclarkson.problem.computed.rows import SuppliedRows
from qclarkson.problem.violation import Violation


class SuppliedOracle(Predicate):
    """A user's circuit, as a block."""

    def __init__(self, circuit: QuantumCircuit) -> None:
        bits = circuit.qregs[0].size
        self._gate = Gate("supplied", circuit.num_qubits, [])
        self._gate.definition = circuit
        scratch = circuit.num_qubits - bits - 1
        super().__init__("feasibility", {"index": bits, "flag": 1, "work": scratch})

    def steps(self) -> Iterable[Step]:
        return [Call(self._gate, range(self.num_qubits))]


def supplied_circuit(rows: SuppliedRows, violation: Violation) -> QuantumCircuit:
    """The user's oracle for this question.

    With no `ray_oracle`, every row is marked for a ray: rows are then read until one cuts it.
    """
    bits, source = index_bits(rows.n), rows.source
    if not violation.ray:
        return checked_layout(source.oracle(violation.x.copy(), violation.eps), "oracle", bits)
    if hasattr(source, "ray_oracle"):
        return checked_layout(source.ray_oracle(violation.x.copy()), "ray_oracle", bits)
    circuit = QuantumCircuit(QuantumRegister(bits, "index"), QuantumRegister(1, "flag"))
    circuit.x(bits)
    return circuit


def checked_layout(circuit: Any, name: str, bits: int) -> QuantumCircuit:
    """A copy of what the user's function `name` returned, if it has the form of an oracle."""
    if not isinstance(circuit, QuantumCircuit):
        raise InputError(f"{name} must return a QuantumCircuit, not {type(circuit).__name__}")
    layout = [(register.name, register.size) for register in circuit.qregs[:2]]
    if layout != [("index", bits), ("flag", 1)] or circuit.qubits[: bits + 1] != [
        qubit for register in circuit.qregs[:2] for qubit in register
    ]:
        raise InputError(
            f'the circuit from {name} must start with the registers "index", of {bits} qubits, '
            f'and "flag", of one, but it starts with {layout}'
        )
    if circuit.num_clbits or circuit.num_parameters or not _has_only_gates(circuit):
        raise InputError(
            f"the circuit from {name} must be unitary, with no classical bits, resets, control "
            "flow or unbound parameters"
        )
    return circuit.copy()


def _has_only_gates(circuit: QuantumCircuit) -> bool:
    """A circuit that was appended as an instruction may hide a reset, as `initialize` does."""
    return all(
        operation.definition is not None and _has_only_gates(operation.definition)
        for operation in (instruction.operation for instruction in circuit.data)
        if isinstance(operation, Instruction)
        and not isinstance(operation, Gate)
        and operation.name not in ("barrier", "delay")
    )
