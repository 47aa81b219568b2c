"""A column of cells, and its numbers: plain cells in bulk, and the others one by one."""

import math
import re
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence
from functools import cache

import numpy as np
from numpy.typing import NDArray

from qclarkson.io.text.cells import (
    CELL_FAULT,
    EMPTY,
    TRUTH,
    Amount,
    group_mark,
    is_empty,
    is_numeric,
)
from qclarkson.io.text.decoding import Text, quoted
from qclarkson.io.text.delimited import fold
from qclarkson.io.text.strings import Strings

Numbers = NDArray[np.float64]
Part = Strings | Numbers
Lines = Sequence[int] | NDArray[np.int64]

_SAMPLE = 500
_MOST_FAULTS = 50_000  # past so many, a column isn't read to its end
# Cells such as 1234, $1,234 and 1.234. Those with full-width characters are checked one by one.
_SHOWS_NO_MARK = r"[^\d.,\x{ff00}-\x{ffff}]*(\d*|[1-9]\d{0,2}[.,]\d{3})[^\d.,\x{ff00}-\x{ffff}]*"
_PRICE = r" *[-(]?[$£¥€₹] *\(?\d+,\d{3}\)? *"


class CellColumn:
    """A column's cells, in parts as they were read.

    To save memory, a part of plain numbers is kept as floats. The first part shows their decimal
    mark. It stays text, so reading the column with the other mark is still an error.
    """

    def __init__(self, cells: Strings) -> None:
        self.parts: list[Part] = [cells]
        mark = _sure_mark(cells[:100].tolist())
        self.is_plain = _plain(cells[:100], mark or ".") is not None
        self.plain_mark = mark if self.is_plain else None  # under which later parts may be floats

    def extend(self, part: Part) -> None:
        numbers, mark = None, self.plain_mark
        if isinstance(part, Strings) and self.is_plain and (mark or b"." not in part.joined()):
            numbers = _plain(part, mark or ".")
        self.parts.append(part if numbers is None else numbers)

    def texts(self) -> Iterator[tuple[int, Strings]]:
        """The parts that are still text, each with the index of its first cell."""
        start = 0
        for part in self.parts:
            if isinstance(part, Strings):
                yield start, part
            start += len(part)

    def ends_with_only(self, pattern: str) -> bool:
        """Whether the last cell matches the pattern, and no other cell is the same."""
        last = self.parts[-1][-1:]
        if not isinstance(last, Strings) or not re.fullmatch(pattern, fold(last.tolist()[0])):
            return False
        return sum(part.among(last).sum() for _, part in self.texts()) == 1

    def drop_last(self) -> None:
        last = self.parts.pop()[:-1]
        self.parts += [last] * bool(len(last))

    def codes(self) -> Numbers:
        """A number for each cell that is the same for the same text, and 0 for an empty cell."""
        codes, known = np.zeros(sum(map(len, self.parts))), {"": 0}
        for start, part in self.texts():
            different, places = part.stripped().distinct()
            numbers = [known.setdefault(label, len(known)) for label in different.tolist()]
            codes[start : start + len(part)] = np.array(numbers)[places]
        return codes

    def why_not_numeric(self) -> str | None:
        """None if at least half of the filled cells are numbers, in an even sample of many."""
        step = max(sum(map(len, self.parts)) // _SAMPLE, 1)
        numeric, cells = 0, Counter[str]()
        for part in self.parts:
            if not isinstance(part, Strings):
                numeric += math.ceil(np.count_nonzero(~np.isnan(part)) / step)
                continue
            sample = part[::step]
            if _gaps(sample).any():  # the few filled cells of a sparse column must be seen
                sample = part[np.flatnonzero(~_gaps(part))[::step]]
            if sample.floats() is None:
                cells.update(sample.tolist())
            else:
                numeric += len(sample)
        filled = {cell: count for cell, count in cells.items() if not is_empty(cell)}
        words = {cell: count for cell, count in filled.items() if not is_numeric(cell)}
        numeric += sum(filled.values()) - sum(words.values())
        if sum(words.values()) > numeric:
            return f"text, such as {quoted(next(iter(words)).strip())}"
        return None if numeric else "empty"


def find_decimal_mark(
    text: Text, delimiter: str, columns: Iterable[CellColumn], lines: Lines
) -> str:
    """The mark of the first number that can be read one way only, such as 0.5 or 1.234,5."""
    doubtful: tuple[int, str] | None = None
    has_price = False
    # Semicolons and euros suggest a locale in which 1.234 is a whole number.
    marks = r"[.,\x{ff0c}\x{ff0e}]" if delimiter == ";" else r"(,|€.*\.|\..*€)"
    for column in columns:
        for start, part in column.texts():
            if not any(mark in part.joined() for mark in (b".", b",", b"\xef\xbc")):
                continue
            mark = _sure_mark(part[:20].tolist())
            if mark := mark or _sure_mark(
                part[~part.matches(_SHOWS_NO_MARK)].distinct()[0].tolist()
            ):
                return mark
            if not doubtful and len(at := np.flatnonzero(part.matches(f".*{marks}.*"))):
                found = zip(at.tolist(), part[at].tolist(), strict=True)
                doubts = (
                    (lines[start + k], cell.strip()) for k, cell in found if Amount.of(cell).marks()
                )
                doubtful = next(doubts, None)
            has_price |= bool(part[:100].matches(_PRICE).any())
    # A currency sign in front, as in $1,234, implies a decimal point.
    if doubtful and (delimiter == ";" or not has_price):
        raise text.error(
            int(doubtful[0]),
            f"{quoted(doubtful[1])} may have a decimal mark or a thousands separator; "
            "say which mark is decimal with --decimal . or --decimal ,",
        )
    return "."


class ColumnNumbers:
    """A column's `values`, with NaN for each cell that is empty or no number.

    Faulty cells are raised only by `checked`, since their records may yet be skipped as totals.
    The first amount in the column sets the unit of all the others.
    """

    def __init__(self, text: Text, name: str, column: CellColumn, lines: Lines, mark: str) -> None:
        self.text, self.name, self.mark = text, name, mark
        self.unit: str | None = None
        self.example, self.example_line = "", 0  # the cell that set the unit
        self.notes: dict[str, str] = {}
        self.faults: dict[int, str] = {}  # by line
        self.values, start = np.full(len(lines), math.nan), 0
        for part in column.parts:
            end = start + len(part)
            if len(self.faults) <= _MOST_FAULTS:
                self.values[start:end] = self._read(part, lines[start:end])
            start = end

    def checked(self, notes: list[str], skipped_lines: Collection[int] = ()) -> Numbers:
        if lines := self.faults.keys() - (
            skipped_lines if len(self.faults) <= _MOST_FAULTS else ()
        ):
            message = f"in column {quoted(self.name)}, {self.faults[min(lines)]}"
            raise self.text.error(min(lines), message)
        notes += self.notes.values()
        return self.values

    def _read(self, part: Part, lines: Lines) -> Numbers:
        plain = _plain(part, self.mark) if isinstance(part, Strings) else part
        if plain is not None:
            if self.unit != "" and len(at := np.flatnonzero(np.abs(plain) > 0)):
                # Check the first, and the furthest from 1: a True/False column allows only 1 and 0.
                for index in at[0], at[np.abs(plain[at] - 1).argmax()]:
                    cell = f"{plain[index]:.15g}".replace(".", self.mark)
                    self._take_unit("", cell, plain[index], lines[index])
            return plain
        assert isinstance(part, Strings)
        values, rest = np.full(len(part), math.nan), np.ones(len(part), dtype=bool)
        self._one_by_one(part[:20], lines[:20])
        if self.unit not in (None, TRUTH):
            rest = ~self._in_bulk(part.stripped(), values, lines)
        at = np.flatnonzero(rest)
        values[at] = self._one_by_one(part[at], np.asarray(lines)[at])
        return values

    def _in_bulk(self, cells: Strings, values: Numbers, lines: Lines) -> NDArray[np.bool_]:
        """Fill in the values of the cells that are written like the example, and say which."""
        mark, group = self.mark, group_mark(self.mark)
        shape = re.fullmatch(r"(\D*?)[\d.,]+(\D*)", re.sub("[-+()\u2212]", "", self.example))
        if not shape or Amount.of(f"{shape[1]}1{shape[2]}") != ("1", self.unit):
            return np.zeros(len(cells), dtype=bool)
        before, after = shape.groups()
        number = rf"(\d+|[1-9]\d{{0,2}}([{group}]\d{{3}})+)([{mark}]\d+)?"
        pattern = rf"(-\Q{before}\E|\Q{before}\E-?){number}\Q{after}\E"
        alike = cells.lengths() > 0
        if not cells.all_match(f"{pattern}|"):
            alike = cells.matches(pattern)
        digits = cells if alike.all() else cells[alike]
        if "group" not in self.notes and group.encode() in digits.joined():
            first = np.flatnonzero(alike)[digits.matches(f".*[{group}].*")][:1]
            self._one_by_one(cells[first], np.asarray(lines)[first])
        digits = digits.without(before).without(after)
        if (numbers := _plain(digits.without(group), mark)) is None:
            return np.zeros(len(cells), dtype=bool)
        values[alike] = numbers
        return alike

    def _one_by_one(self, cells: Strings, lines: Lines) -> Numbers:
        different, places = cells.distinct()
        firsts = np.asarray(lines)[np.unique(places, return_index=True)[1]].tolist()
        values = np.array(list(map(self._value, different.tolist(), firsts)), dtype=float)
        for at in np.flatnonzero(np.isin(firsts, list(self.faults))[places]).tolist():
            self.faults[int(lines[at])] = self.faults[firsts[places[at]]]
        return values[places]

    def _value(self, cell: str, line: int) -> float:
        amount, cell = Amount.of(cell), cell.strip()
        try:
            if (value := amount.value(self.mark)) is None and is_empty(cell):
                return math.nan
            if cell.startswith(CELL_FAULT):
                raise ValueError(cell[1:])
            if value is None and amount.marks():
                raise ValueError(
                    f"{quoted(cell)} is not a number with the decimal mark '{self.mark}'; "
                    "use one mark throughout, and name it with --decimal"
                )
            if value is None or not amount.unit.isprintable():  # such as an undecoded byte
                raise ValueError(f"{quoted(cell)} is not a finite number")
        except ValueError as error:
            self.faults[line] = str(error)
            return math.nan
        if value or amount.unit:  # zero is the same in every unit
            self._take_unit(amount.unit, cell, value, line)
        if (group := group_mark(self.mark)) in amount.digits:
            self._note("group", f"'{group}' separates thousands", cell, value, line)
        if "(" in cell:
            self._note("loss", "parentheses mean a negative number", cell, value, line)
        return value

    def _take_unit(self, unit: str, cell: str, value: float, line: int) -> None:
        if self.unit is None:
            self.unit, self.example, self.example_line = unit, cell, line
            if unit:
                what = (
                    "True is 1 and False is 0" if unit == TRUTH else f"{quoted(unit)} is the unit"
                )
                self._note("unit", what, cell, value, line)
        elif unit != self.unit and (self.unit, unit, value) != (TRUTH, "", 1):
            self.faults[int(line)] = (
                f"{quoted(cell)} is not in the same unit as {quoted(self.example)} on line "
                f"{self.example_line}; write all its cells one way"
            )

    def _note(self, topic: str, rule: str, cell: str, value: float, line: int) -> None:
        example = f"{quoted(cell)} on line {line} is {value:.15g}"
        self.notes.setdefault(topic, f"In column {quoted(self.name)}, {rule}: {example}")


def _plain(cells: Strings, mark: str) -> Numbers | None:
    """The values, if each cell is empty or holds a number as programs write it."""
    if mark == "," and b"." in cells.joined():
        return None

    def floats(cells: Strings) -> Numbers | None:
        return (cells.with_decimal_point() if mark == "," else cells).floats()

    filled = cells.lengths() > 0
    if (numbers := floats(cells if filled.all() else cells[filled])) is None:
        cells = cells.stripped()
        filled = ~_gaps(cells)
        numbers = floats(cells[filled])
    if numbers is None or len(numbers) == len(cells):
        return numbers
    values = np.full(len(cells), math.nan)
    values[filled] = numbers
    return values


def _gaps(cells: Strings) -> NDArray[np.bool_]:
    """Which cells are empty in one of the usual spellings."""
    return cells.among(_empty_spellings())


@cache
def _empty_spellings() -> Strings:
    return Strings.of(
        ["NaN", *(case(word) for word in EMPTY for case in (str, str.upper, str.title))]
    )


def _sure_mark(cells: Iterable[str]) -> str | None:
    marks = (Amount.of(cell).marks() for cell in cells if not cell.isdigit())
    return next((each[0] for each in marks if len(each) == 1), None)
