"""Running the command line inside the test's process."""

import json
from pathlib import Path

from typer.testing import CliRunner

from qclarkson.cli import build_app

SAVED = Path(__file__).resolve().parents[1] / "released" / "0.1.0" / "results"
QUICK = ("--backend", "classical", "--seed", 1)


def run(*arguments, code=0, stdin=None):
    words = list(map(str, arguments))
    outcome = CliRunner().invoke(build_app(), words, stdin, catch_exceptions=False)
    assert outcome.exit_code == code, outcome.output
    return outcome


def run_json(*arguments, code=0):
    return json.loads(run(*arguments, "--json", code=code).stdout)


def expected(shared_data, *folders):
    """The lines of expected.tsv for these folders: path, status, optimum and notes."""
    for line in (shared_data / "expected.tsv").read_text().splitlines():
        file, status, optimum, _, _, notes, *_ = line.split("\t")
        if file.split("/")[0] in folders:
            yield shared_data / file, status, float(optimum) if optimum else None, notes
