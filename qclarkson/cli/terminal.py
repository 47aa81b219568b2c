"""Results on standard output, progress and errors on standard error, and the exit code."""

import json
import re
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict
from functools import wraps
from typing import Any

import numpy as np
import typer
from rich.cells import cell_len
from rich.console import Console
from rich.progress import Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

from qclarkson.backends.hardware.reports import Rehearsed
from qclarkson.errors import BackendError, InputError
from qclarkson.solvers.result import Result
from qclarkson.solvers.run import Round
from qclarkson.solvers.subproblem import Status

_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")
# Seconds between progress lines where standard error is a log and not a terminal.
_LOG_INTERVAL = 2.0


def say(text: str = "") -> None:
    _write(text, sys.stdout)


def note(text: str) -> None:
    _write(text, sys.stderr)


def _write(text: str, stream: Any) -> None:
    """Names from a user's file stay text: no escape sequence of theirs reaches the terminal."""
    text = _CONTROL.sub(lambda match: repr(match[0])[1:-1], text)
    encoding = stream.encoding or "utf-8"
    print(text.encode(encoding, "backslashreplace").decode(encoding), file=stream, flush=True)


def say_table(rows: Iterable[Sequence[str]], right: Sequence[int] = ()) -> None:
    """Aligned columns that are never cut or wrapped. `right` lists those aligned to the right."""
    lines = list(rows)
    widths = [max(map(cell_len, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        pads = (" " * (width - cell_len(cell)) for cell, width in zip(line, widths, strict=True))
        cells = (
            p + c if k in right else c + p for k, (c, p) in enumerate(zip(line, pads, strict=True))
        )
        say("  ".join(cells).rstrip())


def say_json(fields: dict[str, Any]) -> None:
    def plain(value: Any) -> Any:
        return value.tolist() if isinstance(value, np.ndarray | np.generic) else str(value)

    print(json.dumps(fields, default=plain, allow_nan=False))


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
        **({"hardware": asdict(result.hardware)} if "hardware" in result else {}),
    }


def say_result(result: Result, objective: float | None, label: str = "objective") -> None:
    summary = result.summary()
    say_table(
        [
            ("status", f"{Status(result.status).name.lower()}: {result.message}"),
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
def progress(title: str) -> Iterator[Callable[[Round], None]]:
    """A solver's callback that shows the rounds: live on a terminal, else a line now and then."""
    console = Console(stderr=True)
    columns = SpinnerColumn(), TextColumn("{task.description}", markup=False), TimeElapsedColumn()
    queries, logged = 0, -_LOG_INTERVAL
    with Progress(
        *columns, console=console, transient=True, disable=not console.is_terminal
    ) as bar:
        task = bar.add_task(title)

        def show(record: Round) -> None:
            nonlocal queries, logged
            queries += record.queries.total
            line = (
                f"{title}: round {record.number}, {len(record.rows):,} rows in the subproblem, "
                f"{queries:,} queries so far"
            )
            bar.update(task, description=line)
            if not console.is_terminal and time.monotonic() - logged >= _LOG_INTERVAL:
                logged = time.monotonic()
                note(line)

        yield show


def reporting_errors(command: Callable[..., Any]) -> Callable[..., Any]:
    """Turn the errors that a user can mend into one line and an exit code. Print a dry run."""

    @wraps(command)
    def guarded(**values: Any) -> Any:
        try:
            return command(**values)
        except Rehearsed as rehearsed:
            if values.get("json"):
                say_json({"status": "dry-run", **asdict(rehearsed.plan)})
            else:
                say(str(rehearsed.plan))
            return None
        except (InputError, BackendError) as error:
            note(f"error: {error}")
            raise typer.Exit(2 if isinstance(error, InputError) else 1) from None
        except MemoryError:
            note("error: out of memory; docs/backends.md shows how to solve from disk or a cluster")
        except KeyboardInterrupt:
            note("Interrupted.")
        raise typer.Exit(1)

    return guarded
