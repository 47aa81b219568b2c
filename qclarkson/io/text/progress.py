"""Telling whoever waits how far a reader has got."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

Watcher = Callable[[str, float], None]  # takes the file's name, and the share of it that is read

_watcher: ContextVar[Watcher | None] = ContextVar("watcher", default=None)


@contextmanager
def reading_progress(watcher: Watcher) -> Iterator[None]:
    """Every reader in the block calls `watcher` often. A second pass starts again from 0."""
    token = _watcher.set(watcher)
    try:
        yield
    finally:
        _watcher.reset(token)


def report(name: str, share: float) -> None:
    if watcher := _watcher.get():
        watcher(name, share)
