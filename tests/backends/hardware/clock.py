"""Time that passes only in pauses and in slow replies, so a busy machine changes no test."""

import math
import threading
from concurrent.futures import wait
from pathlib import Path

import pytest
from urllib3.util.retry import Retry

from qclarkson.backends.hardware.devices import request, retries
from qclarkson.backends.hardware.jobs import submission, tracker


def note_a_stall(folder):
    """In a file, since the server and the solve may be in different processes."""
    with open(Path(folder, "stalls"), "a") as file:
        file.write(".")


class Clock:
    """Stands in for the module `time`. Every pause and deadline keeps its real length."""

    def __init__(self, monkeypatch, folder):
        self.now, self._stalls = 0.0, Path(folder, "stalls")
        self._stalls.touch()
        self._stalls_before, self._held = {}, None
        for module in (request, retries, submission, tracker):
            monkeypatch.setattr(module, "time", self)
        start = request.Request.start

        def start_request(own):
            self._stalls_before[own.reply], self._held = self._stalls.stat().st_size, None
            start(own)

        monkeypatch.setattr(request.Request, "start", start_request)
        monkeypatch.setattr(request, "wait", self._wait)
        monkeypatch.setattr(Retry, "get_backoff_time", lambda _: 0)  # the client's own pauses

    def monotonic(self):
        return self.now

    def sleep(self, seconds):
        self.now += seconds

    def hold_a_reply(self, seconds):
        """For a server in this process. It returns once the solve has waited that long."""
        self._held = _, due = self.now + seconds, threading.Event()
        due.wait(30)

    def _wait(self, replies, seconds):
        (reply,) = replies
        limit = math.inf if seconds is None else self.now + seconds
        while not (waited := wait(replies, 0.002)).done:
            if self._held and self._held[0] <= limit:
                (self.now, due), self._held = self._held, None
                due.set()
            elif self._held or self._stalls.stat().st_size > self._stalls_before[reply]:
                if seconds is None:
                    pytest.fail("this would wait for ever")  # which no retry loop catches
                self.now = limit
                break
        return waited
