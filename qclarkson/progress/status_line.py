"""The status line, in a terminal or a notebook. A thread redraws it, so its clock keeps going."""

import multiprocessing
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass, field
from typing import Any

_SECONDS_BEFORE_SHOWING, _SECONDS_BETWEEN_DRAWS = 2.0, 0.5
# Calls in several threads would overwrite one another's lines, so only the first has one.
_one_line = threading.Lock()


@dataclass
class Progress:
    """What is known of a call in progress."""

    title: str
    news: str = ""
    notes: list[str] = field(default_factory=list)
    started: float = field(default_factory=time.monotonic)
    ended_rounds: int = 0
    solve_started: float = 0.0
    expected_seconds: float = 0.0  # from `solve_started`
    faster: str = ""  # a note that is held back until the solve has taken long

    def end_solve(self) -> None:
        self.ended_rounds, self.expected_seconds, self.faster = 0, 0.0, ""

    def line(self) -> str:
        """The clock comes before the news, as a narrow terminal cuts off the end."""
        now = time.monotonic()
        minutes, seconds = divmod(int(now - self.started), 60)
        clock = f"{minutes}:{seconds:02}"
        if now < (end := self.solve_started + self.expected_seconds):
            clock += f" of roughly {rough_time(end - self.started)}"
        return _printable(f"{self.title} [{clock}] {self.news}".rstrip())


def rough_time(seconds: float) -> str:
    if seconds > 6000:
        return f"{seconds / 3600:,.0f} hours"
    return f"{seconds / 60:.0f} minutes" if seconds > 100 else f"{round(seconds, -1):.0f} s"


@contextmanager
def displayed(status: Progress) -> Iterator[None]:
    """Show the status while the block runs, if someone is there to see it."""
    display = _choose_display()
    if display is None or not _one_line.acquire(blocking=False):
        yield
        return
    done = threading.Event()
    thread = threading.Thread(target=_redraw, args=(display, status, done), daemon=True)
    try:
        thread.start()
        try:
            yield
        finally:
            done.set()
            thread.join()
    finally:
        _one_line.release()


def _choose_display() -> "type[_Terminal | _Notebook] | None":
    if multiprocessing.parent_process() is not None:  # a pool's workers share one terminal
        return None
    ipython = sys.modules.get("IPython")
    if ipython and hasattr(ipython.get_ipython(), "kernel"):
        return _Notebook
    with suppress(AttributeError, ValueError):  # standard error may be missing or closed
        if sys.stderr.isatty():
            return _Terminal
    return None


def _redraw(kind: "type[_Terminal | _Notebook]", status: Progress, done: threading.Event) -> None:
    if done.wait(_SECONDS_BEFORE_SHOWING):
        return
    with suppress(OSError), closing(kind()) as display:  # the terminal may have been closed
        while True:
            while status.notes:
                display.keep(_printable(f"note: {status.notes.pop(0)}"))
            display.show(status.line())
            if done.wait(_SECONDS_BETWEEN_DRAWS):
                return


class _Terminal:
    """A line on standard error. What the program prints meanwhile goes above it."""

    def __init__(self) -> None:
        from rich.console import Console
        from rich.live import Live

        console = Console(stderr=True, markup=False, emoji=False, highlight=False, soft_wrap=True)
        # Rich sends redirected text to standard error, which would take it out of a file or a pipe.
        shares_screen = sys.stdout is not None and sys.stdout.isatty()
        self._live = Live(
            console=console, auto_refresh=False, transient=True, redirect_stdout=shares_screen
        )
        self._live.start()

    def keep(self, note: str) -> None:
        self._live.console.print(note, soft_wrap=False)

    def show(self, line: str) -> None:
        from rich.text import Text

        text = Text(line)
        text.truncate(self._live.console.width - 1, overflow="crop")
        self._live.update(text, refresh=True)

    def close(self) -> None:
        self._live.stop()


class _Notebook:
    """An output of the running cell, in plain text, that is updated in place."""

    def __init__(self) -> None:
        self._notes: list[str] = []
        display = sys.modules["IPython.display"].display
        self._output: Any = display({"text/plain": ""}, raw=True, display_id=True)

    def keep(self, note: str) -> None:
        self._notes.append(note)

    def show(self, line: str) -> None:
        self._output.update({"text/plain": "\n".join([*self._notes, line]).strip()}, raw=True)

    def close(self) -> None:
        self.show("")


def _printable(text: str) -> str:
    """A name from a user's file must not send escape sequences to the terminal."""
    return "".join(each if each.isprintable() else repr(each)[1:-1] for each in text)
