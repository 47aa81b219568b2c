"""The records below a table's header, as columns."""

import re
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from qclarkson.io.tables.bulk import split_block
from qclarkson.io.text.cells import is_empty, is_number
from qclarkson.io.text.columns import Column, Part
from qclarkson.io.text.decoding import Text, quoted
from qclarkson.io.text.delimited import Record, fit_width, fold, records
from qclarkson.io.text.strings import Strings

_SUMMARY = re.compile(r"(grand |sub)?totals?|all|sum|summe|gesamt|mean|average|合计|合計|итого")
_HEADING_WITH_DIGITS = re.compile(r"[^\d\s+-][^\d.,]*000\)?|\(\d\d?\)")  # £000, or a column's (1)
_BATCH = 5000


class Body:
    """The columns and each record's line, without a first row of units or last rows of totals."""

    def __init__(self, text: Text, delimiter: str, header: Record, target: int) -> None:
        self.columns: list[Column] = []
        self.notes: list[str] = []
        self._text, self._delimiter, self._target = text, delimiter, target
        self._header_line, self._width = header[0], len(header[1])
        self._pending: list[Record] = []
        self._lines: list[NDArray[np.int64]] = []
        self._like_records: list[str] = []
        for record in records(text, delimiter, self._is_comment, self._take_block):
            if record[0] > self._header_line:
                cells = fit_width(text, record, self._width, self._header_line)
                self._pending.append((record[0], cells))
                if len(self._pending) >= _BATCH:
                    self._flush()
        self._flush()
        if not self.columns:
            raise text.error(self._header_line, "there are no records below the header")
        self.lines = np.concatenate(self._lines)
        while self._drop_summary():
            pass
        if skipped := self._like_records:
            self.notes.append(
                f"{len(skipped):,} line(s) such as {quoted(skipped[0])} were skipped as comments; "
                "put a first cell that starts with # in quotation marks"
            )

    def _is_comment(self, line: str) -> bool:
        # "#N/A,3" and "#12,3" are records.
        if line[0] != "#" or (line[1:2] not in " #" and self._delimiter in line):
            return False
        cells = line.split(self._delimiter)
        if self._delimiter != " " and len(cells) == self._width and any(map(is_number, cells)):
            self._like_records.append(line)
        return True

    def _take_block(self, first_line: int, block: str) -> bool:
        if not self.columns and len(self._pending) < 2:
            return False  # it may hold the header, or a row of units
        self._flush()
        marks = [column.plain_mark for column in self.columns]
        if (split := split_block(block, self._delimiter, marks)) is None:
            return False
        self._extend(split[0], first_line + split[1])
        return True

    def _flush(self) -> None:
        rows, self._pending = self._pending, []
        if not self.columns and len(rows) > 1 and self._are_units(rows[0][1]):
            self.notes.append(
                f"Line {rows.pop(0)[0]} has no numbers and was skipped as a row of units"
            )
        if not rows:
            return
        columns = map(Strings.of, zip(*(cells for _, cells in rows), strict=True))
        lines = np.array([line for line, _ in rows])
        if self.columns:
            self._extend(columns, lines)
        else:
            self.columns, self._lines = list(map(Column, columns)), [lines]

    def _extend(self, parts: Iterable[Part], lines: NDArray[np.int64]) -> None:
        if len(lines):
            self._lines.append(lines)
            for column, part in zip(self.columns, parts, strict=True):
                column.extend(part)

    def _are_units(self, cells: list[str]) -> bool:
        def is_data(cell: str) -> bool:
            if _HEADING_WITH_DIGITS.fullmatch(cell.strip()):
                return False
            return bool(is_number(cell) or re.match(r"\s*[-+$]?\d", cell))

        return not any(map(is_data, cells)) and not is_empty(cells[self._target])

    def _drop_summary(self) -> bool:
        for column in self.columns if len(self.lines) > 2 else ():
            label = column.last_text()
            if _SUMMARY.fullmatch(fold(label).rstrip(":")) and column.count(label) == 1:
                self.notes.append(
                    f"Line {self.lines[-1]} was skipped as a summary: {quoted(label)}"
                )
                self.lines = self.lines[:-1]
                for each in self.columns:
                    each.drop_last()
                return True
        return False
