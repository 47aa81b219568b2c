"""Progress reports from any layer, which go to the status line and to the logger.

On the logger "qclarkson", a DEBUG record replaces the one before, and an INFO record is a note
that is worth keeping.
"""

import logging
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import wraps
from typing import ParamSpec, TypeVar

from qclarkson.progress.status_line import Progress, displayed, rough_time

LOGGER = logging.getLogger("qclarkson")
# A solve that takes longer than this, or is expected to, names the faster backends.
_LONG_SECONDS = 15

_status: ContextVar[Progress | None] = ContextVar("status", default=None)
Arguments = ParamSpec("Arguments")
Value = TypeVar("Value")


@contextmanager
def show_progress(shown: bool = True, *, title: str = "qclarkson") -> Iterator[None]:
    """Give all the calls in a `with` block one status line, or with `shown` False, none.

    Solvers, readers and checks each show their own line without it. A line appears after two
    seconds, only in a terminal or a notebook, and is erased at the end. `title` starts the line.
    """
    outermost = _status.get() is None
    if shown and not outermost:
        yield
        return
    status = Progress(title)
    token = _status.set(status)
    try:
        if shown:
            with displayed(status):
                yield
        else:
            yield
    finally:
        _status.reset(token)


def with_progress(function: Callable[Arguments, Value]) -> Callable[Arguments, Value]:
    """Show a status line during each call, unless it has the keyword `progress=False`."""

    @wraps(function)
    def shown(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Value:
        with show_progress(bool(keywords.get("progress", True)), title=function.__name__):
            status = _current()
            try:
                return function(*arguments, **keywords)
            finally:
                status.end_solve()

    return shown


def report_reading(name: str, share: float | None = None) -> None:
    """`share` is how much of the file is done, from 0 to 1, where that is known."""
    _report(f"reading {name}" + ("" if share is None else f", {share:.0%}"))


def report_round(number: int) -> None:
    """Report that round `number` has ended."""
    _current().ended_rounds = number


def report_queries(total: int) -> None:
    """Report the queries so far. This is cheap enough to call after every shot."""
    status = _current()
    _report(f"round {status.ended_rounds + 1:,}, {total:,} queries so far")
    if status.faster and time.monotonic() - status.solve_started > _LONG_SECONDS:
        announce(status.faster)
        status.faster = ""


def report_pivots(pivots: int, bits: int) -> None:
    _report(f"solving a subproblem exactly: {pivots:,} pivots so far, with {bits} bits")


def report_checking(pivots: int) -> None:
    _report(f"checking the answer exactly: {pivots:,} pivots so far")


def report_backend(name: str, faster: str, seconds: float | None = None) -> None:
    """A solve starts to use this backend.

    `faster` is a sentence that names the faster backends, and `seconds` a rough time for the solve.
    """
    status = _current()
    status.solve_started, status.faster = time.monotonic(), faster
    if seconds is not None and seconds > _LONG_SECONDS:
        status.expected_seconds, status.faster = seconds, ""
        announce(f'A solve of this size on "{name}" takes roughly {rough_time(seconds)}. {faster}')


def announce(text: str) -> None:
    """Show a note: through the logger if INFO is enabled, or else above the status line."""
    if LOGGER.isEnabledFor(logging.INFO):
        LOGGER.info("%s", text)
    else:
        _current().notes.append(text)


def _report(news: str) -> None:
    _current().news = news
    LOGGER.debug("%s", news)


def _current() -> Progress:
    """The current status, or a throwaway one outside any call that shows progress."""
    return _status.get() or Progress("")
