"""A Qiskit circuit as the calls of qblaze's simulator, one for each of its gates."""

import math
from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import Any, TypeAlias

from qblaze import Simulator
from qiskit.circuit import ControlledGate, Gate, QuantumCircuit
from qiskit.synthesis import OneQubitEulerDecomposer

from qclarkson.circuits.blocks.lookup import Lookup
from qclarkson.circuits.blocks.reversible import Call, Step, circuit_steps, is_lazy
from qclarkson.deadline import stop_if_late
from qclarkson.errors import InputError

# A method of the simulator, and its arguments.
Instruction: TypeAlias = tuple[Callable[..., None], tuple[Any, ...]]

_NOT_GATES: dict[int, Callable[..., None]] = {1: Simulator.x, 2: Simulator.cx, 3: Simulator.ccx}
_SAME_NAME: dict[str, Callable[..., None]] = {
    "h": Simulator.h,
    "z": Simulator.z,
    "swap": Simulator.swap,
    "cswap": Simulator.cswap,
}
# The simulator queues its gates. Emptying the queue this often lets a time limit or Ctrl-C act.
_QUEUED_GATES = 1 << 15
_MOST_SUPERPOSED_QUBITS = 26
_KEPT_TABLES = 3


class Translator:
    """Keeps what it has translated, since a lookup can have a million gates."""

    def __init__(self) -> None:
        # Keyed by the gate's id and qubits, since comparing two gates would build their
        # definitions.
        self._known: dict[tuple[int, tuple[int, ...]], tuple[Any, list[Instruction]]] = {}
        self._tables: dict[Hashable, list[Step]] = {}

    def forget_blocks(self) -> None:
        """Clear the cache for a new oracle, but keep the latest tables, which it may share."""
        self._known, self._tables = {}, dict(list(self._tables.items())[-_KEPT_TABLES:])

    def instructions(self, circuit: QuantumCircuit) -> list[Instruction]:
        if circuit.num_qubits > (most := Simulator.max_qubit_count() - 32):
            raise InputError(
                f'backend "sparse" takes at most {most:,} qubits, and this search has '
                f'{circuit.num_qubits:,}; use fewer bits, or backend="aer"'
            )
        return self._steps(circuit_steps(circuit), range(circuit.num_qubits))

    def _steps(self, steps: Iterable[Step], wires: Sequence[int]) -> list[Instruction]:
        instructions: list[Instruction] = []
        wire, moved = wires.__getitem__, {}
        for step in steps:
            if isinstance(step, Call):
                key = id(step.gate), tuple(map(wire, step.qubits))
                if key not in self._known:
                    self._known[key] = step.gate, self._gate(step.gate, key[1])
                instructions += self._known[key][1]
                continue
            if step not in moved:
                moved[step] = _NOT_GATES[len(step)], tuple(map(wire, step))
            instructions.append(moved[step])
        return instructions

    def _gate(self, gate: Any, qubits: tuple[int, ...]) -> list[Instruction]:
        if is_lazy(gate) and isinstance(gate, Lookup):
            steps = self._tables.pop(gate.contents, None) or list(gate.steps())
            self._tables[gate.contents] = steps
            return self._steps(steps, qubits)
        if is_lazy(gate):
            return self._steps(gate.steps(), qubits)
        if gate.name in ("barrier", "delay", "id", "global_phase"):
            return []
        if gate.base_class is not Gate and gate.name in _SAME_NAME:
            return [(_SAME_NAME[gate.name], qubits)]
        if isinstance(gate, ControlledGate) and gate.num_qubits == gate.num_ctrl_qubits + 1:
            controls = [(q, bool(gate.ctrl_state >> k & 1)) for k, q in enumerate(qubits[:-1])]
            if gate.base_gate.name == "x":
                return [(Simulator.mcx, (controls, qubits[-1]))]
            if gate.base_gate.name in ("z", "p"):
                angle = float(gate.params[0]) if gate.params else math.pi
                return [(Simulator.mcphase, ([*controls, (qubits[-1], True)], angle))]
        if gate.num_qubits == 1 and hasattr(gate, "__array__"):
            angles = OneQubitEulerDecomposer("U").angles(gate.to_matrix())
            return [(Simulator.u3, (*qubits, *map(float, angles)))]
        if getattr(gate, "definition", None) is None:
            raise InputError(f'the gate "{gate.name}" has no definition, so it can\'t be simulated')
        return self._steps(circuit_steps(gate.definition), qubits)


def apply(simulator: Simulator, instructions: Sequence[Instruction]) -> None:
    for start in range(0, len(instructions), _QUEUED_GATES):
        stop_if_late()
        for method, arguments in instructions[start : start + _QUEUED_GATES]:
            method(simulator, *arguments)
        simulator.flush()


def require_sparse_state(oracle: Iterable[Instruction], index_bits: int) -> None:
    """Refuse an oracle that would fill the memory by putting many ancillas in superposition.

    An oracle uncomputes, so of the gates that mix a qubit's values, every other one undoes that.
    """
    superposed: set[int] = set()
    for method, arguments in oracle:
        if method is Simulator.h or (method is Simulator.u3 and abs(math.sin(arguments[1])) > 1e-9):
            superposed ^= {arguments[0]}
            if index_bits + len(superposed) > _MOST_SUPERPOSED_QUBITS:
                raise InputError(
                    f'backend "sparse" takes at most {_MOST_SUPERPOSED_QUBITS} qubits in '
                    "superposition, and this oracle has more; use X and controlled X gates, or "
                    'backend="aer-gates"'
                )
