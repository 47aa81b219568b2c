"""Spreadsheets, read as the CSV text that they would be exported to.

So titles, units, totals and signs mean the same in every format, and line k is row k of the sheet.
"""

import re
import zipfile
import zlib
from collections.abc import Callable
from contextlib import suppress
from typing import IO, Any
from xml.etree import ElementTree

from qclarkson.errors import InputError
from qclarkson.io.text import limits
from qclarkson.io.text.cells import CELL_FAULT, is_number
from qclarkson.io.text.decoding import PARQUET, WORKBOOK, Text, decode, quoted
from qclarkson.io.text.delimited import csv_line
from qclarkson.io.text.opening import FilePath, display_name, open_bytes, peek
from qclarkson.io.text.parquet import is_parquet_folder, read_parquet

Faults = dict[tuple[int, int], str]  # by row and column, counted from 0
Rank = Callable[[Text], int]

_BEST_RANK = 2
_CELL = re.compile(
    rb'<(?:\w+:)?c\b([^>]*?) r="([A-Z]{1,3})(\d{1,9})"([^>/]*+)>(.*?)</(?:\w+:)?c>', re.S
)
_VALUE = re.compile(rb"<(?:\w+:)?v\b[^>/]*>([^<]+)")
_FORMULA = re.compile(rb"<(?:\w+:)?f\b")


def read_tabular(
    path: FilePath,
    encoding: str | None,
    sheet: str | None,
    notes: list[str],
    rank: Rank = lambda text: _BEST_RANK,
) -> Text:
    """A table or an edge list in any format, as text.

    Unless `sheet` names one, a workbook's first visible sheet of the highest `rank` is read.
    """
    name = display_name(path)
    if sheet is None and is_parquet_folder(name):
        return read_parquet(name, None, notes)
    with open_bytes(path) as stream:
        head = peek(stream, 99)
        if re.match(WORKBOOK, head):
            text = _workbook(name, stream, sheet, notes, rank)
        elif sheet is not None:
            raise InputError(f"{name} is not a spreadsheet, so --sheet doesn't apply")
        elif re.match(PARQUET, head):
            text = read_parquet(name, stream, notes)
        else:
            text = decode(name, stream, encoding)
    limits.check_shape(name, text.line_count(), 0)
    return text


def _workbook(
    name: str, stream: IO[bytes], sheet: str | None, notes: list[str], rank: Rank
) -> Text:
    try:
        import python_calamine as calamine
    except ImportError:
        raise InputError(
            f"{name} is a spreadsheet or office document. To read spreadsheets, run "
            "pip install 'qclarkson[excel]', or save the sheet as CSV (UTF-8)"
        ) from None
    faults, best = _scan_xlsx(name, stream), None
    try:
        book = calamine.CalamineWorkbook.from_filelike(stream)
        if sheet is not None and sheet not in book.sheet_names:
            known = ", ".join(map(quoted, book.sheet_names))
            raise InputError(f"{name} has no sheet {quoted(sheet)}; its sheets are {known}")
        visible = calamine.SheetVisibleEnum.Visible, calamine.SheetTypeEnum.WorkSheet
        shown = [each.name for each in book.sheets_metadata if (each.visible, each.typ) == visible]
        for each in map(book.get_sheet_by_name, shown if sheet is None else [sheet]):
            if each.height:
                text = _sheet_text(name, each, faults.get(each.name, {}))
                if (merit := rank(text)) > (best[0] if best else -1):
                    best = merit, each.name, text
                if merit == _BEST_RANK:
                    break
    except BaseException as error:  # a panic in calamine's Rust code is no Exception
        if not isinstance(error, calamine.CalamineError) and "Panic" not in type(error).__name__:
            raise
        raise InputError(
            f"{name} is damaged, locked with a password, or no spreadsheet ({error}); save the "
            "sheet as CSV (UTF-8) and give that file"
        ) from None
    if best is None:
        raise InputError(f"{name} is empty" if sheet is None else f"{name}: the sheet is empty")
    if not faults:
        notes.append("Outside .xlsx, error cells are read as empty; save as .xlsx to find them")
    if sheet is None and (others := [each for each in shown if each != best[1]]):
        notes.append(
            f"Sheet {quoted(best[1])} was read; --sheet chooses one of the others: "
            + ", ".join(map(quoted, others[:10]))
        )
    return best[2]


