"""The record of a solve's jobs, one JSON object a line. docs/hardware.md describes the format."""

import hashlib
import json
import math
import os
import secrets
import sys
from dataclasses import dataclass
from typing import Any, BinaryIO

import numpy as np

from qclarkson.backends.hardware.options import Hardware, as_hardware
from qclarkson.errors import BackendError, InputError

FORMAT, VERSION = "qclarkson-journal", 1

# Far more than any solve on a device writes, so that a wrong file is refused quickly.
_MOST_BYTES = 1 << 26
_HEADER = {"device": (str,), "seed": (int, type(None)), "solve": (dict,)}
_SECONDS = (int, float)
_EVENTS: dict[str, dict[str, tuple[type, ...]]] = {
    "submitting": {
        "request": (str,),
        "tag": (str, type(None)),
        "oracle": (str,),
        "iterations": (list,),
        "shots": (int,),
        "qpu_seconds": _SECONDS,
    },
    "submitted": {"id": (str,)},
    "done": {"indices": (list,), "qpu_seconds": _SECONDS, "estimated": (bool,)},
    "failed": {"qpu_seconds": _SECONDS, "estimated": (bool,)},
    "lost": {},
    "withdrawn": {},
}


@dataclass
class JobRecord:
    """A job as its latest event left it."""

    request: str  # a digest of the search that it serves
    tag: str | None  # finds the job if the process died before its id was written
    oracle: str
    iterations: list[int]  # of each circuit
    shots: int  # asked of each circuit
    qpu_seconds: float
    estimated: bool = True
    event: str = "submitting"
    id: str | None = None
    indices: list[list[int]] | None = None  # measured by each circuit

    @property
    def pending(self) -> bool:
        return self.event in ("submitting", "submitted")


class Journal:
    """Holds the records in memory and, if it has a path, on disk before `write` returns."""

    def __init__(self, path: str | os.PathLike[str] | None, resume: bool) -> None:
        self.path = None if path is None else os.fspath(path)
        self.header: dict[str, Any] | None = None
        self.records: list[JobRecord] = []
        self._file: BinaryIO | None = None
        self._whole = 0
        if self.path is None:
            return
        self._file = _open_locked(self.path, resume)
        try:
            self._read(self._file.read(_MOST_BYTES + 1))
            if self.records and not resume:
                raise InputError(
                    f"the journal {self.path} already holds jobs. Carry that run on with "
                    "resume=True (--resume), or name another file"
                )
        except BaseException:
            self.close()
            raise
        if not self.records:
            self.header, self._whole = None, 0

    def begin(self, device: str, seed: int | None, solve: dict[str, Any]) -> None:
        """Start the journal, or check that it is this solve's."""
        if self.header is None:
            self.header = {"format": FORMAT, "version": VERSION}
            self.header |= {"device": device, "seed": seed, "solve": solve}
            self._append(self.header)
        elif differing := [name for name in solve if self.header["solve"].get(name) != solve[name]]:
            raise self.foreign(f"it differs in: {', '.join(differing)}")

    def foreign(self, reason: str) -> InputError:
        return InputError(
            f"the journal {self.path} is from another solve ({reason}). Repeat that solve's "
            "problem and options, or start a new journal"
        )

    def write(self, event: str, **fields: Any) -> JobRecord:
        """Add a job, for "submitting", or say what became of the last one."""
        line = {"event": event, **fields}
        self._append(line)
        self._apply(line)
        return self.records[-1]

    def close(self) -> None:
        if self._file is not None:
            self._file.close()

    def _append(self, line: dict[str, Any]) -> None:
        if self._file is None:
            return
        data = json.dumps(line).encode() + b"\n"
        try:
            # This drops half a line that a crash left.
            self._file.truncate(self._whole)
            self._file.seek(self._whole)
            if self._file.write(data) != len(data):
                raise OSError(0, "the disk is full")
            os.fsync(self._file.fileno())
        except OSError as error:
            raise BackendError(
                f"The journal {self.path} can't be written ({error.strerror}). Make room for it."
            ) from None
        self._whole += len(data)

    def _apply(self, line: dict[str, Any]) -> None:
        event = line["event"]
        fields = _typed(line, _EVENTS[event])
        if event == "submitting":
            if self.records and self.records[-1].pending:
                raise ValueError("the job before never ended")
            _require_counts([*fields["iterations"], fields["shots"]])
            self.records.append(JobRecord(**fields))
            return
        record = self.records[-1]
        if not record.pending:
            raise ValueError("the job has ended already")
        if event == "done":
            for _, indices in zip(record.iterations, fields["indices"], strict=True):
                _require_counts(indices)
        vars(record).update(fields, event=event)

    def _read(self, content: bytes) -> None:
        start = json.dumps({"format": FORMAT})[:-1].encode()
        if content[: len(start)] != start[: len(content)] or len(content) > _MOST_BYTES:
            raise InputError(f"{self.path} is not a qclarkson journal; name another file")
        self._whole = content.rfind(b"\n") + 1
        for number, text in enumerate(content[: self._whole].splitlines(), start=1):
            try:
                line = json.loads(text)
                if number > 1:
                    self._apply(line)
                elif line["version"] == VERSION:
                    self.header = _typed(line, _HEADER)
            except (ValueError, LookupError, TypeError, RecursionError):
                raise InputError(
                    f"the journal {self.path} is damaged at line {number}; restore it from a copy, "
                    "or start a new one"
                ) from None
            if self.header is None:
                raise InputError(
                    f"{self.path} is in version {line['version']!r:.20} of the journal format, and "
                    f"this qclarkson reads version {VERSION}; upgrade qclarkson"
                )


