"""The gallery is what `circuits/regenerate.py` would write today, and does what its index says."""

from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from qiskit import qasm3
from qiskit.quantum_info import Operator, Statevector

from circuits import regenerate
from qclarkson.circuits import marked_rows

FOLDER = Path(regenerate.__file__).parent
GALLERY = regenerate.exhibits()
STALE = "the gallery is stale; run python circuits/regenerate.py"


def load(name):
    return qasm3.load(FOLDER / f"{name}.qasm")


def outline(circuit):
    """The gates on their qubits, with the blocks' contents, whatever the file's spelling."""
    return [
        (step.name, [circuit.find_bit(qubit).index for qubit in step.qubits])
        + (() if step.is_standard_gate() or step.clbits else (outline(step.operation.definition),))
        for step in circuit.data
    ]


def evaluate(circuit, **values):
    starts = {register.name: circuit.find_bit(register[0]).index for register in circuit.qregs}
    start = sum(value << starts[name] for name, value in values.items())
    end = int(
        np.argmax(abs(Statevector.from_int(start, 2**circuit.num_qubits).evolve(circuit).data))
    )
    return {r.name: end >> starts[r.name] & 2**r.size - 1 for r in circuit.qregs}


@pytest.mark.parametrize("name", GALLERY)
def test_each_exhibit_is_current(name):
    fresh = qasm3.loads(regenerate.program(GALLERY[name]).decode())
    assert outline(load(name)) == outline(fresh), STALE
    with Image.open(FOLDER / f"{name}.png") as image:
        assert image.text["Circuit"] == regenerate.drawn_digest(GALLERY[name]), STALE


def test_the_index_is_current_and_nothing_is_left_over():
    assert (FOLDER / "README.md").read_text() == regenerate.index(GALLERY), STALE
    for suffix in ("qasm", "png"):
        assert {path.stem for path in FOLDER.glob(f"*.{suffix}")} == set(GALLERY)


def test_regenerating_writes_every_file(tmp_path, monkeypatch):
    monkeypatch.setattr(regenerate, "exhibits", lambda: {"adder": GALLERY["adder"]})
    regenerate.regenerate(tmp_path / "new")
    names = {path.name for path in (tmp_path / "new").iterdir()}
    assert names == {"README.md", "adder.png", "adder.qasm"}


def test_the_blocks_do_what_their_captions_say():
    lookup, swap, compare = load("lookup"), load("select_swap"), load("compare")
    for i, word in enumerate(regenerate.TABLE):
        assert evaluate(lookup, index=i) == {"index": i, "data": word, "work": 0}
        other = regenerate.TABLE[i ^ 1]
        assert evaluate(swap, index=i) == {"index": i, "data": word, "junk": other, "work": 0}
        assert evaluate(compare, value=i) == {"value": i, "flag": i > 4, "work": 0}
    adder, multiply = load("adder"), load("multiply_add")
    for a, b in np.ndindex(4, 4):
        assert evaluate(adder, addend=a, total=b + 4)["total"] == (a + b + 4) % 8
        assert evaluate(multiply, word0=a, word1=b)["total"] == 3 + 2 * a - b
    assert Operator(load("diffusion")).equiv(Operator(np.full((8, 8), 2 / 8) - np.eye(8)))
    five = np.arange(8) < 5
    assert Operator(load("diffusion_5_rows")).equiv(2 / 5 * np.outer(five, five) - np.eye(8))


def test_the_oracles_and_the_search_do_what_their_captions_say():
    assert marked_rows(load("feasibility_oracle")).tolist() == [2]
    weights = GALLERY["weight_oracle"].circuit
    assert marked_rows(load("weight_oracle")).tolist() == marked_rows(weights).tolist()
    search = load("search").remove_final_measurements(inplace=False)
    assert Statevector(search).probabilities()[2] == pytest.approx(1)
    assert Operator(load("phase_oracle")).equiv(np.diag([1, 1, -1, 1]))
