"""Submitting a job and collecting it, with every step in the journal first."""

import math
import time
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

import numpy as np

from qclarkson.backends.hardware import account
from qclarkson.backends.hardware.batches import Batch
from qclarkson.backends.hardware.devices import Device
from qclarkson.backends.hardware.journal import JobRecord, Journal
from qclarkson.backends.hardware.options import Hardware
from qclarkson.backends.hardware.replay import Replay, outcome_of
from qclarkson.backends.hardware.searches import Search
from qclarkson.backends.lifecycle import Solve
from qclarkson.backends.protocol import Outcome
from qclarkson.errors import BackendError, InputError, LimitReached

# A noisy state of more qubits than this takes minutes for each shot.
_MOST_SIMULATED_QUBITS = 20


class JobRunner:
    """Answers each search from the journal while that lasts, and then from the device."""

    def __init__(
        self,
        device: Device,
        journal: Journal,
        options: Hardware,
        seed: int,
        solve: Solve,
    ) -> None:
        self._device, self._journal, self._options, self._seed = device, journal, options, seed
        self._deadline = time.monotonic() + (solve.time_limit or math.inf)
        self.replay = Replay(journal, self._settle, solve.charge)
        self._earlier = list(journal.records)
        self._answered = 0

    @property
    def jobs(self) -> list[JobRecord]:
        """Those that reached the device's queue."""
        return _sent(self._journal.records)

    @property
    def resumed_jobs(self) -> int:
        return len(_sent(self._earlier))

    def run(self, search: Search, plan: Callable[[], Batch]) -> Outcome:
        with self._stopping_gently():
            outcome = self.replay.answer(search) or outcome_of(self._submit(search, plan()))
        self._answered += 1
        return outcome

    def finish(self) -> None:
        """The solve has its answer. Jobs of the journal that it didn't need still count."""
        with self._stopping_gently():
            self.replay.take_rest()
            self._journal.finish()

    @contextmanager
    def _stopping_gently(self) -> Iterator[None]:
        """Once a job is out, trouble ends the solve with its ledger and best candidate."""
        try:
            yield
        except (BackendError, InputError, LimitReached) as error:
            if not self.jobs and not isinstance(error, LimitReached):
                raise
            message = str(error).rstrip(".")
            raise LimitReached(f"{message[0].upper()}{message[1:]}. {self._way_on()}") from None

    def _way_on(self) -> str:
        if self._journal.path is None:
            return "A run with a journal (--journal) can be carried on from such a stop."
        return f"Then carry on from the journal {self._journal.path} with resume=True (--resume)."

    def _settle(self, record: JobRecord) -> None:
        # Whoever resumes wants to go on, so a job that failed meanwhile is replaced.
        if record.pending:
            with suppress(_JobEnded):
                self._recover(record)

    def _recover(self, record: JobRecord) -> None:
        """Pick up the job that was under way when the run stopped."""
        service = self._device.service
        if self._device.simulated:
            self._journal.write("withdrawn")  # it died with its process
            return
        if service is None or not (record.id or record.tag):
            self._journal.write("lost")  # it may have run, so it is charged and not sent again
            return
        try:
            found = [service.job(record.id)] if record.id else service.jobs(job_tags=[record.tag])
        except Exception as error:
            raise BackendError(
                f"Job {record.id or record.tag} can't be fetched ({self._describe(error)}). "
                "Check the network, and that this is the account and instance that submitted it."
            ) from None
        if not found:
            self._journal.write("withdrawn")
            return
        if record.id is None:
            self._journal.write("submitted", id=str(found[0].job_id()))
        self._collect(found[0], record)

    def _submit(self, search: Search, batch: Batch) -> JobRecord:
        device = self._device
        seconds = device.estimate_seconds(batch.costs, batch.shots)
        if warning := next(iter(refusals(batch, device, self._options)), None):
            raise InputError(warning)
        spent = sum(job.qpu_seconds for job in self.jobs)
        if excess := over_budget(self._options, len(self.jobs) + 1, spent + seconds):
            raise LimitReached(f"The next job would pass {excess}. Raise the budget to go on.")
        self._prepare()
        record = self._journal.write(
            "submitting",
            **search._asdict(),
            tag=f"qclarkson-{uuid.uuid4().hex}" if device.takes_tags else None,
            oracle=batch.oracle,
            iterations=[cost.iterations for cost in batch.costs],
            shots=batch.shots,
            qpu_seconds=seconds,
        )
        # By position, so that a resumed simulation measures what an unbroken one would have.
        seed = int(np.random.default_rng([self._seed, self._answered]).integers(1 << 62))
        try:
            job = device.submit(batch.circuits, batch.shots, record.tag, seed)
        except Exception as error:
            # A request can fail after the service took it. With a tag, a resume will find out.
            if record.tag is None:
                self._journal.write("withdrawn")
            raise BackendError(
                f"{device.name} did not take the job ({self._describe(error)}). "
                "Check the network and the device's status, or choose another device."
            ) from None
        self._journal.write("submitted", id=str(job.job_id()))
        self._collect(job, record)
        return record

    def _prepare(self) -> None:
        advice = "Check the network and the account."
        try:
            if self._device.service is not None:
                account.require_quota(self._device.service)
            advice = "The free plan has no sessions, so try without one."
            self._device.open_session()
        except BackendError:
            raise
        except Exception as error:
            raise BackendError(f"IBM Quantum refused ({self._describe(error)}). {advice}") from None

    def _collect(self, job: Any, record: JobRecord) -> None:
        try:
            self._wait(job)
            indices = _decode(job.result(), len(record.iterations))
        except KeyboardInterrupt:
            self._abandon(job)
            raise
        except Exception as error:
            raise self._failure(job, record, error) from None
        self._journal.write("done", indices=indices, **self._charge(job, record.qpu_seconds))

    def _wait(self, job: Any) -> None:
        patience = min(self._options.timeout or math.inf, self._deadline - time.monotonic())
        give_up, pause = time.monotonic() + patience, 0.005
        # Without a limit, `result` does the waiting. Not every kind of job takes a time-out.
        while patience < math.inf and not job.in_final_state():
            if (left := give_up - time.monotonic()) <= 0:
                raise _TimedOut
            time.sleep(min(pause, left))
            pause = min(2 * pause, 2.0)

    def _failure(self, job: Any, record: JobRecord, error: Exception) -> BackendError:
        name = f"Job {record.id}"
        if isinstance(error, _TimedOut):
            fate = "was cancelled" if self._abandon(job) else "was left to run"
            return BackendError(f"{name} did not end in time, and {fate}. Allow it more time.")
        status = "ERROR" if isinstance(error, _Undecodable) else _status(job)
        if status not in ("ERROR", "CANCELLED") and self._device.service is not None:
            return BackendError(
                f"{name} can't be reached, and may still run ({self._describe(error)}). "
                "Check the network."
            )
        self._journal.write("failed", **self._charge(job, 0.0))
        if status == "CANCELLED":
            return _JobEnded(f"{name} was cancelled. Find out by whom before sending it again.")
        return _JobEnded(
            f"{name} failed ({self._describe(error)}). Try again, or choose another device."
        )

    def _abandon(self, job: Any) -> bool:
        """Without a journal nobody will collect the job, so it shouldn't use up QPU time."""
        if self._journal.path is None:
            with suppress(Exception):
                return job.cancel() is not False
        return False

    def _charge(self, job: Any, estimate: float) -> dict[str, Any]:
        """The service reports zero until it has settled a job, and a simulator always does."""
        with suppress(Exception):
            if 0 < (seconds := float(job.usage())) < math.inf:
                return {"qpu_seconds": seconds, "estimated": False}
        return {"qpu_seconds": estimate, "estimated": True}

    def _describe(self, error: BaseException) -> str:
        return account.describe(error, self._device.service)


