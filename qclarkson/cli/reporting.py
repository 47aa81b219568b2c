"""What every solving command shows: its progress, its result, and the exit code."""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import asdict
from typing import Any

import typer
from rich.console import Console
from rich.progress import Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

from qclarkson.cli.terminal import note, say_table
from qclarkson.solvers.result import Result
from qclarkson.solvers.run import Round
from qclarkson.subproblem import Status

# Seconds between progress lines where standard error is a log and not a terminal.
_LOG_INTERVAL = 2.0
# Seconds after which a user who didn't choose Aer hears that there is a quicker way.
_PATIENCE = 10.0


def result_fields(result: Result, objective: float | None) -> dict[str, Any]:
    """What `--json` prints for every solver."""
    return {
        "status": Status(result.status).name.lower(),
        "objective": objective,
        "x": result.get("x"),
        "method": result.method,
        "backend": result.backend,
        "rounds": result.nit,
        "queries": result.queries.as_dict(),
        "message": result.message,
        **({"eps": result.eps} if "eps" in result else {}),
        **({"hardware": asdict(result.hardware)} if "hardware" in result else {}),
    }


def status_words(result: Result) -> str:
    """For a reader, who would take "optimal" to mean exact."""
    if result.success and "eps" in result:
        return f"within eps = {result.eps:.8g}"
    return Status(result.status).name.lower()


def say_result(result: Result, objective: float | None, label: str = "objective") -> None:
    summary = result.summary()
    say_table(
        [
            ("status", f"{status_words(result)}: {result.message}"),
            *([] if objective is None else [(label, f"{objective:.12g}")]),
            *(
                (name, summary[name])
                for name in ("method", "backend", "rounds", "queries", "audit")
            ),
            *(result.hardware.summary().items() if "hardware" in result else ()),
        ]
    )


def exit_with(result: Result) -> None:
    """Exit with 0 for any definite answer."""
    if result.status in (Status.LIMIT, Status.NUMERICAL_TROUBLE):
        raise typer.Exit(1)


@contextmanager
def progress(title: str, aer_by_default: bool = False) -> Iterator[Callable[[Round], None]]:
    """A solver's callback that shows the rounds: live on a terminal, else a line now and then."""
    console = Console(stderr=True)
    columns = SpinnerColumn(), TextColumn("{task.description}", markup=False), TimeElapsedColumn()
    queries, logged = 0, -_LOG_INTERVAL
    hint_at = time.monotonic() + _PATIENCE if aer_by_default else math.inf
    with Progress(
        *columns, console=console, transient=True, disable=not console.is_terminal
    ) as bar:
        task = bar.add_task(title)

        def show(record: Round) -> None:
            nonlocal queries, logged, hint_at
            queries += record.queries.total
            line = (
                f"{title}: round {record.number}, {len(record.rows):,} rows in the subproblem, "
                f"{queries:,} queries so far"
            )
            bar.update(task, description=line)
            if not console.is_terminal and time.monotonic() - logged >= _LOG_INTERVAL:
                logged = time.monotonic()
                note(line)
            if time.monotonic() >= hint_at:
                hint_at = math.inf
                note("note: Aer simulates every search. For speed, use --backend classical")

        yield show
