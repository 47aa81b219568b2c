"""The cost of each block of `qclarkson.circuits`. Tests hold these equal to the built circuits."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from qclarkson.circuits.blocks.bit_planes import index_bits
from qclarkson.circuits.blocks.one_hot import one_hot_bits


class Word(NamedTuple):
    """A register of `width` bits that is added to a sum from bit `shift` up."""

    shift: int
    width: int


@dataclass(frozen=True)
class Cost:
    """A block's Toffoli gates, and the clean work qubits that it borrows."""

    toffolis: int = 0
    work: int = 0

    def __add__(self, then: "Cost") -> "Cost":
        return Cost(self.toffolis + then.toffolis, max(self.work, then.work))

    def __mul__(self, times: int) -> "Cost":
        return Cost(self.toffolis * times, self.work if times else 0)


@dataclass(frozen=True)
class Convention:
    """One way to build the blocks: as `feasibility_oracle` does, or as `measured_oracle`."""

    name: str
    description: str
    t_per_toffoli: int
    measured: bool

    def ands(self, count: int, work: int = 0) -> Cost:
        """Toffoli gates onto fresh qubits, which are later uncomputed."""
        return Cost(count * (1 if self.measured else 2), work)

    def unary_lookup(self, n: int) -> Cost:
        """One AND for each inner node of the index tree below the top bit: N - 2 if N = 2^k."""
        levels = range(1, index_bits(n))
        return self.ands(sum(-(-n >> level) for level in levels), len(levels))

    def select_swap(self, n: int, row_bits: int, block_rows: int) -> Cost:
        """ceil(N/K) - 2 ANDs to select a block, and b(K - 1) controlled swaps."""
        select = self.ands(max(-(-n // block_rows) - 2, 0), index_bits(n) - block_rows.bit_length())
        return select + Cost(row_bits * (block_rows - 1))

    def clearing(self, lookup: Cost, n: int, written_qubits: int) -> Cost:
        """The lookup again, or a one-hot spread of the low index bits and a lookup on the rest."""
        if not self.measured:
            return lookup
        low = one_hot_bits(index_bits(n), written_qubits)
        return self.ands(max((1 << low) - 2, 0)) + self.unary_lookup(1 << index_bits(n) - low)

    def adder(self, addend_bits: int, total_bits: int) -> Cost:
        """For each carry, one AND in Gidney's adder, or two Toffoli gates in Cuccaro's."""
        carries = total_bits - 1
        return self.ands(carries, carries if self.measured else max(1, total_bits - addend_bits))

    def weighted_sum(self, words: Mapping[Word, int]) -> tuple[Cost, int]:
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
        cost = sum((self.adder(*widths) * count for widths, count in adders.items()), Cost())
        return cost, largest.bit_length()

    def comparison(self, bits: int, threshold: int, controlled: bool = False) -> Cost:
        """One AND for each bit above the threshold's lowest zero, and a Toffoli if controlled."""
        if not 0 <= threshold < (1 << bits) - 1:
            return Cost()
        carries = bits - (~threshold & (threshold + 1)).bit_length()
        return self.ands(carries, carries) + Cost(int(controlled))

    def reflection(self, bits: int) -> Cost:
        """The diffusion's multi-controlled X, as a ladder of ANDs that ends in a Toffoli gate."""
        ladder = max(bits - 3, 0)
        return self.ands(ladder, ladder) + Cost(int(bits > 2))


UNITARY = Convention("unitary", "every uncomputation runs gates backwards", 7, measured=False)
MEASURED = Convention("measurement-based", "ANDs and lookups are measured away", 4, measured=True)
CONVENTIONS = (UNITARY, MEASURED)
