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
        sampler: a `BaseSamplerV2` to run the circuits, in place of the device's usual one.
        pass_manager: transpiles each circuit for the device, in place of the preset one.
        instance: the IBM Quantum instance to charge, if not the saved account's.
        session: hold the device for the whole solve. The free plan has no sessions.
        dynamical_decoupling: fill idle time with pulses.
        twirling: twirl gates and measurements, afresh in every shot.
        journal: a file that records each job before it is waited on.
        resume: replay the journal and carry on, submitting nothing twice.
        max_jobs: stop, with status 1, rather than submit more jobs than this.
        max_qpu_seconds: the same for QPU time, and the cap that IBM is sent for each job and
            session. Both budgets include the jobs in the journal.
        timeout: seconds to wait for one job.
        force: run circuits that are expected to return only noise, or on an IBM device that
            reports no calibration.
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
        """Only what was chosen, since other messages quote a backend."""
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
