import json
import sys

import numpy as np
import pytest
from qiskit import qasm3, qpy
from qiskit.quantum_info import Statevector
from typer.testing import CliRunner

from qclarkson.circuits import gate_counts, marked_rows
from qclarkson.circuits.blocks.reversible import ReversibleGate
from qclarkson.cli import build_app

MODEL = """\
Minimize
 cost: x + y
Subject To
 first: x + 2 y <= 4
 second: 3 x - y >= 8
 third: x - y <= 0
 fixed: x + y = 9
Bounds
 2 <= x <= 5
End
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "model.lp").write_text(MODEL)
    return tmp_path


def circuit(arguments):
    return CliRunner().invoke(build_app(), ["circuit", *arguments.split()])


def built(arguments):
    result = circuit(f"{arguments} --json")
    assert result.exit_code == 0, result.output
    return json.loads(result.stdout)


def save_random(name, n, d):
    rng = np.random.default_rng(0)
    np.savez(name, c=np.ones(d), A_ub=rng.normal(size=(n, d)), b_ub=rng.normal(size=n) + 5)


def test_it_works_with_no_arguments():
    text = " ".join(circuit("").stdout.split())
    assert "point 1, 1 (the default: all ones, moved into the bounds) marked rows 2 " in text
    assert f"Toffolis {built('')['toffolis']} (uncomputation unitary)" in text


def test_the_point_decides_the_marks():
    default = built("model.lp")
    assert (default["points"], default["marked_rows"]) == ([[2, 1]], [1, 2])
    assert built("model.lp --point [4,4.5]")["marked_rows"] == [0, 1]
    assert built("model.lp --point 4,4.5 --eps 0.5")["marked_rows"] == [0]
    assert built("model.lp --point -1,0 --block-rows 2")["marked_rows"] == [1]


@pytest.mark.parametrize("name", ["out.qasm", "out.qpy"])
@pytest.mark.parametrize(
    "arguments",
    [
        "--kind search --point 3,0 --exclude 0,3 --iterations 2",
        "--kind search --point 0,0",
        "narrow.npz --kind sampler --point 1 --rate 0.25 --seed 4",
    ],
)
def test_the_file_has_the_printed_counts_and_chance(name, arguments):
    np.savez("narrow.npz", c=[1], A_ub=[[1], [-1], [1], [-1]], b_ub=[0] * 4)
    fields = built(f"{arguments} -o {name}")
    assert fields["marked_rows"] or "0,0" in arguments
    with open(name, "rb") as file:
        loaded = qpy.load(file)[0] if name.endswith("qpy") else qasm3.load(name)
    assert (loaded.num_qubits, gate_counts(loaded)) == (fields["qubits"], fields["gates"])
    loaded.remove_final_measurements()
    chances = Statevector(loaded).probabilities([0, 1])
    wanted = [row for row in fields["marked_rows"] if row not in fields["excluded"]]
    assert chances[wanted].sum() == pytest.approx(fields["success_probability"])


def test_a_written_oracle_marks_the_same_rows():
    assert built("model.lp -o out.qasm")["written"] == ["out.qasm"]
    assert marked_rows(qasm3.load("out.qasm")).tolist() == [1, 2]


def test_the_sampler_pays_for_each_solution_twice():
    fields = built("--kind sampler --point 1,1 --point 0,3 --point 3,0 --iterations 2")
    assert fields["oracle_calls"] == 12


@pytest.mark.parametrize("point", ["1,1", "0,3", "3,0", "9,9"])
def test_the_default_search_calls_the_oracle_and_usually_succeeds(point):
    fields = built(f"--kind search --point {point}")
    assert fields["iterations"] >= 1
    assert fields["success_probability"] > 0.49


def test_drawings(folder):
    assert "undo multiply_add" in circuit("--draw").stdout
    assert "lookup" not in built("--kind search --draw")["drawing"]
    assert "lookup" in built("--kind search --draw --expand 1")["drawing"]
    built("--image out.svg")
    assert b"<svg" in (folder / "out.svg").read_bytes()


def test_an_image_names_the_missing_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    assert "qclarkson[plot]" in circuit("--image out.png").stderr


def test_large_circuits_are_counted_and_refused_without_being_built(folder, monkeypatch):
    save_random("large.npz", 20_000, 2)
    (folder / "out.qasm").write_text("earlier")
    monkeypatch.setattr(ReversibleGate, "_define", lambda gate: pytest.fail(gate.name))
    assert built("large.npz --kind search --iterations 1000000")["gates"]["cx"] > 10**12
    for option, way_out in (
        ("-o out.qasm", "counts and no file"),
        ("--draw --wires qubits", "registers"),
        ("--block-rows 4", "qclarkson estimate"),
    ):
        result = circuit(f"large.npz {option}")
        assert result.exit_code == 2
        assert way_out in result.stderr
    assert (folder / "out.qasm").read_text() == "earlier"
    assert "undo lookup" in built("large.npz --kind search --draw --expand 2")["drawing"]


def test_a_refused_drawing_writes_nothing(folder):
    assert circuit("--kind search --iterations 99 --wires qubits --draw -o out.qasm").exit_code == 2
    assert [path.name for path in folder.iterdir()] == ["model.lp"]


def test_problems_that_have_no_circuit(folder):
    save_random("wide.npz", 2, 1001)
    assert "qclarkson estimate" in circuit("wide.npz").stderr
    (folder / "equal.lp").write_text("Minimize\n x\nSubject To\n x + y = 1\nEnd\n")
    assert "no inequality rows" in circuit("equal.lp").stderr


def test_the_input_is_never_overwritten(folder):
    (folder / "model.qasm").write_text(MODEL)
    assert "is the input" in circuit("model.qasm -o model.qasm").stderr
    assert (folder / "model.qasm").read_text() == MODEL


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--kind grover", "choose one of oracle, sampler, search"),
        ("--point 1", "--point needs 2 numbers"),
        ("--point 1,5,2,5", "and has 4"),
        ("--point 1,", "entry 2"),
        ("--point nan,1", "entry 1"),
        ("--point 1,1 --point 2,2", "needs --kind sampler"),
        ("--iterations 2", "--iterations needs --kind search or sampler"),
        ("--kind search --iterations -1", "--iterations must be"),
        ("--kind search --exclude 4", "--exclude must be a whole number from 0 to 3, not 4"),
        ("--kind search --rate 0.5", "--rate needs --kind sampler"),
        ("--kind sampler --rate 0", "--rate must be"),
        ("--kind sampler --seed -1", "--seed must be"),
        ("--kind sampler --block-rows 2", "--block-rows needs --kind oracle or search"),
        ("--block-rows 4", "--block-rows must be a whole number from 1 to 2"),
        ("--eps inf", "--eps must be"),
        ("--bits 0", "--bits must be"),
        ("--expand 1", "add --draw or --image"),
        ("--wires qubits", "add --draw or --image"),
        ("--draw --wires all", "registers"),
        ("-o out.txt", "end the name in .qasm"),
        ("-o nowhere/out.qasm", "there is no folder nowhere"),
        ("--image out.gif", ".png, .svg or .pdf"),
        ("missing.mps", "no such file"),
    ],
)
def test_bad_input(arguments, message):
    result = circuit(arguments)
    assert (result.exit_code, result.stdout) == (2, "")
    assert message in result.stderr
