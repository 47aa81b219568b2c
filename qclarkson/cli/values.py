"""Counts, numbers and points, in the ways that people type them."""

import math
import re
from contextlib import suppress
from decimal import Decimal
from typing import Any

import typer

from qclarkson import InputError

_SCIENTIFIC = re.compile(r"[0-9]{1,30}(?:\.[0-9]{0,30})?(?:[eE]\+?[0-9]{1,2})?")
_POWER = re.compile(r"([0-9]{1,9})(?:\^|\*\*)([0-9]{1,2})")


def option(panel: str | None, metavar: str | None, text: str, *names: str) -> Any:
    """An option under the heading `panel` of `--help`. `metavar` also selects its parser."""
    parsers: dict[str, Any] = {"N": count, "D": count, "X": number, "P": number, "SECONDS": number}
    parser = parsers.get(metavar or "")
    return typer.Option(*names, help=text, metavar=metavar, parser=parser, rich_help_panel=panel)


def number(value: Any) -> float:
    try:
        return float(value)
    except ValueError:
        raise typer.BadParameter(f"{value!r} is not a number, such as 0.5 or 1e-6") from None


def count(value: Any) -> int:
    """A whole number. The library checks its range."""
    text = str(value).strip()
    if re.fullmatch(r"[0-9]{1,3}(,[0-9]{3})+", text):
        text = text.replace(",", "")
    with suppress(ValueError):
        return int(text)
    if power := _POWER.fullmatch(text):
        return int(int(power[1]) ** int(power[2]))
    if _SCIENTIFIC.fullmatch(text) and Decimal(text) == int(Decimal(text)):
        return int(Decimal(text))
    raise typer.BadParameter(f"{value!r} is not a whole number, such as 5000, 1e6 or 2^20")


def parse_point(text: str) -> list[float]:
    """Numbers parted by commas or by spaces, in square brackets or not."""
    inside = re.sub(r"(?s)^\[(.*)\]$", r"\1", text.strip())
    point = []
    for j, token in enumerate(inside.split(",") if "," in inside else inside.split(), 1):
        try:
            # Fortran writes 1D3 for 1e3.
            point.append(float(re.sub("[dD]", "e", token)))
        except ValueError:
            point.append(math.nan)
        if not math.isfinite(point[-1]):
            raise InputError(f"--point, entry {j}: {token.strip()!r} is not a finite number")
    return point
