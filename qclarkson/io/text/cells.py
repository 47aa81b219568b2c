"""Numbers as people and spreadsheets write them: decimal commas, grouped digits, gaps."""

import math
import re
import unicodedata
from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from qclarkson.errors import InputError
from qclarkson.io.text.decoding import Text, quoted
from qclarkson.io.text.numerals import parse_number, parse_plain

_EMPTY = {"", "na", "n/a", "#n/a", "#na", "<na>", "n.a.", "nan", "-nan", "null", "none"}
_EMPTY |= {"-", "--", "\u2013", "\u2014", ".", "?"}


def _syntax(decimal: str, group: str) -> re.Pattern[str]:
    whole = rf"[1-9]\d{{0,2}}(?P<group>[{group} '\u2019])(?:\d{{2,3}}(?P=group))*\d{{3}}|\d++"
    number = rf"[+-]?(?:(?:{whole})(?:[{decimal}]\d*+)?|[{decimal}]\d++)(?:[eE][+-]?\d++)?"
    return re.compile(number, re.ASCII)


_SYNTAX = {".": _syntax(".", ","), ",": _syntax(",", ".")}


def is_empty(cell: str) -> bool:
    return cell.strip().lower() in _EMPTY


def is_number(cell: str) -> bool:
    """Whether the cell is a number under either decimal mark."""
    return bool(_marks(cell))


def _tidy(cell: str) -> str:
    if cell.isascii():
        return cell.strip()
    # Full normalisation would turn 10² into 102.
    narrow = (
        unicodedata.normalize("NFKC", each) if each.isspace() or each >= "\uff00" else each
        for each in cell
    )
    return "".join(narrow).replace("\u2212", "-").strip()


def _marks(cell: str) -> list[str]:
    cell = _tidy(cell)
    return [mark for mark, syntax in _SYNTAX.items() if syntax.fullmatch(cell)]


def check_decimal_option(decimal: str | None) -> None:
    if decimal not in (None, ".", ","):
        raise InputError(f"--decimal must be '.' or ',', not {decimal!r}")


def find_decimal_mark(
    text: Text, delimiter: str, columns: Iterable[Sequence[str]], lines: Sequence[int]
) -> str:
    """The mark of the first number that can be read one way only, such as 0.5 or 1.234,5."""
    doubtful: tuple[int, str] | None = None
    for cells in columns:
        for line, cell in zip(lines, cells, strict=True):
            if cell.isdigit() or not (marks := _marks(cell)):
                continue
            if len(marks) == 1:
                return marks[0]
            # Semicolons are the habit of the places where 1.234 is a whole number.
            if not doubtful and ("," in cell or ("." in _tidy(cell) and delimiter == ";")):
                doubtful = line, cell.strip()
    if doubtful:
        raise text.error(
            doubtful[0],
            f"{quoted(doubtful[1])} may have a decimal mark or a thousands separator; "
            "say which mark is decimal with --decimal . or --decimal ,",
        )
    return "."


def column_values(
    text: Text, name: str, cells: Sequence[str], lines: Sequence[int], mark: str, notes: list[str]
) -> NDArray[np.float64]:
    """The column's numbers, with NaN for empty cells."""
    group = "," if mark == "." else "."
    if group not in "".join(cells):
        plain = parse_plain(cells if mark == "." else [cell.replace(",", ".") for cell in cells])
        if plain is not None:
            return plain
    values, grouped = np.full(len(cells), math.nan), ""
    for index, cell in enumerate(cells):
        try:
            if found := _SYNTAX[mark].fullmatch(_tidy(cell)):
                digits = found[0].replace(found["group"], "") if found["group"] else found[0]
                values[index] = parse_number(digits.replace(",", "."))
                if found["group"] == group and not grouped:
                    grouped = f"{quoted(found[0])} on line {lines[index]} is {values[index]:.15g}"
            elif is_number(cell):
                raise ValueError(
                    f"{quoted(cell.strip())} is not a number with the decimal mark '{mark}'; "
                    "use one mark throughout, and name it with --decimal"
                )
            elif not is_empty(cell):
                raise ValueError(f"{quoted(cell.strip())} is not a finite number")
        except ValueError as error:
            raise text.error(lines[index], f"in column {quoted(name)}, {error}") from None
    if grouped:
        notes.append(f"In column {quoted(name)}, '{group}' separates thousands: {grouped}")
    return values
