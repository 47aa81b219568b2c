# ruff: noqa: F811
import json

import numpy as np
import pytest
from typer.testing import CliRunner

from qclarkson.cli import build_app
from tests.backends.hardware.conftest import clock, cloud, offline  # noqa: F401
from tests.backends.hardware.problems import demanding_lp


@pytest.fixture(autouse=True)
def _model(tmp_path, monkeypatch, cloud):
    monkeypatch.chdir(tmp_path)
    np.savez("model.npz", **demanding_lp())


def solve(options):
    return CliRunner().invoke(
        build_app(), ["solve", "model.npz", *options.split()], catch_exceptions=False
    )


def test_text_says_what_ran_and_who_found_the_rows():
    run = solve("--backend fake:kingston --seed 0")
    assert run.exit_code == 0
    for words in ("fake:kingston", "simulated", "the search alone", "by the audit"):
        assert words in run.stdout
    assert "QPU" not in run.stdout


def test_an_unseeded_run_stops_at_its_budget_and_resumes(cloud):
    common = "--backend ibm:first --journal run.journal --json"
    stopped = solve(f"{common} --max-jobs 1 --sample-size 1")
    first = json.loads(stopped.stdout)
    assert (first["hardware"]["jobs"], first["queries"]["shots"]) == (1, 6)
    assert stopped.exit_code == {"limit": 1, "optimal": 0}[first["status"]]
    assert solve(common).exit_code == 2
    resumed = solve(f"{common} --resume --sample-size 1 --output answer.json")
    answer = json.loads(resumed.stdout)
    assert (resumed.exit_code, answer["objective"], answer["seed"]) == (0, -28, first["seed"])
    assert answer["hardware"]["job_ids"] == [job.id for job in cloud.jobs]
    assert answer["hardware"]["resumed_jobs"] == 1
    assert CliRunner().invoke(build_app(), ["check", "model.npz", "answer.json"]).exit_code == 0


def test_a_failed_job_prints_the_ledger_and_exits_with_1(cloud):
    cloud.fates[2] = {"status": "Failed", "reason": "fridge warm"}
    run = solve("--backend ibm:first --seed 0 --journal run.journal")
    assert run.exit_code == 1
    for words in ("fridge warm", "--resume", "3 oracle calls"):
        assert words in run.stdout


def test_a_dry_run_prints_the_cost_and_no_answer(cloud, tmp_path):
    run = solve("--backend ibm:first --dry-run --journal run.journal --output answer.json")
    assert run.exit_code == 0
    for words in ("qubits", "two-qubit gates", "depth", "expected fidelity", "jobs", "QPU seconds"):
        assert words in run.stdout
    plan = json.loads(solve("--backend fake:kingston --oracle narrow --dry-run --json").stdout)
    assert (plan["status"], plan["oracle"]) == ("dry-run", "narrow")
    assert "x" not in plan
    assert cloud.jobs == []
    assert {path.name for path in tmp_path.iterdir()} == {"model.npz"}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--dry-run", "--dry-run is an option for hardware"),
        ("--backend aer --max-jobs 0", "--max-jobs is an option for hardware"),
        ("--backend fake:kingston --resume", "resume needs the journal"),
        ("--backend fake:kingston --oracle wide", "folded, narrow, full"),
        ("--backend ibm:third", "ibm:ibm_first"),
    ],
)
def test_bad_options_exit_with_2(options, message):
    run = solve(options)
    assert (run.exit_code, run.stdout) == (2, "")
    assert message in run.stderr


def test_no_account_is_one_line_of_advice(monkeypatch):
    monkeypatch.delenv("QISKIT_IBM_TOKEN")
    run = solve("--backend ibm:least-busy")
    assert run.exit_code == 1
    assert run.stderr.startswith("error: No IBM Quantum account is saved.")
