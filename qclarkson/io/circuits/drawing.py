"""Circuits drawn as text or as an image, with their blocks as boxes."""

import io
import shutil
from collections.abc import Hashable, Mapping
from importlib.util import find_spec
from pathlib import PurePath
from typing import TYPE_CHECKING

from qiskit.circuit import Gate, QuantumCircuit

from qclarkson.circuits.blocks.lookup import Lookup
from qclarkson.circuits.counting import gate_counts, is_block
from qclarkson.circuits.stored.oracles import RowTest
from qclarkson.errors import InputError

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MAX_QUBITS, MAX_BOXES = 64, 400
# Opening a block builds its definition, table and all.
MAX_GATES = 1_000_000
_IMAGE_FORMATS = ("png", "svg", "pdf")
_IMAGE_COLUMNS, _TEXT_COLUMNS = 48, 100
_UNDO = "undo "
_BLOCK_COLOURS, _UNDO_COLOURS = ("#A6D4F2", "#000000"), ("#E4E4E4", "#000000")  # box, text


def image_format(path: str) -> str:
    form = PurePath(path).suffix.lower()[1:]
    if form not in _IMAGE_FORMATS:
        raise InputError(f"{path}: end an image's name in .png, .svg or .pdf")
    if not all(map(find_spec, ("matplotlib", "pylatexenc"))):
        raise InputError('an image needs the plot extra: pip install "qclarkson[plot]"')
    return form


def require_drawable(qubits: int, gates: int) -> None:
    for size, limit, what in ((qubits, MAX_QUBITS, "qubits"), (gates, MAX_GATES, "gates")):
        if size > limit:
            raise InputError(
                f"a drawing takes at most {limit:,} {what}, and this circuit has {size:,}; "
                "use fewer bits or a smaller problem, or leave the drawing out"
            )


def opened(circuit: QuantumCircuit, levels: int) -> QuantumCircuit:
    """The circuit with so many levels of blocks replaced by their contents, if it can be drawn."""
    require_drawable(circuit.num_qubits, gate_counts(circuit).total())
    for _ in range(levels):
        _require_few_boxes(circuit)
        if not any(is_block(instruction.operation) for instruction in circuit.data):
            break
        inner = circuit.copy_empty_like()
        for instruction in circuit.data:
            if is_block(instruction.operation):
                inner.compose(instruction.operation.definition, instruction.qubits, inplace=True)
            else:
                inner.append(instruction)
            _require_few_boxes(inner)
        circuit = inner
    _require_few_boxes(circuit)
    return circuit


def _require_few_boxes(circuit: QuantumCircuit) -> None:
    if len(circuit.data) > MAX_BOXES:
        raise InputError(
            f"a drawing takes at most {MAX_BOXES} gates and blocks, and this one has more; "
            "use a lower expand or fewer iterations, or write the circuit to a file"
        )


def _labelled(circuit: QuantumCircuit, margin: str = "") -> QuantumCircuit:
    """Empty boxes for the blocks. The margin keeps a name clear of the wire numbers beside it."""
    boxes = circuit.copy_empty_like()
    computed: set[Hashable] = set()
    for instruction in circuit.data:
        if is_block(block := instruction.operation):
            name, undoes = block.name.removesuffix("_dg"), block.name.endswith("_dg")
            if isinstance(block, Lookup | RowTest):  # these come in pairs, and undo themselves
                undoes = (name, instruction.qubits) in computed
                computed ^= {(name, instruction.qubits)}
            label = f"{margin}{_UNDO * undoes}{name}{margin}"
            box = Gate(block.name, block.num_qubits, [], label=label)
            instruction = instruction.replace(operation=box)
        boxes.append(instruction)
    return boxes


def text_drawing(circuit: QuantumCircuit) -> str:
    columns = min(_TEXT_COLUMNS, shutil.get_terminal_size((_TEXT_COLUMNS, 24)).columns)
    drawing = _labelled(circuit).draw("text", fold=columns, idle_wires=True, cregbundle=True)
    return "\n".join(line.rstrip() for line in drawing.lines())


def circuit_figure(circuit: QuantumCircuit) -> "Figure":
    boxes = _labelled(circuit, margin="  ")
    labels = {step.label for step in boxes.data if step.label}
    colours = {label: _UNDO_COLOURS if _UNDO in label else _BLOCK_COLOURS for label in labels}
    style = {"name": "clifford", "displaycolor": colours}
    figure: Figure = boxes.draw("mpl", fold=_IMAGE_COLUMNS, idle_wires=True, style=style, scale=0.7)
    return figure


def image_bytes(
    circuit: QuantumCircuit, form: str, png_text: Mapping[str, str] | None = None
) -> bytes:
    import matplotlib.pyplot as plt

    figure, stream = circuit_figure(circuit), io.BytesIO()
    figure.savefig(stream, format=form, dpi=100, bbox_inches="tight", metadata=png_text)
    plt.close(figure)
    return stream.getvalue()
