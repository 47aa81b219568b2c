"""The Typer application. Each module in `commands` defines the command of its name."""

from importlib import import_module
from typing import Annotated

import typer

from qclarkson import __version__
from qclarkson.cli.fit_arguments import FitCommand
from qclarkson.cli.guard import guarded
from qclarkson.cli.help import Command

# In the order of `--help`.
COMMANDS = ("demo", "solve", "fit", "check", "cover", "match", "circuit", "estimate")


def _print_version(asked: bool) -> None:
    if asked:
        print(__version__)
        raise typer.Exit


def _root(
    version: Annotated[
        bool,
        typer.Option(
            "--version", "-V", callback=_print_version, is_eager=True, help="Print the version."
        ),
    ] = False,
) -> None:
    """Solve tall linear programs by adaptive sparsification and quantum search."""


def application(wanted: str | None) -> typer.Typer:
    app = typer.Typer(
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    )
    app.callback()(_root)
    for name in [wanted] if wanted in COMMANDS else COMMANDS:
        command = getattr(import_module(f"qclarkson.cli.commands.{name}"), name)
        # Without `short_help`, the list of commands would truncate this line.
        summary = command.__doc__.partition("\n")[0]
        kind = FitCommand if name == "fit" else Command
        app.command(name, cls=kind, short_help=summary)(guarded(command))
    return app
