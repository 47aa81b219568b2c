"""Cutting tables and edge lists into records."""

import csv
import re
import unicodedata
from collections.abc import Callable, Iterator
from itertools import islice
from typing import Any

from qclarkson.io.text.decoding import Text

Record = tuple[int, list[str]]  # the line on which it starts, and its cells

_SAMPLE_LINES = 500
_SEPARATOR_LINE = re.compile(r'"?sep=([^\w"\n])"?[,;\t ]*$', re.IGNORECASE | re.MULTILINE)


def fold(name: str) -> str:
    """The form in which names are compared: without case, width or extra space."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def sample_lines(text: Text) -> list[str]:
    lines = (line for _, line in text.lines() if line.strip() and line.lstrip()[0] not in "#%")
    return [re.sub(r'"[^"]*"', "q", line) for line in islice(lines, _SAMPLE_LINES)]


def likely_delimiters(text: Text) -> list[str]:
    """Every delimiter that could be this file's, best first. A space stands for any blank run."""
    if text.delimiter:
        return [text.delimiter]
    if declared := _SEPARATOR_LINE.match(text.content):
        return [declared[1]]
    lines = [line.strip() for line in sample_lines(text)]
    counts = {mark: sum(mark in line for line in lines) for mark in "\t;,|"}
    # Commas also occur in numbers, so a rarer mark comes first if about as many lines have it.
    enough = max(0.75 * max(counts.values()), 0.4 * len(lines), 1)
    regular = [mark for mark, count in counts.items() if count >= enough]
    if regular[:1] == ["\t"] and any(re.search(r"[,;]\t", line) for line in lines[:1]):
        regular.append(regular.pop(0))  # the tabs only line the columns up
    return [*regular, " ", *(mark for mark in counts if counts[mark] and mark not in regular)]


def records(
    text: Text,
    delimiter: str,
    is_comment: Callable[[str], bool],
    take_block: Callable[[int, str], bool] = lambda first_line, block: False,
) -> Iterator[Record]:
    """The records that aren't blank. `is_comment` is asked about lines that start with # or %.

    `take_block` is offered each block of lines that starts with a record, and may read it itself.
    """
    start = 0
    # The csv module's strict mode, which notices an unclosed quote, refuses space after a quote.
    padding = re.compile(rf'" +(?={re.escape(delimiter)}|$)')
    skipped = 1 if _SEPARATOR_LINE.match(text.content) else 0

    def numbered_lines() -> Iterator[tuple[int, str]]:
        for first, block in text.blocks():
            if start or not take_block(first, block):
                yield from enumerate(block.split("\n"), first)

    def lines() -> Iterator[str]:
        nonlocal start
        for number, line in numbered_lines():
            if not start:  # not inside a quoted cell
                head = line.lstrip()[:1]
                if not head or number == skipped or (head in "#%" and is_comment(line.strip())):
                    continue
                start = number
            if delimiter == " ":
                line = " ".join(line.split())
            elif '" ' in line:
                line = padding.sub('"', line)
            yield line + "\n"

    try:
        for cells in csv.reader(lines(), delimiter=delimiter, skipinitialspace=True, strict=True):
            if cells[0].strip() or "".join(cells).strip():
                yield start, cells
            start = 0
    except csv.Error as error:
        message = f"a quotation mark is misplaced or never closed, or a cell is too long ({error})"
        raise text.error(start, message) from None


def filled_width(cells: list[str]) -> int:
    """The number of cells, not counting those that trailing delimiters make."""
    width = len(cells)
    while width and not cells[width - 1].strip():
        width -= 1
    return width


def fit_width(text: Text, record: Record, width: int, model_line: int) -> list[str]:
    line, cells = record
    if len(cells) < width or filled_width(cells) > width:
        count = len(cells) if len(cells) < width else filled_width(cells)
        cause = "cut off" if count < width else "split by a delimiter inside a value"
        message = f"{count} field{'s' * (count != 1)}, but line {model_line} has {width}"
        raise text.error(line, f"{message}; is the line {cause}?")
    return cells[:width]


def csv_line(values: list[Any]) -> str:
    """All but floats are quoted, and no cell keeps a line break."""
    cells = (
        repr(value).removesuffix(".0")
        if isinstance(value, float)
        else '"' + re.sub(r"[\r\n\0]", " ", str(value)).replace('"', '""') + '"'
        for value in values
    )
    return ",".join(cells) + "\n"
