"""One way to price, submit and find jobs, whatever kind of backend takes them."""

import math
from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property
from typing import Any

import numpy as np
from qiskit.circuit import QuantumCircuit
from qiskit_aer.noise import NoiseModel

from qclarkson.backends.hardware.devices import login
from qclarkson.backends.hardware.devices.calibration import (
    Calibration,
    calibration_of,
    has_noise_model,
    part_of,
)
from qclarkson.backends.hardware.devices.handles import BackendJob, Job, RuntimeJob
from qclarkson.backends.hardware.devices.lookup import find_backend, is_ibm
from qclarkson.backends.hardware.devices.noise_model import DeviceModel
from qclarkson.backends.hardware.devices.retries import Retrier
from qclarkson.backends.hardware.devices.service import HeldSession, Service
from qclarkson.backends.hardware.journal.records import JobRecord
from qclarkson.backends.hardware.options import (
    DEVICE_ROWS,
    RUNTIME_OPTIONS,
    Hardware,
    is_fake,
    is_simulator,
)
from qclarkson.backends.hardware.reports import CircuitCost
from qclarkson.circuits.blocks.sign_flips import device_sign_flips
from qclarkson.errors import InputError

# What IBM charges for loading a job, and its usual pause between shots.
_JOB_SECONDS, _PAUSE_SECONDS = 2.0, 250e-6
# With no budget a job may take this many times its estimate, or a minute, and a session an hour.
_CAP_FACTOR, _LEAST_CAP, _SESSION_SECONDS = 10, 60, 3600
# IBM's sampler can't twirl a circuit that has these.
_FRACTIONAL_GATES = ("rx", "rzz")


