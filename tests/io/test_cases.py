"""Files that are easy to misread give their known answers, through the command line."""

import csv
from pathlib import Path

import pytest

from tests.cli.running import QUICK, run_json


def test_every_case_gives_its_listed_answer(shared_data):
    with (shared_data / "cases" / "expected.tsv").open(encoding="utf-8") as file:
        cases = list(csv.DictReader(file, delimiter="\t"))
    assert cases
    for case in cases:
        command, *options = case["command"].split()
        answer = run_json(command, shared_data / "cases" / case["file"], *options, *QUICK)
        assert answer["status"] == case["status"], case["file"]
        if case["answer"]:
            assert answer["objective"] == pytest.approx(float(case["answer"]), 1e-6), case["file"]


@pytest.mark.parametrize("name", ["open_rows.mps", "signs.csv"])
def test_results_that_0_1_0_saved_still_hold_where_the_readers_have_changed(name):
    """It kept rows with a right side of 1e30, and left out columns with signs."""
    path = Path(__file__).parents[1] / "released" / "0.1.0" / "results" / name
    report = run_json("check", path, path.with_suffix(".json"))
    assert (report["verdict"], report["same_input"]) == ("verified", True)
