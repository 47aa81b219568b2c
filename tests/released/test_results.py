"""What releases saved is frozen. If a test fails, mend the code and never the files."""

import json
from pathlib import Path

import pytest

from qclarkson import check_result, load_result

SAVED = sorted(Path(__file__).parent.glob("*/results/*.json"))
JUDGED = [file for file in SAVED if file.stem.startswith(("right", "wrong"))]


def name(file):
    return f"{file.parents[1].name}-{file.stem}"


@pytest.mark.parametrize("file", SAVED, ids=name)
def test_every_saved_result_opens(file):
    assert load_result(file).objective == json.loads(file.read_text())["objective"]


@pytest.mark.parametrize("file", JUDGED, ids=name)
def test_only_the_right_results_are_verified(file):
    report = check_result(file, file.parent / load_result(file).source["file"])
    assert report.verdict == ("verified" if file.stem.startswith("right") else "rejected")