def refusals(batch: Batch, device: Device, options: Hardware) -> list[str]:
    """Why this job would not be submitted."""
    reasons = []
    if not options.force and (warning := batch.noise_warning()):
        reasons.append(warning)
    qubits = max(cost.qubits for cost in batch.costs)
    if device.simulated and qubits > _MOST_SIMULATED_QUBITS:
        reasons.append(
            f"the search takes {qubits} qubits, and a simulated device runs at most "
            f'{_MOST_SIMULATED_QUBITS}; use fewer bits, the narrow oracle or backend="aer-gates"'
        )
    return reasons


def over_budget(options: Hardware, jobs: int, seconds: float) -> str | None:
    if options.max_jobs is not None and jobs > options.max_jobs:
        return f"the budget of {options.max_jobs:,} job{'s' * (options.max_jobs != 1)}"
    if options.max_qpu_seconds is not None and seconds > options.max_qpu_seconds:
        return f"the budget of {options.max_qpu_seconds:g} QPU seconds"
    return None


def _sent(records: list[JobRecord]) -> list[JobRecord]:
    return [record for record in records if record.event not in ("submitting", "withdrawn")]


def _decode(result: Any, circuits: int) -> list[list[int]]:
    """Every shot that came back, which can be more than were asked for."""
    try:
        indices = [[int(word, 2) for word in pub.data["row"].get_bitstrings()] for pub in result]
    except (TypeError, KeyError, AttributeError):
        raise _Undecodable('its result has no bits in a register "row"') from None
    if len(indices) != circuits:
        raise _Undecodable(f"it has {len(indices)} results for {circuits} circuits")
    return indices


def _status(job: Any) -> str | None:
    with suppress(Exception):
        status = job.status()
        return str(getattr(status, "name", status))
    return None


class _JobEnded(BackendError):
    """The job failed or was cancelled, and the journal says so."""


class _TimedOut(Exception):
    pass


class _Undecodable(ValueError):
    pass
