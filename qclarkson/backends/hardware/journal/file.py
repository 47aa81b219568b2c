"""A journal records a solve's jobs as JSON Lines.

Each line is on disk before the run goes on, and half a line at the end is ignored. The first line
is the header:

- ``format``, ``version``: "qclarkson-journal" and 2. A later version is refused.
- ``device``: the device's name. A resumed "ibm:least-busy" goes back to it.
- ``seed``: the seed, as given or as drawn.
- ``solve``: what a resume must match, which is hashes of the problem, and the options.

Every other line has an ``event``. Those from ``submitted`` to ``lost`` refer to the job of the
latest ``submitting`` line. A flag ``estimated`` says that ``qpu_seconds`` is not the service's
final figure.

``submitting``
    A job is about to be sent. It has ``request`` (a hash of the search), ``question`` (x, eps, and
    1 if x is a ray; empty for a sample), ``calls`` (oracle calls in an iteration), ``tag``,
    ``instance``, ``session``, ``cap``, ``oracle``, ``iterations`` and ``shots`` (of each circuit),
    and ``qpu_seconds`` (the estimate).
``submitted``
    It has an ``id``. A second such line, even after ``failed`` or ``withdrawn``, means that a copy
    took its place.
``done``
    It gave ``indices``, the rows that each circuit measured. It has ``qpu_seconds`` and
    ``estimated``.
``failed``
    It failed or was cancelled. It has ``qpu_seconds`` and ``estimated``.
``withdrawn``
    It never ran.
``lost``
    It may have run, but its result can't be had.
``account``
    Newer figures for the ``job`` with this number, from 1: ``copies`` (their ids), ``qpu_seconds``
    (with the copies), ``estimated``, and ``settled`` (nothing more can change).
``session``
    A session was opened, or its usage was read. It has ``id``, ``qpu_seconds`` and ``closed``.
``finished``
    The solve needs no more jobs.
``upgraded``
    The lines that follow are of this later ``version``.

Version 1 lacks the last four events, and its ``submitting`` has no ``question``, ``calls``,
``instance``, ``session`` or ``cap``. Its ``seed`` is null if the seed was a NumPy generator. A
resume adds an ``upgraded`` line before it writes anything else.

A resume treats the last job by its state:

- If it was queued or running, it is fetched from its instance. If that fails, the solve stops.
- If it was being sent, it is looked up by its tag, and sent only if the service doesn't have it.
- If it failed or was cancelled, a copy that ran is used, or else a new job is sent.
- If it was being simulated, it is simulated again with the same seed.
- If its result is unreadable, or its provider or sampler can't fetch jobs, its shots are counted
  and the audit answers in place of that search.
"""

import json
import math
import os
import sys
from typing import Any, BinaryIO

from qclarkson.backends.hardware.journal.records import JobRecord
from qclarkson.backends.hardware.options import as_hardware
from qclarkson.errors import BackendError, InputError

FORMAT, VERSION = "qclarkson-journal", 2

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
    "account": {
        "job": (int,),
        "copies": (list,),
        "qpu_seconds": _SECONDS,
        "estimated": (bool,),
        "settled": (bool,),
    },
    "session": {"id": (str,), "qpu_seconds": _SECONDS, "closed": (bool,)},
    "finished": {},
    "upgraded": {"version": (int,)},
}
_SUBMITTING_SINCE_VERSION_2: dict[str, tuple[type, ...]] = {
    "question": (list,),
    "calls": (int,),
    "instance": (str, type(None)),
    "session": (str, type(None)),
    "cap": (int, type(None)),
}


