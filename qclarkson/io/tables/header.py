"""Finding a table's delimiter, its header, and the columns that the user names."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import islice

from qclarkson.errors import InputError
from qclarkson.io.text.cells import is_number
from qclarkson.io.text.decoding import LineError, Text, quoted
from qclarkson.io.text.delimited import Record, filled_width, fold, likely_delimiters, records

_HEADER_SEARCH = 200


def _leading_records(text: Text, delimiter: str) -> Iterator[Record]:
    """Rows that might be the header, which numpy.savetxt writes behind a #."""
    for line, cells in islice(records(text, delimiter, lambda _: False), _HEADER_SEARCH):
        cells = [cell.strip() for cell in cells[: filled_width(cells)]]
        if delimiter == " " and cells[0] == "#":
            del cells[0]
        elif cells[0].startswith("# "):
            cells[0] = cells[0][2:].strip()
        yield line, cells


def find_header(text: Text, target: str) -> tuple[str, Record]:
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
            return delimiter, _with_row_names(text, delimiter, header)
    leading = list(islice(_leading_records(text, delimiters[0]), 20))
    if not leading:
        raise InputError(f"{text.path} has no header and no records")
    raise _no_such_column(text, max(leading, key=lambda row: len(row[1])), target)


def _with_row_names(text: Text, delimiter: str, header: Record) -> Record:
    """R's write.table numbers the records, as pandas may, and gives that column no heading."""
    line, names = header
    below = (cells for at, cells in _leading_records(text, delimiter) if at > line)
    with suppress(LineError):  # the body reports it
        starts = [cells[0] for cells in islice(below, 3) if len(cells) == len(names) + 1]
        # A decimal comma would also make one field more.
        if delimiter != "," and starts in (["0", "1", "2"], ["1", "2", "3"]):
            return line, ["", *names]
    return header


def _no_such_column(text: Text, header: Record, name: str) -> InputError:
    line, names = header
    if all(map(is_number, names)):
        return text.error(line, f"no header names the column {quoted(name)}; add one above")
    shown = ", ".join(map(quoted, names[:30])) + (", ..." if len(names) > 30 else "")
    return text.error(line, f"there is no column {quoted(name)}; the columns are {shown}")


def find_column(text: Text, header: Record, name: str) -> int:
    line, names = header
    matches = [index for index, each in enumerate(names) if each == name.strip()]
    matches = matches or [index for index, each in enumerate(names) if fold(each) == fold(name)]
    if not matches:
        raise _no_such_column(text, header, name)
    if len(matches) > 1:
        first, second = matches[0] + 1, matches[1] + 1
        raise text.error(line, f"columns {first} and {second} are both called {quoted(name)}")
    return matches[0]