def _sheet_text(name: str, sheet: Any, faults: Faults) -> Text:
    rows = sheet.to_python(skip_empty_area=False)
    first = min(column for _, column in (sheet.start, *faults))
    height, width = (max(places) + 1 for places in zip(sheet.end, *faults, strict=True))
    rows += [[] for _ in range(height - len(rows))]
    for row in rows:
        row += [""] * (width - len(row))
    for (i, j), fault in faults.items():
        rows[i][j] = fault
    for (top, left), (bottom, right) in sheet.merged_cell_ranges or ():
        value = rows[top][left] if top < height and left < width else ""
        # Text that spans columns is a title or a heading, and no value of the other columns.
        right = right if is_number(str(value)) else left
        for row in rows[top : bottom + 1]:
            row[left : right + 1] = [value if old == "" else old for old in row[left : right + 1]]
    lines, size = [], 0
    for row in rows:
        lines.append(csv_line(row[first:]))
        size += len(lines[-1])
        limits.check_text_size(name, "its size as text", size)
    return Text(f"{name}, sheet {quoted(sheet.name)}", "".join(lines), ",")


def _scan_xlsx(name: str, stream: IO[bytes]) -> dict[str, Faults]:
    """Refuse a workbook that is too large, and find the faulty cells of each sheet."""
    faults = {}
    # calamine reports any damage, and reads the formats that aren't .xlsx.
    damage = zipfile.BadZipFile, zlib.error, RuntimeError, EOFError, LookupError, SyntaxError
    with suppress(*damage), zipfile.ZipFile(stream) as archive:
        size = sum(member.file_size for member in archive.infolist())
        limits.check_text_size(name, "its unpacked size", size)
        links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
        files = {link.get("Id"): re.sub("^/?xl/", "", link.attrib["Target"]) for link in links}
        book = archive.read("xl/workbook.xml")
        for sheet in ElementTree.fromstring(book).iterfind("*/{*}sheet"):
            for link in (value for key, value in sheet.items() if key.endswith("}id")):
                xml = archive.read(f"xl/{files[link]}")
                # XlsxWriter saves 0 for every formula, and asks Excel to calculate them on loading.
                is_stale = b'fullCalcOnLoad="1"' in book and not re.search(rb"</f><v>(?!0?<)", xml)
                faults[sheet.attrib["name"]] = _scan_sheet(name, xml, (b"", b"0" * is_stale))
    stream.seek(0)
    return faults


def _scan_sheet(name: str, xml: bytes, unsaved: tuple[bytes, ...]) -> Faults:
    """Find error cells and formulas with no saved value, which calamine reads as empty."""
    faults, columns, height = {}, {b"A"}, 1
    for cell in _CELL.finditer(xml):
        before, letters, row, after, content = cell.groups()
        if content:
            columns.add(letters)
            height = int(row)  # rows are stored in order
        if b't="e"' in (kind := before + after) or _FORMULA.search(content):
            saved = b"".join(_VALUE.findall(content))
            if b't="e"' in kind and saved != b"#N/A":  # #N/A marks a missing value, as in CSV
                fault = f"the error {saved.decode(errors='replace')}"
            elif saved in unsaved and b't="str"' not in kind:  # a formula may give empty text
                fault = "a formula with no saved value; open the workbook and save it again"
            else:
                continue
            place = (letters + row).decode()
            faults[int(row) - 1, _number(letters) - 1] = f"{CELL_FAULT}{place} holds {fault}"
    # A sheet is held as a full grid, so one stray cell in a far corner can exhaust the memory.
    last = max(columns, key=_number)
    if _number(last) * height > limits.MAX_SHEET_CELLS:
        what = f"a sheet that reaches to {last.decode()}{height}"
        raise limits.too_large(name, what, limits.MAX_SHEET_CELLS, "cells")
    return faults


def _number(letters: bytes) -> int:
    return sum((letter - ord("@")) * 26**k for k, letter in enumerate(reversed(letters)))