class Journal:
    """Holds the records in memory and, if it has a path, on disk before `write` returns."""

    def __init__(self, path: str | os.PathLike[str] | None, resume: bool) -> None:
        self.path = None if path is None else os.fspath(path)
        self.header: dict[str, Any] | None = None
        self.records: list[JobRecord] = []
        self.sessions: dict[str, tuple[float, bool]] = {}  # seconds, and whether it is closed
        self.finished = False  # the solve came to its own end
        self._version = VERSION  # of the last line
        self._file: BinaryIO | None = None
        self._complete_bytes = 0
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
            self.header, self._complete_bytes, self._version = None, 0, VERSION
            self.finished, self.sessions = False, {}

    def begin(self, device: str, seed: int | None, solve: dict[str, Any]) -> None:
        """Start the journal, or check that it is this solve's."""
        if self.header is None:
            self.header = {"format": FORMAT, "version": VERSION}
            self.header |= {"device": device, "seed": seed, "solve": solve}
            self._append(self.header)
        elif differing := _differences(self.header, seed, solve):
            raise InputError(
                f"the journal {self.path} is from another solve (it differs in: "
                f"{', '.join(differing)}). Repeat that solve's problem and options, or start a "
                "new journal"
            )

    def write(self, event: str, **fields: Any) -> JobRecord:
        """Add a job, for "submitting", or say what became of the last one."""
        self._add({"event": event, **fields})
        return self.records[-1]

    def amend(self, record: JobRecord, account: dict[str, Any]) -> None:
        """Record the service's newer figures for a job, if they have changed."""
        if any(getattr(record, name) != value for name, value in account.items()):
            self._add({"event": "account", "job": self.records.index(record) + 1, **account})

    def write_session(self, name: str, seconds: float, closed: bool) -> None:
        self._add({"event": "session", "id": name, "qpu_seconds": seconds, "closed": closed})

    def finish(self) -> None:
        """Record that the solve needs no more jobs, unless only that would upgrade an old
        journal."""
        if self.records and not self.finished and self._version == VERSION:
            self.write("finished")

    def close(self) -> None:
        if self._file is not None:
            self._file.close()

    def _add(self, line: dict[str, Any]) -> None:
        if self._version < VERSION:
            self._append({"event": "upgraded", "version": VERSION})
            self._version = VERSION
        self._append(line)
        self._apply(line)

    def _append(self, line: dict[str, Any]) -> None:
        if self._file is None:
            return
        data = json.dumps(line).encode() + b"\n"
        try:
            # This drops half a line that a crash left.
            self._file.truncate(self._complete_bytes)
            self._file.seek(self._complete_bytes)
            if self._file.write(data) != len(data):
                raise OSError(0, "the disk is full")
            os.fsync(self._file.fileno())
        except OSError as error:
            raise BackendError(
                f"The journal {self.path} can't be written ({error.strerror}). Make room for it."
            ) from None
        self._complete_bytes += len(data)

    def _apply(self, line: dict[str, Any]) -> None:
        event = line["event"]
        added = _SUBMITTING_SINCE_VERSION_2 if event == "submitting" and self._version > 1 else {}
        fields = _typed(line, _EVENTS[event] | added)
        if event == "upgraded":
            self._use_version(fields["version"])
        elif event == "finished":
            self.finished = True
        elif event == "session":
            self.sessions[fields["id"]] = fields["qpu_seconds"], fields["closed"]
        elif event == "account":
            number = fields.pop("job")
            if number < 1 or not all(type(name) is str for name in fields["copies"]):
                raise ValueError("an account names a job and its copies")
            vars(self.records[number - 1]).update(fields)
        elif event == "submitting":
            self._open_record(fields)
        else:
            self._advance(self.records[-1], event, fields)

    def _open_record(self, fields: dict[str, Any]) -> None:
        if self.records and self.records[-1].pending:
            raise ValueError("the job before never ended")
        numbers = fields["shots"], fields.get("calls", 1), fields.get("cap") or 0
        _require_counts([*fields["iterations"], *numbers])
        if not all(type(value) is float for value in fields.get("question", ())):
            raise ValueError("a question is a list of numbers")
        self.records.append(JobRecord(**fields))

    def _advance(self, record: JobRecord, event: str, fields: dict[str, Any]) -> None:
        # Only "submitted" may follow a failed or withdrawn job: a copy takes its place.
        if not record.pending and (record.answered or event != "submitted"):
            raise ValueError("the job has ended already")
        if event == "done":
            for _, indices in zip(record.iterations, fields["indices"], strict=True):
                _require_counts(indices)
        # A resume may find that a copy has got further, and keep that one.
        known = {*record.copies, record.id or ""} - {"", fields.get("id", record.id)}
        record.copies = sorted(known)
        # Version 1 wrote the service's final figure here, where it had one.
        record.settled = fields.get("estimated") is False
        vars(record).update(fields, event=event)

    def _read(self, content: bytes) -> None:
        start = json.dumps({"format": FORMAT})[:-1].encode()
        if content[: len(start)] != start[: len(content)] or len(content) > _MOST_BYTES:
            raise InputError(f"{self.path} is not a qclarkson journal; name another file")
        self._complete_bytes = content.rfind(b"\n") + 1
        for number, text in enumerate(content[: self._complete_bytes].splitlines(), start=1):
            try:
                line = json.loads(text)
                if number > 1:
                    self._apply(line)
                else:
                    self._use_version(line["version"])
                    self.header = _typed(line, _HEADER)
            except InputError:
                raise
            except (ValueError, LookupError, TypeError, RecursionError):
                raise InputError(
                    f"the journal {self.path} is damaged at line {number}; restore it from a copy, "
                    "or start a new one"
                ) from None

    def _use_version(self, version: Any) -> None:
        if version not in range(1, VERSION + 1):
            raise InputError(
                f"{self.path} is in version {version!r:.20} of the journal format, and this "
                f"qclarkson reads versions up to {VERSION}; upgrade qclarkson"
            )
        self._version = version


def recorded_seed(backend: Any) -> int | None:
    """The seed in the journal that this choice of backend resumes, if there is one."""
    hardware = as_hardware(backend)
    if hardware is None or not hardware.resume:
        return None
    journal = Journal(hardware.journal, resume=True)
    journal.close()
    return None if journal.header is None else journal.header["seed"]


def _differences(header: dict[str, Any], seed: int | None, solve: dict[str, Any]) -> list[str]:
    """The names of the settings that differ. Newer options and an unrecorded seed are ignored."""
    differing = []
    for name, value in solve.items():
        recorded = header["solve"].get(name)
        if isinstance(recorded, list) and isinstance(value, list):
            value = value[: len(recorded)]
        if recorded != value:
            differing.append(name)
    return differing + ["seed"] * (header["seed"] not in (None, seed))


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
