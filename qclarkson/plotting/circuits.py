"""A circuit, with its blocks as boxes."""

from typing import TYPE_CHECKING

from qclarkson.errors import InputError
from qclarkson.problem.inputs import parse_count

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from qiskit.circuit import QuantumCircuit


def plot_circuit(circuit: "QuantumCircuit", expand: int = 0) -> "Figure":
    """A new figure of the circuit, with `expand` levels of blocks opened.

    A block that uncomputes an earlier one is grey, and its name starts with "undo".
    """
    from qiskit.circuit import QuantumCircuit

    from qclarkson.io.circuits.drawing import circuit_figure, opened

    if not isinstance(circuit, QuantumCircuit):
        raise InputError(
            f"circuit must be a QuantumCircuit, not {type(circuit).__name__}; "
            "a block gives its own with .circuit()"
        )
    return circuit_figure(opened(circuit, parse_count(expand, "expand", least=0)))
