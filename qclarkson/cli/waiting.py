"""Progress on standard error: a live line on a terminal, and a line now and then in a log."""

import logging
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

from qclarkson import Round
from qclarkson.cli.terminal import QUIET, note
from qclarkson.cli.wording import in_flags

_LOG_INTERVAL = 2.0


class _Listener(logging.Handler):
    """The library logs what it is doing at DEBUG, and what is worth keeping at INFO."""

    def __init__(self, title: str, bar: Progress) -> None:
        super().__init__()
        self._title, self._bar, self._task = title, bar, bar.add_task(title)
        self._rounds, self._queries = "", 0
        self._logged = time.monotonic()

    def emit(self, record: logging.LogRecord) -> None:
        if record.levelno > logging.DEBUG:
            note(f"note: {in_flags(record.getMessage())}")
        else:
            self._show(record.getMessage())

    def end_round(self, record: Round) -> None:
        self._rounds = f"round {record.number}, {len(record.rows):,} rows in the subproblem, "
        self._queries += record.queries.total
        self._show(f"{self._queries:,} queries so far", at_once=record.number == 1)

    def _show(self, news: str, at_once: bool = False) -> None:
        line = f"{self._title}: {self._rounds}{news}"
        if not self._bar.disable:
            self._bar.update(self._task, description=repr(line)[1:-1])
        elif at_once or time.monotonic() - self._logged >= _LOG_INTERVAL:
            self._logged = time.monotonic()
            note(line)


@contextmanager
def waiting(title: str) -> Iterator[Callable[[Round], None]]:
    """Show what the library is doing. The value is a solver's `callback`."""
    console, logger = Console(stderr=True), logging.getLogger("qclarkson")
    columns = SpinnerColumn(), TextColumn("{task.description}", markup=False), TimeElapsedColumn()
    live = console.is_terminal and not QUIET.get()
    bar = Progress(*columns, console=console, transient=True, disable=not live)
    listener, level = _Listener(title, bar), logger.level
    logger.addHandler(listener)
    logger.setLevel(logging.DEBUG)
    try:
        if live:
            bar.start()
        yield listener.end_round
    finally:
        if live:
            bar.stop()
        logger.removeHandler(listener)
        logger.setLevel(level)
