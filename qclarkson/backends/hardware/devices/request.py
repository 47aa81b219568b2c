"""A call into a provider's client, which can be timed and stopped although the client can't.

IBM's client sets no time-out for reading a reply, and one call can make any number of HTTP
requests. Python's audit event "http.client.send" shows each of them as it leaves, with no need for
the client's private parts. A client that doesn't use `http.client` is timed as one long request,
and can't be stopped.
"""

import socket
import sys
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, wait
from contextlib import suppress
from functools import cache
from typing import Any, Generic, TypeVar

T = TypeVar("T")

# IBM's client sends a failing HTTP request up to this many times.
_CLIENT_TRIES = 6
# The client pauses up to 8 s between tries, and notices only afterwards that it was stopped.
_STOPPING_SECONDS = 10.0


class _Stopped(BaseException):
    """Not an `Exception`, which a client would catch and retry."""


class Request(threading.Thread, Generic[T]):
    """Runs on its own thread, so that Ctrl-C can't interrupt it halfway."""

    def __init__(self, call: Callable[[], T], paged: bool = False) -> None:
        """A `paged` call fails once it keeps asking for the same page, as IBM's client does for
        ever if the service counts more jobs than it lists."""
        super().__init__(name="qclarkson request", daemon=True)
        self.reply: Future[T] = Future()
        self.begun = self.last_sent = time.monotonic()
        self.only_read = True  # every HTTP request so far was a GET
        self._call, self._paged, self._abandoned = call, paged, False
        self._socket: Any = None
        self._last_data: object = None
        self._repeats = 0

    @property
    def sent(self) -> bool:
        """Whether the call has reached the network."""
        return self._socket is not None

    def run(self) -> None:
        if not self.reply.set_running_or_notify_cancel():
            return
        try:
            self.reply.set_result(self._call())
        except _Stopped as stopped:
            self.reply.set_exception(ConnectionError(str(stopped)))
        except BaseException as error:
            self.reply.set_exception(error)

    def ends_by(self, deadline: float) -> bool:
        left = max(0.0, deadline - time.monotonic())
        return bool(wait([self.reply], None if left > threading.TIMEOUT_MAX else left).done)

    def abandon(self) -> None:
        """Break off the reply that it is waiting for, and let it send nothing more."""
        self._abandoned = True
        if self.reply.cancel():  # it never began
            return
        if not self.reply.done():
            if not self.sent:
                return  # local work can't be interrupted
            with suppress(OSError, TypeError):
                socket.socket.shutdown(self._socket, socket.SHUT_RDWR)  # also beneath TLS
        self.join(_STOPPING_SECONDS)

    def before_sending(self, connection: Any, data: object) -> None:
        self._socket = connection.sock  # set before the check, so `abandon` can't miss it
        if self._abandoned:
            raise _Stopped("the request was given up")
        self._repeats = self._repeats + 1 if data == self._last_data else 1
        if self._paged and self._repeats > _CLIENT_TRIES:
            raise _Stopped("the service's list is shorter than its count")
        self.only_read &= isinstance(data, bytes) and data.startswith(b"GET ")
        self._last_data, self.last_sent = data, time.monotonic()


@cache
def observe_http() -> None:
    """From now on, tell each `Request` of the HTTP requests on its thread. Others are untouched."""

    def hook(event: str, arguments: tuple[Any, ...]) -> None:
        if event == "http.client.send" and isinstance(own := threading.current_thread(), Request):
            own.before_sending(*arguments)

    sys.addaudithook(hook)
