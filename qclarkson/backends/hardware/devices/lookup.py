"""From a user's choice of device to a `BackendV2`."""

import sys
from functools import cache
from typing import Any

from qiskit_aer import AerSimulator
from qiskit_aer.noise import NoiseModel

from qclarkson.backends.hardware.devices import login
from qclarkson.backends.hardware.options import Hardware, name_of
from qclarkson.errors import InputError


def find_backend(options: Hardware, recorded_name: str | None, deadline: float) -> tuple[str, Any]:
    """The backend's name, and the backend. A resumed "ibm:least-busy" uses `recorded_name`."""
    if isinstance(options.device, NoiseModel):
        # Fusion and threads gain nothing on states this small.
        settings = {"fusion_enable": False, "statevector_parallel_threshold": 17}
        return name_of(options.device), AerSimulator(noise_model=options.device, **settings)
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
    device = login.find_device(name, options.instance, deadline)
    return f"ibm:{device.name}", device


@cache
def _fake_device(name: str) -> Any:
    login.runtime()
    from qiskit_ibm_runtime import fake_provider

    classes = {
        kind.backend_name.removeprefix("fake_"): kind
        for kind in vars(fake_provider).values()
        if isinstance(getattr(kind, "backend_name", None), str)
    }
    if name not in classes:
        raise InputError(f"unknown noise model {name!r}; choose from {', '.join(sorted(classes))}")
    return classes[name]()


def is_ibm(backend: Any) -> bool:
    library = sys.modules.get("qiskit_ibm_runtime")
    return library is not None and isinstance(backend, library.IBMBackend)
