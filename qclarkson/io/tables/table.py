"""CSV and TSV tables for regression."""

import re
from array import array
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from qclarkson.errors import InputError
from qclarkson.io.text import limits
from qclarkson.io.text.cells import (
    check_decimal_option,
    column_values,
    find_decimal_mark,
    is_empty,
    is_number,
)
from qclarkson.io.text.decoding import LineError, Text, quoted, read_text
from qclarkson.io.text.delimited import (
    Record,
    filled_width,
    fit_width,
    fold,
    likely_delimiters,
    records,
)
from qclarkson.io.text.numerals import parse_plain
from qclarkson.io.text.opening import FilePath

_HEADER_SEARCH = 200
_BATCH = 500
_SUMMARY = re.compile(r"(grand |sub)?totals?|sum|summe|gesamt|mean|average|合计|合計|итого")


@dataclass(frozen=True)
class EmptyCells:
    column: str
    count: int
    first_lines: tuple[int, ...]


@dataclass(frozen=True, eq=False)
class Table:
    """The complete records: X has a column for each feature, and y is the target.

    Names are spelled as in the file, and `lines` has each record's line number. `skipped` records
    had an empty cell in a used column, and `empty_cells` counts those by column. When the reader
    chose the features, `left_out` maps each other column to the reason. `notes` is for the user.
    """

    target: str
    features: tuple[str, ...]
    X: NDArray[np.float64]
    y: NDArray[np.float64]
    lines: NDArray[np.int64]
    skipped: int
    empty_cells: tuple[EmptyCells, ...]
    left_out: dict[str, str]
    notes: tuple[str, ...]


class _Body:
    """The cells below the header. Joined into strings, they take a tenth of the memory."""

    def __init__(self, text: Text, delimiter: str, header: Record) -> None:
        header_line, width = header[0], len(header[1])
        self.lines = array("q")
        self._parts: list[list[str]] = [[] for _ in range(width)]

        def is_comment(line: str) -> bool:
            # "#N/A,3" and "#12,3" are records.
            return line[0] == "#" and (line[1:2] in " #" or delimiter not in line)

        rows = (row for row in records(text, delimiter, is_comment) if row[0] > header_line)
        while batch := list(islice(rows, _BATCH)):
            self.lines.extend([line for line, _ in batch])
            cells = [
                row[1] if len(row[1]) == width else fit_width(text, row, width, header_line)
                for row in batch
            ]
            for parts, column in zip(self._parts, zip(*cells, strict=True), strict=True):
                parts.append("\0".join(column))

    def column(self, index: int) -> list[str]:
        return "\0".join(self._parts[index]).split("\0")

    def first(self, index: int) -> str:
        return self._parts[index][0].partition("\0")[0]

    def last(self, index: int) -> str:
        return self._parts[index][-1].rpartition("\0")[2]

    def drop_first(self) -> None:
        del self.lines[0]
        for parts in self._parts:
            parts[:1] = parts[0].split("\0", 1)[1:]

    def drop_last(self) -> None:
        del self.lines[-1]
        for parts in self._parts:
            parts[-1:] = parts[-1].rsplit("\0", 1)[:-1]


def read_table(
    path: FilePath,
    target: str,
    features: Sequence[str] | None = None,
    *,
    encoding: str | None = None,
    decimal: str | None = None,
) -> Table:
    """Read the target and the features, which by default are all the other numeric columns."""
    check_decimal_option(decimal)
    text = read_text(path, encoding)
    limits.check_shape(text.path, text.content.count("\n"), 0)
    delimiter, header = _find_header(text, target)
    names = header[1]
    used = [_find_column(text, header, name) for name in (target, *(features or ()))]
    for index, count in Counter(used).items():
        if count > 1:
            raise InputError(f"column {quoted(names[index])} is named twice in target and features")
    body = _Body(text, delimiter, header)
    if not body.lines:
        raise text.error(header[0], "there are no records below the header")
    notes = _drop_units_and_totals(body, len(names), used[0])

    left_out = {}
    if features is None:
        for index, name in enumerate(names):
            if index == used[0]:
                continue
            if reason := _reason_to_leave_out(name, body.column(index)):
                left_out[_printable(name) or f"column {index + 1}"] = reason
            else:
                used.append(_find_column(text, header, name))
        if len(used) == 1:
            notes.append("No other column is numeric, so there are no features")
    text.require_decoded(names[index] for index in used)
    mark = decimal or _decimal_mark(text, delimiter, body, used, len(names))
    values = np.column_stack(
        [column_values(text, names[j], body.column(j), body.lines, mark, notes) for j in used]
    )

    lines, empty = np.array(body.lines), np.isnan(values)
    empty_cells = tuple(
        EmptyCells(names[index], int(gaps.sum()), tuple(lines[gaps][:5].tolist()))
        for index, gaps in zip(used, empty.T, strict=True)
        if gaps.any()
    )
    complete = ~empty.any(axis=1)
    if not complete.any():
        counts = ", ".join(f"{gaps.count:,} in {quoted(gaps.column)}" for gaps in empty_cells)
        raise InputError(f"{text.path}: every record has an empty cell ({counts})")
    return Table(
        target=names[used[0]],
        features=tuple(names[index] for index in used[1:]),
        X=values[complete, 1:],
        y=values[complete, 0],
        lines=lines[complete],
        skipped=int((~complete).sum()),
        empty_cells=empty_cells,
        left_out=left_out,
        notes=tuple(notes),
    )


