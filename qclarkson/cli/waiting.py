"""Progress on standard error: the status line on a terminal, and a line now and then in a log."""

import logging
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from qclarkson import Round, show_progress
from qclarkson.cli.terminal import QUIET, note
from qclarkson.cli.wording import in_flags

_LOG_INTERVAL = 2.0


class _Listener(logging.Handler):
    """The library logs what it is doing at DEBUG, and what is worth keeping at INFO."""

    def __init__(self, title: str) -> None:
        super().__init__()
        self._title, self._in_a_log = title, not sys.stderr.isatty()
        self._logged = time.monotonic()

    def emit(self, record: logging.LogRecord) -> None:
        if record.levelno > logging.DEBUG:
            note(f"note: {in_flags(record.getMessage())}")
        elif time.monotonic() - self._logged >= _LOG_INTERVAL:
            self._log(record.getMessage())

    def end_round(self, record: Round) -> None:
        """Report the first round at once, so that a log shows that the solve has begun."""
        if record.number == 1:
            self._log(f"round 1, {record.queries.total:,} queries so far")

    def _log(self, news: str) -> None:
        if self._in_a_log:
            self._logged = time.monotonic()
            note(f"{self._title}: {news}")


@contextmanager
def waiting(title: str) -> Iterator[Callable[[Round], None]]:
    """Show what the library is doing. The value is a solver's `callback`."""
    logger = logging.getLogger("qclarkson")
    listener, level = _Listener(title), logger.level
    logger.addHandler(listener)
    logger.setLevel(logging.DEBUG)
    try:
        with show_progress(not QUIET.get(), title=title):
            yield listener.end_round
    finally:
        logger.removeHandler(listener)
        logger.setLevel(level)
