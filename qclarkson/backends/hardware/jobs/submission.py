"""One job, from submitting it to collecting or cancelling it. The journal records each step."""

import itertools
import math
import time
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from functools import partial

from qclarkson.backends.hardware.devices.device import Device
from qclarkson.backends.hardware.devices.handles import ENDED, Job, Unreadable
from qclarkson.backends.hardware.devices.redaction import QUOTA_ADVICE, advice, describe
from qclarkson.backends.hardware.devices.request import Request
from qclarkson.backends.hardware.devices.retries import (
    NoReply,
    after,
    causes,
    has_passed,
    http_status,
    pause_after,
)
from qclarkson.backends.hardware.jobs.tracker import RATE_LIMIT, JobTracker
from qclarkson.backends.hardware.journal.file import Journal
from qclarkson.backends.hardware.journal.records import JobRecord
from qclarkson.errors import BackendError
from qclarkson.progress import announce

# Seconds between looks at a job, at first and at most.
_POLL_SECONDS = (0.1, 2.0)
_PROGRESS = {"DONE": 3, "RUNNING": 2, "ERROR": 0, "CANCELLED": 0}


class JobEnded(BackendError):
    """The job failed, was cancelled or is lost, and the journal says so."""


class Submission:
    def __init__(
        self,
        device: Device,
        journal: Journal,
        tracker: JobTracker,
        record: JobRecord,
        solve_deadline: float,
        timeout: float | None,
    ) -> None:
        self._device, self._journal, self._tracker = device, journal, tracker
        self._record, self._solve_deadline, self._timeout = record, solve_deadline, timeout
        self._restart_timeout()
        self._resumable = journal.path is not None and device.refetches
        self._request: Request[Job] | None = None
        self._job: Job | None = None

    def send(self, submit: Callable[[], Job]) -> None:
        try:
            self._submit(submit)
            self._restart_timeout()  # a slow submission must not get a paid job cancelled
            self._collect()
        except KeyboardInterrupt:
            with suppress(BackendError):
                self._finish_after_interrupt()
            raise
        finally:
            if self._request is not None:
                self._request.abandon()

    def recover(self) -> None:
        """Pick up the job that was under way when an earlier run stopped."""
        record = self._record
        if self._device.simulated:
            self._journal.write("withdrawn")  # it died with its process
            return
        if not (self._device.refetches and (record.id or record.tag)):
            self._end("lost")  # it may have run, so it is charged and not sent again
            return
        if not (found := self._find()):
            self._journal.write("withdrawn")
            return
        self._adopt(found)
        self._collect(last_try=True)

    def use_a_copy(self) -> None:
        """Before a search is sent again, use any copy of its job that has run or still may."""
        record, tried = self._record, {self._record.id}
        if self._device.service is None:
            return
        while record.tag and not record.answered and (record.copies or not record.settled):
            untried = (job for job in self._find() if job.id not in tried)
            if not (usable := [job for job in untried if self._progress(job)]):
                return
            self._adopt(usable)
            tried.add(record.id)
            with suppress(JobEnded):
                self._collect(last_try=True)

    def _restart_timeout(self) -> None:
        self._deadline = min(self._solve_deadline, after(self._timeout))

    def _find(self) -> list[Job]:
        device, record = self._device, self._record
        try:
            paged = device.service is not None
            return device.retrier.ask(lambda: device.find(record), self._deadline, paged)
        except Exception as error:
            raise BackendError(
                f"Job {record.id or record.tag} can't be fetched ({describe(error)}). "
                + advice(error, "Check the network, and that this account submitted it.")
            ) from None

    def _submit(self, submit: Callable[[], Job]) -> None:
        """Submit the job, and retry only if the attempt is known to have made no job."""
        announced = False
        for tries in itertools.count():
            retrier = None if self._device.simulated else self._device.retrier
            self._request = request = Request(submit)
            request.start()
            if retrier is None:
                request.ends_by(self._deadline)
            else:
                retrier.answers(request, self._deadline)
            error = self._take_reply(request)
            if isinstance(error, KeyboardInterrupt):
                raise error
            if self._job is not None or error is None:
                return
            pause = pause_after(error, tries)
            if pause and self._is_rate_limit(error) and after(pause) <= self._solve_deadline:
                if not announced:
                    announce(f"{RATE_LIMIT}, so the next job has to wait.")
                announced = True
                time.sleep(pause)
                self._tracker.rate_limited_seconds += pause
                self._restart_timeout()
            elif pause and self._failed_early(request) and not has_passed(self._deadline):
                time.sleep(pause)
            else:
                raise self._not_taken(request, error)

    def _is_rate_limit(self, error: BaseException) -> bool:
        return self._record.tag is not None and http_status(error) == 429

    def _failed_early(self, request: Request[Job]) -> bool:
        """Whether it failed in the look-ups that IBM's client makes before it sends the job."""
        return self._record.tag is not None and request.sent and request.only_read

    def _take_reply(self, request: Request[Job]) -> BaseException | None:
        """Adopt a job of the submission, if it made any. A failed request may have made several."""
        device, record, reply = self._device, self._record, request.reply
        answered = reply.done()
        error = reply.exception() if answered else NoReply()
        request.abandon()
        jobs = [reply.result()] if error is None else []
        if jobs:
            self._adopt(jobs)
        if device.service is not None:
            try:
                deadline = -math.inf if jobs else self._deadline  # with a job, it only finds copies
                tagged = partial(device.service.tagged, record)
                listed = device.retrier.ask(tagged, deadline, paged=True)
            except Exception as unlisted:
                if not jobs:
                    raise self._unknown_fate(error or unlisted, unlisted) from None
            else:
                jobs += [job for job in listed if job.id != record.id]
                if answered and len(jobs) == 1:
                    self._tracker.listed.add(record.tag)
        elif not (answered or device.simulated):
            reply.add_done_callback(_cancel_late_job)
        if jobs:
            self._adopt(jobs)
        if answered and isinstance(error, Exception) and len(jobs) > 1:
            self._leave_failing_service(error, len(jobs))
        return error

    def _adopt(self, jobs: list[Job]) -> None:
        """Keep the job that has got furthest, and cancel the rest."""
        several = len(jobs) > 1
        self._job = max(jobs, key=lambda job: several and self._progress(job))
        if self._job.id != self._record.id:
            self._journal.write("submitted", id=self._job.id)
        if several:
            self._tracker.review_one(self._record)

    def _leave_failing_service(self, error: Exception, taken: int) -> None:
        """Every try got an error. Cancel the job unless it has begun to cost money."""
        job = self._job
        if (
            job
            and self._tracker.state_of(job) == "QUEUED"
            and self._tracker.stop(job) == "CANCELLED"
        ):
            self._end("failed")
            raise JobEnded(
                f"{self._device.name} answered the submission with errors ({describe(error)}), yet "
                f"queued {taken} jobs. Job {job.id} was cancelled. Try again later."
            )

    def _unknown_fate(self, error: BaseException, unlisted: Exception) -> BackendError:
        return BackendError(
            f"The submission to {self._device.name} failed ({describe(error)}), and the service "
            f"won't say whether it holds a job with the tag {self._record.tag}. "
            + advice(unlisted, "Check the network, and cancel any such job or resume.")
        )

    def _not_taken(self, request: Request[Job], error: BaseException) -> BackendError:
        name, tagged, status = self._device.name, self._record.tag is not None, http_status(error)
        way_out = "Check the network and the device's status, or choose another device."
        if tagged and status == 409:
            way_out = QUOTA_ADVICE
        way_out = f"{RATE_LIMIT}. " * self._is_rate_limit(error) + advice(error, way_out)
        cut_off = any(isinstance(cause, OSError) for cause in causes(error))
        unanswered = isinstance(error, NoReply) and not self._failed_early(request)
        if unanswered or (not tagged and (cut_off or self._device.other_provider)):
            if not tagged:
                self._end("lost")
            return BackendError(
                f"The submission to {name} failed ({describe(error)}), and it may hold the job all "
                f"the same{f', with the tag {self._record.tag}' * tagged}. {way_out}"
            )
        self._journal.write("withdrawn")
        if request.sent or cut_off or status:
            return BackendError(f"{name} did not take the job ({describe(error)}). {way_out}")
        return BackendError(
            f"The job for {name} could not be built on this machine ({describe(error)}), so it was "
            "not sent. Try without twirling, dynamical decoupling, or a sampler or pass manager of "
            "your own."
        )

    def _finish_after_interrupt(self) -> None:
        """Find out whether the submission made a job, and cancel that unless a resume wants it."""
        request = self._request
        if self._record.event == "submitting":
            if request is None or request.reply.cancel():
                self._journal.write("withdrawn")
                return
            if not (self._device.simulated or request.reply.done()):
                announce("Waiting for the submission to end, so that no job is left behind.")
                self._device.retrier.answers(request)
            self._deadline = after(0)
            error = self._take_reply(request)
            if self._job is None and error is not None:
                raise self._not_taken(request, error)
        self._abandon()

    def _collect(self, last_try: bool = False) -> None:
        job = self._job
        assert job is not None
        state, fetch = "DONE", partial(job.indices, len(self._record.iterations))
        try:
            if self._device.simulated:
                indices = _simulated(fetch, self._deadline)
            elif (state := self._wait(job)) == "DONE":
                indices = self._device.retrier.ask(fetch, self._deadline)
        except Exception as error:
            raise self._uncollected(job, error, last_try) from None
        if state != "DONE":
            raise self._failure(job, state)
        self._end("done", indices=indices)

    def _wait(self, job: Job) -> str:
        pause, longest = _POLL_SECONDS
        while (state := self._device.retrier.ask(job.state, self._deadline)) not in ENDED:
            if (left := self._deadline - time.monotonic()) <= 0:
                raise NoReply
            time.sleep(min(pause, left))
            pause = min(1.5 * pause, longest)
        return state

    def _uncollected(self, job: Job, error: Exception, last_try: bool) -> BackendError:
        name, late = f"Job {job.id}", isinstance(error, NoReply)
        if self._device.simulated and not late:
            return self._failure(job, "ERROR", error)
        if isinstance(error, Unreadable):
            if last_try or not self._resumable:
                self._end("lost")
            return (BackendError if self._record.pending else JobEnded)(
                f"{name} has run, and its result can't be read ({describe(error)}). "
                "It will not be sent again."
            )
        fate = self._abandon()
        if late and has_passed(self._deadline):
            return BackendError(f"{name} did not end in time, and {fate}. Allow it more time.")
        return BackendError(
            f"{name} can't be reached ({describe(error)}), and {fate}. "
            + advice(error, "Check the network.")
        )

    def _failure(self, job: Job, state: str, error: Exception | None = None) -> BackendError:
        self._end("failed")
        if state == "CANCELLED":
            return JobEnded(
                f"Job {job.id} was cancelled. Find out by whom before sending it again."
            )
        try:
            if error is None:
                self._device.retrier.once(lambda: job.indices(0))  # which raises the reason
        except Exception as reason:
            error = reason
        why = "" if error is None else f" ({describe(error)})"
        return JobEnded(f"Job {job.id} failed{why}. Try again, or choose another device.")

    def _abandon(self) -> str:
        """Cancel the job unless a resume can collect it, and return a phrase for its fate."""
        if self._job is None or not self._record.pending or self._resumable:
            return "was left to run"
        if self._device.simulated:
            return "was given up"
        state = self._tracker.stop(self._job)
        if state is None:
            return "could not be cancelled"
        self._end("lost" if state == "DONE" else "failed")
        return {"CANCELLED": "was cancelled", "DONE": "has run since"}.get(state, "has failed")

    def _end(self, event: str, **fields: object) -> None:
        if event != "lost":
            fields |= {"qpu_seconds": self._record.estimate, "estimated": True}
        self._journal.write(event, **fields)

    def _progress(self, job: Job) -> int:
        """Zero if the job has ended with no result."""
        return _PROGRESS.get(self._tracker.state_of(job) or "", 1)


def _simulated(fetch: Callable[[], list[list[int]]], deadline: float) -> list[list[int]]:
    request = Request(fetch)
    request.start()
    if not request.ends_by(deadline):
        raise NoReply
    return request.reply.result()


def _cancel_late_job(reply: "Future[Job]") -> None:
    """Another provider's client can't always be stopped, and may submit the job after all."""
    with suppress(Exception):
        reply.result().cancel()
