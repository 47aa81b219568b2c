"""The options for a device, which become a `Hardware`."""

from typing import Annotated, Any

from qclarkson import InputError
from qclarkson.cli.values import option
from qclarkson.cli.wording import flag


def _option(name: str, text: str, metavar: str | None = None) -> Any:
    return option("Hardware", metavar, text, name)


def hardware_options(
    oracle: Annotated[
        str | None,
        _option(
            "--oracle",
            "folded (the default), narrow or full. Folded tests only the search.",
            "NAME",
        ),
    ] = None,
    dry_run: Annotated[bool, _option("--dry-run", "Submit nothing, and print the cost.")] = False,
    journal: Annotated[str | None, _option("--journal", "Record each job here.", "FILE")] = None,
    resume: Annotated[bool, _option("--resume", "Carry on from the journal.")] = False,
    max_jobs: Annotated[int | None, _option("--max-jobs", "A budget of jobs.", "N")] = None,
    max_qpu_seconds: Annotated[
        float | None, _option("--max-qpu-seconds", "A budget of QPU time.", "X")
    ] = None,
    timeout: Annotated[
        float | None, _option("--timeout", "How long to wait for one job.", "SECONDS")
    ] = None,
    instance: Annotated[
        str | None, _option("--instance", "The IBM Quantum instance to charge.", "NAME")
    ] = None,
    session: Annotated[bool, _option("--session", "Hold the device (paid plans).")] = False,
    dynamical_decoupling: Annotated[
        bool, _option("--dynamical-decoupling", "Fill idle time with pulses.")
    ] = False,
    twirling: Annotated[bool, _option("--twirling", "Twirl gates and measurements.")] = False,
    force: Annotated[
        bool, _option("--force", "Run circuits that would return only noise.")
    ] = False,
) -> dict[str, Any]:
    """The hardware options that were given."""
    return {name: v for name, v in locals().items() if v is not None and v is not False}


def on_hardware(backend: str | None, given: dict[str, Any]) -> dict[str, Any]:
    """The solver's `backend`, and `dry_run` for `run_solver`."""
    if not (backend or "").lower().startswith(("ibm:", "fake:")):
        raise InputError(
            f"{flag(next(iter(given)))} is an option for hardware; add --backend ibm:NAME, or "
            "--backend fake:kingston for a noise model"
        )
    from qclarkson.hardware import Hardware

    dry_run = given.pop("dry_run", False)
    return {"backend": Hardware(backend, **given), "dry_run": dry_run}
