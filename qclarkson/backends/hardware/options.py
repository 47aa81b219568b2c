"""What a user may choose about a run on hardware. Nothing here imports Qiskit."""

import os
import sys
from dataclasses import KW_ONLY, dataclass, fields, replace
from typing import Any

from qclarkson.errors import InputError
from qclarkson.problem.inputs import parse_choice, parse_count, parse_number

ORACLES = {
    "folded": "a test of the search alone; the marks are computed classically from the oracle "
    "circuit, and the device does no arithmetic",
    "narrow": "the device looks up or computes each row, and works out A_i.x in a few bits",
    "full": "the device runs every gate of the ripple-carry oracle",
}
# Options of IBM's sampler, which a user's own sampler or another provider's device doesn't get.
RUNTIME_OPTIONS = ("session", "dynamical_decoupling", "twirling")
# The most rows on a device, on one with `force`, and on a simulator, where a solve takes minutes.
DEVICE_ROWS, FORCED_ROWS, _SIMULATED_ROWS = 32, 256, 1 << 14
_SIMULATORS = (
    ("qiskit_aer", "AerSimulator"),
    ("qiskit_aer.noise", "NoiseModel"),
    ("qiskit.providers.basic_provider", "BasicSimulator"),
    ("qiskit.providers.fake_provider", "GenericBackendV2"),
)


@dataclass(frozen=True, repr=False)
class Hardware:
    """A device and how to use it. Pass it to a solver as `backend`.

    Attributes:
        device: "ibm:NAME", "ibm:least-busy", "fake:NAME", any `BackendV2` or an Aer `NoiseModel`.
        oracle: "folded" tests the search alone, on any data. "narrow" computes A_i.x on the device,
            and suits a few rows of small integers. "full" is the ripple-carry oracle.
        sampler: a `BaseSamplerV2` to run the circuits, in place of the device's usual one. The
            limits of a device then apply, even on a simulator.
        pass_manager: transpiles each circuit for the device. The default is the best of four
            seeds at optimisation level 3.
        instance: the IBM Quantum instance to charge, if not the saved account's. A paid one is
            used only if it is named here or there, and "" and "auto" name none.
        session: hold an IBM device for the whole solve, so that jobs don't queue again. The free
            plan has no sessions.
        dynamical_decoupling: fill idle time with pulses. On "fake:", idle qubits get noise only
            when this is on.
        twirling: randomise gates and measurements in each shot, so that errors average out. The
            circuits then use no fractional gates, which can't be twirled.
        journal: a file that records each job before it is sent.
        resume: take the journal's outcomes and carry on, submitting nothing twice.
        max_jobs: stop, with status 1, rather than submit more jobs than this.
        max_qpu_seconds: the same for QPU time. Both budgets include the jobs in the journal. A
            simulator uses no QPU time, but up to 32 rows "fake:" stops where its device would.
        timeout: seconds to wait for one job, from when it is taken. Its submission gets as long
            again, not counting any wait for the service's rate limit.
        force: run circuits that are expected to return only noise, or on an IBM device that
            reports no calibration, and allow a device 256 rows.

    **Caps.** IBM is sent a cap, after which it ends the work itself. A job's cap is ten times its
    estimate or a minute, whichever is longer, unless your own sampler sets one. It is never more
    than what is left of `max_qpu_seconds`. A session's cap is what is left, or else an hour.

    **Usage.** IBM can be slow to report a job's QPU time, so it is asked again for up to 8 s. Until
    the figure comes, the result counts the longest reported job, or else twice the estimate. The
    budget counts the first such job as the longest reported one, or as its estimate, and each
    further one as twice the one before. No job counts for more than its cap, or for less than a
    partial figure. So the budget can be passed if unreported jobs took far longer than expected.

    **Waiting.** Each reply may take a minute. Once `timeout` or `time_limit` has passed, the
    requests that collect or cancel the job still get 30 s for each reply, or 4 s if the one before
    got none. So a service that stops answering delays the end by up to about a minute. A request
    that is given up is stopped.

    **Retries.**

    - A request that fails or stalls, or gives an empty result, is tried up to five more times, with
      pauses that double from 0.5 s. A refusal, such as of the API key, is final.
    - A rate limit gets ten more tries over four minutes, or more slowly if the service asks.
    - A submission is repeated only if it is known to have made no job.
    - IBM's client itself repeats a submission up to five times, which can make several jobs. The
      one that has got furthest is kept, and these copies are cancelled and counted. They can take
      the count past `max_jobs`, and the time past `max_qpu_seconds`. If every try gets an error and
      the jobs are still queued, all are cancelled and the solve stops.
    - Ctrl-C waits for a submission to end, and then cancels the job unless there is a journal.
    - If a job can't be cancelled, or the jobs can't be listed, the message gives the id or tag.

    **Other providers.** Any other `BackendV2` gets its circuits through its own `run` method, needs
    no extra, and need only return counts.

    - If a search has more circuits than `max_circuits`, some are left out, so that it is one job.
    - A resume can fetch a job if the backend or its provider has `retrieve_job` or `get_job`.
    - A submission that raises an error may still have been taken. It is counted, and not repeated.
    - QPU time is only estimated, and no cap is sent.
    """

    device: Any
    _: KW_ONLY
    oracle: str = "folded"
    sampler: Any = None
    pass_manager: Any = None
    instance: str | None = None
    session: bool = False
    dynamical_decoupling: bool = False
    twirling: bool = False
    journal: str | os.PathLike[str] | None = None
    resume: bool = False
    max_jobs: int | None = None
    max_qpu_seconds: float | None = None
    timeout: float | None = None
    force: bool = False

    def __post_init__(self) -> None:
        if not is_device(self.device):
            raise InputError(
                f'a device is "ibm:NAME", "ibm:least-busy", "fake:NAME", a BackendV2 or a '
                f"NoiseModel, not {self.device!r}"
            )
        object.__setattr__(self, "oracle", parse_choice(self.oracle, "oracle", tuple(ORACLES)))
        if self.max_jobs is not None:
            parse_count(self.max_jobs, "max_jobs", least=0)
        for name in ("max_qpu_seconds", "timeout"):
            if getattr(self, name) is not None:
                parse_number(getattr(self, name), name, above=0)
        for name in (*RUNTIME_OPTIONS, "resume", "force"):
            if getattr(self, name) not in (True, False):
                raise InputError(f"{name} must be True or False, not {getattr(self, name)!r}")
        for name in ("sampler", "pass_manager"):
            given = getattr(self, name)
            if given is not None and not callable(getattr(given, "run", None)):
                raise InputError(f"{name} must have a run method, and {type(given)} has none")
        self._check_combination()

    def __repr__(self) -> str:
        """Only the options that differ from their defaults, to keep error messages short."""
        values = ((field, getattr(self, field.name)) for field in fields(self)[1:])
        chosen = (f", {field.name}={v!r}" for field, v in values if v != field.default)
        return f"Hardware({self.device!r}{''.join(chosen)})"

    def _check_combination(self) -> None:
        if not isinstance(self.journal, str | os.PathLike | None):
            raise InputError(f"journal must be a file's path, not {self.journal!r}")
        if self.resume and self.journal is None:
            raise InputError("resume needs the journal of the run to carry on; name it too")
        if self.instance is not None and not (
            isinstance(self.instance, str) and str(self.device).lower().startswith("ibm:")
        ):
            raise InputError('instance is a name or CRN, and goes with a device "ibm:NAME"')
        for name in RUNTIME_OPTIONS:
            if self.sampler is not None and getattr(self, name):
                raise InputError(f"your own sampler is used as it is; set {name} on it instead")


