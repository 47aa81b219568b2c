"""Tables for regression."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import NDArray

from qclarkson.errors import InputError
from qclarkson.io.tables.body import Body
from qclarkson.io.tables.header import find_header, rank_sheet
from qclarkson.io.tables.totals import DOUBTFUL, SURE, find_totals
from qclarkson.io.text.cells import check_decimal_option
from qclarkson.io.text.decoding import quoted
from qclarkson.io.text.opening import FilePath, display_name
from qclarkson.io.text.sheets import read_tabular
from qclarkson.problem.digits import first_rounded_in_text
from qclarkson.progress import with_progress

_SUMMED_COLUMNS, _LABEL_COLUMNS = 12, 3  # the most that are looked at to find totals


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
    The five fields after it say how the table was read. `rounded_integer` is the first integer
    above 2^53 that lost digits in reading, if any.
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
    totals: bool | None = None
    rounded_integer: str | None = None


@with_progress
def read_table(
    path: FilePath,
    target: str,
    features: Sequence[str] | None = None,
    *,
    encoding: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    totals: bool | None = None,
) -> Table:
    """Read the columns for a fit from a CSV, TSV, Parquet or Excel file.

    Args:
        path: The file, which may be compressed, a folder of Parquet files, or "-" for standard
            input.
        target: The name of the column to predict.
        features: The names of the columns to predict from. By default, every other numeric one.
        encoding: The file's code page, such as "cp1252", if it isn't Unicode.
        decimal: The decimal mark, "." or ",", if no number in the file shows it.
        sheet: The name of a workbook's sheet. By default, the first where the target has numbers.
        totals: By default, a record that is the sum of others is skipped, unless it could well be
            so by chance. True skips those too, and False keeps every record.

    Returns:
        The records that have no empty cell in those columns, and what was skipped or left out.

    Raises:
        InputError: The file can't be read, a column is missing, or a used cell is no number.
    """
    check_decimal_option(decimal)
    notes: list[str] = []
    target = str(target)  # pandas numbers the columns that have no names
    text = read_tabular(path, encoding, sheet, notes, partial(rank_sheet, target))
    header = find_header(text, target)
    names, chosen = header.names, [features] if isinstance(features, str) else features or ()
    used = [header.column(text, str(name)) for name in (target, *chosen)]
    for index, count in Counter(used).items():
        if count > 1:
            raise InputError(f"column {quoted(names[index])} is named twice in target and features")
    body = Body(text, header, used[0], totals is not False, notes)

    reasons = {at: body.why_no_feature(at) for at in range(len(names)) if at != used[0]}
    numeric, left_out = [at for at in reasons if not reasons[at]], {}
    if features is None:
        used += [header.column(text, names[at]) for at in numeric]
        shown = [name.encode(errors="replace").decode() for name in names]
        left_out = {shown[at] or f"column {at + 1}": why for at, why in reasons.items() if why}
        if not numeric:
            notes.append("No other column is numeric, so there are no features")
    text.require_decoded(names[at] for at in used)
    mark = decimal or body.decimal_mark(used, numeric)
    # Totals are sought in unused columns too, so that every fit of a table has the same records.
    summed = [] if totals is False else [used[0], *numeric][:_SUMMED_COLUMNS]
    read = {at: body.take_numbers(at, mark) for at in dict.fromkeys(used + summed)}
    lines, kept = body.lines, np.ones(len(body.lines), dtype=bool)
    if summed:
        labels = [each for each in body.columns if each.parts and not each.is_plain]
        found, doubtful = find_totals(
            [read[at].values for at in summed],
            labels[:_LABEL_COLUMNS],
            DOUBTFUL if totals else SURE,
        )
        kept[found] = False
        notes += _listed("Skipped as sums of other records (--no-totals keeps them)", lines[found])
        notes += _listed("Kept, though they may be totals (--totals skips them)", lines[doubtful])
    values = [read.pop(at).checked(notes, lines[~kept].tolist()) for at in used]
    name, rounded_integer = display_name(path), first_rounded_in_text(text.content, *values)
    del text, body, read

    gaps = [np.isnan(column) & kept for column in values]
    empty_cells = tuple(
        EmptyCells(names[index], int(empty.sum()), tuple(lines[empty][:5].tolist()))
        for index, empty in zip(used, gaps, strict=True)
        if empty.any()
    )
    if not (complete := kept & ~np.logical_or.reduce(gaps)).all():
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
        skipped=int(kept.sum()) - len(lines),
        empty_cells=empty_cells,
        left_out=left_out,
        notes=tuple(notes),
        path=name,
        encoding=encoding,
        decimal=decimal,
        sheet=sheet,
        totals=totals,
        rounded_integer=rounded_integer,
    )


def _listed(note: str, lines: NDArray[np.int64]) -> list[str]:
    count, shown = len(lines), ", ".join(map(str, lines[:5]))
    more = f" and {count - 5:,} more" * (count > 5)
    return [f"{note}: line{'s' * (count > 1)} {shown}{more}"] if count else []
