"""From a name or a `BackendV2` to something that takes jobs."""

import sys
from collections.abc import Sequence
from contextlib import suppress
from functools import cache
from typing import Any

from qiskit.circuit import QuantumCircuit
from qiskit.primitives import BackendSamplerV2
from qiskit.providers.basic_provider import BasicSimulator
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit_aer import AerSimulator

from qclarkson.backends.hardware import account
from qclarkson.backends.hardware.noise_model import DeviceModel
from qclarkson.backends.hardware.options import RUNTIME_OPTIONS, Hardware
from qclarkson.backends.hardware.reports import CircuitCost
from qclarkson.errors import InputError

# What IBM charges for loading a job, and its usual pause between shots.
_JOB_SECONDS, _PAUSE_SECONDS = 2.0, 250e-6


class Device:
    """IBM's devices and their noise models share IBM's sampler, and others get Qiskit's.

    IBM's sampler would accept another provider's backend too, and quietly simulate it on Aer.
    """

    def __init__(self, options: Hardware, recorded_name: str | None = None) -> None:
        """A resumed "ibm:least-busy" goes back to the `recorded_name`."""
        self._options = options
        self.name, self.backend = _resolve(options, recorded_name)
        self._ibm, self._fake = _is_ibm(self.backend), _is_fake(self.backend)
        local = isinstance(self.backend, AerSimulator | BasicSimulator | GenericBackendV2)
        self.simulated = (local or self._fake) and options.sampler is None
        self.service = _service(self.backend, options.sampler)
        self._mode: Any = None
        self._model = DeviceModel(self.backend) if self._fake else None
        for name in RUNTIME_OPTIONS:
            if getattr(options, name) and not (self._ibm or self._fake):
                raise InputError(f"{name} is an option of IBM's devices, and not of {self.name}")

    @property
    def takes_tags(self) -> bool:
        sampler = self._options.sampler
        return self.service is not None and (sampler is None or _environment(sampler) is not None)

    def estimate_seconds(self, costs: Sequence[CircuitCost], shots: int) -> float:
        return _JOB_SECONDS + shots * sum(cost.seconds + _PAUSE_SECONDS for cost in costs)

    def submit(
        self, circuits: Sequence[QuantumCircuit], shots: int, tag: str | None, seed: int
    ) -> Any:
        sampler = self._sampler(shots, seed)
        pubs = [(circuit,) for circuit in circuits]
        environment = _environment(sampler)
        if tag is None or environment is None:
            return sampler.run(pubs, shots=shots)
        own_tags = environment.job_tags
        environment.job_tags = [*(own_tags or ()), tag]
        try:
            return sampler.run(pubs, shots=shots)
        finally:
            environment.job_tags = own_tags

    def open_session(self) -> None:
        """Only once a job is due, since a session is charged for as long as it is open."""
        if self._options.session and self._mode is None:
            self._mode = account.runtime().Session(self._model or self.backend)

    def close(self) -> None:
        if self._mode is not None:
            # A session that can't be closed times out by itself, and the answer matters more.
            with suppress(Exception):
                self._mode.close()

    def _sampler(self, shots: int, seed: int) -> Any:
        options = self._options
        if options.sampler is not None:
            return options.sampler
        if not (self._ibm or self._fake):
            seeded = {"seed_simulator": seed} if self.simulated else {}
            return BackendSamplerV2(backend=self.backend, options=seeded)
        sampler = account.runtime().Sampler(mode=self._mode or self._model or self.backend)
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


def _resolve(options: Hardware, recorded_name: str | None) -> tuple[str, Any]:
    if not isinstance(options.device, str):
        return str(options.device.name), options.device
    provider, _, name = options.device.lower().partition(":")
    if provider == "fake":
        name = name.removeprefix("fake_").removeprefix("ibm_")
        return f"fake:{name}", _fake_device(name)
    if not name:
        raise InputError('name a device after "ibm:", as in "ibm:kingston" or "ibm:least-busy"')
    if name == "least-busy" and recorded_name is not None:
        name = recorded_name
    device = account.find_device(name, options.instance)
    return f"ibm:{device.name}", device


@cache
def _fake_device(name: str) -> Any:
    account.runtime()
    from qiskit_ibm_runtime import fake_provider

    classes = {
        kind.backend_name.removeprefix("fake_"): kind
        for kind in vars(fake_provider).values()
        if isinstance(getattr(kind, "backend_name", None), str)
    }
    if name not in classes:
        raise InputError(f"unknown noise model {name!r}; choose from {', '.join(sorted(classes))}")
    return classes[name]()


def _is_ibm(backend: Any) -> bool:
    library = sys.modules.get("qiskit_ibm_runtime")
    return library is not None and isinstance(backend, library.IBMBackend)


def _is_fake(backend: Any) -> bool:
    fakes = sys.modules.get("qiskit_ibm_runtime.fake_provider.fake_backend")
    return fakes is not None and isinstance(backend, fakes.FakeBackendV2)


def _service(backend: Any, sampler: Any) -> Any:
    """Where jobs can be fetched again. A user's own sampler knows best where it sends them."""
    if sampler is not None:
        backend = getattr(sampler, "backend", None)
        backend = backend() if callable(backend) else backend
    return backend.service if _is_ibm(backend) else None


def _environment(sampler: Any) -> Any:
    return getattr(getattr(sampler, "options", None), "environment", None)