class Device:
    """IBM's devices and their noise models share IBM's sampler. Others run their own jobs.

    IBM's sampler would quietly simulate another provider's backend on Aer, and Qiskit's hides the
    provider's jobs behind one of its own.
    """

    def __init__(
        self,
        options: Hardware,
        recorded_name: str | None = None,
        bits: int = 1,
        deadline: float = math.inf,
    ) -> None:
        """`recorded_name` is the device of a resumed journal, and `bits` the width of the index."""
        self._options, self._bits = options, bits
        self.name, self.backend = find_backend(options, recorded_name, deadline)
        self.ibm, fake = is_ibm(self.backend), is_fake(self.backend)
        for name in RUNTIME_OPTIONS:
            if getattr(options, name) and not (self.ibm or fake):
                raise InputError(f"{name} is an option of IBM's devices, and not of {self.name}")
        self.simulated = is_simulator(self.backend) and options.sampler is None
        self._direct = options.sampler is None and not (self.ibm or fake)
        # Simulated jobs are free, so each step can be a job, and a search can stop at its first
        # find.
        self.stepwise = self.simulated and (
            isinstance(options.device, NoiseModel) or 1 << bits > DEVICE_ROWS
        )
        noise_study = self.stepwise or (self.simulated and has_noise_model(self.backend))
        self.refuses_noise = not noise_study
        # A "fake:" device stands in for the real one, and is priced like it.
        self._priced = not self.simulated or (fake and not self.stepwise)
        self.service = _service(self.backend, options.sampler)
        self.session: HeldSession | None = None
        self._model = DeviceModel(self.backend) if fake else None
        self.calibration = (
            login.fetch(self._calibrate, deadline, f"{self.name} gave no calibration")
            if self.ibm
            else self._calibrate()
        )
        configuration = self.backend.configuration() if self.ibm or fake else None
        self._pause = getattr(configuration, "default_rep_delay", None) or _PAUSE_SECONDS

    @cached_property
    def retrier(self) -> Retrier:
        return Retrier()

    @property
    def takes_tags(self) -> bool:
        sampler = self._options.sampler
        return self.service is not None and (sampler is None or _environment(sampler) is not None)

    @property
    def other_provider(self) -> bool:
        """Whether it is a non-IBM device, which can't be asked if a failed submission made a
        job."""
        return self._direct and not self.simulated

    @property
    def refetches(self) -> bool:
        """Whether a later run can fetch a job of this one."""
        return self.service is not None or (
            self.other_provider and _retriever(self.backend) is not None
        )

    @property
    def most_circuits(self) -> int | None:
        """The most circuits in one job, or None if a sampler handles that limit."""
        return self.backend.max_circuits if self._direct else None

    def estimate_seconds(self, costs: Sequence[CircuitCost], shots: int) -> float:
        if not self._priced:
            return 0.0
        return _JOB_SECONDS + shots * sum(cost.seconds + self._pause for cost in costs)

    def cap(self, estimate: float, left: int | None) -> int | None:
        """The seconds after which the service ends a job. `left` is what remains of the budget."""
        if not self.takes_tags:
            return None
        own = getattr(getattr(self._options.sampler, "options", None), "max_execution_time", None)
        cap = int(own or max(_LEAST_CAP, math.ceil(_CAP_FACTOR * estimate)))
        return cap if left is None else min(cap, left)

    def submit(
        self,
        circuits: Sequence[QuantumCircuit],
        shots: int,
        tag: str | None,
        seed: int,
        cap: int | None = None,
    ) -> Any:
        if self._direct:
            seeded = {"seed_simulator": seed} if self.simulated else {}
            return self.backend.run(list(circuits), shots=shots, **seeded)
        sampler = self._sampler(shots, seed)
        pubs = [(circuit,) for circuit in circuits]
        if tag is None:
            return sampler.run(pubs, shots=shots)
        options = sampler.options
        own = options.environment.job_tags, options.max_execution_time
        options.environment.job_tags, options.max_execution_time = [*(own[0] or ()), tag], cap
        try:
            return sampler.run(pubs, shots=shots)
        finally:
            options.environment.job_tags, options.max_execution_time = own

    def handle(self, job: Any) -> Job:
        if self._direct:
            return BackendJob(job, self._bits)
        return Job(job) if self.service is None else RuntimeJob(job)

    def find(self, record: JobRecord) -> list[Job]:
        """The jobs of an earlier run's submission."""
        if self.service is None:
            job = _retriever(self.backend)(record.id)
            if job is None:
                raise LookupError("the provider has no such job")
            return [self.handle(job)]
        jobs: list[Job] = [*self.service.tagged(record)]
        if record.id is not None and all(job.id != record.id for job in jobs):
            jobs.append(self.service.job(record.id))
        return sorted(jobs, key=lambda job: job.id != record.id)

    def open_session(self, left: int | None) -> HeldSession:
        """Call this only when a job is due, since a session is charged while it is open."""
        backend = self._model or self.backend
        return HeldSession(login.runtime().Session(backend, max_time=left or _SESSION_SECONDS))

    def close(self) -> None:
        if self.session is not None:
            # A session that can't be closed times out by itself, and the answer matters more.
            with suppress(Exception):
                self.retrier.ask(self.session.close)

    @property
    def _twirls(self) -> bool:
        own = getattr(getattr(self._options.sampler, "options", None), "twirling", None)
        return self._options.twirling or getattr(own, "enable_gates", None) is True

    def _calibrate(self) -> Calibration:
        # Every search has this reflection, so it needs at least as many qubits.
        reflection = device_sign_flips(self._bits, np.zeros(1, dtype=int))
        calibration = calibration_of(self.backend, self.simulated, reflection.num_qubits)
        if self._twirls and self._options.pass_manager is None:
            calibration.target = part_of(
                calibration.target, lambda name, _: name not in _FRACTIONAL_GATES
            )
        return calibration

    def _sampler(self, shots: int, seed: int) -> Any:
        options = self._options
        if options.sampler is not None:
            return options.sampler
        mode = self.session.raw if self.session else self._model or self.backend
        sampler = login.runtime().Sampler(mode=mode)
        sampler.options.dynamical_decoupling.enable = bool(options.dynamical_decoupling)
        if options.twirling:
            twirling = sampler.options.twirling
            twirling.enable_gates = twirling.enable_measure = True
            # Left to itself, twirling rounds the shots up to 64.
            twirling.num_randomizations, twirling.shots_per_randomization = shots, 1
        if self._model is not None:
            self._model.reseed(seed)
            sampler.options.simulator.seed_simulator = seed
        return sampler


def _service(backend: Any, sampler: Any) -> Service | None:
    """Where jobs can be fetched again. A user's own sampler knows best where it sends them."""
    if sampler is not None:
        backend = getattr(sampler, "backend", None)
        backend = backend() if callable(backend) else backend
    return Service(backend) if is_ibm(backend) else None


def _retriever(backend: Any) -> Any:
    """The provider's method that fetches a job by its id, if any. Qiskit has no standard one."""
    for holder in (backend, getattr(backend, "provider", None)):
        for name in ("retrieve_job", "get_job"):
            if callable(method := getattr(holder, name, None)):
                return method
    return None


def _environment(sampler: Any) -> Any:
    return getattr(getattr(sampler, "options", None), "environment", None)
