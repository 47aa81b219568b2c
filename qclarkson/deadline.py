"""The solve's time limit, for a long piece of work in any layer."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_clock: ContextVar[Callable[[], float]] = ContextVar("deadline", default=lambda: math.inf)


def seconds_left() -> float:
    """The time left, for code such as HiGHS that needs its limit up front. Raises at 0."""
    return _clock.get()()


def stop_if_late() -> None:
    seconds_left()


@contextmanager
def enforced_by(clock: Callable[[], float]) -> Iterator[None]:
    """`clock` gives the seconds that are left, and raises an error once there are none."""
    token = _clock.set(clock)
    try:
        yield
    finally:
        _clock.reset(token)