def repeatable_seed(backend: Any, seed: Any) -> Any:
    """The seed of a solve. One with a journal needs one, so that its jobs can be replayed."""
    hardware = as_hardware(backend)
    if seed is not None or hardware is None or hardware.journal is None:
        return seed
    recorded = _recorded_seed(hardware) if hardware.resume else None
    return secrets.randbits(32) if recorded is None else recorded


def digest(*parts: Any) -> str:
    """A hash of arrays and numbers that is the same on every machine."""
    hasher = hashlib.sha256()
    for part in parts:
        array = np.asarray(part, dtype="<f8") + 0.0
        hasher.update(repr(array.shape).encode() + array.astype("<f8").tobytes())
    return hasher.hexdigest()[:32]


def _recorded_seed(hardware: Hardware) -> int | None:
    journal = Journal(hardware.journal, resume=True)
    journal.close()
    return None if journal.header is None else journal.header["seed"]


def _open_locked(path: str, resume: bool) -> BinaryIO:
    if os.path.exists(path) and not os.path.isfile(path):
        raise InputError(f"the journal {path} must be a regular file")
    try:
        flags = os.O_RDWR | getattr(os, "O_BINARY", 0) | (0 if resume else os.O_CREAT)
        file = os.fdopen(os.open(path, flags, 0o666), "r+b", buffering=0)
    except OSError as error:
        purpose = "to resume from it" if resume else "for writing"
        raise InputError(f"can't open the journal {path} {purpose}: {error.strerror}") from None
    if sys.platform != "win32":
        import fcntl

        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            file.close()
            raise InputError(f"another run is using the journal {path}; let it end first") from None
        except OSError:
            pass  # some network file systems have no locks
    return file


def _typed(line: dict[str, Any], types: dict[str, tuple[type, ...]]) -> dict[str, Any]:
    if any(type(line[name]) not in allowed for name, allowed in types.items()):
        raise TypeError("a field has the wrong type")
    if not 0 <= line.get("qpu_seconds", 0) < math.inf:
        raise ValueError("the seconds are out of range")
    return {name: line[name] for name in types}


def _require_counts(values: list[Any]) -> None:
    if type(values) is not list or not all(type(v) is int and 0 <= v < 1 << 31 for v in values):
        raise ValueError("counts must be whole numbers")
