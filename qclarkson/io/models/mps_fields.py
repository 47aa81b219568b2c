"""Cutting MPS lines into fields: by position, or a whole run of lines at once."""

import re
from collections.abc import Iterator

import numpy as np

from qclarkson.io.models.tokens import Tokens, Unusual
from qclarkson.io.text.strings import Indices

_LONG_RUN = 4000  # characters; fewer are read faster line by line
_NOT_INDENTED = re.compile(r"\n(?![ \t\n])")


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


def indented_runs(block: str) -> Iterator[tuple[int, str, bool]]:
    """The block in parts, each with the offset of its first line, and whether it is a long run
    of data: of lines that are neither headings nor comments nor markers."""
    block = f"\n{block}\n"
    breaks = [found.start() for found in _NOT_INDENTED.finditer(block)]
    if "'" in block or "$" in block:
        breaks += [block.rfind("\n", 0, at.start()) for at in re.finditer(r"'MARKER'| \$", block)]
    done = start = offset = 0  # positions are those of the line end before a line
    for end in sorted(set(breaks)):
        if end - start >= _LONG_RUN:
            for part, is_long in (block[done:start], False), (block[start:end], True):
                if part:
                    yield offset, part[1:], is_long
                    offset += part.count("\n")
            done = end
        start = block.find("\n", end + 1)
    if done < len(block) - 1:
        yield offset, block[done + 1 : -1], False


def pairs(words: Tokens) -> tuple[Indices, Indices]:
    """For lines of "owner key value [key value]": each pair's owner and key."""
    if not np.isin(words.counts, (3, 5)).all():
        raise Unusual
    owners = np.repeat(words.firsts, words.counts // 2)
    is_second = np.diff(owners, prepend=-1) == 0
    return owners, owners + 1 + 2 * is_second


def bound_lines(words: Tokens) -> Iterator[tuple[str, list[str], list[float] | None]]:
    """For lines of "type set column [value]": each type, with its columns and values."""
    kinds, places = words.distinct(words.firsts)
    for place, kind in enumerate(kinds):
        firsts, counts = words.firsts[places == place], words.counts[places == place]
        if (counts == 3).all():
            yield kind, words.names(firsts + 2), None
        elif (counts == 4).all():
            yield kind, words.names(firsts + 2), words.numbers(firsts + 3).tolist()
        else:
            raise Unusual
