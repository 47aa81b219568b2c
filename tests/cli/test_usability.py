"""What every command does alike: help, counts, --quiet, --output, progress and Ctrl-C."""

import csv
import io
import json
import logging
import os
import subprocess
import sys

import numpy as np
import pytest
from typer.main import get_command

from benchmarks.instances import random_lp
from qclarkson import load_result
from qclarkson.cli import build_app
from qclarkson.cli.app import COMMANDS
from qclarkson.cli.terminal import say, say_table
from qclarkson.cli.values import count
from qclarkson.cli.waiting import waiting
from qclarkson.progress import announce, report_reading
from tests.cli.running import QUICK, SAVED, run, run_json

BAKERY, GROWTH = SAVED / "bakery.lp", (SAVED / "growth.csv", "--target", "height")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "edges.txt").write_text("a b 2\nb =c 3\n")
    (tmp_path / "sets.txt").write_text("2 2\n1 3\n1 1\n2 1 2\n")
    return tmp_path


@pytest.mark.parametrize("name", COMMANDS)
def test_help_fits_the_screen_and_names_every_flag(name):
    text = run(name, "-h").stdout
    assert text == run(name, "--help").stdout
    assert max(map(len, text.splitlines())) <= 80
    assert "<" not in text
    assert text.isascii()
    assert not any(line.endswith("-") for line in text.splitlines())
    for parameter in get_command(build_app()).commands[name].params:
        if parameter.param_type_name == "option":
            assert parameter.help
            assert all(spelling in text for spelling in parameter.opts)


def test_help_says_which_flags_take_a_value():
    lines = [line.split("  ")[1] for line in run("fit", "-h").stdout.splitlines() if "  -" in line]
    assert {"--json", "--plot [FILE]", "-o, --output FILE", "--query-limit N"} <= set(lines)
    assert "..." not in run("-h").stdout.partition("Commands:")[2]


@pytest.mark.parametrize("text", ["1000000", "1e6", "1.0E+6", "1,000,000", "1_000_000", "10^6"])
def test_ways_to_write_a_count(text):
    assert count(text) == 10**6


@pytest.mark.parametrize("text", ["1.5", "1e-3", "1,5", "many", "inf", "1e999", ""])
def test_what_isnt_a_count(text):
    error = run("solve", BAKERY, "--query-limit", text, code=2).stderr
    assert "--query-limit" in error
    assert "not a whole number" in error


def test_every_count_may_be_scientific():
    counts = ("--query-limit", "1e6", "--sample-size", "2^3", "--seed", "1e3", "--bits", "1e1")
    assert run_json("solve", BAKERY, "--backend", "classical", *counts)["seed"] == 1000
    assert run_json("circuit", "--kind", "search", "--iterations", "1e3")["iterations"] == 1000


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (("--time-limit", -1), "error: --time-limit must be"),
        (("--query-limit", -1), "error: --query-limit must be"),
        (("--schedule", "literal"), "--method clarkson"),
        (("--method", "approx"), "error: --method approx needs --eps,"),
        (("--width", 3), "takes no --width; give --eps"),
        (("--eps", "0,1"), "'0,1' is not a number"),
    ],
)
def test_errors_name_flags_and_not_keywords(options, words):
    assert words in run("solve", BAKERY, *options, code=2).stderr


def test_quiet_keeps_results_and_errors():
    loud, quiet = run("fit", *GROWTH, *QUICK), run("fit", *GROWTH, *QUICK, "-q")
    assert "note:" in loud.stderr
    assert (quiet.stdout, quiet.stderr) == (loud.stdout, "")
    assert ["left", "out", "remark"] in map(str.split, quiet.stdout.splitlines())
    assert run("solve", "missing.lp", "--quiet", code=2).stderr.startswith("error:")


@pytest.mark.parametrize(
    ("command", "table"),
    [
        (("solve", BAKERY), [["bread", "1.0"], ["cake", "6.0"], ["rolls", "1.0"]]),
        (("fit", *GROWTH), [["(intercept)", "0.875"], ["day", "1.9375"]]),
        (("match", "edges.txt"), [["b", "'=c"]]),
        (("cover", "sets.txt"), [["1", "1.0"], ["2", "0.0"]]),
    ],
    ids=["solve", "fit", "match", "cover"],
)
def test_the_name_of_the_output_decides_its_format(command, table, folder):
    answer = run_json(*command, *QUICK, "-o", "r.json", "-o", "r.csv")
    assert answer.items() <= json.loads((folder / "r.json").read_text()).items()
    assert load_result("r.json").success
    lines = list(csv.reader((folder / "r.csv").read_text().splitlines()))[1:]
    assert [line[0] for line in lines] == [line[0] for line in table]
    for (_, found), (_, wanted) in zip(lines, table, strict=True):
        assert found == wanted or float(found) == pytest.approx(float(wanted), abs=0.1)


