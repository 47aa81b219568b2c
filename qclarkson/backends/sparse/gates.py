"""A Qiskit circuit as the calls of qblaze's simulator, one for each of its gates."""

import math
import os
from collections import deque
from collections.abc import Hashable, Iterable, Iterator, Sequence
from functools import cache
from itertools import groupby, starmap
from operator import itemgetter
from typing import Any, TypeAlias

from qblaze import Simulator
from qiskit.circuit import ControlledGate, Gate, QuantumCircuit
from qiskit.synthesis import OneQubitEulerDecomposer

from qclarkson.circuits.blocks.lookup import Lookup
from qclarkson.circuits.blocks.reversible import Call, Step, circuit_steps, is_lazy
from qclarkson.deadline import stop_if_late
from qclarkson.errors import InputError

# A gate: the name of the simulator's method, and its arguments.
_Applied: TypeAlias = tuple[str, tuple[Any, ...]]
# Consecutive gates of one kind: the method's name, and each gate's arguments.
Batch: TypeAlias = tuple[str, list[tuple[Any, ...]]]

# The simulator's qubit 0 is `_with_guard`'s, so a circuit's qubit q is the simulator's q + 1.
_GUARD = 0
_NOT_GATES = {1: "x", 2: "cx", 3: "ccx"}
_SAME_NAME = ("h", "z", "swap", "cswap")
# The simulator queues its gates. Emptying the queue this often lets a time limit or Ctrl-C act.
_QUEUED_GATES = 1 << 13
_MOST_SUPERPOSED_QUBITS = 26
_KEPT_TABLES = 8


class Translator:
    """Keeps what it has translated, since a lookup can have a million gates."""

    def __init__(self) -> None:
        # Keyed by the gate's id and qubits, since comparing two gates would build their
        # definitions.
        self._known: dict[tuple[int, tuple[int, ...]], tuple[Any, list[Batch]]] = {}
        self._tables: dict[Hashable, list[Batch]] = {}

    def forget_blocks(self) -> None:
        """Clear the cache for a new oracle, but keep the latest tables, which it may share."""
        self._known, self._tables = {}, dict(list(self._tables.items())[-_KEPT_TABLES:])

    def batches(self, circuit: QuantumCircuit) -> list[Batch]:
        if circuit.num_qubits > (most := Simulator.max_qubit_count() - 32):
            raise InputError(
                f'backend "sparse" takes at most {most:,} qubits, and this search has '
                f'{circuit.num_qubits:,}; use fewer bits, or backend="aer"'
            )
        return self._steps(circuit_steps(circuit), range(1, circuit.num_qubits + 1))

    def _steps(self, steps: Iterable[Step], wires: Sequence[int]) -> list[Batch]:
        batches: list[Batch] = []
        plain: list[_Applied] = []
        wire = wires.__getitem__
        for step in steps:
            if not isinstance(step, Call):
                plain.append(_not_gate(*map(wire, step)))
                continue
            key = id(step.gate), tuple(map(wire, step.qubits))
            if key not in self._known:
                self._known[key] = step.gate, self._gate(step.gate, key[1])
            batches += _batched(plain) + self._known[key][1]
            plain = []
        return batches + _batched(plain)

    def _gate(self, gate: Any, qubits: tuple[int, ...]) -> list[Batch]:
        if is_lazy(gate) and isinstance(gate, Lookup):
            key = gate.contents, qubits
            self._tables[key] = self._tables.pop(key, []) or _batched(_with_guard(gate, qubits))
            return self._tables[key]
        if is_lazy(gate):
            return self._steps(gate.steps(), qubits)
        if gate.name in ("barrier", "delay", "id", "global_phase"):
            return []
        if gate.base_class is not Gate and gate.name in _SAME_NAME:
            return [(gate.name, [qubits])]
        if isinstance(gate, ControlledGate) and gate.num_qubits == gate.num_ctrl_qubits + 1:
            controls = [(q, bool(gate.ctrl_state >> k & 1)) for k, q in enumerate(qubits[:-1])]
            if gate.base_gate.name == "x":
                return [("mcx", [(controls, qubits[-1])])]
            if gate.base_gate.name in ("z", "p"):
                angle = float(gate.params[0]) if gate.params else math.pi
                return [("mcphase", [([*controls, (qubits[-1], True)], angle)])]
        if gate.num_qubits == 1 and hasattr(gate, "__array__"):
            angles = OneQubitEulerDecomposer("U").angles(gate.to_matrix())
            return [("u3", [(*qubits, *map(float, angles))])]
        if getattr(gate, "definition", None) is None:
            raise InputError(f'the gate "{gate.name}" has no definition, so it can\'t be simulated')
        return self._steps(circuit_steps(gate.definition), qubits)


