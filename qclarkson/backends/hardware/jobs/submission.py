"""One job, from handing it over to collecting or cancelling it. The journal hears of each step."""

import time
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress

from qclarkson.backends.hardware.devices import retries
from qclarkson.backends.hardware.devices.device import Device
from qclarkson.backends.hardware.devices.handles import ENDED, Job, Unreadable
from qclarkson.backends.hardware.devices.redaction import advice, describe
from qclarkson.backends.hardware.devices.retries import after, ask
from qclarkson.backends.hardware.jobs.tracker import JobTracker, state_of
from qclarkson.backends.hardware.journal.file import Journal
from qclarkson.backends.hardware.journal.records import JobRecord
from qclarkson.errors import BackendError
from qclarkson.progress import announce

# IBM's client repeats a failing submission for 15 s. To leave sooner would leave its jobs behind.
HANDOVER_SECONDS = 20.0
# Seconds between looks at a job, at first and at most.
POLL_SECONDS = (0.1, 2.0)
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
        deadline: float,
    ) -> None:
        self._device, self._journal, self._tracker = device, journal, tracker
        self._record, self._deadline = record, deadline
        self._resumable = journal.path is not None and device.refetches
        self._reply: Future[Job] = Future()
        self._job: Job | None = None

    def send(self, submit: Callable[[], Job]) -> None:
        try:
            self._hand_over(submit)
            self._collect()
        except KeyboardInterrupt:
            with suppress(BackendError):
                self._wind_up()
            raise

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

    def salvage(self) -> None:
        """Before a search is sent again, use any copy of its job that has run or still may."""
        record, tried = self._record, {self._record.id}
        if self._device.service is None:
            return
        while record.tag and not record.answered and (record.copies or not record.settled):
            untried = (job for job in self._find() if job.id not in tried)
            if not (usable := [job for job in untried if _progress(job)]):
                return
            self._adopt(usable)
            tried.add(record.id)
            with suppress(JobEnded):
                self._collect(last_try=True)

    def _find(self) -> list[Job]:
        record = self._record
        try:
            return ask(lambda: self._device.find(record), self._with_grace())
        except Exception as error:
            raise BackendError(
                f"Job {record.id or record.tag} can't be fetched ({describe(error)}). "
                + advice(error, "Check the network, and that this account submitted it.")
            ) from None

    def _hand_over(self, submit: Callable[[], Job]) -> None:
        for pause in (*retries.PAUSES, None):
            self._reply = Future()
            retries.start(submit, self._reply)
            latest = min(max(self._deadline, after(HANDOVER_SECONDS)), after(3 * HANDOVER_SECONDS))
            retries.arrives(self._reply, self._deadline if self._device.simulated else latest)
            error = self._take_reply()
            if isinstance(error, KeyboardInterrupt):
                raise error
            if self._job is not None or error is None:
                return
            throttled = self._record.tag and retries.http_status(error) == 429
            if not throttled or pause is None or after(pause) > self._deadline:
                raise self._not_taken(error)
            time.sleep(pause)

    def _take_reply(self) -> BaseException | None:
        """Adopt a job of the submission, if it made any. A failed request may have made several."""
        record, reply, service = self._record, self._reply, self._device.service
        if answered := reply.done():
            error = reply.exception()
        else:
            error = retries.NoReply("no reply came in time")
            self._tracker.in_flight.add(record.tag)
        jobs = [reply.result()] if error is None else []
        if jobs:
            self._adopt(jobs)
        try:
            if service is not None:
                listed = ask(lambda: service.tagged(record), None if jobs else self._with_grace())
                jobs += [job for job in listed if job.id != record.id]
                if answered and len(jobs) == 1:
                    self._tracker.listed.add(record.tag)
        except Exception as silence:
            if not jobs:
                raise BackendError(
                    f"The submission to {self._device.name} failed ({describe(error or silence)}), "
                    f"and the service won't say whether it holds a job with the tag {record.tag}. "
                    + advice(silence, "Check the network, and cancel any such job or resume.")
                ) from None
        finally:
            if not answered:
                reply.add_done_callback(lambda _: self._cancel_late_jobs())
        if jobs:
            self._adopt(jobs)
        if answered and isinstance(error, Exception) and len(jobs) > 1:
            self._leave_failing_service(error, len(jobs))
        return error

    def _adopt(self, jobs: list[Job]) -> None:
        """Keep the job that has got furthest, and cancel the rest."""
        several = len(jobs) > 1
        self._job = max(jobs, key=lambda job: several and _progress(job))
        if self._job.id != self._record.id:
            self._journal.write("submitted", id=self._job.id)
        if several:
            self._tracker.review_one(self._record)

    def _leave_failing_service(self, error: Exception, taken: int) -> None:
        """It failed every try. Only a job that has begun to cost money is worth waiting for."""
        job = self._job
        if job and state_of(job) == "QUEUED" and self._tracker.stop(job) == "CANCELLED":
            self._end("failed")
            raise JobEnded(
                f"{self._device.name} answered the submission with errors ({describe(error)}), yet "
                f"queued {taken} jobs. Job {job.id} was cancelled. Try again later."
            )

    def _not_taken(self, error: BaseException) -> BackendError:
        name, tagged = self._device.name, self._record.tag is not None
        way_out = advice(
            error, "Check the network and the device's status, or choose another device."
        )
        cut_off = any(isinstance(cause, OSError) for cause in retries.causes(error))
        if self._reply.done() and (tagged or not (cut_off or self._device.unlisted)):
            self._journal.write("withdrawn")
            return BackendError(f"{name} did not take the job ({describe(error)}). {way_out}")
        if not tagged:
            self._end("lost")
        return BackendError(
            f"The submission to {name} failed ({describe(error)}), and it may hold the job all the "
            f"same{f', with the tag {self._record.tag}' * tagged}. {way_out}"
        )

    def _cancel_late_jobs(self) -> None:
        """Runs when a submission that was given up ends after all, perhaps after the solve."""
        record, service = self._record, self._device.service
        if self._resumable and record.event == "submitting" and record.tag:
            return
        jobs: list[Job] = [] if self._reply.exception() else [self._reply.result()]
        with suppress(Exception):
            jobs += ask(lambda: service.tagged(record)) if service else []
        for job in {job.id: job for job in jobs if job.id != record.id}.values():
            self._tracker.stop(job)
        if record.event != "submitting":
            self._tracker.in_flight.discard(record.tag)

    def _wind_up(self) -> None:
        if self._record.event == "submitting" and not self._reply.cancel():
            if not (self._device.simulated or self._reply.done()):
                announce("Waiting for the submission to end, so that no job is left behind.")
                retries.arrives(self._reply, after(HANDOVER_SECONDS))
            self._deadline = after(0)
            error = self._take_reply()
            if self._job is None and error is not None:
                raise self._not_taken(error)
        elif self._record.event == "submitting":
            self._journal.write("withdrawn")
        self._abandon()

    def _collect(self, last_try: bool = False) -> None:
        job, circuits = self._job, len(self._record.iterations)
        assert job is not None
        state = "DONE"
        try:
            if self._device.simulated:
                indices = retries.once(lambda: job.indices(circuits), self._deadline)
            elif (state := self._wait(job)) == "DONE":
                indices = ask(lambda: job.indices(circuits), self._with_grace())
        except Exception as error:
            raise self._uncollected(job, error, last_try) from None
        if state != "DONE":
            raise self._failure(job, state)
        self._end("done", indices=indices)

    def _wait(self, job: Job) -> str:
        pause, longest = POLL_SECONDS
        # However little time is left, the job gets one look.
        deadline = max(self._deadline, after(retries.GRACE_SECONDS / 4))
        while (state := ask(job.state, deadline)) not in ENDED:
            if (left := self._deadline - time.monotonic()) <= 0:
                raise retries.NoReply
            time.sleep(min(pause, left))
            pause, deadline = (
                min(1.5 * pause, longest),
                max(deadline, after(retries.GRACE_SECONDS / 4)),
            )
        return state

    def _uncollected(self, job: Job, error: Exception, last_try: bool) -> BackendError:
        name, late = f"Job {job.id}", isinstance(error, retries.NoReply)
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
        if late and time.monotonic() >= self._deadline:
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
                retries.once(lambda: job.indices(0), after(retries.GRACE_SECONDS))
        except Exception as reason:
            error = reason
        why = "" if error is None else f" ({describe(error)})"
        return JobEnded(f"Job {job.id} failed{why}. Try again, or choose another device.")

    def _abandon(self) -> str:
        """A job that no resume will collect shouldn't use up QPU time. Says what became of it."""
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
        """Until the service gives a figure, the job counts as the most that it could cost."""
        if event != "lost":
            fields |= {"qpu_seconds": self._record.seconds, "estimated": True}
        self._journal.write(event, **fields)

    def _with_grace(self) -> float:
        return max(self._deadline, after(retries.GRACE_SECONDS))


def _progress(job: Job) -> int:
    """Zero if the job has ended with no result."""
    return _PROGRESS.get(state_of(job) or "", 1)
