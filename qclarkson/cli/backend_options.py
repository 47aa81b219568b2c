"""The options that choose where searches run."""

from typing import Annotated, Any

import typer


def backend_options(
    backend: Annotated[
        str | None,
        typer.Option(
            help="aer (the default, but for match), aer-gates, emulator or classical.",
            rich_help_panel="Solver",
        ),
    ] = None,
) -> Any:
    """The `backend` argument of a solver, or None for the solver's default."""
    return backend
