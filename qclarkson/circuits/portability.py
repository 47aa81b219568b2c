"""Circuits made of Qiskit's own classes alone, so that they load where qclarkson isn't."""

from collections.abc import Hashable
from itertools import chain, count

from qiskit.circuit import Gate, Instruction, QuantumCircuit

from qclarkson.circuits.counting import is_block


def portable(circuit: QuantumCircuit) -> QuantumCircuit:
    """A copy in which each block is a plain `Gate` with a definition, for OpenQASM 3 or QPY.

    Equal blocks share one definition, and unequal ones get different names. It builds every gate,
    so look at `gate_counts` first.
    """
    return _Copier().circuit(circuit, circuit.copy_empty_like())


class _Copier:
    def __init__(self) -> None:
        self._by_id: dict[int, tuple[Instruction, Gate]] = {}
        self._by_content: dict[Hashable, Gate] = {}
        self._names: set[str] = set()

    def circuit(self, source: QuantumCircuit, copy: QuantumCircuit) -> QuantumCircuit:
        wires = dict(zip(source.qubits, copy.qubits, strict=True))
        for instruction in source.data:
            operation = instruction.operation
            if isinstance(operation, Gate) and is_block(operation):
                operation = self._block(operation)
            copy._append(operation, [wires[q] for q in instruction.qubits], instruction.clbits)
        return copy

    def _block(self, block: Gate) -> Gate:
        if id(block) not in self._by_id:
            source = block.definition
            empty = QuantumCircuit(block.num_qubits, global_phase=source.global_phase)
            self._by_id[id(block)] = block, self._shared(block.name, self.circuit(source, empty))
        return self._by_id[id(block)][1]

    def _shared(self, name: str, body: QuantumCircuit) -> Gate:
        steps = tuple((step.name, step.qubits, str(step.params)) for step in body.data)
        content = name, body.num_qubits, body.global_phase, steps
        if content not in self._by_content:
            candidates = chain([name], (f"{name}_{number}" for number in count(2)))
            body.name = next(free for free in candidates if free not in self._names)
            self._names.add(body.name)
            self._by_content[content] = Gate(body.name, body.num_qubits, [])
            self._by_content[content].definition = body
        return self._by_content[content]
