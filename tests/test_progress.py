import io
import os
import re
import subprocess
import sys
import time

import pytest

import qclarkson
from benchmarks.instances import random_lp
from qclarkson import progress
from qclarkson.progress import status_line

ESCAPES = re.compile(r"\x1b\[[0-9;?]*[a-zA-Z]")


class Screen(io.StringIO):
    def isatty(self):
        return True

    def text(self):
        return ESCAPES.sub("", self.getvalue())

    def wait_for(self, pattern):
        deadline = time.monotonic() + 30
        while not re.search(pattern, self.text()):
            assert time.monotonic() < deadline, self.text()
            time.sleep(0.005)


@pytest.fixture
def terminal(monkeypatch):
    """Call it in the test, as pytest replaces standard error after the fixtures have run."""

    def attach(delay=0.0):
        monkeypatch.setenv("TERM", "xterm")
        monkeypatch.setattr(status_line, "_SECONDS_BEFORE_SHOWING", delay)
        monkeypatch.setattr(status_line, "_SECONDS_BETWEEN_DRAWS", 0.005)
        monkeypatch.setattr(sys, "stderr", screen := Screen())
        return screen

    return attach


def solve(**options):
    return qclarkson.linprog(**random_lp(3000, 2, 0), backend="emulator", seed=0, **options)


def dawdle(_):
    time.sleep(0.02)


def test_a_terminal_sees_each_round_and_its_queries_and_then_the_line_is_erased(terminal):
    screen, spent = terminal(), []

    def watch(record):
        spent.append(record.queries.total)
        if record.queries.total:
            screen.wait_for(rf"linprog \[0:\d\d\] round {record.number}, {sum(spent):,} queries")

    assert solve(callback=watch).nit > 2
    assert screen.getvalue().endswith("\x1b[2K")
    assert sys.stderr is screen


def test_a_quick_call_and_a_call_without_progress_print_nothing(terminal):
    screen = terminal(delay=600)
    solve()
    assert not screen.getvalue()
    screen = terminal()
    with qclarkson.show_progress(False):
        solve(callback=dawdle)
    assert not screen.getvalue()


SQUARE = [[1, 0], [0, 1], [1, 1]]
SOLVERS = {
    "linprog": lambda **options: qclarkson.linprog([-1, -1], SQUARE, [1, 1, 1], **options),
    "minimax_fit": lambda **options: qclarkson.minimax_fit([0, 1, 2], [0, 2, 2], **options),
    "covering": lambda **options: qclarkson.covering([1, 1], SQUARE, **options),
    "packing_covering": lambda **options: qclarkson.packing_covering([[0.1, 0]], SQUARE, **options),
    "matching": lambda **options: qclarkson.matching([(0, 1), (1, 2)], **options),
    "low_violation_set": lambda **options: qclarkson.framework.low_violation_set(
        SQUARE, [1, 1, 1], lambda _: [0, 0], 0.5, **options
    ),
}


@pytest.mark.parametrize("name", SOLVERS)
def test_every_solver_has_a_line_that_can_be_turned_off(terminal, name):
    screen = terminal()
    SOLVERS[name](backend="classical", callback=dawdle, progress=False)
    assert not screen.getvalue()
    SOLVERS[name](backend="classical", callback=lambda _: screen.wait_for(rf"{name} \[0:"))
    assert name in screen.text()


def test_a_file_or_a_pipe_gets_nothing(monkeypatch, capsys):
    monkeypatch.setattr(status_line, "_SECONDS_BEFORE_SHOWING", 0.0)
    solve(callback=dawdle)
    assert capsys.readouterr() == ("", "")


def test_what_a_callback_prints_stays_in_its_pipe(terminal, capsys):
    screen = terminal()
    solve(callback=lambda record: (screen.wait_for("linprog"), print("mine")))
    assert set(capsys.readouterr().out.split()) == {"mine"}
    assert "mine" not in screen.getvalue()


def test_a_long_wait_gets_a_rough_time_and_the_faster_backend(terminal):
    screen = terminal()
    with qclarkson.show_progress(title="fit"):
        progress.report_backend("aer", 'Use "classical".', 480)
        screen.wait_for(r"fit \[0:\d\d of roughly 8 minutes\]")
    assert screen.text().count('Use "classical".') == 1


def test_a_wait_that_nobody_foresaw_names_the_faster_backend_once(monkeypatch, caplog):
    with caplog.at_level("INFO", "qclarkson"):
        solve()
        assert not caplog.messages
        monkeypatch.setattr(progress, "_LONG_SECONDS", 0)
        solve()
    assert len(caplog.messages) == 1
    assert '"classical" is faster' in caplog.messages[0]


def test_a_name_stays_text(terminal):
    screen = terminal()
    with qclarkson.show_progress():
        progress.report_reading("[red]\x1b]0;x\x07.csv")
        screen.wait_for(re.escape(r"reading [red]\x1b]0;x\x07.csv"))


def test_a_failed_call_leaves_the_next_one_its_line(terminal):
    screen = terminal()
    with pytest.raises(qclarkson.InputError):
        solve(method="none")
    solve(callback=lambda _: screen.wait_for("linprog"))


@pytest.mark.skipif(os.name != "posix", reason="needs a pseudo-terminal")
@pytest.mark.parametrize("quiet", [False, True])
def test_the_command_line_shows_the_same_line(quiet, tmp_path):
    import pty

    (tmp_path / "t.csv").write_text("x,y\n0,0\n1,2\n2,2\n")
    script = """
import time, qclarkson.cli, qclarkson.progress.status_line as line, qclarkson.solvers.run as run
line._SECONDS_BEFORE_SHOWING, record = 0, run.Run.record
run.Run.record = lambda *given, **named: (time.sleep(0.7), record(*given, **named))[1]
qclarkson.cli.main()
"""
    ours, theirs = pty.openpty()
    command = [sys.executable, "-c", script, "fit", tmp_path / "t.csv", "--target", "y"]
    command += ["--backend", "classical", *["--quiet"] * quiet]
    environment = os.environ | {"TERM": "xterm"}
    subprocess.run(command, stderr=theirs, stdout=subprocess.PIPE, env=environment, check=True)
    os.write(theirs, b"end")
    shown = b""
    while not shown.endswith(b"end"):
        shown += os.read(ours, 1 << 16)
    os.close(ours), os.close(theirs)
    assert bool(re.search(rb"fit \[0:\d\d\] round 1", shown)) != quiet


def test_a_notebook_gets_one_output_that_ends_empty():
    import nbformat
    from nbclient import NotebookClient

    code = """
import time, qclarkson, qclarkson.progress.status_line as line
line._SECONDS_BEFORE_SHOWING, line._SECONDS_BETWEEN_DRAWS = 0, 0.02
res = qclarkson.linprog([-1], [[1]], [1], backend="classical", callback=lambda _: time.sleep(1))
"""
    shown = []

    class Watching(NotebookClient):
        def process_message(self, message, *place):
            if message["msg_type"] == "update_display_data":
                shown.append(message["content"]["data"]["text/plain"])
            return super().process_message(message, *place)

    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(code)])
    (output,) = Watching(notebook).execute().cells[0].outputs
    assert output.data == {"text/plain": ""}
    assert any(re.fullmatch(r"linprog \[0:\d\d\] round 1, .*", line) for line in shown)
