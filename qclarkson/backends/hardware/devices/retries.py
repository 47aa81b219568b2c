"""Requests that may stall or fail for a while. Clients promise neither an end nor a retry."""

import math
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future, wait
from typing import TypeVar

from qclarkson.errors import BackendError, InputError

T = TypeVar("T")

# Seconds between the tries of one request, and the longest wait for one reply.
PAUSES = (0.5, 1.0, 2.0, 4.0, 8.0)
REPLY_SECONDS = 60.0
# What a request gets even when time is up, because it fetches paid work or stops the spending.
GRACE_SECONDS = 4.0


class NoReply(TimeoutError):
    pass


def ask(request: Callable[[], T], deadline: float | None = None) -> T:
    """The reply, with retries until the deadline. Without one, the grace period is all there is."""
    if deadline is None:
        deadline = after(GRACE_SECONDS)
    # One stalled reply must leave time to ask again.
    longest = min(REPLY_SECONDS, max((deadline - time.monotonic()) / 4, GRACE_SECONDS / 2))
    pauses = iter(PAUSES)
    while True:
        try:
            return once(request, min(deadline, after(longest)))
        except Exception as error:
            pause = next(pauses, None)
            if pause is None or _is_lasting(error) or after(pause) >= deadline:
                raise
        time.sleep(pause)


def once(request: Callable[[], T], deadline: float) -> T:
    reply: Future[T] = Future()
    start(request, reply)
    if not arrives(reply, deadline):
        raise NoReply("no reply came in time")
    return reply.result()


def start(request: Callable[[], T], reply: "Future[T]") -> None:
    """On a thread of its own, which Ctrl-C can't tear, and which never holds up the exit."""

    def work() -> None:
        if reply.set_running_or_notify_cancel():
            try:
                reply.set_result(request())
            except BaseException as error:
                reply.set_exception(error)

    threading.Thread(target=work, name="qclarkson request", daemon=True).start()


def arrives(reply: "Future[T]", deadline: float) -> bool:
    left = max(0.0, deadline - time.monotonic())
    return bool(wait([reply], None if left > threading.TIMEOUT_MAX else left).done)


def after(seconds: float | None) -> float:
    return math.inf if seconds is None else time.monotonic() + seconds


def http_status(error: BaseException) -> int | None:
    """Libraries wrap the reply in errors of their own, several deep."""
    for cause in causes(error):
        for holder in (cause, getattr(cause, "response", None)):
            status = getattr(holder, "status_code", None)
            if isinstance(status, int) and status > 0:
                return status
    return None


def causes(error: BaseException | None) -> Iterator[BaseException]:
    seen = set()
    while error is not None and id(error) not in seen:
        seen.add(id(error))
        yield error
        error = error.__cause__ or error.__context__


def _is_lasting(error: Exception) -> bool:
    if isinstance(error, BackendError | InputError | NotImplementedError):
        return True
    return http_status(error) in set(range(400, 500)) - {408, 429}