class DryRunOptions(Hardware):
    """The same choices for a dry run, which submits nothing and ends by raising `DryRunEnded`."""

    @classmethod
    def of(cls, hardware: Hardware) -> "DryRunOptions":
        unrecorded = replace(hardware, journal=None, resume=False)
        return cls(**{field.name: getattr(unrecorded, field.name) for field in fields(Hardware)})


def is_device(choice: Any) -> bool:
    if isinstance(choice, str):
        return choice.lower().startswith(("ibm:", "fake:"))
    return _is_a(choice, "qiskit.providers", "BackendV2") or is_simulator(choice)


def is_simulator(device: Any) -> bool:
    """Whether it runs in this process, and so costs nothing."""
    if isinstance(device, str):
        return device.lower().startswith("fake:")
    return is_fake(device) or any(_is_a(device, *kind) for kind in _SIMULATORS)


def is_fake(device: Any) -> bool:
    """Whether it is one of IBM's stored calibrations. Their common class has no public name."""
    modules = (kind.__module__ for kind in type(device).__mro__)
    return any(module.startswith("qiskit_ibm_runtime.fake_provider") for module in modules)


def name_of(device: Any) -> str:
    if _is_a(device, "qiskit_aer.noise", "NoiseModel"):
        return "noise-model"
    return str(getattr(device, "name", device))


def reach_of(hardware: Hardware) -> tuple[int, int, str]:
    """The most rows, the most entries, and what to use for more."""
    if is_simulator(hardware.device) and hardware.sampler is None:
        return _SIMULATED_ROWS, 1 << 20, 'backend="aer", which has no noise'
    if hardware.force:
        return FORCED_ROWS, 1 << 13, 'backend="aer"'
    way_out = f'backend="aer", or force=True (--force) for up to {FORCED_ROWS} rows'
    return DEVICE_ROWS, 1 << 13, way_out


def _is_a(value: Any, module: str, name: str) -> bool:
    """`isinstance` with no import: if the module isn't loaded, the value can't be of its class."""
    return isinstance(value, getattr(sys.modules.get(module), name, ()))


def as_hardware(choice: Any) -> Hardware | None:
    """The `backend` argument of a solver as hardware, or None if it names something else."""
    if isinstance(choice, Hardware):
        return choice
    return Hardware(choice) if is_device(choice) else None
