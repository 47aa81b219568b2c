"""The command line. Each module in `commands` defines the command of its name."""

import os
import pkgutil
import sys
from importlib import import_module
from typing import Annotated

import typer

import qclarkson
from qclarkson.cli import commands
from qclarkson.cli.terminal import reporting_errors

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
for _module in pkgutil.iter_modules(commands.__path__):
    _command = getattr(import_module(f"{commands.__name__}.{_module.name}"), _module.name)
    app.command(_module.name)(reporting_errors(_command))


def _print_version(asked: bool) -> None:
    if asked:
        print(qclarkson.__version__)
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool,
        typer.Option(
            "--version", callback=_print_version, is_eager=True, help="Print the version."
        ),
    ] = False,
) -> None:
    """Solve tall linear programs by adaptive sparsification and quantum search."""


def main() -> None:
    try:
        app(prog_name="qclarkson")
    except BrokenPipeError:
        # The reader has gone, as after `| head`. Keep Python from failing again on its last flush.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(1)
