"""The cost of each block of `qclarkson.circuits`. Tests hold these equal to the built circuits."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from qclarkson.circuits.planes import index_bits


class Word(NamedTuple):
    """A register of `width` bits that is added to a sum from bit `shift` up."""

    shift: int
    width: int


@dataclass(frozen=True)
class Cost:
    """A block's Toffoli gates, in two kinds, and the clean work qubits that it borrows."""

    ands: int = 0  # each is computed into a fresh qubit, and later uncomputed
    others: int = 0  # Toffoli gates whose target holds data
    work: int = 0

    def __add__(self, then: "Cost") -> "Cost":
        return Cost(self.ands + then.ands, self.others + then.others, max(self.work, then.work))

    def __mul__(self, times: int) -> "Cost":
        return Cost(self.ands * times, self.others * times, self.work if times else 0)


def unary_lookup(n: int) -> Cost:
    """One AND for each inner node of the index tree below the top bit: N - 2 if N = 2^k."""
    levels = range(1, index_bits(n))
    return Cost(ands=sum(-(-n >> level) for level in levels), work=len(levels))


def select_swap(n: int, row_bits: int, block_rows: int) -> Cost:
    """ceil(N/K) - 2 ANDs to select a block, and b(K - 1) controlled swaps."""
    work = index_bits(n) - block_rows.bit_length()
    return Cost(max(-(-n // block_rows) - 2, 0), row_bits * (block_rows - 1), work)


def adder(addend_bits: int, total_bits: int) -> Cost:
    """Two Toffoli gates for each carry. Above the addend they compute and uncompute an AND."""
    inside = min(addend_bits, total_bits - 1)
    return Cost(total_bits - 1 - inside, 2 * inside, max(1, total_bits - addend_bits))


def weighted_sum(words: Mapping[Word, int]) -> tuple[Cost, int]:
    """The cost of adding each word so many times, and the width of the total.

    This follows `plan_sum`, but takes together all additions that end at the same bit.
    """
    adders: Counter[tuple[int, int]] = Counter()
    largest = 0
    for word in sorted(words, key=lambda word: (word.shift + word.width, word.shift)):
        full, left = ((1 << word.width) - 1) << word.shift, words[word]
        if not largest:  # the first is a copy
            largest, left = full, left - 1
        while left:
            top = (largest + full).bit_length()
            fitting = min(left, ((1 << top) - 1 - largest) // full)
            adders[word.width, top - word.shift] += fitting
            largest, left = largest + fitting * full, left - fitting
    cost = sum((adder(*widths) * count for widths, count in adders.items()), Cost())
    return cost, largest.bit_length()


def comparison(bits: int, threshold: int, controlled: bool = False) -> Cost:
    """One AND for each bit above the threshold's lowest zero, and a Toffoli if controlled."""
    if not 0 <= threshold < (1 << bits) - 1:
        return Cost()
    carries = bits - (~threshold & (threshold + 1)).bit_length()
    return Cost(carries, int(controlled), carries)


def reflection(bits: int) -> Cost:
    """The diffusion's multi-controlled X, as a ladder of ANDs that ends in a Toffoli gate."""
    ands = max(bits - 3, 0)
    return Cost(ands, int(bits > 2), ands)