def test_an_output_that_may_surprise_gets_a_note():
    assert "holds JSON" in run("solve", BAKERY, *QUICK, "-o", "r.txt").stderr
    assert "no solution" in run("solve", SAVED / "conflict.lp", *QUICK, "-o", "r.csv").stderr


def test_standard_input():
    table = (SAVED / "growth.csv").read_text()
    run("fit", "-", "--features", "day", "--target", "height", "-o", "r.json", *QUICK, stdin=table)
    assert run("check", "-", "r.json", stdin=table).stdout.startswith("verified")
    assert "only one" in run("check", "-", "-", code=2).stderr


def test_a_terminal_gets_lines_wrapped_between_words(monkeypatch):
    screen = io.StringIO()
    screen.isatty = lambda: True
    monkeypatch.setattr(sys, "stdout", screen)
    monkeypatch.setenv("COLUMNS", "40")
    sentence = "The active-set method found every violated row. " * 3
    say(sentence)
    say_table([("status", sentence)])
    lines = screen.getvalue().splitlines()
    assert max(map(len, lines)) <= 40
    assert screen.getvalue().split() == [*sentence.split(), "status", *sentence.split()]
    assert lines[-1].startswith(" " * 8)


def test_a_terminal_gets_a_usage_error_wrapped_too(monkeypatch):
    screen = io.StringIO()
    screen.isatty = lambda: True
    monkeypatch.setattr(sys, "stderr", screen)
    monkeypatch.setenv("COLUMNS", "50")
    with pytest.raises(SystemExit, match="2"):
        build_app()(["solve", "m.lp", "--query-limit", "many"], prog_name="qclarkson")
    assert "'many' is not a whole number" in " ".join(screen.getvalue().split())
    assert max(map(len, screen.getvalue().splitlines())) <= 50


def test_progress_moves_inside_a_round(monkeypatch):
    monkeypatch.setattr("qclarkson.cli.waiting._LOG_INTERVAL", 0.0)
    np.savez("m.npz", **random_lp(3000, 2, 0) | {"bounds": [(-9, 9)] * 2})
    outcome = run("solve", "m.npz", "--backend", "emulator", "--seed", 0, "--json")
    answer = json.loads(outcome.stdout)
    lines = [line for line in outcome.stderr.splitlines() if line.endswith("queries so far")]
    totals = [int(line.split()[-4].replace(",", "")) for line in lines]
    assert totals == sorted(totals)
    assert totals[-1] == answer["queries"]["total"]
    assert len(set(totals)) > 3 * answer["rounds"]


def test_the_librarys_news_reaches_a_log_only_while_waiting(monkeypatch, capsys):
    monkeypatch.setattr("qclarkson.cli.waiting._LOG_INTERVAL", 0.0)
    with waiting("fit"):
        report_reading("t.csv", 0.5)
        announce('For speed, use backend="classical"')
    announce("unheard")
    assert capsys.readouterr().err.splitlines() == [
        "fit: reading t.csv, 50%",
        "note: For speed, use --backend classical",
    ]
    assert logging.getLogger("qclarkson").level == logging.NOTSET


INTERRUPTED_IMPORT = """
import os, signal, sys
signal.signal(signal.SIGINT, signal.default_int_handler)
module = sys.argv.pop()

class Interrupting:
    def find_spec(self, name, *_):
        if name == module:
            try:
                os.kill(os.getpid(), signal.SIGINT)
            except KeyboardInterrupt:
                raise ImportError("as a compiled module reports it")

sys.meta_path.insert(0, Interrupting())
from qclarkson.cli import main
main()
"""


@pytest.mark.skipif(os.name != "posix", reason="sends SIGINT")
@pytest.mark.parametrize("module", ["typer", "numpy", "qiskit"])
def test_ctrl_c_while_a_library_loads_prints_no_traceback(module):
    command = [sys.executable, "-c", INTERRUPTED_IMPORT, "circuit", module]
    ran = subprocess.run(command, capture_output=True, text=True)
    assert (ran.returncode, ran.stderr) == (1, "Interrupted.\n")
