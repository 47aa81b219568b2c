"""What `solve` and `fit` share: a seed that can be quoted, --output, and long lists in text."""

import os
import secrets
from collections.abc import Sequence
from typing import Annotated, Any

import typer

from qclarkson.backends import repeatable_seed
from qclarkson.cli.terminal import say, say_table
from qclarkson.errors import InputError
from qclarkson.io.text.writing import check_writable, same_file

Output = Annotated[
    str | None,
    typer.Option(
        "--output", "-o", metavar="FILE", help="Save the result as JSON, for `qclarkson check`."
    ),
]

SHOWN = 20


def seeded(options: dict[str, Any]) -> dict[str, Any]:
    """Draw a seed if none was given, so that every run can be repeated."""
    seed = repeatable_seed(options.get("backend"), options.get("seed"))
    return options | {"seed": secrets.randbits(32) if seed is None else seed}


def check_output(output: str | None, file: str, options: dict[str, Any]) -> None:
    """Refuse before the solve a file that couldn't be written, or that mustn't be."""
    if output is None:
        return
    journal = getattr(options.get("backend"), "journal", None)
    if journal is not None and same_file(output, os.fspath(journal)):
        raise InputError(f"--journal and --output both name {output}")
    check_writable(output, [file])


def say_list(
    title: str, header: Sequence[str], lines: Sequence[Sequence[Any]], cut: bool = True
) -> None:
    """A table under a title. Its first column holds names, and the others numbers."""
    shown = lines[:SHOWN] if cut else lines
    cells = [[f"{c + 0.0:.10g}" if isinstance(c, float) else str(c) for c in row] for row in shown]
    say(f"\n{title}")
    say_table([header, *cells], right=range(1, len(header)))
    if len(shown) < len(lines):
        say(f"... and {len(lines) - len(shown):,} more; --json and --output give them all.")
