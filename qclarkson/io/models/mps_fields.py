"""Cutting MPS lines into fields: by position, or a whole block of COLUMNS lines at once."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray


class Entries(NamedTuple):
    columns: list[str]
    rows: list[str]
    values: list[str]
    line_offsets: NDArray[np.intp]


def fixed_fields(line: str) -> list[str]:
    """The fields that start in columns 2, 5, 15, 25, 40 and 50, without the blank ones."""
    line = line[:72].ljust(72)  # columns 73 to 80 numbered the punched cards
    for start in (14, 39):
        if line[start] == "$" and line[start + 1] == " ":
            line = line[:start].ljust(72)
    fields, gaps = [line[1:3], line[4:12], line[14:22]], line[0] + line[3] + line[12:14] + line[22]
    if len(line[23:].split()) == 1:  # a last number may run past its field
        fields.append(line[23:])
    else:
        fields += [line[23:38], line[39:47], line[48:]]
        gaps += line[38] + line[47]
    if gaps.strip():
        raise ValueError(
            "the fields are not in the columns of fixed MPS, as names with spaces need"
        )
    return [field.strip() for field in fields if field.strip()]


def block_entries(block: str) -> Entries | None:
    """The entries of lines that all read "column row value [row value]", or else None."""
    if "*" in block:
        return None
    codes = np.frombuffer(f" {block}".encode(errors="replace"), np.uint8)
    blank = codes <= ord(" ")
    starts = np.flatnonzero(blank[:-1] & ~blank[1:])
    line_starts = np.append(0, np.flatnonzero(codes == ord("\n")))
    first = np.searchsorted(starts, line_starts)
    counts = np.diff(first, append=len(starts))
    tokens = block.split()
    # Where Python and the byte test disagree on what a space is, lines are read one by one.
    if len(tokens) != len(starts) or not np.isin(counts, (0, 3, 5)).all():
        return None
    if (counts == 3).all():
        return Entries(tokens[0::3], tokens[1::3], tokens[2::3], np.arange(len(counts)))
    offsets = np.repeat(np.arange(len(counts)), counts // 2)
    is_second = np.diff(offsets, prepend=-1) == 0
    column_at = first[offsets]
    row_at = column_at + 1 + 2 * is_second
    words = np.array(tokens, dtype=object)
    return Entries(
        words[column_at].tolist(), words[row_at].tolist(), words[row_at + 1].tolist(), offsets
    )
