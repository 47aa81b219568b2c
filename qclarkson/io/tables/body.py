"""The records between a table's header and its footnotes, as columns."""

import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from qclarkson.io.tables.bulk import split_block
from qclarkson.io.tables.header import Header
from qclarkson.io.text.cells import is_empty, is_number, is_numeric
from qclarkson.io.text.columns import CellColumn, ColumnNumbers, Part, find_decimal_mark
from qclarkson.io.text.decoding import LineError, Text, quoted
from qclarkson.io.text.delimited import Record, filled_width, fit_width, records
from qclarkson.io.text.strings import Strings

_BATCH = 5000
_FOOTNOTE_LINES = 200
_WORD = re.compile(r"[^\W\d_]{2}|[*=_~-]{3}")
_PROSE = re.compile(r"\W*[^\W\d_]+:|\S+ \S+ \S")
# Labels of summary rows that adding up can't detect, such as a weighted mean. Saved
# fits hash the records that were used, so these labels must not change.
_SUMMARY = r"((grand |sub)?totals?|all|sum|summe|gesamt|mean|average|合计|合計|итого):*"


class Body:
    """The columns and each record's line. `notes` gets a sentence on whatever is skipped."""

    def __init__(
        self, text: Text, header: Header, target: int, drop_summaries: bool, notes: list[str]
    ) -> None:
        self.columns: list[CellColumn] = []
        self._header, self._types = header, [kind for _, kind in text.schema]
        self._pending: list[Record] = []
        self._lines: list[NDArray[np.int64]] = []
        self._like_records: list[str] = []
        if header.last_line > header.line:
            notes.append(f"Line {header.last_line} was read as a row of units or headings")
        self._text = text = text if text.schema else _without_footnotes(text, header, target, notes)
        for record in records(text, header.delimiter, self._is_comment, self._take_block):
            if record[0] > header.last_line:
                cells = fit_width(text, record, len(header.names), header.line)
                self._pending.append((record[0], cells))
                if len(self._pending) >= _BATCH:
                    self._flush()
        self._flush()
        if not self.columns:
            raise text.error(header.line, "there are no records below the header")
        self.lines = np.concatenate(self._lines)
        while drop_summaries and len(self.lines) > 2:
            if not any(column.ends_with_only(_SUMMARY) for column in self.columns):
                break
            notes.append(f"Line {self.lines[-1]} was skipped as a summary; --no-totals keeps it")
            self.lines = self.lines[:-1]
            for column in self.columns:
                column.drop_last()
        if skipped := self._like_records:
            notes.append(
                f"{len(skipped):,} line(s) such as {quoted(skipped[0])} were skipped as comments; "
                "put a first cell that starts with # in quotation marks"
            )

    def why_no_feature(self, at: int) -> str | None:
        if not self._header.names[at]:
            return "no name"
        kind = self._types and self._types[at]
        return f"its type is {kind}" if kind else self.columns[at].why_not_numeric()

    def decimal_mark(self, used: list[int], others: list[int]) -> str:
        """The decimal mark of the used columns, or of the `others` if those don't show it."""

        def find(places: list[int]) -> str:
            columns = [self.columns[at] for at in places if not self._is_typed(at)]
            return find_decimal_mark(self._text, self._header.delimiter, columns, self.lines)

        try:
            return find(used)
        except LineError:
            return find(used + others)

    def take_numbers(self, at: int, mark: str) -> ColumnNumbers:
        """The column's numbers. Its cells are dropped, so that a large table isn't held twice."""
        column, mark = self.columns[at], "." if self._is_typed(at) else mark
        numbers = ColumnNumbers(self._text, self._header.names[at], column, self.lines, mark)
        column.parts.clear()
        return numbers

    def _is_typed(self, at: int) -> bool:
        return bool(self._types) and self._types[at] is None

    def _is_comment(self, line: str) -> bool:
        header = self._header
        cells = line.split(header.delimiter)
        is_like_record = len(cells) == len(header.names) and any(map(is_number, cells))
        if header.is_comment(line) and header.delimiter != " " and is_like_record:
            self._like_records.append(line)
        return header.is_comment(line)

    def _take_block(self, first_line: int, block: str) -> bool:
        if not self.columns and len(self._pending) < 2:
            return False  # it may hold the header
        self._flush()
        marks = [column.plain_mark for column in self.columns]
        if (split := split_block(block, self._header.delimiter, marks)) is None:
            return False
        self._extend(split[0], first_line + split[1])
        return True

    def _flush(self) -> None:
        rows, self._pending = self._pending, []
        columns = map(Strings.of, zip(*(cells for _, cells in rows), strict=True))
        lines = np.array([line for line, _ in rows])
        if self.columns:
            self._extend(columns, lines)
        else:
            self.columns, self._lines = list(map(CellColumn, columns)), [lines]

    def _extend(self, parts: Iterable[Part], lines: NDArray[np.int64]) -> None:
        if len(lines):
            self._lines.append(lines)
            for column, part in zip(self.columns, parts, strict=True):
                column.extend(part)


def _without_footnotes(text: Text, header: Header, target: int, notes: list[str]) -> Text:
    """Footnotes start at the first line of words below the last record whose target is a number."""
    start = len(text.content)
    for _ in range(_FOOTNOTE_LINES):
        start = max(text.content.rfind("\n", 0, start), 0)
    tail, width = text.content[start:].split("\n"), len(header.names)
    above, first = text.line_count() + text.content.endswith("\n") - len(tail), 0
    with suppress(LineError):  # reading the records reports it
        rows = records(Text("", "\n".join(tail)), header.delimiter, header.is_comment)
        for line, cells in reversed([row for row in rows if above + row[0] > header.last_line]):
            fits = filled_width(cells) <= width <= len(cells)
            if fits and is_numeric(cells[target]):
                break
            filled = [cell.strip() for cell in cells if cell.strip()]
            has_data = any(is_numeric(cell) or is_empty(cell) for cell in filled)
            is_short = len(filled) < width and _WORD.search(" ".join(filled))
            is_apart = not tail[line - 2].strip(f'{header.delimiter} "')
            is_prose = _PROSE.match(filled[0]) and not (fits and has_data)
            if is_prose or (is_short and (is_apart or not has_data)):
                first, example = line, quoted(filled[0])
        else:
            return text
    if not first:
        return text
    notes.append(f"The text from line {above + first} on was skipped as notes: {example}")
    return replace(text, content=text.content[: -len("\n".join(tail[first - 1 :]))])
