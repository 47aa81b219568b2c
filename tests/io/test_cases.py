"""Files that are easy to misread give their known answers, through the command line."""

import csv
from pathlib import Path

import pytest

from qclarkson import InputError, read_table
from tests.cli.running import QUICK, run_json


@pytest.mark.parametrize("folder", ["cases", "failing"])
def test_every_case_gives_its_listed_answer(shared_data, folder):
    with (shared_data / folder / "expected.tsv").open(encoding="utf-8") as file:
        cases = list(csv.DictReader(file, delimiter="\t"))
    if folder == "failing":  # its other files are hard to solve, and not to read
        cases = [case for case in cases if case["reference"] != "QSopt_ex, in rationals"]
        cases = [case for case in cases if not case["file"].endswith((".npz", ".lp"))]
    assert cases
    for case in cases:
        (command, *options), path = case["command"].split(), shared_data / folder / case["file"]
        if case["status"] == "error":
            with pytest.raises(InputError, match=r"cell [A-Z]\d holds (a formula|the error)"):
                read_table(path, options[-1])
            continue
        answer = run_json(command, path, *options, *QUICK)
        assert answer["status"] == case["status"], case["file"]
        if case["answer"]:
            assert answer["objective"] == pytest.approx(float(case["answer"]), 1e-6), case["file"]


@pytest.mark.parametrize("name", ["open_rows.mps", "signs.csv"])
def test_results_that_0_1_0_saved_still_hold_where_the_readers_have_changed(name):
    """It kept rows with a right side of 1e30, and left out columns with signs."""
    path = Path(__file__).parents[1] / "released" / "0.1.0" / "results" / name
    report = run_json("check", path, path.with_suffix(".json"))
    assert (report["verdict"], report["same_input"]) == ("verified", True)
