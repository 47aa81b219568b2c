import json
import os
import signal
import subprocess
import sys

import numpy as np
import pytest

from tests.cli.running import QUICK, SAVED, expected, run, run_json

BAKERY = SAVED / "bakery.lp"
RANGED = """NAME ranged
OBJSENSE
 {sense}
ROWS
 N cost
 G band
 L cap
 E link
COLUMNS
 x cost 2 band 1
 x link 1
 y cost 3 band 1
 y cap 1
 z cost 0.5 link -1
RHS
 rhs cost -7 band {band}
 rhs cap {cap} link {link}
RANGES
 rng band 3
ENDATA
"""


@pytest.fixture
def tall(tmp_path):
    rows = np.random.default_rng(0).normal(size=(3000, 3))
    rows /= np.linalg.norm(rows, axis=1, keepdims=True)
    path = tmp_path / "ball.npz"
    np.savez(path, c=[1.0, 2, 3], A_ub=rows, b_ub=np.ones(3000), bounds=[[-5.0, 5]] * 3)
    return path


def test_answer_is_in_the_files_own_terms():
    answer = run_json("solve", BAKERY, *QUICK)
    assert (answer["status"], answer["backend"]) == ("optimal", "classical")
    assert answer["method"] == "active-set"
    assert answer["queries"]["total"] == 3
    assert answer["objective"] == pytest.approx(44)
    values = dict(zip(answer["variables"], answer["x"], strict=True))
    assert values == pytest.approx({"bread": 1, "cake": 6, "rolls": 1})
    lines = [line.split() for line in run("solve", BAKERY, *QUICK).stdout.splitlines()]
    for line in ("objective 44", "cake 6", "sugar <= 12 1", "orders >= 1 -2", "flour = 8 3"):
        assert line.split() in lines
    assert "isn't tall" in answer["message"]


@pytest.mark.parametrize("sense", ["MIN", "MAX"])
def test_duals_are_the_objectives_slopes(tmp_path, sense):
    def solved(**sides):
        (tmp_path / "m.mps").write_text(RANGED.format(sense=sense, **sides))
        return run_json("solve", tmp_path / "m.mps", *QUICK)

    sides = {"band": 4, "cap": 2, "link": 1}
    answer = solved(**sides)
    assert answer["objective"] == pytest.approx({"MIN": 16.5, "MAX": 25}[sense])
    duals = {row["name"]: row["dual"] for row in answer["binding_rows"]}
    assert duals["band"] != 0
    for name, side in sides.items():
        slope = (solved(**sides | {name: side + 0.01})["objective"] - answer["objective"]) / 0.01
        assert duals.get(name, 0) == pytest.approx(slope, abs=1e-6)


def test_infeasible_names_the_conflict():
    answer = run_json("solve", SAVED / "conflict.lp", *QUICK)
    assert (answer["status"], answer["objective"], answer["x"]) == ("infeasible", None, None)
    most, least = answer["farkas_rows"]
    assert (most["name"], least["name"], least["rhs"]) == ("most", "least", 7)
    assert most["multiplier"] == pytest.approx(-2 * least["multiplier"])
    text = run("solve", SAVED / "conflict.lp", *QUICK).stdout
    assert "least" in text
    assert "spare" not in text


def test_crossed_bounds_are_named(tmp_path):
    np.savez(tmp_path / "m.npz", c=[1.0, 1], bounds=[[0.0, 1], [3, 2]])
    answer = run_json("solve", tmp_path / "m.npz", *QUICK)
    assert answer["crossed_bounds"] == answer["variables"][1:]
    assert "leave no value" in run("solve", tmp_path / "m.npz", *QUICK).stdout


def test_unbounded_gives_a_ray_and_a_point():
    answer = run_json("solve", SAVED / "endless.lp", *QUICK)
    (x, y), (dx, dy) = answer["feasible_point"], answer["ray"]
    assert answer["status"] == "unbounded"
    assert x - y <= 1 < 2 <= x + y
    assert dx - dy <= 0 < dx + dy
    assert "along the ray" in run("solve", SAVED / "endless.lp", *QUICK).stdout


def test_integers_need_relax(tmp_path):
    path = tmp_path / "m.lp"
    path.write_text("max\n obj: n\nst\n c: 2 n <= 3\ngeneral\n n\nend\n")
    refusal = run("solve", path, code=2)
    assert "'n'" in refusal.stderr
    assert "--relax" in refusal.stderr
    assert not refusal.stdout
    answer = run_json("solve", path, "--relax", *QUICK)
    assert answer["objective"] == 1.5
    assert "relaxation" in answer["notes"][0]


def test_long_lists_are_cut_in_text_only(tmp_path):
    np.savez(tmp_path / "m.npz", c=-np.ones(50), A_ub=np.eye(50), b_ub=np.arange(50.0)[::-1])
    assert run("solve", tmp_path / "m.npz", *QUICK).stdout.count("30 more; --json") == 2
    answer = run_json("solve", tmp_path / "m.npz", *QUICK)
    assert len(answer["x"]) == len(answer["binding_rows"]) == 50


