"""Lets a long loop in any layer notice that the solve's time is up."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_check: ContextVar[Callable[[], None]] = ContextVar("deadline", default=lambda: None)


def stop_if_late() -> None:
    _check.get()()


@contextmanager
def enforced_by(check: Callable[[], None]) -> Iterator[None]:
    """`check` raises an error once time is up."""
    token = _check.set(check)
    try:
        yield
    finally:
        _check.reset(token)
