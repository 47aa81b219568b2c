"""A circuit, with its blocks as boxes."""

from typing import TYPE_CHECKING

from qclarkson.plotting.canvas import pyplot, shown_once

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from qiskit.circuit import QuantumCircuit


def plot_circuit(circuit: "QuantumCircuit", expand: int = 0, *, wires: str = "auto") -> "Figure":
    """A new figure of a circuit of any size.

    A block that uncomputes an earlier one is grey, and its name starts with "undo". With a wire
    for each register, a long run of gates is drawn as its counts, and a box such as "40 more"
    stands for boxes that are left out. A stretch whose drawing would repeat is drawn once, in
    brackets. Its turns use the same registers, though not always the same qubits of them.

    Args:
        circuit: Any Qiskit circuit, or one of the blocks in `qclarkson.circuits`.
        expand: Levels of blocks to open. With a wire for each register, a block that holds nothing
            but many gates shows their counts.
        wires: "registers" draws a wire for each register, marked with its width. "qubits" draws
            every qubit and gate, for up to 64 qubits and 400 gates and blocks. "auto" does so for
            up to 16 qubits and 100 gates and blocks.
    """
    from qclarkson.circuits.drawing.diagram import diagram
    from qclarkson.circuits.drawing.image import draw_on

    shown, figure = diagram(circuit, expand, wires), pyplot().figure()
    draw_on(figure, shown)
    return shown_once(figure)
