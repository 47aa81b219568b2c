"""The base of all classical reversible blocks: gates made of X, CX and Toffoli alone."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from itertools import accumulate
from typing import NamedTuple, TypeAlias, TypeGuard

from qiskit.circuit import AncillaRegister, Gate, QuantumCircuit, QuantumRegister
from qiskit.circuit.library import CCXGate, CXGate, XGate

_NOT_GATES = {1: XGate(), 2: CXGate(), 3: CCXGate()}


class Call(NamedTuple):
    """A block applied to some qubits."""

    gate: Gate
    qubits: Sequence[int]


# A plain tuple is a NOT on its last qubit, controlled by the others.
Step: TypeAlias = Call | tuple[int, ...]


class ReversibleGate(Gate):
    """A block with named registers, little-endian, whose instructions are listed by `steps`.

    The Qiskit definition is those steps, built on first use, since a lookup can have millions.
    """

    ancillas: frozenset[str] = frozenset({"work"})
    self_inverse = False
    has_definition = False

    def __init__(self, name: str, registers: Mapping[str, int]) -> None:
        ends = list(accumulate(registers.values()))
        self.registers = {
            register: range(end - size, end)
            for (register, size), end in zip(registers.items(), ends, strict=True)
        }
        super().__init__(name, ends[-1], [])

    def steps(self) -> Iterable[Step]:
        raise NotImplementedError

    def circuit(self) -> QuantumCircuit:
        """A new circuit of this block's steps, on its named registers."""
        circuit = QuantumCircuit(
            *(
                (AncillaRegister if name in self.ancillas else QuantumRegister)(len(qubits), name)
                for name, qubits in self.registers.items()
                if qubits
            ),
            name=self.name,
        )
        wires = list(circuit.qubits)
        for step in self.steps():
            gate, qubits = step if isinstance(step, Call) else (_NOT_GATES[len(step)], step)
            circuit._append(gate, [wires[qubit] for qubit in qubits], [])
        return circuit

    def gate_counts(self) -> Counter[str]:
        """How many x, cx and ccx gates the block comes to, with every uncomputation unitary."""
        counts: Counter[str] = Counter()
        for step in self.steps():
            if isinstance(step, Call):
                counts += step.gate.gate_counts()
            else:
                counts[_NOT_GATES[len(step)].name] += 1
        return counts

    def inverse(self, annotated: bool = False) -> Gate:
        return self if self.self_inverse else Inverse(self)

    @property
    def definition(self) -> QuantumCircuit:
        return super().definition

    @definition.setter
    def definition(self, circuit: QuantumCircuit | None) -> None:
        self.has_definition = circuit is not None
        Gate.definition.fset(self, circuit)

    def _define(self) -> None:
        self.definition = self.circuit()


class Predicate(ReversibleGate):
    """|v>|z>|0> -> |v>|z xor f(v)>|0>, on some input registers, "flag", and then ancillas.

    Folding checks that, and runs a predicate only once on the same inputs.
    """

    self_inverse = True


class Inverse(ReversibleGate):
    """A block's steps, each undone, in reverse order."""

    def __init__(self, gate: ReversibleGate) -> None:
        sizes = {name: len(qubits) for name, qubits in gate.registers.items()}
        super().__init__(f"{gate.name}_dg", sizes)
        self.ancillas = gate.ancillas
        self._gate = gate

    def steps(self) -> Iterable[Step]:
        return undo(list(self._gate.steps()))

    def inverse(self, annotated: bool = False) -> Gate:
        return self._gate


def undo(steps: Sequence[Step]) -> list[Step]:
    """The steps that uncompute these."""
    return [
        Call(step.gate.inverse(), step.qubits) if isinstance(step, Call) else step
        for step in reversed(steps)
    ]


def is_lazy(gate: Gate) -> TypeGuard[ReversibleGate]:
    """Whether `steps` is what runs. A definition that has been built may have been edited since."""
    return isinstance(gate, ReversibleGate) and not gate.has_definition


def circuit_steps(circuit: QuantumCircuit) -> Iterable[Step]:
    """Any circuit's instructions as steps, on qubits that are numbered from zero."""
    numbers = {qubit: number for number, qubit in enumerate(circuit.qubits)}
    for instruction in circuit.data:
        qubits = tuple(numbers[qubit] for qubit in instruction.qubits)
        plain = instruction.name in ("x", "cx", "ccx")
        yield qubits if plain else Call(instruction.operation, qubits)
