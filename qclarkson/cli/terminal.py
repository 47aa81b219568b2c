"""Text and JSON on standard output, and notes and errors on standard error.

On a terminal, long lines are wrapped between words. In a file or a pipe they stay whole.
"""

import json
import re
import shutil
import sys
import textwrap
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

from rich.cells import cell_len

QUIET = ContextVar("quiet", default=False)
SHOWN = 20

_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")


@contextmanager
def quiet_mode(quiet: bool) -> Iterator[None]:
    token = QUIET.set(quiet)
    try:
        yield
    finally:
        QUIET.reset(token)


def say(text: str = "", wrap: bool = True) -> None:
    _write(text, sys.stdout, 0 if wrap else None)


def note(text: str) -> None:
    if not QUIET.get():
        complain(text)


def complain(text: str) -> None:
    _write(text, sys.stderr, 2)


def _write(text: str, stream: Any, indent: int | None) -> None:
    """Print, with control characters escaped so that a user's file can't drive the terminal."""
    text = _CONTROL.sub(lambda match: repr(match[0])[1:-1], text)
    encoding = stream.encoding or "utf-8"
    text = text.encode(encoding, "backslashreplace").decode(encoding)
    if indent is not None and stream.isatty():
        text = "\n".join(_wrapped(line, indent) for line in text.split("\n"))
    print(text, file=stream, flush=True)


def _wrapped(line: str, indent: int) -> str:
    width = shutil.get_terminal_size().columns
    return textwrap.fill(
        line,
        width,
        subsequent_indent=" " * min(indent, width // 2),
        break_long_words=False,
        break_on_hyphens=False,
    )


def say_table(rows: Iterable[Sequence[str]], right: Sequence[int] = ()) -> None:
    """Aligned columns that are never cut. `right` lists those aligned to the right."""
    lines = list(rows)
    widths = [max(map(cell_len, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        pads = (" " * (width - cell_len(cell)) for cell, width in zip(line, widths, strict=True))
        cells = (
            p + c if k in right else c + p for k, (c, p) in enumerate(zip(line, pads, strict=True))
        )
        _write("  ".join(cells).rstrip(), sys.stdout, sum(width + 2 for width in widths[:-1]))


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


def say_json(fields: dict[str, Any]) -> None:
    def plain(value: Any) -> Any:
        return value.tolist() if hasattr(value, "tolist") else str(value)

    print(json.dumps(fields, default=plain, allow_nan=False))
