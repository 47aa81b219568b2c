"""How long to wait for a service, and when to ask again. `Hardware` states the rules for users."""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import TypeVar

from qclarkson.backends.hardware.devices.request import Request, observe_http
from qclarkson.errors import BackendError, InputError
from qclarkson.progress import announce

T = TypeVar("T")

# Seconds between the tries of one call. A rate limit gets more tries, since it lasts for a minute.
_PAUSES = (0.5, 1.0, 2.0, 4.0, 8.0)
_RATE_LIMIT_PAUSES = (*_PAUSES, 16.0, 32.0, 60.0, 60.0, 60.0)
# A longer pause for a rate limit is explained to the user.
_UNNOTICED_SECONDS = 2.0
# The longest wait for one HTTP reply.
_REPLY_SECONDS = 60.0
# After a deadline we still make calls, to fetch a paid result or to cancel a job. Each of their
# replies gets the first of these times, or the second if the call before got no reply at all.
_GRACE_SECONDS, _SHORT_GRACE_SECONDS = 30.0, 4.0
# The most replies that such a call may wait for. A submission needs four.
_GRACE_REPLIES = 4


class NoReply(TimeoutError):
    def __init__(self) -> None:
        super().__init__("no reply came in time")


class Retrier:
    """Makes the calls to one service, one at a time."""

    def __init__(self) -> None:
        observe_http()
        self._silent = False

    def ask(self, call: Callable[[], T], deadline: float = -math.inf, paged: bool = False) -> T:
        """The call's result, with retries until the deadline, or for a few seconds past it."""
        tries, retry_until = 0, max(deadline, after(_SHORT_GRACE_SECONDS))
        announced = False
        while True:
            was_silent = self._silent
            try:
                return self.once(call, deadline, paged)
            except Exception as error:
                pause, tries = pause_after(error, tries), tries + 1
                # A single stalled reply may use up all the time, and still earns a second try.
                first_stall = self._silent and not was_silent
                if pause is None or (after(pause) >= retry_until and not first_stall):
                    raise
                if http_status(error) == 429 and pause > _UNNOTICED_SECONDS and not announced:
                    announce("The service is limiting requests, so the solve has to wait.")
                    announced = True
            time.sleep(pause)

    def once(self, call: Callable[[], T], deadline: float = -math.inf, paged: bool = False) -> T:
        request = Request(call, paged)
        try:
            request.start()
            if not self.answers(request, deadline):
                raise NoReply
        finally:
            request.abandon()
        return request.reply.result()

    def answers(self, request: Request[T], deadline: float = -math.inf) -> bool:
        """Wait for the request to end, for as long as the service keeps replying."""
        grace = _SHORT_GRACE_SECONDS if self._silent else _GRACE_SECONDS

        def limit() -> float:
            overtime = min(request.last_sent + grace, request.begun + _GRACE_REPLIES * grace)
            return min(request.last_sent + _REPLY_SECONDS, max(deadline, overtime))

        while not (ended := request.ends_by(limit())) and time.monotonic() < limit():
            pass  # it has sent another HTTP request meanwhile
        self._silent = not ended
        return ended


def pause_after(error: BaseException, earlier_tries: int) -> float | None:
    """Seconds to wait before trying again, or None if that is of no use."""
    status = http_status(error)
    pauses = _RATE_LIMIT_PAUSES if status == 429 else _PAUSES
    refused = status in set(range(400, 500)) - {408, 429}
    lasting = refused or isinstance(error, BackendError | InputError | NotImplementedError)
    if lasting or earlier_tries >= len(pauses):
        return None
    return max(pauses[earlier_tries], min(_retry_after(error), pauses[-1]))


def after(seconds: float | None) -> float:
    return math.inf if seconds is None else time.monotonic() + seconds


def has_passed(deadline: float) -> bool:
    return time.monotonic() >= deadline


def http_status(error: BaseException) -> int | None:
    """The HTTP status behind an error, which libraries may have wrapped several times."""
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


def _retry_after(error: BaseException) -> int:
    """The seconds that the service asks us to wait, or 0."""
    for cause in causes(error):
        with suppress(AttributeError, LookupError, TypeError, ValueError):
            return int(vars(cause)["response"].headers["Retry-After"])
    return 0
