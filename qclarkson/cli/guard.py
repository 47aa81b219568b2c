"""What surrounds every command: --quiet, and errors as one line with an exit code."""

from collections.abc import Callable
from functools import wraps
from typing import Annotated, Any

import typer

from qclarkson import BackendError, InputError
from qclarkson.cli.option_groups import with_parameters
from qclarkson.cli.terminal import complain, quiet_mode
from qclarkson.cli.wording import in_flags


def _quiet(
    quiet: Annotated[
        bool,
        typer.Option("--quiet", "-q", help="Print results and errors, but no progress or notes."),
    ] = False,
) -> None:
    """Declares --quiet, which `guarded` adds to every command."""


def guarded(command: Callable[..., Any]) -> Callable[..., Any]:
    @wraps(command)
    def run(quiet: bool, **values: Any) -> Any:
        try:
            with quiet_mode(quiet):
                return command(**values)
        except (InputError, BackendError) as error:
            complain(f"error: {in_flags(str(error))}")
            raise typer.Exit(2 if isinstance(error, InputError) else 1) from None
        except MemoryError:
            complain("error: out of memory; docs/backends.md shows how to solve from disk")
        except KeyboardInterrupt:
            complain("Interrupted.")
        raise typer.Exit(1)

    return with_parameters(run, command, _quiet)
