"""The account of every job and session: copies are cancelled, and usage is read until it is final.

A figure that the service has not given counts as the most that it could be.
"""

import math
import time
from collections import defaultdict
from contextlib import suppress
from functools import partial

from qclarkson.backends.hardware.devices import retries
from qclarkson.backends.hardware.devices.device import Device
from qclarkson.backends.hardware.devices.handles import ENDED, Job, RuntimeJob
from qclarkson.backends.hardware.devices.retries import ask
from qclarkson.backends.hardware.devices.service import HeldSession, Service
from qclarkson.backends.hardware.journal.file import Journal
from qclarkson.backends.hardware.journal.records import JobRecord

# IBM's client sends a submission up to this many times, and each may become a job.
_CLIENT_TRIES = 6


class JobTracker:
    def __init__(self, device: Device, journal: Journal) -> None:
        self._device, self._journal = device, journal
        self.in_flight: set[str | None] = set()  # tags of submissions that may still make jobs
        self.listed: set[str | None] = set()  # tags whose jobs have all been seen
        self._unlisted: set[str | None] = set()  # tags that the service would not list
        self._unstopped: set[str] = set()  # copies that could not be cancelled
        self._unstarted: set[str] = set()  # jobs that were cancelled in the queue

    @property
    def jobs(self) -> int:
        return sum(record.jobs for record in self._journal.records)

    @property
    def seconds(self) -> float:
        by_session: defaultdict[str | None, float] = defaultdict(float)
        for record in self._journal.records:
            by_session[record.session] += record.seconds
            if self._is_unsure(record):
                unseen = max(0, _CLIENT_TRIES - max(1, record.jobs))
                by_session[record.session] += unseen * (record.cap or record.estimate)
        for session, (held, _) in self._journal.sessions.items():
            by_session[session] = max(by_session[session], held)
        return math.fsum(by_session.values())

    @property
    def estimated(self) -> bool:
        records = self._journal.records
        return any((r.jobs and r.estimated) or self._is_unsure(r) for r in records)

    @property
    def open_ids(self) -> tuple[str, ...]:
        """Jobs that may still be queued or running."""
        if self._device.simulated:
            return ()
        own = [record.id for record in self._journal.records if record.pending and record.id]
        return (*own, *sorted(self._unstopped))

    def remarks(self) -> list[str]:
        records, remarks = self._journal.records, []
        if copies := sum(len(record.copies) for record in records):
            remarks.append(
                f"Repeated requests left the service with extra jobs ({copies:,}). They are "
                "counted, and were cancelled where that was still possible."
            )
        if self.open_ids:
            remarks.append(f"Not collected, and may still run: {', '.join(self.open_ids)}.")
        if tags := [str(record.tag) for record in records if self._is_unsure(record)]:
            remarks.append(f"The service may hold uncounted jobs with the tag {', '.join(tags)}.")
        return remarks

    def _is_unsure(self, record: JobRecord) -> bool:
        """Whether the service may hold jobs of this submission that nobody has seen."""
        unseen = record.tag in self._unlisted - self.listed or record.event == "submitting"
        return record.tag is not None and (unseen or record.tag in self.in_flight)

    def stop(self, job: Job) -> str | None:
        """Cancel the job. The answer is the state that it ended in, or None if it may still run."""
        with suppress(Exception):
            if ask(job.cancel):
                return "CANCELLED"
        return state if (state := state_of(job)) in ENDED else None

    def review(self, wait: float = 0.0, last: bool = False) -> None:
        """Bring all figures up to date, and wait this long for usage that is not final yet."""
        service, deadline, pause = self._device.service, retries.after(wait), retries.PAUSES[0]
        if service is None:
            return
        self._review_sessions(service, last)
        while True:
            awaited = False
            unsettled = [r for r in self._journal.records if not r.settled and (r.tag or r.id)]
            while unsettled:
                awaited |= self.review_one(record := unsettled.pop(), last)
                if record.tag in self._unlisted:  # the rest would only meet the same silence
                    self._unlisted.update(other.tag for other in unsettled)
                    return
            if not awaited or retries.after(pause) > deadline:
                return
            time.sleep(pause)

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
        figures = [
            self._usage(record, name, jobs.get(name)) for name in filter(None, [record.id, *copies])
        ]
        final = all(final for _, final in figures)
        sure = record.tag not in self._unlisted | self.in_flight
        account = {
            "copies": copies,
            "qpu_seconds": math.fsum(seconds for seconds, _ in figures),
            "estimated": not final,
            # A job may be listed late, so a submission that seemed to fail is watched to the end.
            "settled": final and sure and (last or record.event != "withdrawn"),
        }
        self._journal.amend(record, account)
        return not (final or record.pending or self._unstopped)

    def _jobs_of(self, service: Service, record: JobRecord) -> dict[str, RuntimeJob]:
        jobs = {}
        try:
            jobs = {job.id: job for job in ask(lambda: service.tagged(record))}
            self._unlisted.discard(record.tag)
            if record.event != "submitting" and record.tag not in self.in_flight:
                self.listed.add(record.tag)
        except Exception:
            self._unlisted.add(record.tag)
        with suppress(Exception):
            for name in filter(None, [record.id, *record.copies]):
                if name not in jobs:
                    jobs[name] = ask(partial(service.job, name))
        return jobs

    def _stop_copy(self, name: str, job: Job | None) -> None:
        state = None if job is None else state_of(job)
        if job is not None and state not in ENDED:
            queued, state = state == "QUEUED", self.stop(job)
            if queued and state == "CANCELLED":
                self._unstarted.add(name)
        if state in ENDED:
            self._unstopped.discard(name)
        else:
            self._unstopped.add(name)

    def _usage(self, record: JobRecord, name: str, job: RuntimeJob | None) -> tuple[float, bool]:
        seconds, final = None, False
        if job is not None and name not in self.open_ids:
            with suppress(Exception):
                seconds, final = ask(job.usage)
        if seconds is not None and final:
            return seconds, True
        if seconds or name in self._unstarted:
            return max(seconds or 0.0, record.estimate), False
        return record.cap or max(record.estimate, record.qpu_seconds), False

    def _review_sessions(self, service: Service, last: bool) -> None:
        """A run that was killed left its session open."""
        own = self._device.session
        for name, (seconds, closed) in list(self._journal.sessions.items()):
            if closed:
                continue
            with suppress(Exception):
                mine = own is not None and own.id == name
                session: HeldSession = own if own and mine else ask(partial(service.session, name))
                if closed := last or not mine:
                    session.close()
                seconds = max(seconds, ask(session.seconds))
                self._journal.write_session(name, seconds, closed)


def state_of(job: Job) -> str | None:
    """None if the service doesn't say."""
    with suppress(Exception):
        return ask(job.state)
    return None