def _printable(name: str) -> str:
    return name.encode(errors="replace").decode()


def _leading_records(text: Text, delimiter: str) -> Iterator[Record]:
    """Rows that might be the header, which numpy.savetxt writes behind a #."""
    for line, cells in islice(records(text, delimiter, lambda _: False), _HEADER_SEARCH):
        cells = [cell.strip() for cell in cells[: filled_width(cells)]]
        if delimiter == " " and cells[0] == "#":
            del cells[0]
        elif cells[0].startswith("# "):
            cells[0] = cells[0][2:].strip()
        yield line, cells


def _find_header(text: Text, target: str) -> tuple[str, Record]:
    """The last row above the numbers that names the target; a title may name it too."""
    delimiters, wanted = likely_delimiters(text), fold(target)
    for delimiter in delimiters:
        if delimiter == " " != delimiters[0]:
            continue
        header, position = None, 0
        try:
            for line, cells in _leading_records(text, delimiter):
                folded = [fold(cell) for cell in cells]
                if header and len(header[1]) == len(cells) > 1 and any(map(is_number, cells)):
                    break
                if header and len(cells) > position and is_number(cells[position]):
                    break
                if wanted in folded:
                    header, position = (line, cells), folded.index(wanted)
        except LineError:
            continue
        if header:
            return delimiter, header
    leading = list(islice(_leading_records(text, delimiters[0]), 20))
    if not leading:
        raise InputError(f"{text.path} has no header and no records")
    raise _no_such_column(text, max(leading, key=lambda row: len(row[1])), target)


def _no_such_column(text: Text, header: Record, name: str) -> InputError:
    line, names = header
    if all(map(is_number, names)):
        return text.error(line, f"no header names the column {quoted(name)}; add one above")
    shown = ", ".join(map(quoted, names[:30])) + (", ..." if len(names) > 30 else "")
    return text.error(line, f"there is no column {quoted(name)}; the columns are {shown}")


def _find_column(text: Text, header: Record, name: str) -> int:
    line, names = header
    matches = [index for index, each in enumerate(names) if each == name.strip()]
    matches = matches or [index for index, each in enumerate(names) if fold(each) == fold(name)]
    if not matches:
        raise _no_such_column(text, header, name)
    if len(matches) > 1:
        first, second = matches[0] + 1, matches[1] + 1
        raise text.error(line, f"columns {first} and {second} are both called {quoted(name)}")
    return matches[0]


def _drop_units_and_totals(body: _Body, width: int, target: int) -> list[str]:
    notes = []
    first = [body.first(index) for index in range(width)]
    has_digits = any(is_number(cell) or re.match(r"\s*[-+$]?\d", cell) for cell in first)
    if len(body.lines) > 1 and not has_digits and not is_empty(first[target]):
        notes.append(f"Line {body.lines[0]} has no numbers and was skipped as a row of units")
        body.drop_first()
    for index in range(width):
        label = body.last(index)
        is_summary = len(body.lines) > 2 and _SUMMARY.fullmatch(fold(label).rstrip(":"))
        if is_summary and body.column(index).count(label) == 1:
            notes.append(f"Line {body.lines[-1]} was skipped as a summary: {quoted(label)}")
            body.drop_last()
            break
    return notes


def _reason_to_leave_out(name: str, cells: list[str]) -> str | None:
    if not name:
        return "no name"
    if parse_plain(cells) is not None:
        return None
    filled = {cell: count for cell, count in Counter(cells).items() if not is_empty(cell)}
    if not filled:
        return "empty"
    numeric = sum(count for cell, count in filled.items() if is_number(cell))
    if 2 * numeric >= sum(filled.values()):
        return None
    return f"text, such as {quoted(next(cell for cell in filled if not is_number(cell)))}"


def _decimal_mark(text: Text, delimiter: str, body: _Body, used: list[int], width: int) -> str:
    try:
        return find_decimal_mark(text, delimiter, map(body.column, used), body.lines)
    except LineError:
        # The used columns leave it open, but another numeric column may settle it.
        others = [j for j in range(width) if not _reason_to_leave_out("any", body.column(j))]
        return find_decimal_mark(text, delimiter, map(body.column, used + others), body.lines)
