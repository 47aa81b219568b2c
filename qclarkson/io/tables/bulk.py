"""Cutting a block of ordinary records into columns with Arrow's CSV parser.

The result is that of `delimited.records`. Wherever the two might differ, the block is declined.
"""

import re

import numpy as np
from numpy.typing import NDArray

from qclarkson.io.text.columns import Part
from qclarkson.io.text.strings import Strings, arrow, finite_or_null, to_bytes

_COMMENT = re.compile(r"\n[^\S\n]*+#")
_QUOTE, _BREAK, _SPACE = b'"\n '


def split_block(
    block: str, delimiter: str, marks: list[str | None]
) -> tuple[list[Part], NDArray[np.int64]] | None:
    """A part for each column, and the offset of the line on which each record starts.

    `marks` has the decimal mark of each column that may come as floats, and None for the others.
    """
    if not delimiter.isascii() or ("#" in block and _COMMENT.search("\n" + block)):
        return None
    if delimiter == " " or '"' in block:
        block += "\n"  # so that every space and quotation mark has a neighbour on either side
    codes = np.frombuffer(to_bytes(block), np.uint8)
    if delimiter == " ":
        if not block.isascii() or any(space in block for space in "\v\f\x1c\x1d\x1e\x1f"):
            return None
        codes = _single_spaced(codes)
    quotes = np.flatnonzero(codes == _QUOTE) if '"' in block else np.empty(0, np.intp)
    if not _quotes_are_regular(codes, quotes, ord(delimiter)):
        return None
    first_line, width = block[: block.find("\n")], len(marks)
    spare = [None] * (len(first_line) - len(first_line.rstrip(delimiter)))
    for wanted in [marks] * any(marks) + [[None] * width]:
        parts = _parse(codes, delimiter, [*wanted, *spare])
        if len(parts) < width or not all(_blank([part]).all() for part in parts[width:]):
            continue
        blank, floats = _blank(parts), [part for part in parts if not isinstance(part, Strings)]
        # Parsing as floats confuses a blank record with one of NAs, and an underflow with 0.
        has_zeros = not all(map(np.all, floats))
        if (floats and blank.any()) or (has_zeros and _may_underflow(block, codes)):
            continue
        offsets = np.arange(len(blank))
        if len(quotes) and np.count_nonzero(codes == _BREAK) > len(offsets):
            are_ends = np.searchsorted(quotes, np.flatnonzero(codes == _BREAK)) % 2 == 0
            offsets = np.append(0, np.flatnonzero(are_ends)[:-1] + 1)
        if blank.any():
            return [part[~blank] for part in parts[:width]], offsets[~blank]
        return parts[:width], offsets
    return None


def _parse(codes: NDArray[np.uint8], delimiter: str, marks: list[str | None]) -> list[Part]:
    """The columns, or [] if the records differ in length or don't fit `marks`."""
    pa, mark = arrow(), next(filter(None, marks), ".")
    types = {f"f{j}": pa.float64() if each == mark else pa.string() for j, each in enumerate(marks)}
    try:
        table = pa.csv.read_csv(
            pa.py_buffer(codes),
            pa.csv.ReadOptions(
                use_threads=False, block_size=len(codes) + 1, autogenerate_column_names=True
            ),
            pa.csv.ParseOptions(
                delimiter=delimiter, newlines_in_values=True, ignore_empty_lines=False
            ),
            pa.csv.ConvertOptions(
                column_types=types, null_values=["", "NA"], decimal_point=mark, check_utf8=False
            ),
        )
    except (pa.ArrowInvalid, UnicodeError):
        return []
    if table.num_columns > len(marks):
        return []
    parts: list[Part] = []
    for column in table.columns:
        array = column.chunk(0) if column.num_chunks == 1 else column.combine_chunks()
        if (part := Strings(array) if array.type == pa.string() else finite_or_null(array)) is None:
            return []
        parts.append(part)
    return parts


def _blank(parts: list[Part]) -> NDArray[np.bool_]:
    blank = np.ones(len(parts[0]), dtype=bool)
    for part in sorted(parts, key=lambda part: isinstance(part, Strings)):
        if blank.any():
            blank &= part.stripped().lengths() == 0 if isinstance(part, Strings) else np.isnan(part)
    return blank


def _may_underflow(block: str, codes: NDArray[np.uint8]) -> bool:
    """Whether the block has an exponent of -100 or less, or a very long run of zeros."""
    if "e" in block or "E" in block:
        is_e = (codes[:-4] | 32) == ord("e")
        starts = np.flatnonzero(is_e & (codes[1:-3] == ord("-")))
        if (codes[starts[:, None] + np.arange(2, 5)] - np.uint8(ord("0")) < 10).all(axis=1).any():
            return True
    return "0" * 200 in block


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
