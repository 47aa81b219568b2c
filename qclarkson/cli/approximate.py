"""What `cover` and `match` share: their options, and long lists in text."""

from collections.abc import Sequence
from typing import Annotated, Any

import typer

from qclarkson.cli.answers import SHOWN, say_list
from qclarkson.cli.option_groups import option_group
from qclarkson.cli.options import run_options
from qclarkson.cli.terminal import say


def _option(text: str) -> Any:
    return typer.Option(help=text, rich_help_panel="Solver")


@option_group("run", run_options)
def approximate_options(
    run: dict[str, Any],
    eps: Annotated[float, _option("The share by which the answer may miss the best.")] = 0.1,
    schedule: Annotated[str, _option("adaptive, average, or the paper's literal.")] = "adaptive",
    sample_size: Annotated[int | None, _option("Expected rows in a sample.")] = None,
) -> dict[str, Any]:
    return run | {"eps": eps, "schedule": schedule, "sample_size": sample_size}


def say_some(title: str, header: Sequence[str], lines: Sequence[Sequence[Any]]) -> None:
    if lines:
        say_list(title, header, lines[:SHOWN])
    if len(lines) > SHOWN:
        say(f"... and {len(lines) - SHOWN:,} more; --json gives them all.")
