"""Parquet files and spreadsheets, read as the CSV text that they would be exported to.

So titles, units, totals and signs mean the same in every format, and line k is row k of the sheet.
"""

import io
import re
import zipfile
import zlib
from contextlib import suppress
from typing import IO, Any

from qclarkson.errors import InputError
from qclarkson.io.text import limits
from qclarkson.io.text.decoding import PARQUET, WORKBOOK, Text, decode, quoted
from qclarkson.io.text.delimited import fold
from qclarkson.io.text.opening import FilePath, display_name, open_bytes, peek
from qclarkson.io.text.strings import arrow

_BATCH_CELLS = 2**18
_TOP_ROWS = 200
_FILLED_CELL = re.compile(rb'<c r="([A-Z]{1,3})(\d{1,9})"[^>/]*+>(?!</c>)')


def read_tabular(
    path: FilePath, encoding: str | None, sheet: str | None, notes: list[str], column: str = ""
) -> Text:
    """A table or an edge list in any format, as text. A sheet that names `column` is preferred."""
    name = display_name(path)
    with open_bytes(path) as stream:
        head = peek(stream, 99)
        if re.match(WORKBOOK, head):
            text = _workbook(name, stream, sheet, notes, column)
        elif sheet is not None:
            raise InputError(f"{name} is not a spreadsheet, so --sheet doesn't apply")
        elif re.match(PARQUET, head):
            text = Text(name, _parquet(name, stream), ",", has_header=True)
        else:
            text = decode(name, stream, encoding)
    limits.check_shape(name, text.line_count(), 0)
    return text


def _parquet(name: str, stream: IO[bytes]) -> str:
    import pyarrow.parquet

    pa, output = arrow(), io.BytesIO()
    try:
        file = pyarrow.parquet.ParquetFile(stream)
        limits.check_shape(name, file.metadata.num_rows, 0)
        # pandas puts an index with no name last, under this one. In a CSV file it comes first.
        names = [re.sub(r"^__index_level_\d+__$", "", each) for each in file.schema_arrow.names]
        order = sorted(range(len(names)), key=lambda at: bool(names[at]))
        names = [names[at] for at in order]
        output.write(_line(names).encode())
        options = pa.csv.WriteOptions(include_header=False)
        for batch in file.iter_batches(_BATCH_CELLS // (len(names) + 1) + 1, use_threads=False):
            columns = [_writable(batch.column(at), batch.schema.field(at)) for at in order]
            pa.csv.write_csv(pa.table(columns, names=names), output, options)
            limits.check_text_size(name, "its size as text", output.tell())
    except (pa.ArrowException, OSError, UnicodeError) as error:
        raise InputError(f"{name}: the Parquet file is cut off or damaged ({error})") from None
    return output.getvalue().decode(errors="replace")


def _writable(column: Any, field: Any) -> Any:
    pa = arrow()
    # Durations and pandas's periods are stored as counts, in a unit that no one chose.
    if extension := (field.metadata or {}).get(b"ARROW:extension:name"):
        return pa.repeat(extension.decode(), len(column))
    if pa.types.is_duration(column.type) or isinstance(column.type, pa.BaseExtensionType):
        return pa.repeat(str(column.type), len(column))
    if pa.types.is_dictionary(column.type):
        column = column.dictionary_decode()
    if pa.types.is_floating(column.type):
        return column.cast(pa.float64())  # the exact value, not the shortest 32-bit spelling
    if pa.types.is_integer(column.type):
        return column
    try:
        return pa.compute.replace_substring_regex(column.cast(pa.string()), r"[\r\n\x00]", " ")
    except pa.ArrowException:  # lists, records and bytes
        return pa.repeat(str(column.type), len(column))


def _workbook(
    name: str, stream: IO[bytes], sheet: str | None, notes: list[str], column: str
) -> Text:
    try:
        import python_calamine as calamine
    except ImportError:
        raise InputError(
            f"{name} is a spreadsheet or office document. To read spreadsheets, run "
            "pip install 'qclarkson[excel]', or save the sheet as CSV (UTF-8)"
        ) from None
    _check_unzipped_size(name, stream)
    try:
        book = calamine.CalamineWorkbook.from_filelike(stream)
        if sheet is not None and sheet not in book.sheet_names:
            known = ", ".join(map(quoted, book.sheet_names))
            raise InputError(f"{name} has no sheet {quoted(sheet)}; its sheets are {known}")
        shown = [
            each.name
            for each in book.sheets_metadata
            if (each.visible, each.typ)
            == (calamine.SheetVisibleEnum.Visible, calamine.SheetTypeEnum.WorkSheet)
        ]
        chosen = None
        for each in map(book.get_sheet_by_name, shown if sheet is None else [sheet]):
            if each.height:
                top = (fold(str(cell)) for row in each.to_python(nrows=_TOP_ROWS) for cell in row)
                if not column or fold(column) in top:
                    chosen = each
                    break
                chosen = chosen or each
        if chosen is None:
            raise InputError(f"{name} is empty" if sheet is None else f"{name}: the sheet is empty")
        rows = chosen.to_python()
    except calamine.CalamineError as error:
        raise InputError(
            f"{name} is damaged, locked with a password, or no spreadsheet ({error}); save the "
            "sheet as CSV (UTF-8) and give that file"
        ) from None
    if sheet is None and (others := [each for each in shown if each != chosen.name]):
        notes.append(
            f"Sheet {quoted(chosen.name)} was read; --sheet chooses one of the others: "
            + ", ".join(map(quoted, others[:10]))
        )
    lines, size = ["\n" * chosen.start[0]], 0
    for row in rows:
        lines.append(_line(row))
        size += len(lines[-1])
        limits.check_text_size(name, "its size as text", size)
    return Text(f"{name}, sheet {quoted(chosen.name)}", "".join(lines), ",")


def _check_unzipped_size(name: str, stream: IO[bytes]) -> None:
    """A sheet is held as a full grid, so one stray cell in a far corner can exhaust the memory."""
    damage = zipfile.BadZipFile, zlib.error, RuntimeError, EOFError
    with suppress(*damage), zipfile.ZipFile(stream) as archive:  # the sheet's reader reports those
        size = sum(member.file_size for member in archive.infolist())
        limits.check_text_size(name, "its unpacked size", size)
        for member in archive.namelist():
            if member.startswith("xl/worksheets/sheet"):
                _check_extent(name, archive.read(member))
    stream.seek(0)


def _check_extent(name: str, sheet: bytes) -> None:
    columns, height = {b"A"}, 1
    for cell in _FILLED_CELL.finditer(sheet):
        columns.add(cell[1])
        height = int(cell[2])  # rows are stored in order
    last = max(columns, key=lambda letters: letters.rjust(3))
    width = sum((letter - ord("@")) * 26**k for k, letter in enumerate(reversed(last)))
    if width * height > limits.MAX_SHEET_CELLS:
        what = f"a sheet that reaches to {last.decode()}{height}"
        raise limits.too_large(name, what, limits.MAX_SHEET_CELLS, "cells")


def _line(cells: list[Any]) -> str:
    return ",".join(map(_cell, cells)) + "\n"


def _cell(value: Any) -> str:
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    return '"' + re.sub(r"[\r\n\0]", " ", str(value)).replace('"', '""') + '"'
