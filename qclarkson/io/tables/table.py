"""Tables for regression."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from qclarkson.errors import InputError
from qclarkson.io.tables.body import Body
from qclarkson.io.tables.header import find_column, find_header
from qclarkson.io.text.cells import check_decimal_option
from qclarkson.io.text.columns import column_values, find_decimal_mark
from qclarkson.io.text.decoding import LineError, Text, quoted
from qclarkson.io.text.opening import FilePath, display_name
from qclarkson.io.text.sheets import read_tabular
from qclarkson.progress import with_progress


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
    The last four fields say how the table was read.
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
    path: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    sheet: str | None = None


@with_progress
def read_table(
    path: FilePath,
    target: str,
    features: Sequence[str] | None = None,
    *,
    encoding: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
) -> Table:
    """Read the columns for a fit from a CSV, TSV, Parquet or Excel file.

    Args:
        path: The file, which may be compressed, or "-" for standard input.
        target: The name of the column to predict.
        features: The names of the columns to predict from. By default, every other numeric one.
        encoding: The file's code page, such as "cp1252", if it isn't Unicode.
        decimal: The decimal mark, "." or ",", if no number in the file shows it.
        sheet: The name of a workbook's sheet. By default, the first that names the target.

    Returns:
        The records that have no empty cell in those columns, and what was skipped or left out.

    Raises:
        InputError: The file can't be read, a column is missing, or a used cell is no number.
    """
    check_decimal_option(decimal)
    notes: list[str] = []
    target = str(target)  # pandas numbers the columns that have no names
    text = read_tabular(path, encoding, sheet, notes, target)
    delimiter, header = find_header(text, target)
    names, chosen = header[1], [features] if isinstance(features, str) else features or ()
    used = [find_column(text, header, str(name)) for name in (target, *chosen)]
    for index, count in Counter(used).items():
        if count > 1:
            raise InputError(f"column {quoted(names[index])} is named twice in target and features")
    body = Body(text, delimiter, header, used[0])
    notes += body.notes

    left_out = {}
    if features is None:
        for index, name in enumerate(names):
            if index == used[0]:
                continue
            if reason := body.columns[index].why_not_numeric() if name else "no name":
                left_out[name.encode(errors="replace").decode() or f"column {index + 1}"] = reason
            else:
                used.append(find_column(text, header, name))
        if len(used) == 1:
            notes.append("No other column is numeric, so there are no features")
    text.require_decoded(names[index] for index in used)
    mark = decimal or _decimal_mark(text, delimiter, body, used)
    lines, values = body.lines, []
    for index in used:
        values.append(column_values(text, names[index], body.columns[index], lines, mark, notes))
        body.columns[index].parts.clear()  # or a large table is held twice
    name = display_name(path)
    del text, body

    gaps = [np.isnan(column) for column in values]
    empty_cells = tuple(
        EmptyCells(names[index], int(empty.sum()), tuple(lines[empty][:5].tolist()))
        for index, empty in zip(used, gaps, strict=True)
        if empty.any()
    )
    if empty_cells:
        complete = ~np.logical_or.reduce(gaps)
        lines, values = lines[complete], [column[complete] for column in values]
    if not len(lines):
        counts = ", ".join(f"{each.count:,} in {quoted(each.column)}" for each in empty_cells)
        raise InputError(f"{name}: every record has an empty cell ({counts})")
    return Table(
        target=names[used[0]],
        features=tuple(names[index] for index in used[1:]),
        X=np.column_stack([np.empty((len(lines), 0)), *values[1:]]),
        y=values[0],
        lines=lines,
        skipped=len(gaps[0]) - len(lines),
        empty_cells=empty_cells,
        left_out=left_out,
        notes=tuple(notes),
        path=name,
        encoding=encoding,
        decimal=decimal,
        sheet=sheet,
    )


def _decimal_mark(text: Text, delimiter: str, body: Body, used: list[int]) -> str:
    columns = [body.columns[index] for index in used]
    try:
        return find_decimal_mark(text, delimiter, columns, body.lines)
    except LineError:
        # The used columns leave it open, but another numeric column may settle it.
        columns += [column for column in body.columns if not column.why_not_numeric()]
        return find_decimal_mark(text, delimiter, columns, body.lines)
