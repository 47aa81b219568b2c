"""Finding a table's delimiter, its header, and the columns that the user names."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice, zip_longest

from qclarkson.errors import InputError
from qclarkson.io.text.cells import is_empty, is_number, is_numeric
from qclarkson.io.text.decoding import LineError, Text, quoted
from qclarkson.io.text.delimited import Record, filled_width, fold, likely_delimiters, records

_HEADER_SEARCH = 200
_HEADING_WITH_DIGITS = re.compile(r"[^\d\s+-][^\d.,]*000\)?|\(\d\d?\)")  # £000, or a column's (1)


@dataclass
class Header:
    delimiter: str
    line: int  # the one that names the target
    last_line: int
    names: list[str]
    aliases: tuple[list[str], ...] = ()  # in a header of two rows: each row, and both joined

    def column(self, text: Text, name: str) -> int:
        matches = [at for at, each in enumerate(self.names) if each == name.strip()]
        for row in self.names, *self.aliases:
            matches = matches or [at for at, each in enumerate(row) if fold(each) == fold(name)]
        if len(matches) == 1:
            return matches[0]
        shown = ", ".join(map(quoted, self.names[:30])) + ", ..." * (len(self.names) > 30)
        if matches:
            fault = f"columns {matches[0] + 1} and {matches[1] + 1} are both called {quoted(name)}"
        elif all(map(is_number, self.names)) and not text.schema:
            raise text.error(self.line, f"no header names the column {quoted(name)}; add one above")
        else:
            fault = f"there is no column {quoted(name)}"
        raise text.error(self.line, f"{fault}; the columns are {shown}")

    def is_comment(self, line: str) -> bool:
        # "#N/A,3" and "#12,3" are records.
        return line[0] == "#" and (line[1:2] in " #" or self.delimiter not in line)

    def records_below(self, text: Text) -> Iterator[Record]:
        found = records(text, self.delimiter, self.is_comment)
        return (record for record in found if record[0] > self.last_line)


def find_header(text: Text, target: str) -> Header:
    """The last row above the numbers that names the target, since a title may name it too.

    If no row does, it is the widest at the top, whose `column` then says what is wrong.
    """
    if text.schema:
        return Header(",", 1, 1, [name.strip() for name, _ in text.schema])
    delimiters, wanted = likely_delimiters(text), fold(target)
    for delimiter in delimiters:
        if delimiter == " " != delimiters[0]:
            continue
        header, position, rows = None, 0, dict[int, list[str]]()
        try:
            for line, cells in _leading_records(text, delimiter):
                # A row with numbers ends the search, unless it repeats the target's heading: that
                # is a merged cell, and the numbers may be headings such as years.
                if (
                    header
                    and (own := cells[position : position + 1]) != header.names[position:][:1]
                ):
                    is_as_wide = len(header.names) == len(cells) > 1
                    if any(map(is_numeric, cells if is_as_wide else own)):
                        break
                rows[line] = cells
                _, lower, joined = _levels(rows.get(line - 1, []), cells)
                for names in [low and both for low, both in zip(lower, joined, strict=True)], cells:
                    if wanted in (folded := list(map(fold, names))):
                        header = Header(delimiter, line, line, cells)
                        position = folded.index(wanted)
        except LineError:
            continue
        if header:
            with suppress(LineError):  # reading the records reports it
                _complete(header, text, rows.get(header.line - 1, []), position)
            return header
    if not (leading := list(islice(_leading_records(text, delimiters[0]), 20))):
        raise InputError(f"{text.path} has no header and no records")
    line, names = max(leading, key=lambda row: len(row[1]))
    return Header(delimiters[0], line, line, names)


def rank_sheet(target: str, text: Text) -> int:
    """2 if the target has numbers in this sheet, 1 if it is only named there, and otherwise 0."""
    try:
        header = find_header(text, target)
    except InputError:
        return 0
    rows = (header.names, *header.aliases)
    places = {at for row in rows for at, name in enumerate(row) if fold(name) == fold(target)}
    cells = (row[at] for _, row in header.records_below(text) for at in places)
    return 1 + any(map(is_numeric, cells)) if places else 0


def _leading_records(text: Text, delimiter: str) -> Iterator[Record]:
    """Rows that might be the header. numpy.savetxt writes it behind a #."""
    for line, cells in islice(records(text, delimiter, lambda _: False), _HEADER_SEARCH):
        cells = [cell.strip() for cell in cells[: filled_width(cells)]]
        if delimiter == " " and cells[0] == "#":
            del cells[0]
        elif cells[0].startswith("# "):
            cells[0] = cells[0][2:].strip()
        yield line, cells


def _complete(header: Header, text: Text, above: list[str], target: int) -> None:
    """Take in a second row of headings or units, below or above, and a column of row numbers."""
    names, below = header.names, list(islice(header.records_below(text), 4))
    if len(below) > 1 and _are_headings(below[0][1], below[1][1], target):
        header.last_line, cells = below.pop(0)
        _add_row(header, [cell.strip() for cell in cells[: filled_width(cells)]], False)
    starts = [cells[0].strip() for _, cells in below[:3]]
    width = filled_width(below[0][1]) if below else 0
    if any(above[1:]) and len(above) <= max(width, len(names)):
        _add_row(header, above, True)
    if names[:1] == [""] and starts == ["0", "1", "2"]:  # pandas's index, whatever is above it
        header.names[0] = ""
    # R's write.table numbers the records, and gives that column not even a blank heading. Between
    # commas, a decimal comma would also make one field more.
    is_wider = all(filled_width(cells) == len(header.names) + 1 for _, cells in below[:3])
    if is_wider and header.delimiter != "," and starts in (["0", "1", "2"], ["1", "2", "3"]):
        header.names, header.aliases = ["", *header.names], ()


def _are_headings(cells: list[str], record: list[str], target: int) -> bool:
    """Whether the row has no data, and has text for the target or above a number."""
    for cell in map(str.strip, cells):
        is_data = is_numeric(cell) or re.match(r"[-+$]?\d", cell)
        if is_data and not _HEADING_WITH_DIGITS.fullmatch(cell):
            return False
    pairs = enumerate(zip(cells, record, strict=False))
    return any(not is_empty(cell) and (at == target or is_number(v)) for at, (cell, v) in pairs)


def _add_row(header: Header, other: list[str], is_above: bool) -> None:
    """Add a row of headings. It renames only columns whose names are blank or repeated."""
    upper, lower, joined = _levels(*((other, header.names) if is_above else (header.names, other)))
    rows = (lower, upper) if is_above else (upper, lower)
    header.aliases += (*rows, joined)
    header.names = [
        next((row[at] for row in rows if row[at] and row.count(row[at]) == 1), both)
        for at, both in enumerate(joined)
    ]


def _levels(above: list[str], below: list[str]) -> tuple[list[str], list[str], list[str]]:
    """Each column's upper heading, lower heading, and both joined.

    An upper heading also spans the lower ones to its right that have nothing above them.
    """
    upper, lower, joined = [""], [], []
    for top, bottom in zip_longest(above, below, fillvalue=""):
        upper.append(top or (bottom and upper[-1]))
        lower.append(bottom)
        joined.append(bottom if bottom == upper[-1] else f"{upper[-1]} {bottom}".strip())
    return upper[1:], lower, joined
