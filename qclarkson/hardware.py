"""Solving on a quantum device or its noise model. docs/hardware.md is the guide."""

from collections.abc import Callable
from typing import Any

from qclarkson.backends.hardware.options import Hardware, Rehearsal, as_hardware
from qclarkson.backends.hardware.reports import CircuitCost, DryRun, HardwareUsage, Rehearsed
from qclarkson.errors import InputError
from qclarkson.solvers.linprog import linprog

__all__ = ["CircuitCost", "DryRun", "Hardware", "HardwareUsage", "dry_run"]


def dry_run(
    *problem: Any, backend: Any, solver: Callable[..., Any] = linprog, **options: Any
) -> DryRun:
    """What `solver(*problem, backend=backend, **options)` would ask of the device.

    The solve is rehearsed once: every circuit is transpiled, and its outcomes are drawn as the
    device's calibration predicts. No job is submitted and no journal is touched.
    """
    hardware = as_hardware(backend)
    if hardware is None:
        raise InputError(f'a dry run is for a device, such as "fake:kingston", not for {backend!r}')
    try:
        solver(*problem, backend=Rehearsal.of(hardware), **options)
    except Rehearsed as rehearsed:
        return rehearsed.plan
    raise InputError("the solver never opened the backend, so there is nothing to rehearse")
