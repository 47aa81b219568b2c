import numpy as np
import pytest

from qclarkson.io import read_set_cover
from tests.cli.running import QUICK, expected, run, run_json

TRIANGLE = "3 3\n2 2 2\n2 1 2\n2 2 3\n2 1 3\n"


@pytest.fixture
def triangle(tmp_path):
    path = tmp_path / "triangle.txt"
    path.write_text(TRIANGLE)
    return path


def test_text_gives_the_lp_value_and_its_lower_bound(triangle):
    lines = [" ".join(line.split()) for line in run("cover", triangle).stdout.splitlines()]
    assert "LP value 3" in lines
    assert "backend aer" in lines
    assert "Lower bound: no cover, even fractional, costs under 3." in lines
    assert {"1 2 0.5", "2 2 0.5", "3 2 0.5"} <= set(lines)


def test_public_files_come_out_within_eps(shared_data):
    files = list(expected(shared_data, "setcover"))
    assert files
    for path, status, optimum, _ in files:
        answer = run_json("cover", path, "--eps", 0.05, *QUICK)
        assert answer["status"] == status
        assert answer["lower_bound"] - 1e-7 <= optimum <= answer["objective"] <= 1.05 * optimum
        assert (read_set_cover(path).matrix @ np.array(answer["x"])).min() >= 1


def test_a_row_that_no_column_covers_is_named(triangle):
    triangle.write_text(TRIANGLE.replace("2 2 3", "0"))
    answer = run_json("cover", triangle, *QUICK)
    assert (answer["status"], answer["objective"]) == ("infeasible", None)
    assert answer["uncoverable_rows"] == [2]
    assert "No column covers row 2." in run("cover", triangle, *QUICK).stdout


def test_an_encoding_can_be_named(triangle):
    triangle.write_bytes(f"# coût\n{TRIANGLE}".encode("cp1252"))
    answer = run_json("cover", triangle, "--encoding", "cp1252", *QUICK)
    assert answer["objective"] == pytest.approx(3)


def test_a_limit_exits_with_one_and_bad_input_with_two(triangle):
    assert run_json("cover", triangle, "--query-limit", 1, *QUICK, code=1)["status"] == "limit"
    assert "limit" in run("cover", triangle, "--query-limit", 1, *QUICK, code=1).stdout
    assert "eps must be" in run("cover", triangle, "--eps", 2, code=2).stderr
    assert "missing.txt" in run("cover", triangle.parent / "missing.txt", code=2).stderr
