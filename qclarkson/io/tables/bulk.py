"""Cutting a block of ordinary records into columns with Arrow's CSV parser.

The result is that of `delimited.records`. Wherever the two might differ, the block is declined.
"""

import re

import numpy as np
from numpy.typing import NDArray

from qclarkson.io.text.strings import Strings, arrow, to_bytes

_COMMENT = re.compile(r"\n[^\S\n]*+#")
_QUOTE, _BREAK, _SPACE = b'"\n '


def split_block(
    block: str, delimiter: str, width: int
) -> tuple[list[Strings], NDArray[np.int64]] | None:
    """The `width` columns, and the offset of the line on which each record starts."""
    if not delimiter.isascii() or ("#" in block and _COMMENT.search("\n" + block)):
        return None
    codes = np.frombuffer(to_bytes(block + "\n"), np.uint8)
    if delimiter == " ":
        if not block.isascii() or any(space in block for space in "\v\f\x1c\x1d\x1e\x1f"):
            return None
        codes = _single_spaced(codes)
    quotes = np.flatnonzero(codes == _QUOTE) if '"' in block else np.empty(0, np.intp)
    if not _quotes_are_regular(codes, quotes, ord(delimiter)):
        return None
    first_line = block[: block.find("\n")]
    spare = len(first_line) - len(first_line.rstrip(delimiter))
    columns = _parse(codes, delimiter, width + spare)
    if not width <= len(columns) <= width + spare:
        return None
    if any(column.stripped().lengths().any() for column in columns[width:]):
        return None
    offsets = np.arange(len(columns[0]))
    if len(quotes) and np.count_nonzero(codes == _BREAK) > len(offsets):
        ends = np.flatnonzero(np.searchsorted(quotes, np.flatnonzero(codes == _BREAK)) % 2 == 0)
        offsets = np.append(0, ends[:-1] + 1)
    blank = np.ones(len(offsets), dtype=bool)
    for column in columns:
        blank &= column.stripped().lengths() == 0
        if not blank.any():
            return columns[:width], offsets
    return [column[~blank] for column in columns[:width]], offsets[~blank]


def _parse(codes: NDArray[np.uint8], delimiter: str, most_columns: int) -> list[Strings]:
    pa = arrow()
    types = {f"f{index}": pa.string() for index in range(most_columns)}
    try:
        table = pa.csv.read_csv(
            pa.py_buffer(codes),
            pa.csv.ReadOptions(
                use_threads=False, block_size=len(codes) + 1, autogenerate_column_names=True
            ),
            pa.csv.ParseOptions(
                delimiter=delimiter, newlines_in_values=True, ignore_empty_lines=False
            ),
            pa.csv.ConvertOptions(column_types=types, check_utf8=False),
        )
    except pa.ArrowInvalid:
        return []
    return [Strings(column.chunk(0)) for column in table.columns if column.num_chunks == 1]


def _single_spaced(codes: NDArray[np.uint8]) -> NDArray[np.uint8]:
    """With one space between cells, and none at either end of a line."""
    blank = (codes == _SPACE) | (codes == ord("\t"))
    codes = codes[~blank | np.append(False, ~(blank | (codes == _BREAK))[:-1])]
    codes[codes == ord("\t")] = _SPACE
    trailing = np.append((codes[:-1] == _SPACE) & (codes[1:] == _BREAK), False)
    return codes[~trailing] if trailing.any() else codes


def _quotes_are_regular(codes: NDArray[np.uint8], quotes: NDArray[np.intp], delimiter: int) -> bool:
    """Whether each quotation mark opens a cell, closes one, or is doubled inside one."""
    outside = np.append(codes[quotes[0::2] - 1], codes[quotes[1::2] + 1])
    are_edges = (outside == delimiter) | (outside == _BREAK) | (outside == _QUOTE)
    return len(quotes) % 2 == 0 and bool(are_edges.all())
