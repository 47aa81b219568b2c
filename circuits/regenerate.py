"""Write the gallery again: python circuits/regenerate.py [FOLDER]. It needs the plot extra."""

import hashlib
import sys
from pathlib import Path
from typing import NamedTuple

from qiskit.circuit import QuantumCircuit

import qclarkson.circuits as blocks
from qclarkson.circuits.drawing.diagram import Diagram, diagram
from qclarkson.circuits.drawing.image import image_bytes
from qclarkson.circuits.export import circuit_bytes
from qclarkson.io.text.writing import write_atomically

A, B = [[1, 0], [0, 1], [1, 1], [2, 1]], [2, 2, 1, 4]
TABLE = [1, 2, 3, 0, 2, 1, 0, 3]

_INTRODUCTION = """\
# Circuit gallery

This page draws each part of an oracle, and a whole search, small enough to follow. Each name links
to OpenQASM 3 that Qiskit loads without qclarkson. [The guide](../docs/circuits.md) explains them.

The two lookups load from an example table. *Unary iteration* does that by stepping through every
entry. The oracles test an LP whose rows, counted from 0, are x <= 2, y <= 2, x + y <= 1 and
2x + y <= 4. The weight oracle marks a row at random, with a chance that doubles for each point
that violates it.

Qubit 0 of a register is its lowest bit, and `work` starts and ends at zero. A wire with a slash is
a whole register, of that many qubits. A grey box undoes an earlier one, and the Toffoli counts
include it. `python circuits/regenerate.py` writes this folder.

| circuit | what it does | qubits | Toffolis |
|---|---|--:|--:|
"""


class Exhibit(NamedTuple):
    circuit: QuantumCircuit
    caption: str
    opened_levels: int = 0
    wires: str = "qubits"

    def diagram(self) -> Diagram:
        return diagram(self.circuit, self.opened_levels, self.wires)


def exhibits() -> dict[str, Exhibit]:
    oracle = blocks.feasibility_oracle(A, B, [1, 1])
    return {
        "lookup": Exhibit(
            blocks.table_lookup(TABLE).circuit(),
            f"XORs entry `index` of {TABLE} into `data`, by unary iteration.",
        ),
        "select_swap": Exhibit(
            blocks.select_swap_lookup(TABLE, 2).circuit(),
            "Loads the same table in blocks of two, and leaves the block's other entry in `junk`.",
        ),
        "adder": Exhibit(blocks.Adder(2, 3).circuit(), "Adds `addend` to `total`, modulo 8."),
        "multiply_add": Exhibit(
            blocks.MultiplyAccumulate([2, 2], [2, -1]).circuit(),
            "Sets `total` to 3 + 2 `word0` - `word1`.",
            opened_levels=1,
        ),
        "compare": Exhibit(blocks.GreaterThan(3, 4).circuit(), "Flips `flag` if `value` > 4."),
        "diffusion": Exhibit(blocks.diffusion(3), "Reflects about the uniform superposition."),
        "diffusion_5_rows": Exhibit(
            blocks.diffusion(3, rows=5), "Reflects about the uniform superposition of rows 0 to 4."
        ),
        "feasibility_oracle": Exhibit(
            oracle, "Flips `flag` for row 2, which (1, 1) violates.", wires="registers"
        ),
        "weight_oracle": Exhibit(
            blocks.weight_oracle(A, B, [[1, 1], [0, 3]], rate=0.125, seed=0),
            "Loads the row once, tests (1, 1) and (0, 3) on it, and marks it by its weight.",
            wires="registers",
        ),
        "phase_oracle": Exhibit(
            blocks.phase_oracle(oracle), "The feasibility oracle, folded: flips the sign of row 2."
        ),
        "search": Exhibit(
            blocks.amplification_circuit(oracle, 1),
            "One Grover iteration over the feasibility oracle, which always measures row 2.",
            wires="registers",
        ),
    }


def program(exhibit: Exhibit) -> bytes:
    return circuit_bytes(exhibit.circuit, "qasm", {"about": exhibit.caption})


def drawn_digest(exhibit: Exhibit) -> str:
    """Names what an image shows, so that a stale one is found without comparing pixels."""
    wires, boxes, _ = exhibit.diagram()
    steps = [(box.kind, box.lines, sorted(box.wires), sorted(box.controls)) for box in boxes]
    return hashlib.sha256(repr((wires, steps)).encode()).hexdigest()


def index(gallery: dict[str, Exhibit]) -> str:
    rows = [
        f"| [{name}]({name}.qasm) | {caption} | {circuit.num_qubits} "
        f"| {blocks.gate_counts(circuit)['ccx']} |\n"
        for name, (circuit, caption, *_) in gallery.items()
    ]
    drawings = [f"\n## {name}\n\n![The {name} circuit]({name}.png)\n" for name in gallery]
    return "".join([_INTRODUCTION, *rows, *drawings])


def regenerate(folder: Path) -> None:
    gallery = exhibits()
    folder.mkdir(parents=True, exist_ok=True)
    write_atomically(str(folder / "README.md"), index(gallery).encode())
    for name, exhibit in gallery.items():
        image = image_bytes(exhibit.diagram(), "png", {"Circuit": drawn_digest(exhibit)})
        write_atomically(str(folder / f"{name}.qasm"), program(exhibit))
        write_atomically(str(folder / f"{name}.png"), image)


if __name__ == "__main__":
    regenerate(Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parent)
