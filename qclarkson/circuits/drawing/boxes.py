"""A circuit's instructions as the boxes of a drawing."""

import math
import re
from collections import Counter
from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, Literal, NamedTuple, TypeAlias

from qiskit.circuit import ControlledGate, QuantumCircuit
from qiskit.circuit.library import CCXGate, CXGate, XGate

from qclarkson.circuits.blocks.lookup import Lookup
from qclarkson.circuits.blocks.reversible import Call, is_lazy
from qclarkson.circuits.counting import is_block
from qclarkson.circuits.drawing.wires import shown_name

# "not" is the target of a controlled X, and "summary" stands for several gates or boxes. "repeat"
# and "end" cross all wires, around a stretch that is drawn once and runs several times.
Kind: TypeAlias = Literal["block", "undo", "gate", "not", "summary", "repeat", "end"]

_NOT_GATES = {1: XGate(), 2: CXGate(), 3: CCXGate()}
_LISTED_NAMES = 4


class Applied(NamedTuple):
    """An operation on some qubits of the whole circuit."""

    operation: Any
    qubits: tuple[int, ...]
    bit: str = ""  # the classical bit that it writes or tests


@dataclass(frozen=True)
class Box:
    """Boxes are equal if they look the same."""

    kind: Kind
    lines: tuple[str, ...]
    wires: frozenset[int]
    controls: frozenset[tuple[int, bool]] = frozenset()  # a wire, and the value that it must have
    classical: bool = False  # it measures, or depends on a measurement
    source: Applied | None = field(default=None, compare=False)

    @property
    def touched(self) -> frozenset[int]:
        return self.wires | {wire for wire, _ in self.controls}


def instructions(circuit: QuantumCircuit, qubits: Sequence[int]) -> Iterator[Applied]:
    places = dict(zip(circuit.qubits, qubits, strict=True))
    for each in circuit.data:
        if each.qubits and each.name != "barrier":
            registers = circuit.find_bit(each.clbits[0]).registers if each.clbits else ()
            bit = f"{registers[0][0].name}[{registers[0][1]}]" if registers else "bit"
            on = tuple(places[qubit] for qubit in each.qubits)
            yield Applied(each.operation, on, bit if each.clbits else "")


def contents(block: Applied) -> Iterator[Applied]:
    """What a block is made of. It builds no definition, since a lookup's can be huge."""
    if not is_lazy(block.operation):
        yield from instructions(block.operation.definition, block.qubits)
        return
    for step in block.operation.steps():
        gate, qubits = step if isinstance(step, Call) else (_NOT_GATES[len(step)], step)
        yield Applied(gate, tuple(block.qubits[k] for k in qubits))


def as_boxes(steps: Iterable[Applied], wire_of: Sequence[int], detailed: bool) -> Iterator[Box]:
    """A box for each step. `detailed` ones give angles and classical bits too."""
    computed: set[Hashable] = set()
    for step in steps:
        gate, wires = step.operation, frozenset(wire_of[qubit] for qubit in step.qubits)
        if not is_block(gate) and not _is_own_gate(gate):
            yield _gate_box(step, wire_of, detailed)
            continue
        undoes = gate.name.endswith("_dg")
        if getattr(gate, "self_inverse", False):  # a second use on the same qubits uncomputes
            # Qiskit may have copied a lookup, so its table identifies it.
            use = id(gate.truth_tables if isinstance(gate, Lookup) else gate), step.qubits
            undoes = use in computed
            computed ^= {use}
        name = shown_name(gate.name.removesuffix("_dg"))
        label = f"undo {name}" if undoes else name
        yield Box("undo" if undoes else "block", (label,), wires, source=step)


def _is_own_gate(gate: Any) -> bool:
    return gate.base_class.__module__.startswith("qclarkson.")


def count_lines(counts: Counter[str]) -> tuple[str, ...]:
    lines = [f"{count:,} {_gate_name(name)}" for name, count in counts.most_common(_LISTED_NAMES)]
    if rest := sum(count for _, count in counts.most_common()[_LISTED_NAMES:]):
        lines.append(f"{rest:,} other")
    return tuple(lines)


def _gate_name(name: str) -> str:
    """Qiskit's name, less the suffixes of an open control and of a condition."""
    name = re.sub(r"_o\d+$|(?<=^if)_else$", "", name)
    return shown_name(name.upper() if len(name) <= 4 and name != "if" else name)


def _gate_box(step: Applied, wire_of: Sequence[int], detailed: bool) -> Box:
    gate, wires = step.operation, [wire_of[qubit] for qubit in step.qubits]
    if step.bit:
        name, bit = _gate_name(gate.name), shown_name(step.bit)
        lines: tuple[str, ...] = (f"{name} to {bit}" if detailed else name,)
        if hasattr(gate, "blocks"):
            body = dict.fromkeys(_gate_name(each.name) for each in gate.blocks[0].data)
            lines = (f"{name} {bit}" if detailed else name, shown_name(", ".join(body)))
        return Box("gate", lines, frozenset(wires), classical=True, source=step)
    controls: frozenset[tuple[int, bool]] = frozenset()
    if isinstance(gate, ControlledGate):
        count = gate.num_ctrl_qubits
        if not set(wires[:count]) & set(wires[count:]):
            controls = frozenset((wires[k], bool(gate.ctrl_state >> k & 1)) for k in range(count))
            gate, wires = gate.base_gate, wires[count:]
    name = _gate_name(gate.name)
    angles = getattr(gate, "params", ())
    if detailed and 1 <= len(angles) <= 3 and all(isinstance(each, float) for each in angles):
        name += f"({', '.join(map(_angle, angles))})"
    kind: Kind = "not" if controls and name == "X" and len(wires) == 1 else "gate"
    return Box(kind, (name,), frozenset(wires), controls, source=step)


def _angle(radians: float) -> str:
    turns = Fraction(radians / math.pi).limit_denominator(256) if math.isfinite(radians) else 0
    if not turns or abs(turns * math.pi - radians) > 1e-9:
        return f"{radians:.3g}"
    factor = {1: "", -1: "-"}.get(turns.numerator, turns.numerator)
    return f"{factor}π/{turns.denominator}".removesuffix("/1")
