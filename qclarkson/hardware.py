"""Solving on a quantum device or its noise model. docs/hardware.md is the guide."""

from collections.abc import Callable
from typing import Any

from qclarkson.backends.hardware.options import DryRunOptions, Hardware, as_hardware
from qclarkson.backends.hardware.reports import CircuitCost, DryRun, DryRunEnded, HardwareUsage
from qclarkson.errors import InputError
from qclarkson.solvers.linprog import linprog

__all__ = ["CircuitCost", "DryRun", "Hardware", "HardwareUsage", "dry_run"]


def dry_run(
    *problem: Any, backend: Any, solver: Callable[..., Any] = linprog, **options: Any
) -> DryRun:
    """What `solver(*problem, backend=backend, **options)` would ask of the device.

    The solve runs once: every circuit is transpiled, and its outcomes are drawn as the device's
    calibration predicts. No job is submitted and no journal is touched, so it always prices a whole
    solve. An "ibm:" device needs your account, to fetch the calibration.

    A job is priced at 2 s. Each shot adds its circuit's duration and the device's pause between
    shots, which is 250 microseconds on most devices and 4,000 on some.
    """
    hardware = as_hardware(backend)
    if hardware is None:
        raise InputError(f'a dry run is for a device, such as "fake:kingston", not for {backend!r}')
    try:
        solver(*problem, backend=DryRunOptions.of(hardware), **options)
    except DryRunEnded as ended:
        return ended.plan
    raise InputError("the solver never opened the backend, so there is nothing to price")
