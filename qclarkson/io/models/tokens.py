"""The words of a block of a model file, for taking its plain lines in bulk."""

import numpy as np
from numpy.typing import NDArray

from qclarkson.io.text.strings import Indices, Strings

# A smaller file is read line by line in less time than Arrow takes to import.
BULK_CHARACTERS = 2**18


class Unusual(Exception):
    """The block must be read line by line, which also finds the place of any fault."""


class Tokens:
    """Words are numbered in order. `counts` has the number of words on each line that has any,
    and `firsts` the number of each such line's first word."""

    def __init__(self, block: str) -> None:
        try:
            self.codes = np.frombuffer(f"\n{block}\n".encode(), np.uint8)
        except UnicodeError:
            raise Unusual from None
        controls = np.flatnonzero(self.codes < ord(" "))
        breaks = controls[self.codes[controls] == ord("\n")]
        blank = self.codes <= ord(" ")
        edges = np.flatnonzero(blank[:-1] != blank[1:]) + 1
        self.starts, self.ends = edges[0::2], edges[1::2]
        if len(breaks) + block.count("\t") * (len(breaks) < len(controls)) != len(controls):
            raise Unusual
        if not len(edges) or (not block.isascii() and _has_wide_space(block)):
            raise Unusual
        firsts = np.searchsorted(self.starts, breaks)
        counts = np.diff(firsts)
        self.firsts, self.counts = firsts[:-1][counts > 0], counts[counts > 0]
        self._pieces = Strings.cut(self.codes, edges)  # words, and the gaps between them

    def strings(self, words: Indices) -> Strings:
        return self._pieces[2 * words]

    def names(self, words: Indices) -> list[str]:
        spaced = Strings.cut(self.codes, np.append(self.starts, len(self.codes)))
        return spaced[words].joined().decode().split()

    def distinct(self, words: Indices) -> tuple[list[str], NDArray[np.int32]]:
        """The different words in order of appearance, and each word's place among them."""
        different, places = self.strings(words).distinct()
        firsts = np.empty(len(different), np.intp)
        firsts[places] = words
        return self.names(firsts), places

    def numbers(self, words: Indices) -> NDArray[np.float64]:
        if (values := self.strings(words).floats()) is None:
            raise Unusual
        return values


def _has_wide_space(block: str) -> bool:
    wide = "\x85\xa0\u1680\u2028\u2029\u202f\u205f\u3000" + "".join(map(chr, range(0x2000, 0x200B)))
    return any(space in block for space in wide)
