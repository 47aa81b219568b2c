"""Time that passes only in pauses and in stalled requests, so a busy machine changes no test."""

from concurrent.futures import wait
from pathlib import Path
from weakref import WeakKeyDictionary

import pytest
from urllib3.util.retry import Retry

from qclarkson.backends.hardware.devices import retries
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
        self._start, self._stalls_before = retries.start, WeakKeyDictionary()
        for module in (tracker, retries, submission):
            monkeypatch.setattr(module, "time", self)
        monkeypatch.setattr(retries, "start", self._start_request)
        monkeypatch.setattr(retries, "wait", self._wait)
        monkeypatch.setattr(Retry, "get_backoff_time", lambda _: 0)  # the client's own pauses

    def monotonic(self):
        return self.now

    def sleep(self, seconds):
        self.now += seconds

    def _start_request(self, request, reply):
        self._stalls_before[reply] = self._stalls.stat().st_size
        self._start(request, reply)

    def _wait(self, replies, seconds):
        (reply,) = replies
        while not (waited := wait(replies, 0.005)).done:
            if self._stalls.stat().st_size > self._stalls_before[reply]:
                if seconds is None:
                    pytest.fail("this would wait for ever")  # which no retry loop catches
                self.now += seconds
                break
        return waited
