"""The command line. Each module in `commands` defines the command of its name."""

import os
import pkgutil
import sys
from importlib import import_module
from typing import Annotated

import typer

import qclarkson
from qclarkson.cli import commands
from qclarkson.cli.fit_arguments import FitCommand
from qclarkson.cli.terminal import reporting_errors


def _print_version(asked: bool) -> None:
    if asked:
        print(qclarkson.__version__)
        raise typer.Exit


def _root(
    version: Annotated[
        bool,
        typer.Option(
            "--version", callback=_print_version, is_eager=True, help="Print the version."
        ),
    ] = False,
) -> None:
    """Solve tall linear programs by adaptive sparsification and quantum search."""


def build_app(wanted: str | None = None) -> typer.Typer:
    """All commands, or the wanted one alone, which then needn't wait for the others' imports."""
    app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
    app.callback()(_root)
    names = [module.name for module in pkgutil.iter_modules(commands.__path__)]
    for name in [wanted] if wanted in names else names:
        command = getattr(import_module(f"{commands.__name__}.{name}"), name)
        app.command(name, cls=FitCommand if name == "fit" else None)(reporting_errors(command))
    return app


def main() -> None:
    try:
        build_app(sys.argv[1] if len(sys.argv) > 1 else None)(prog_name="qclarkson")
    except BrokenPipeError:
        # The reader has gone, as after `| head`. Keep Python from failing again on its last flush.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(1)
