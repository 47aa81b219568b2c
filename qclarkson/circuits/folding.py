"""Folding: run a reversible circuit on every index at once, to get its exact action on the index.

Each qubit is a bit plane, so one gate is one or two operations on integers of 2^bits bits.
"""

from collections.abc import Iterable, Sequence
from typing import Any, NoReturn
from weakref import ref

from qiskit.circuit import ControlledGate, Gate, QuantumCircuit

from qclarkson.circuits.lookup import Lookup
from qclarkson.circuits.oracles import IndexOracle
from qclarkson.circuits.planes import index_planes, set_bits
from qclarkson.circuits.reversible import Call, ReversibleGate, Step
from qclarkson.errors import InputError
from qclarkson.problem.matrices import Indices


def marked_rows(oracle: QuantumCircuit) -> Indices:
    """The indices whose flag this circuit flips, found by running its instructions on all of them.

    The circuit's first register is the index and its next qubit the flag. It is refused unless it
    is classical and reversible, restores the index, and returns every ancilla to zero.
    """
    return set_bits(Folder(index_width(oracle)).fold(oracle))


def index_width(oracle: QuantumCircuit) -> int:
    names = [register.name for register in getattr(oracle, "qregs", ())[:2]]
    if names != ["index", "flag"] or oracle.qregs[1].size != 1:
        raise InputError('an oracle is a circuit whose first registers are "index" and "flag"')
    return int(oracle.qregs[0].size)


class _Flag:
    """The flag's plane. Phase kickback needs the flag to be a target only, so reading it fails."""

    def __init__(self) -> None:
        self.plane = 0

    def __ixor__(self, flips: Any) -> "_Flag":
        self.plane ^= flips
        return self

    def _refuse(self, _: Any) -> NoReturn:
        raise InputError("the oracle uses its flag qubit as a control")

    __and__ = __rand__ = __rxor__ = _refuse


class Folder:
    """Folds oracles over one index register, and remembers those that it has already run."""

    def __init__(self, bits: int) -> None:
        self._index = list(index_planes(bits))
        self._ones = (1 << (1 << bits)) - 1
        # By id, since comparing two gates would build their definitions.
        self._folded: dict[int, tuple[ref[Gate], int]] = {}

    def fold(self, oracle: QuantumCircuit | Gate) -> int:
        """The plane of the indices that the oracle marks."""
        known = self._folded.get(id(oracle))
        if known and known[0]() is oracle:
            return known[1]
        bits, flag = len(self._index), _Flag()
        planes: list[Any] = [*self._index, flag] + [0] * (oracle.num_qubits - bits - 1)
        if isinstance(oracle, QuantumCircuit):
            self._run(_circuit_steps(oracle), planes)
        else:
            self._apply(oracle, planes)
        for qubit, plane in enumerate(planes):
            if qubit != bits and (wrong := plane ^ (self._index[qubit] if qubit < bits else 0)):
                what = "changes index" if qubit < bits else "does not clear ancilla"
                raise InputError(f"the oracle {what} qubit {qubit} at index {set_bits(wrong)[0]}")
        if isinstance(oracle, IndexOracle):
            key, folded = id(oracle), self._folded
            folded[key] = (ref(oracle, lambda _: folded.pop(key, None)), flag.plane)
        return flag.plane

    def _run(self, steps: Iterable[Any], planes: list[Any]) -> None:
        ones = self._ones
        for step in steps:
            if type(step) is Call:
                local = [planes[qubit] for qubit in step.qubits]
                if isinstance(step.gate, IndexOracle) and self._starts_clean(step.gate, local, 1):
                    local[len(self._index)] ^= self.fold(step.gate)
                else:
                    self._apply(step.gate, local)
                for qubit, plane in zip(step.qubits, local, strict=True):
                    planes[qubit] = plane
                continue
            match step:
                case (control, target):
                    planes[target] ^= planes[control]
                case (first, second, target):
                    planes[target] ^= planes[first] & planes[second]
                case (target,):
                    planes[target] ^= ones

    def _apply(self, gate: Gate, planes: list[Any]) -> None:
        # A definition that has been built may have been edited, so from then on it is what runs.
        if isinstance(gate, ReversibleGate) and gate._definition is None:
            if isinstance(gate, Lookup) and self._starts_clean(gate, planes, len(gate.planes)):
                for qubit, plane in zip(gate.registers["data"], gate.planes, strict=True):
                    planes[qubit] ^= plane
            else:
                self._run(gate.steps(), planes)
        elif isinstance(gate, ControlledGate) and gate.base_gate.name == "x":
            active = self._ones
            for k in range(gate.num_ctrl_qubits):
                active &= planes[k] if gate.ctrl_state >> k & 1 else self._ones & ~planes[k]
            planes[gate.num_ctrl_qubits] ^= active
        elif gate.name not in ("barrier", "id"):
            if gate.definition is None or gate.definition.global_phase:
                raise InputError(
                    f'can\'t fold "{gate.name}": it is not a classical reversible gate'
                )
            self._run(_circuit_steps(gate.definition), planes)

    def _starts_clean(self, gate: ReversibleGate, planes: Sequence[Any], outputs: int) -> bool:
        """Whether the gate gets the untouched index, and zeros in all qubits after its outputs."""
        bits = len(self._index)
        return (
            len(gate.registers["index"]) == bits
            and planes[:bits] == self._index
            and not any(planes[bits + outputs :])
        )


def _circuit_steps(circuit: QuantumCircuit) -> Iterable[Step]:
    positions = {qubit: position for position, qubit in enumerate(circuit.qubits)}
    for instruction in circuit.data:
        qubits = tuple(positions[qubit] for qubit in instruction.qubits)
        plain = instruction.name in ("x", "cx", "ccx")
        yield qubits if plain else Call(instruction.operation, qubits)
