"""Whether a search becomes a job: the journal comes first, then the refusals and the budgets."""

import math
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial

import numpy as np

from qclarkson.backends.hardware.devices.device import Device
from qclarkson.backends.hardware.devices.redaction import QUOTA_ADVICE, advice, describe
from qclarkson.backends.hardware.devices.retries import after, http_status
from qclarkson.backends.hardware.jobs.batches import Batch
from qclarkson.backends.hardware.jobs.submission import JobEnded, Submission
from qclarkson.backends.hardware.jobs.tracker import JobTracker
from qclarkson.backends.hardware.journal.file import Journal
from qclarkson.backends.hardware.journal.records import JobRecord
from qclarkson.backends.hardware.journal.resume import Resume, outcome_of
from qclarkson.backends.hardware.journal.searches import Search
from qclarkson.backends.hardware.options import Hardware
from qclarkson.backends.protocol import Outcome
from qclarkson.errors import BackendError, InputError, LimitReached

# A noisy state of more qubits than this takes minutes for each shot.
_MOST_SIMULATED_QUBITS = 20
# How long to wait for the service's final usage, before a budgeted job and at the end.
_USAGE_SECONDS = 8.0


class JobRunner:
    """Answers each search from the journal while that lasts, and then from the device."""

    def __init__(
        self,
        device: Device,
        journal: Journal,
        options: Hardware,
        seed: int,
        deadline: float,
        charge: Callable[..., None],
    ) -> None:
        """`deadline` is the solve's, and `charge` adds to its ledger."""
        self._device, self._journal, self._options, self._seed = device, journal, options, seed
        self._deadline = deadline
        self.tracker = JobTracker(device, journal)
        self.resume = Resume(journal, self._recover, charge)
        self._earlier = list(journal.records)
        self._answered = 0

    @property
    def resumed_jobs(self) -> int:
        return sum(record.jobs for record in self._earlier)

    def run(self, search: Search, plan: Callable[[], Batch]) -> Outcome:
        with self._errors_as_limits():
            outcome = self.resume.answer(search) or outcome_of(self._submit(search, plan()))
        self._answered += 1
        return outcome

    def conclude(self, solved: bool, hurried: bool) -> None:
        """Read the final usage, and charge any jobs in the journal that the solve didn't need."""
        with self._errors_as_limits():
            try:
                if solved:
                    self.resume.take_rest()
            finally:
                self.tracker.review(0 if hurried else self._usage_wait(), last=True)
            if solved:
                self._journal.finish()

    @contextmanager
    def _errors_as_limits(self) -> Iterator[None]:
        """After the first job, errors become `LimitReached`, so the result keeps what was paid
        for."""
        try:
            yield
        except (BackendError, InputError, LimitReached) as error:
            if not self.tracker.jobs and not isinstance(error, LimitReached):
                raise
            message = str(error).rstrip(".")
            if not message.startswith(self._device.name):
                message = message[0].upper() + message[1:]
            raise LimitReached(f"{message}. {self._how_to_resume()}") from None

    def _how_to_resume(self) -> str:
        if self._journal.path is None:
            return "A run with a journal (--journal) can be carried on from such a stop."
        return f"Then carry on from the journal {self._journal.path} with resume=True (--resume)."

    def _recover(self, record: JobRecord) -> None:
        """Collect an earlier run's job. One that has failed since is no error, and is replaced."""
        submission = self._submission(record)
        if record.pending:
            with suppress(JobEnded):
                submission.recover()
        if record is self._journal.records[-1]:
            submission.use_a_copy()

    def _submit(self, search: Search, batch: Batch) -> JobRecord:
        device = self._device
        estimate = device.estimate_seconds(batch.costs, batch.shots)
        if warning := next(iter(refusals(batch, device, self._options)), None):
            raise InputError(warning)
        left = self._require_budget(estimate)
        self._prepare(left)
        record = self._journal.write(
            "submitting",
            **search._asdict(),
            tag=f"qclarkson-{uuid.uuid4().hex}" if device.takes_tags else None,
            instance=device.service and device.service.instance,
            session=device.session and device.session.id,
            cap=device.cap(estimate, left),
            oracle=batch.oracle,
            iterations=[cost.iterations for cost in batch.costs],
            shots=batch.shots,
            qpu_seconds=estimate,
        )
        # Seeded by the search's number, so that a resumed simulation repeats an unbroken one.
        seed = int(np.random.default_rng([self._seed, self._answered]).integers(1 << 62))
        submit = partial(device.submit, batch.circuits, batch.shots, record.tag, seed, record.cap)
        self._submission(record).send(lambda: device.handle(submit()))
        return record

    def _require_budget(self, estimate: float) -> int | None:
        """The whole seconds that are left of the budget, if there is one."""
        tracker, budget = self.tracker, self._options.max_qpu_seconds
        tracker.review(0 if budget is None else self._usage_wait())
        spent = tracker.budgeted_seconds
        if excess := over_budget(self._options, tracker.jobs + 1, spent + estimate):
            known = tracker.reported_seconds + estimate
            if over_budget(self._options, tracker.jobs + 1, known):
                raise LimitReached(f"The next job would pass {excess}. Raise the budget to go on.")
            raise LimitReached(
                f"The service has not said how long all jobs took, so the next might pass {excess}."
                " Allow it some minutes."
            )
        return None if budget is None else math.floor(budget - spent)

    def _submission(self, record: JobRecord) -> Submission:
        limits = self._deadline, self._options.timeout
        return Submission(self._device, self._journal, self.tracker, record, *limits)

    def _job_deadline(self) -> float:
        return min(self._deadline, after(self._options.timeout))

    def _usage_wait(self) -> float:
        return min(_USAGE_SECONDS, self._job_deadline() - after(0))

    def _prepare(self, left: int | None) -> None:
        device, way_out = self._device, "Check the network and the account."
        deadline = self._job_deadline()
        try:
            if device.service is not None:
                device.retrier.ask(device.service.require_quota, deadline, paged=True)
            if self._options.session and device.session is None:
                way_out = "The free plan has no sessions, so try without one."
                device.session = device.retrier.ask(lambda: device.open_session(left), deadline)
                if device.session.id is not None:
                    self._journal.write_session(device.session.id, 0.0, closed=False)
        except BackendError:
            raise
        except Exception as error:
            if http_status(error) == 409:
                way_out = QUOTA_ADVICE
            elif not self._options.session or http_status(error) == 429:
                way_out = advice(error, way_out)
            raise BackendError(f"IBM Quantum refused ({describe(error)}). {way_out}") from None


def refusals(batch: Batch, device: Device, options: Hardware) -> list[str]:
    """Why this job would not be submitted."""
    reasons = []
    if device.refuses_noise and not options.force and (warning := batch.noise_warning()):
        reasons.append(warning)
    if device.ibm and not options.force and batch.fidelity is None:
        reasons.append(
            f"{device.name} reports no calibration for the gates of this search, so it might "
            "return only noise. Try again later, use another device, or insist with force=True "
            "(--force)"
        )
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
