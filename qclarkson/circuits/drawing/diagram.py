"""What a drawing shows: its wires, and its boxes in order."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

from qiskit.circuit import QuantumCircuit

from qclarkson.circuits.blocks.lookup import Lookup
from qclarkson.circuits.blocks.reversible import Inverse, ReversibleGate, is_lazy
from qclarkson.circuits.blocks.select_swap import SelectSwap
from qclarkson.circuits.counting import gate_counts, is_block
from qclarkson.circuits.drawing.boxes import (
    Applied,
    Box,
    as_boxes,
    contents,
    count_lines,
    instructions,
)
from qclarkson.circuits.drawing.condensing import (
    MOST_GATES_IN_A_ROW,
    Part,
    Repeat,
    find_repeats,
    leave_out,
    sum_up_gates,
    tally_gates,
)
from qclarkson.circuits.drawing.wires import Wire, qubit_wires, register_wires
from qclarkson.errors import InputError
from qclarkson.problem.inputs import parse_choice, parse_count

_MOST_QUBIT_WIRES, _MOST_BOXES = 64, 400
# Up to this size, a circuit is drawn qubit by qubit unless the user chooses.
_FEW_QUBITS, _FEW_BOXES = 16, 100
# The most boxes for the circuit and for each opened block, tried in turn until the drawing fits.
_ALLOWANCES = ((120, 20), (24, 12), (12, 5), (5, 5))


class Diagram(NamedTuple):
    wires: list[Wire]
    boxes: list[Box]
    shows_widths: bool


def diagram(circuit: QuantumCircuit, expand: int = 0, wires: str = "auto") -> Diagram:
    """The circuit with `expand` levels of blocks opened."""
    if isinstance(circuit, ReversibleGate):
        circuit = circuit.circuit()
    if not isinstance(circuit, QuantumCircuit):
        raise InputError(f"circuit must be a QuantumCircuit, not {type(circuit).__name__}")
    expand = parse_count(expand, "expand", least=0)
    wires = parse_choice(wires, "wires", ("auto", "registers", "qubits"))
    if not circuit.num_qubits:
        raise InputError("this circuit has no qubits to draw")
    if wires == "qubits":
        if found := _by_qubit(circuit, expand, _MOST_QUBIT_WIRES, _MOST_BOXES):
            return found
        raise InputError(
            f"a drawing qubit by qubit takes at most {_MOST_QUBIT_WIRES} qubits and {_MOST_BOXES} "
            'gates and blocks; set wires to "registers", which draws a circuit of any size'
        )
    small = wires == "auto" and _by_qubit(circuit, expand, _FEW_QUBITS, _FEW_BOXES)
    return small or _by_register(circuit, expand)


def _by_qubit(circuit: QuantumCircuit, expand: int, qubits: int, boxes: int) -> Diagram | None:
    """Every gate, or None if there are more qubits or boxes than these."""
    if circuit.num_qubits > qubits:
        return None
    numbers = range(circuit.num_qubits)

    def opened(steps: Iterable[Applied], levels: int) -> Iterator[Box]:
        for box in as_boxes(steps, numbers, detailed=True):
            if block := _block_to_open(box, levels):
                yield from opened(contents(block), levels - 1)
            else:
                yield box

    found = list(islice(opened(instructions(circuit, numbers), expand), boxes + 1))
    return Diagram(qubit_wires(circuit), found, False) if len(found) <= boxes else None


def _by_register(circuit: QuantumCircuit, expand: int) -> Diagram:
    wires, wire_of = register_wires(circuit), [0] * circuit.num_qubits
    for number, wire in enumerate(wires):
        for qubit in wire.qubits:
            wire_of[qubit] = number
    steps = instructions(circuit, range(circuit.num_qubits))
    parts = _condensed(as_boxes(steps, wire_of, detailed=False), expand)
    for outer, inner in _ALLOWANCES:
        shown = _Opener(wire_of, inner).boxes(leave_out(parts, outer), expand)
        if len(boxes := list(islice(shown, _MOST_BOXES + 1))) <= _MOST_BOXES:
            return Diagram(wires, boxes, True)
    raise InputError(f"expand is too high: the drawing would have over {_MOST_BOXES} boxes")


def _condensed(boxes: Iterable[Box], levels: int) -> list[Part]:
    """Merge gates and find repeats. Blocks that will be opened must be identical to repeat."""
    summed = sum_up_gates(boxes)
    blocks = (_block_to_open(box, levels) for box in summed)
    identities = [block and (id(block.operation), block.qubits) for block in blocks]
    return find_repeats(summed, list(zip(summed, identities, strict=True)))


def _block_to_open(box: Box, levels: int) -> Applied | None:
    return box.source if levels and box.source and is_block(box.source.operation) else None


class _Opener(NamedTuple):
    wire_of: list[int]
    most: int  # boxes for one block

    def boxes(self, parts: Iterable[Part], levels: int) -> Iterator[Box]:
        for part in parts:
            if isinstance(part, Repeat):
                yield Box("repeat", (f"{part.times:,} times",), frozenset())
                yield from self.boxes(part.boxes, levels)
                yield Box("end", (), frozenset())
            elif block := _block_to_open(part, levels):
                yield from self._opened(part, block, levels)
            else:
                yield part

    def _opened(self, box: Box, applied: Applied, levels: int) -> Iterator[Box]:
        """A block of many gates and no smaller blocks keeps its box, which gets their counts."""
        block = applied.operation
        if not _is_table(block):
            inside = list(as_boxes(contents(applied), self.wire_of, detailed=False))
            has_blocks = any(each.kind in ("block", "undo") for each in inside)
            if has_blocks or len(tally_gates(inside)) <= MOST_GATES_IN_A_ROW:
                parts = leave_out(_condensed(inside, levels - 1), self.most)
                yield from self.boxes(parts, levels - 1)
                return
        alone = QuantumCircuit(block.num_qubits)
        alone.append(block, alone.qubits, copy=False)
        yield replace(box, lines=(*box.lines, *count_lines(gate_counts(alone))))


def _is_table(block: object) -> bool:
    """Whether this is a lookup, which may have millions of gates, and so is only counted."""
    forwards = block.inverse() if isinstance(block, Inverse) else block
    return isinstance(forwards, Lookup | SelectSwap) and is_lazy(forwards)
