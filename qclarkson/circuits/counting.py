"""How many gates a circuit comes to, without building its blocks' definitions."""

from collections import Counter

from qiskit.circuit import Instruction, QuantumCircuit

from qclarkson.circuits.blocks.reversible import Call, ReversibleGate, is_lazy


def gate_counts(circuit: QuantumCircuit) -> Counter[str]:
    """Qiskit's gates in the circuit by name, with all blocks opened and uncomputation unitary."""
    return _Counter().circuit(circuit)


def is_block(operation: Instruction) -> bool:
    """Whether this is a named sub-circuit, and not one of Qiskit's own gates."""
    if isinstance(operation, ReversibleGate):
        return True
    plain = operation.base_class.__name__ in ("Gate", "Instruction")
    return plain and operation.definition is not None


class _Counter:
    """Counts a block once, however often it or its inverse is applied."""

    def __init__(self) -> None:
        # By id, since comparing two gates would build their definitions.
        self._known: dict[int, tuple[Instruction, Counter[str]]] = {}

    def circuit(self, circuit: QuantumCircuit) -> Counter[str]:
        counts: Counter[str] = Counter()
        for instruction in circuit.data:
            operation = instruction.operation
            counts.update(self._block(operation) if is_block(operation) else [operation.name])
        return counts

    def _block(self, gate: Instruction) -> Counter[str]:
        if id(gate) not in self._known:
            self._known[id(gate)] = gate, self._open(gate)
        return self._known[id(gate)][1]

    def _open(self, gate: Instruction) -> Counter[str]:
        if not is_lazy(gate):
            return self.circuit(gate.definition)
        if gate.name.endswith("_dg"):
            return self._block(gate.inverse())
        if type(gate).gate_counts is not ReversibleGate.gate_counts:
            return gate.gate_counts()
        counts: Counter[str] = Counter()
        for step in gate.steps():
            if isinstance(step, Call):
                counts.update(self._block(step.gate))
            else:
                counts["c" * (len(step) - 1) + "x"] += 1
        return counts
