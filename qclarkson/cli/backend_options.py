"""The options that choose where searches run."""

from typing import Annotated, Any

import typer

from qclarkson.backends.hardware.options import Hardware, Rehearsal, is_device
from qclarkson.errors import InputError


def _option(text: str, name: str, metavar: str | None = None) -> Any:
    return typer.Option(
        name, help=text, metavar=metavar, rich_help_panel="Hardware", show_default=False
    )


def backend_options(
    backend: Annotated[
        str | None,
        typer.Option(
            help="aer (the default, but for match), aer-gates, emulator or classical; for "
            "hardware ibm:NAME or ibm:least-busy, or a noise model such as fake:kingston.",
            rich_help_panel="Solver",
        ),
    ] = None,
    oracle: Annotated[
        str | None,
        _option("folded (the default, a test of the search alone), narrow or full.", "--oracle"),
    ] = None,
    dry_run: Annotated[bool, _option("Submit nothing, and print the cost.", "--dry-run")] = False,
    journal: Annotated[str | None, _option("Record each job here.", "--journal", "FILE")] = None,
    resume: Annotated[bool, _option("Carry on from the journal.", "--resume")] = False,
    max_jobs: Annotated[int | None, _option("A budget of jobs.", "--max-jobs")] = None,
    max_qpu_seconds: Annotated[
        float | None, _option("A budget of QPU time.", "--max-qpu-seconds")
    ] = None,
    timeout: Annotated[float | None, _option("Seconds to wait for one job.", "--timeout")] = None,
    instance: Annotated[
        str | None, _option("The IBM Quantum instance to charge.", "--instance")
    ] = None,
    session: Annotated[bool, _option("Hold the device (paid plans).", "--session")] = False,
    dynamical_decoupling: Annotated[
        bool, _option("Fill idle time with pulses.", "--dynamical-decoupling")
    ] = False,
    twirling: Annotated[bool, _option("Twirl gates and measurements.", "--twirling")] = False,
    force: Annotated[
        bool, _option("Run circuits that would return only noise.", "--force")
    ] = False,
) -> Any:
    """The `backend` argument of a solver, or None for the solver's default."""
    given = {name: v for name, v in locals().items() if v is not None and v is not False}
    given.pop("backend", None)
    if not given:
        return backend
    if not is_device(backend):
        raise InputError(
            f"--{next(iter(given)).replace('_', '-')} is an option for hardware; add "
            "--backend ibm:NAME, or --backend fake:kingston for a noise model"
        )
    given.pop("dry_run", None)
    hardware = Hardware(backend, **given)
    return Rehearsal.of(hardware) if dry_run else hardware