def _with_guard(lookup: Lookup, wires: Sequence[int]) -> Iterator[_Applied]:
    """The lookup's gates, with one more control that spares the simulator idle amplitudes.

    Take a run of gates that each have a control among the lower work qubits. It leaves alone the
    states in which all of those are zero, so it also maps the other states to each other. Setting
    a guard qubit on those others, controlling the run by it, and clearing it again is therefore
    the same unitary, whatever the gates are. qblaze sorts out a shared control once for the run.
    """
    work = lookup.registers["work"]
    lower = set(work[: len(work) // 2 + 1])
    any_set = [("mcx", ([(wires[q], False) for q in lower], _GUARD)), ("x", (_GUARD,))]

    @cache  # a table repeats few distinct gates many times
    def translated(step: Any) -> tuple[bool, _Applied]:
        guarded = not lower.isdisjoint(step[:-1])
        return guarded, _not_gate(*[_GUARD] * guarded, *(wires[q] for q in step))

    for guarded, run in groupby(map(translated, lookup.steps()), itemgetter(0)):
        yield from any_set * guarded
        yield from map(itemgetter(1), run)
        yield from any_set * guarded


def _not_gate(*qubits: int) -> _Applied:
    if len(qubits) in _NOT_GATES:
        return _NOT_GATES[len(qubits)], qubits
    return "mcx", ([(control, True) for control in qubits[:-1]], qubits[-1])


def _batched(gates: Iterable[_Applied]) -> list[Batch]:
    return [(name, [*map(itemgetter(1), run)]) for name, run in groupby(gates, itemgetter(0))]


def new_simulator() -> Simulator:
    threads = os.environ.get("OMP_NUM_THREADS", "")
    return Simulator(thread_count=int(threads)) if threads.isdigit() else Simulator()


def apply(simulator: Simulator, batches: Iterable[Batch]) -> None:
    queued = 0
    for name, gates in batches:
        deque(starmap(getattr(simulator, name), gates), maxlen=0)  # a loop that runs in C
        if (queued := queued + len(gates)) >= _QUEUED_GATES:
            stop_if_late()
            simulator.flush()
            queued = 0
    stop_if_late()
    simulator.flush()


def basis_states(simulator: Simulator) -> Iterator[tuple[int, complex]]:
    """The circuit's basis states that have an amplitude, each with that amplitude."""
    return ((state >> 1, amplitude) for state, amplitude in simulator)


def require_sparse_state(oracle: Iterable[Batch], index_bits: int) -> None:
    """Refuse an oracle that would fill the memory by putting many ancillas in superposition.

    An oracle uncomputes, so of the gates that mix a qubit's values, every other one undoes that.
    """
    superposed: set[int] = set()
    mixing = ((name, gate) for name, gates in oracle if name in ("h", "u3") for gate in gates)
    for name, arguments in mixing:
        if name == "h" or abs(math.sin(arguments[1])) > 1e-9:
            superposed ^= {arguments[0]}
            if index_bits + len(superposed) > _MOST_SUPERPOSED_QUBITS:
                raise InputError(
                    f'backend "sparse" takes at most {_MOST_SUPERPOSED_QUBITS} qubits in '
                    "superposition, and this oracle has more; use X and controlled X gates, or "
                    'backend="aer-gates"'
                )
