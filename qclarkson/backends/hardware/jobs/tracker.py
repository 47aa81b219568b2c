"""Follows every job and session: it cancels copies, and reads usage until that is final.

A copy is an extra job that the client made by repeating a submission whose reply was lost.
"""

import math
import time
from collections import defaultdict
from contextlib import suppress
from functools import partial

from qclarkson.backends.hardware.devices.device import Device
from qclarkson.backends.hardware.devices.handles import ENDED, Job, RuntimeJob
from qclarkson.backends.hardware.devices.retries import after
from qclarkson.backends.hardware.devices.service import HeldSession, Service
from qclarkson.backends.hardware.journal.file import Journal
from qclarkson.backends.hardware.journal.records import JobRecord

RATE_LIMIT = "IBM Quantum takes at most five jobs a minute"
_USAGE_POLL_SECONDS = 0.5


class JobTracker:
    def __init__(self, device: Device, journal: Journal) -> None:
        self._device, self._journal = device, journal
        self.rate_limited_seconds = 0.0
        self.listed: set[str | None] = set()  # tags whose jobs have all been seen
        self._unlisted: set[str | None] = set()  # tags that the service would not list
        self._uncancelled: set[str] = set()  # copies that may still run
        # By job id, the seconds that the service has reported as final, and those that may grow.
        self._final: dict[str | None, float] = {
            record.id: record.qpu_seconds
            for record in journal.records
            if record.id and record.is_final and not record.copies
        }
        self._partial: dict[str | None, float] = {}

    @property
    def jobs(self) -> int:
        return sum(record.jobs for record in self._journal.records)

    @property
    def seconds(self) -> float:
        """The QPU time so far, with a guess for each job whose time the service has not given."""
        return self._total({record: self._seconds_of(record) for record in self._journal.records})

    @property
    def budgeted_seconds(self) -> float:
        """What counts against the budget. The first unknown figure counts as a usual job, and each
        further one as twice the one before, so a service that reports nothing can't run up a bill.
        """
        seconds, factor = {}, 1.0
        for record in self._journal.records:
            guesses = []
            for _ in self._unknown(record):
                guesses.append(factor * max([record.estimate, *self._final.values()]))
                factor *= 2
            seconds[record] = self._seconds_of(record, guesses)
        return self._total(seconds)

    @property
    def reported_seconds(self) -> float:
        """The least that the QPU time can be: unknown figures count as nothing."""
        records = self._journal.records
        return self._total({r: self._seconds_of(r, [0.0] * len(self._unknown(r))) for r in records})

    @property
    def estimated(self) -> bool:
        records = self._journal.records
        return any((r.jobs and not r.is_final) or self._may_hide_jobs(r) for r in records)

    @property
    def open_ids(self) -> tuple[str, ...]:
        """Jobs that may still be queued or running."""
        if self._device.simulated:
            return ()
        own = [record.id for record in self._journal.records if record.pending and record.id]
        return (*own, *sorted(self._uncancelled))

    def remarks(self) -> list[str]:
        records, remarks = self._journal.records, []
        if waited := math.ceil(self.rate_limited_seconds):
            remarks.append(f"The solve waited {waited:,} s, because {RATE_LIMIT}.")
        if copies := sum(len(record.copies) for record in records):
            remarks.append(
                f"Repeated requests left the service with extra jobs ({copies:,}). They are "
                "counted, and were cancelled where that was still possible."
            )
        if self.open_ids:
            remarks.append(f"Not collected, and may still run: {', '.join(self.open_ids)}.")
        if tags := [str(record.tag) for record in records if self._may_hide_jobs(record)]:
            remarks.append(f"The service may hold uncounted jobs with the tag {', '.join(tags)}.")
        return remarks

    def state_of(self, job: Job) -> str | None:
        """The job's state, or None if the service doesn't say."""
        with suppress(Exception):
            return self._device.retrier.ask(job.state)
        return None

    def stop(self, job: Job) -> str | None:
        """Cancel the job. The answer is the state that it ended in, or None if it may still run."""
        with suppress(Exception):
            if self._device.retrier.ask(job.cancel):
                return "CANCELLED"
        return state if (state := self.state_of(job)) in ENDED else None

    def review(self, wait: float = 0.0, last: bool = False) -> None:
        """Bring all figures up to date, and wait this long for usage that is not final yet."""
        service, deadline = self._device.service, after(wait)
        if service is None:
            return
        self._review_sessions(service, last)
        while True:
            awaited = False
            unsettled = [r for r in self._journal.records if not r.settled and (r.tag or r.id)]
            while unsettled:
                awaited |= self.review_one(record := unsettled.pop(), last)
                if record.tag in self._unlisted:  # listing the others would fail in the same way
                    self._unlisted.update(other.tag for other in unsettled)
                    return
            if not awaited or after(_USAGE_POLL_SECONDS) > deadline:
                return
            time.sleep(_USAGE_POLL_SECONDS)

    def review_one(self, record: JobRecord, last: bool = False) -> bool:
        """Cancel the submission's copies and read its usage. True if some usage is yet to come."""
        service = self._device.service
        assert service is not None
        jobs = self._jobs_of(service, record)
        if record.event == "submitting":
            return False  # a resume adopts one of its jobs, so none is a copy yet
        copies = sorted({*record.copies, *jobs} - {record.id})
        for copy in copies:
            self._stop_copy(copy, jobs.get(copy))
        for job in jobs.values():
            self._read_usage(job)
        names = list(filter(None, [record.id, *copies]))
        final = all(name in self._final for name in names)
        # A job may be listed late, so a withdrawn submission stays unsettled until the last review.
        complete = record.tag not in self._unlisted and (last or record.event != "withdrawn")
        usage = {
            "copies": copies,
            "qpu_seconds": math.fsum(self._job_seconds(record, name) for name in names),
            "estimated": not final,
            "settled": final and complete,
        }
        self._journal.amend(record, usage)
        return not (final or record.pending or self._uncancelled)

    def _may_hide_jobs(self, record: JobRecord) -> bool:
        """Whether the service may hold jobs of this submission that nobody has seen."""
        unseen = record.tag in self._unlisted - self.listed or record.event == "submitting"
        return record.tag is not None and unseen

    def _recorded_figure_stands(self, record: JobRecord) -> bool:
        return self._device.service is None or bool(record.is_final and record.jobs)

    def _unknown(self, record: JobRecord) -> list[str | None]:
        """The submission's jobs that lack a final figure. None stands for one that may exist."""
        if self._recorded_figure_stands(record):
            return []
        if not record.job_ids and (record.jobs or self._may_hide_jobs(record)):
            return [None]
        return [name for name in record.job_ids if name not in self._final]

    def _seconds_of(self, record: JobRecord, guesses: list[float] | None = None) -> float:
        """The submission's QPU time, with `guesses` for its `_unknown` jobs."""
        if self._recorded_figure_stands(record):
            return record.qpu_seconds if record.jobs else 0.0
        unknown = self._unknown(record)
        guessed = dict(zip(unknown, guesses or (), strict=False))
        names = {*record.job_ids, *unknown}
        return math.fsum(self._job_seconds(record, name, guessed.get(name)) for name in names)

    def _job_seconds(self, job: JobRecord, name: str | None, guess: float | None = None) -> float:
        """By default an unknown figure errs high: the longest job so far, or twice the estimate."""
        if name in self._final:
            return self._final[name]
        if guess is None:
            guess = max(job.estimate, max(self._final.values(), default=0) or 2 * job.estimate)
        return max(min(guess, job.cap or math.inf), self._partial.get(name, 0.0))

    def _total(self, seconds: dict[JobRecord, float]) -> float:
        """A session costs the time that it was open, which includes that of its jobs."""
        by_session: defaultdict[str | None, float] = defaultdict(float)
        for record, used in seconds.items():
            by_session[record.session] += used
        for session, (held, _) in self._journal.sessions.items():
            by_session[session] = max(by_session[session], held)
        return math.fsum(by_session.values())

    def _jobs_of(self, service: Service, record: JobRecord) -> dict[str, RuntimeJob]:
        jobs = {}
        try:
            jobs = {
                job.id: job
                for job in self._device.retrier.ask(partial(service.tagged, record), paged=True)
            }
            self._unlisted.discard(record.tag)
            if record.event != "submitting":
                self.listed.add(record.tag)
        except Exception:
            self._unlisted.add(record.tag)
        with suppress(Exception):
            for name in record.job_ids:
                if name not in jobs:
                    jobs[name] = self._device.retrier.ask(partial(service.job, name))
        return jobs

    def _stop_copy(self, name: str, job: Job | None) -> None:
        if job is not None and (self.state_of(job) in ENDED or self.stop(job)):
            self._uncancelled.discard(name)
        elif name not in self._final:
            self._uncancelled.add(name)

    def _read_usage(self, job: RuntimeJob) -> None:
        if job.id in self._final or job.id in self.open_ids:
            return
        with suppress(Exception):
            seconds, final = self._device.retrier.ask(job.usage)
            if seconds is not None:
                (self._final if final else self._partial)[job.id] = seconds

    def _review_sessions(self, service: Service, last: bool) -> None:
        """Read each open session's time, and close any that a killed run left open."""
        own = self._device.session
        for name, (seconds, closed) in list(self._journal.sessions.items()):
            if closed:
                continue
            with suppress(Exception):
                session: HeldSession
                if own is not None and own.id == name:
                    session = own
                else:
                    session = self._device.retrier.ask(partial(service.session, name))
                if closed := last or session is not own:
                    self._device.retrier.ask(session.close)
                seconds = max(seconds, self._device.retrier.ask(session.seconds))
                self._journal.write_session(name, seconds, closed)
