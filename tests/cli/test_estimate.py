import json
import subprocess
import sys

import numpy as np
import pytest
from typer.testing import CliRunner

from qclarkson.cli import build_app


def invoke(*arguments):
    return CliRunner().invoke(build_app(), [str(argument) for argument in arguments])


def answer(*arguments):
    result = invoke(*arguments, "--json")
    assert result.exit_code == 0, result.output
    return json.loads(result.stdout)


@pytest.fixture
def model(tmp_path):
    rng, path = np.random.default_rng(0), tmp_path / "model.npz"
    np.savez(path, c=np.ones(3), A_ub=rng.normal(size=(300, 3)), b_ub=rng.normal(size=300))
    return path


def test_a_trillion_rows_need_no_qiskit():
    script = """
import sys
sys.modules["qiskit"] = None
sys.argv[1:] = ["estimate", "-n", "1e12", "-d", "10", "--bits", "48", "--json"]
from qclarkson.cli import main
main()
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, check=True)
    fields = json.loads(done.stdout)
    assert fields["classical_scan"] == {"row_reads": 10**12, "multiply_adds": 10**13}
    assert 2 < fields["queries"]["total"] / 10**6.5 < 6
    assert fields["qram"]["stored_bits"] == 10**12 * 11 * 48
    for convention in fields["conventions"]:
        qram, unary, blocked = (cost["toffolis"] for cost in convention["costs"])
        assert qram < 10**13 < blocked < unary


def test_the_text_names_each_convention_and_the_scan():
    text = " ".join(invoke("estimate", "-n", "2^30", "-d", 10, "--bits", 16).stdout.split())
    for words in ("Unitary", "7 T a Toffoli", "Measurement-based", "4 T a Toffoli", "QRAM"):
        assert words in text
    assert "one classical scan 1.07e9 row reads and 1.07e10 multiply-adds" in text
    assert "times fewer queries than one scan. To tie with that scan in time, a Toffoli" in text
    for size in (("-n", 16, "-d", 2), ("-n", "2^20", "-d", 10, "--bits", 2)):
        assert "times more queries" in invoke("estimate", *size).stdout
    paper = invoke("estimate", "-n", "2^20", "-d", 3, "--method", "clarkson").stdout
    assert "Each band's list of rows is a table" in " ".join(paper.split())
    assert max(map(len, paper.splitlines())) <= 80


def test_a_file_at_a_point_has_the_counts_of_its_circuit(model):
    options = (model, "--point", "0.3,-1.7,2", "--bits", 6)
    _, unary, blocked = answer("estimate", *options)["conventions"][0]["costs"]
    for cost, more in ((unary, ()), (blocked, ("--block-rows", blocked["block_rows"]))):
        built = answer("circuit", *options, *more)
        assert cost["oracle_toffolis"] == built["toffolis"]
        assert cost["logical_qubits"] == built["qubits"]


def test_a_file_of_floats_has_the_oracle_that_its_size_does(model):
    of_file, of_size = (
        answer("estimate", *what, "--bits", 8) for what in ([model], ["-n", 300, "-d", 3])
    )
    for field in ("row_bits", "additions", "classical_scan"):
        assert of_file[field] == of_size[field]


def test_small_integers_take_fewer_bits_unless_the_file_is_too_large_to_measure(tmp_path):
    path = tmp_path / "model.npz"
    for d, row_bits, noted in ((4, 4, False), (2001, 2002 * 48, True)):
        np.savez(path, c=np.ones(d), A_ub=np.eye(50, d), b_ub=np.ones(50))
        fields = answer("estimate", path, "--bits", 48)
        assert fields["row_bits"] == row_bits
        assert any("too large" in note for note in fields["notes"]) == noted


@pytest.mark.parametrize("text", ["1000000", "1e6", "1.0E+6", "10^6", "10**6", "1,000,000"])
def test_ways_to_write_a_size(text):
    assert answer("estimate", "--n", text, "--d", 2)["rows"] == 10**6


@pytest.mark.parametrize(("n", "d", "bits"), [(1, 1, 1), (2, 1, 62), (5, 10**8, 48)])
def test_extreme_sizes(n, d, bits):
    result = invoke("estimate", "-n", n, "-d", d, "--bits", bits)
    assert result.exit_code == 0
    assert "isn't tall" in result.stdout or "extrapolated" in result.stdout


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("", "give a file, or both -n and -d"),
        ("-n 100", "give a file, or both -n and -d"),
        ("some.mps -d 3", "not both"),
        ("missing.mps", "no such file"),
        ("-n 2^63 -d 3", "from 1 to 4611686018427387904"),
        ("-n 0 -d 3", "-n must be a whole number from 1"),
        ("-n 2.5 -d 3", "such as 5000"),
        ("-n 1,5 -d 3", "such as 5000"),
        ("-n 9^99999999 -d 3", "such as 5000"),
        ("-n 100 -d nan", "not a whole number"),
        ("-n 100 -d 3 --bits 63", "--bits must be"),
        ("-n 100 -d 3 --failure-probability 1", "--failure-probability must be"),
        ("-n 100 -d 3 --method approx", "choose one of active-set, clarkson"),
        ("-n 100 -d 1 --point 1", "--point needs a file"),
    ],
)
def test_bad_input(arguments, message):
    result = invoke("estimate", *arguments.split())
    assert (result.exit_code, result.stdout) == (2, "")
    assert message in " ".join(result.stderr.replace("│", " ").split())