def test_encoding_and_the_readers_notes_reach_the_user(tmp_path):
    path, saved = tmp_path / "m.lp", tmp_path / "r.json"
    path.write_bytes("max\n obj: thé\nst\n c: thé <= 3\nbounds\n thé <= 1e30\nend".encode("cp1252"))
    assert "--encoding" in run("solve", path, code=2).stderr
    outcome = run("solve", path, "--encoding", "cp1252", "-o", saved, *QUICK)
    assert "thé" in outcome.stdout
    assert "read as infinite" in outcome.stderr
    run("check", path, saved)


def test_a_drawn_seed_is_recorded_and_repeats_the_run(tall, tmp_path):
    first = run_json("solve", tall, "--backend", "emulator", "-o", tmp_path / "r.json")
    saved = json.loads((tmp_path / "r.json").read_text())
    assert first.items() <= saved.items()
    assert run_json("solve", tall, "--backend", "emulator", "--seed", saved["seed"]) == first


@pytest.mark.parametrize("limit", [("--query-limit", 60), ("--time-limit", 1e-9)])
def test_a_limit_saves_the_best_so_far(tall, tmp_path, limit):
    saved = tmp_path / "r.json"
    options = ("--backend", "emulator", "--seed", 1, "-o", saved)
    answer = run_json("solve", tall, *limit, *options, code=1)
    assert answer["status"] == json.loads(saved.read_text())["status"] == "limit"
    assert answer["queries"]["total"] <= 60
    if limit[0] == "--query-limit":
        assert answer["objective"] < run_json("solve", tall, *QUICK)["objective"]
    assert run_json("check", tall, saved, code=1)["verdict"] == "no certificate"


def test_a_low_precision_result_has_no_certificate(tall, tmp_path):
    run("solve", tall, "--method", "approx", "--eps", 0.5, "-o", tmp_path / "r.json", *QUICK)
    assert "no certificate" in run("check", tall, tmp_path / "r.json", code=1).stdout


@pytest.mark.skipif(os.name != "posix", reason="sends SIGINT")
def test_ctrl_c_prints_and_saves_the_best_so_far(tall, tmp_path):
    slow = ["--backend", "emulator", "--method", "clarkson", "--schedule", "literal", "--seed", "1"]
    with subprocess.Popen(
        [sys.executable, "-m", "qclarkson", "solve", tall, *slow, "-o", tmp_path / "r.json"],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        # A test run in the background would hand down an ignored SIGINT.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        assert "round 1" in process.stderr.readline()
        process.send_signal(signal.SIGINT)
        out, err = process.communicate(timeout=60)
    saved = json.loads((tmp_path / "r.json").read_text())
    assert (process.returncode, saved["status"], len(saved["x"])) == (1, "limit", 3)
    assert "limit: Interrupted." in out
    assert f"{saved['queries']['total']:,} = " in out
    assert saved["queries"]["total"] > 0
    assert "Traceback" not in err


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("m.lp", "is the input"),
        ("soft", "is the input"),
        ("hard", "is the input"),
        ("none/r.json", "no folder"),
        ("m.lp/r.json", "can't be written"),
        (".", "is a folder"),
        ("r" * 300, "too long"),
        ("-", "not a file name"),
        ("r.parquet", "can't be saved as .parquet"),
    ],
)
def test_a_bad_output_is_found_before_solving(tmp_path, monkeypatch, name, cause):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("qclarkson.Model.solve", None)
    (tmp_path / "m.lp").write_bytes(BAKERY.read_bytes())
    os.symlink("m.lp", "soft")
    os.link("m.lp", "hard")
    assert cause in run("solve", "m.lp", "--output", name, code=2).stderr
    assert (tmp_path / "m.lp").read_bytes() == BAKERY.read_bytes()
    assert sorted(os.listdir()) == ["hard", "m.lp", "soft"]


def test_the_output_cant_replace_a_journal(tmp_path):
    files = ("--journal", tmp_path / "j", "--output", tmp_path / "j")
    assert "both name" in run("solve", BAKERY, "--backend", "fake:kingston", *files, code=2).stderr


def test_a_full_disk_loses_neither_the_answer_nor_the_old_file(tmp_path, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    (tmp_path / "r.json").write_text("earlier")
    monkeypatch.setattr(os, "fsync", full)
    outcome = run("solve", BAKERY, "-o", tmp_path / "r.json", *QUICK, code=2)
    assert "objective  44" in outcome.stdout
    assert "No space left" in outcome.stderr
    assert [path.read_text() for path in tmp_path.iterdir()] == ["earlier"]


def test_public_models_solve_and_check(shared_data, tmp_path):
    cases = list(expected(shared_data, "lp", "tall"))
    assert cases
    for path, status, optimum, _ in cases:
        answer = run_json("solve", path, "--relax", "-o", tmp_path / "r.json", *QUICK)
        assert answer["status"] == status, path
        if optimum is not None:
            assert answer["objective"] == pytest.approx(optimum, rel=1e-8, abs=1e-9), path
        run("check", path, tmp_path / "r.json")


def test_only_an_exact_answer_is_called_optimal_in_text(tall):
    approximate = ("solve", tall, "--method", "approx", "--eps", 0.5, *QUICK)
    text = run(*approximate).stdout
    assert "within eps = 0.5:" in text
    assert "optimal" not in text
    assert run_json(*approximate)["eps"] == 0.5
    assert "eps" not in run_json("solve", tall, *QUICK)
