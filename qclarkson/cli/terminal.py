"""Text and JSON on standard output, and notes and errors on standard error."""

import json
import re
import sys
from collections.abc import Callable, Iterable, Sequence
from dataclasses import asdict
from functools import wraps
from typing import Any

import numpy as np
import typer
from rich.cells import cell_len

from qclarkson.backends.hardware.reports import Rehearsed
from qclarkson.errors import BackendError, InputError

_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")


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
