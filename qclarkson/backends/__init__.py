"""Where searches run. `open_backend` turns a user's choice into a `Backend`."""

import secrets
from typing import Any, NamedTuple

import numpy as np

from qclarkson.backends.classical import ClassicalBackend
from qclarkson.backends.emulator import Emulator
from qclarkson.backends.hardware.journal import recorded_seed
from qclarkson.backends.hardware.options import (
    DryRunOptions,
    Hardware,
    as_hardware,
    name_of,
    reach_of,
)
from qclarkson.backends.lifecycle import Solve
from qclarkson.backends.protocol import Backend
from qclarkson.circuits.stored.fixed_point import MAX_BITS
from qclarkson.errors import BackendError, InputError
from qclarkson.problem.computed.rows import GeneratedRows
from qclarkson.problem.inputs import parse_choice, parse_count, parse_seed
from qclarkson.problem.rows import ArrayRows, Rows

__all__ = [
    "Solve",
    "always_searches",
    "as_hardware",
    "open_backend",
    "repeatable_seed",
]


class _Reach(NamedTuple):
    rows: int
    entries: int | None
    way_out: str


_USE_AER = 'backend="aer", which folds the oracle'
_REACH = {
    "aer-gates": _Reach(1 << 11, 1 << 15, 'backend="sparse" or "aer"'),
    "sparse": _Reach(1 << 14, 1 << 17, _USE_AER),
    "aer": _Reach(1 << 22, 1 << 25, 'backend="emulator" or "classical"'),
    "emulator": _Reach(1 << 27, None, 'backend="classical"'),
}
# Computed rows take no memory, so these limits are set by time.
_SCAN_REACH = _Reach(1 << 32, None, "estimate_cost, which prices any size")
_COMPUTED_REACH = {
    "aer-gates": _REACH["aer-gates"]._replace(rows=1 << 14, entries=None),
    "sparse": _Reach(1 << 16, None, _USE_AER),
    "aer": _REACH["aer"]._replace(entries=None),
    "emulator": _SCAN_REACH,
    "classical": _SCAN_REACH,
}
_DEVICES = ("ibm:NAME", "ibm:least-busy", "fake:NAME")


def open_backend(
    choice: Any,
    rows: Rows,
    seed: np.random.SeedSequence | np.random.Generator,
    bits: int | None,
    solve: Solve | None = None,
) -> Backend:
    """The backend that was asked for, or a refusal. Nothing ever falls back to another."""
    if bits is not None:
        bits = parse_count(bits, "bits", least=1, most=MAX_BITS)
    if hardware := as_hardware(choice):
        return _open_hardware(hardware, rows, parse_seed(seed), bits, solve or Solve())
    if not isinstance(choice, str):
        raise InputError(
            "backend must be a name, an Aer NoiseModel, a BackendV2 or a Hardware, "
            f"not a {type(choice).__name__}"
        )
    name = parse_choice(choice, "backend", (*_REACH, "classical", *_DEVICES))
    if reach := (_COMPUTED_REACH if isinstance(rows, GeneratedRows) else _REACH).get(name):
        _require_reach(name, rows, reach)
    if name == "classical":
        return ClassicalBackend(rows)
    rng = parse_seed(seed)
    if name == "emulator":
        return Emulator(rows, rng)
    if name == "sparse":
        return _open_sparse(rows, rng, bits)
    from qclarkson.backends.aer.folded import AerBackend
    from qclarkson.backends.aer.gates import AerGatesBackend

    return (AerBackend if name == "aer" else AerGatesBackend)(rows, rng, bits)


def always_searches(choice: Any) -> bool:
    """Whether people pick this backend to see a search, even where a scan is cheaper."""
    gate_level = isinstance(choice, str) and choice.lower() in ("aer-gates", "sparse")
    return gate_level or as_hardware(choice) is not None


def repeatable_seed(choice: Any, seed: Any) -> int:
    """A whole number that repeats the run: as given, from the journal to resume, or drawn."""
    if seed is None:
        recorded = recorded_seed(choice)
        return secrets.randbits(32) if recorded is None else recorded
    if isinstance(seed, int | np.integer) and seed >= 0:
        return int(seed)
    # A generator's state changes with use, so a whole number is drawn from it instead.
    return int(parse_seed(seed).integers(1 << 53))


def _open_sparse(rows: Rows, rng: np.random.Generator, bits: int | None) -> Backend:
    try:
        import qblaze  # noqa: F401
    except ImportError:
        raise BackendError(
            'backend "sparse" needs qblaze: install qclarkson with the extra "sparse", or run '
            "`pip install qblaze`. On Linux or Windows for ARM that needs a Rust compiler; "
            'backend="aer-gates" also simulates every gate'
        ) from None
    from qclarkson.backends.sparse.backend import SparseBackend

    return SparseBackend(rows, rng, bits)


def _open_hardware(
    hardware: Hardware, rows: Rows, rng: np.random.Generator, bits: int | None, solve: Solve
) -> Backend:
    _require_reach(name_of(hardware.device), rows, _Reach(*reach_of(hardware)))
    from qclarkson.backends.hardware.backend import HardwareBackend
    from qclarkson.backends.hardware.dry_run import DryRunBackend

    kind = DryRunBackend if isinstance(hardware, DryRunOptions) else HardwareBackend
    return kind(hardware, rows, rng, bits, solve)


def _require_reach(name: str, rows: Rows, reach: _Reach) -> None:
    if not isinstance(rows, ArrayRows | GeneratedRows):
        raise InputError(f'a Dask array needs backend="classical", not "{name}"')
    for size, limit, what in (
        (rows.n, reach.rows, "rows"),
        (rows.n * rows.d, reach.entries, "entries (rows times variables)"),
    ):
        if limit is not None and size > limit:
            raise InputError(
                f'backend "{name}" takes at most {limit:,} {what}, and this problem has {size:,}; '
                f"use {reach.way_out}"
            )
