"""The cost of each block of `qclarkson.circuits`. Tests hold these equal to the built circuits."""

import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from qclarkson.circuits.blocks.one_hot import one_hot_bits
from qclarkson.circuits.blocks.truth_tables import index_bits


class Word(NamedTuple):
    """A register of `width` bits that is added to a sum from bit `shift` up."""

    shift: int
    width: int


@dataclass(frozen=True)
class Cost:
    """A block's gates other than Clifford gates, and the clean work qubits that it borrows."""

    toffolis: int = 0
    work: int = 0
    t_gates: int = 0  # besides those in Toffoli gates and rotations
    rotations: int = 0  # by angles that T gates can only approximate

    def __add__(self, then: "Cost") -> "Cost":
        return Cost(
            self.toffolis + then.toffolis,
            max(self.work, then.work),
            self.t_gates + then.t_gates,
            self.rotations + then.rotations,
        )

    def __mul__(self, times: int) -> "Cost":
        if not times:
            return Cost()
        return Cost(self.toffolis * times, self.work, self.t_gates * times, self.rotations * times)


@dataclass(frozen=True)
class Convention:
    """One way to build the blocks: as `feasibility_oracle` does, or as `measured_oracle`.

    An AND is a Toffoli gate onto a fresh qubit. Uncomputing it takes a second one in the unitary
    convention, and a measurement in the other. Below, n rows of b bits have an index of m qubits.
    """

    name: str
    description: str
    t_per_toffoli: int
    measured: bool

    def ands(self, count: int, work: int = 0) -> Cost:
        """The cost of `count` ANDs, with their uncomputation."""
        return Cost(count * (1 if self.measured else 2), work)

    def unary_lookup(self, n: int) -> Cost:
        """The sum of ceil(n / 2^k) ANDs for 0 < k < m, which is n - 2 if n = 2^m."""
        levels = range(1, index_bits(n))
        return self.ands(sum(-(-n >> level) for level in levels), len(levels))

    def row_set(self, n: int, members: float) -> Cost:
        """A lookup of `members` random rows: the ANDs of `unary_lookup` that lead to them."""
        if not members:
            return Cost()
        levels = [-(-n >> level) for level in range(1, index_bits(n))]
        nodes = sum(-size * math.expm1(members * math.log1p(-1 / size)) for size in levels)
        return self.ands(round(nodes), len(levels))

    def select_swap(self, n: int, row_bits: int, block_rows: int) -> Cost:
        """ceil(n / K) - 2 ANDs to select a block of K rows, and b (K - 1) controlled swaps."""
        select = self.ands(max(-(-n // block_rows) - 2, 0), index_bits(n) - block_rows.bit_length())
        return select + Cost(row_bits * (block_rows - 1))

    def clearing(self, lookup: Cost, n: int, written_qubits: int) -> Cost:
        """The lookup again, or 2^h + 2^(m - h) - 4 ANDs to undo the phases that measuring left.

        h is the lesser of m / 2 and log2 of the written qubits, rounded down.
        """
        if not self.measured:
            return lookup
        low = one_hot_bits(index_bits(n), written_qubits)
        return self.ands(max((1 << low) - 2, 0)) + self.unary_lookup(1 << index_bits(n) - low)

    def adder(self, addend_bits: int, total_bits: int) -> Cost:
        """s - 1 ANDs for a total of s bits, in Gidney's adder or as Toffoli gates in Cuccaro's."""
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

    def controlled_not(self, controls: int) -> Cost:
        """A NOT with c controls is a ladder of c - 2 ANDs that ends in a Toffoli gate."""
        ladder = max(controls - 2, 0)
        return self.ands(ladder, ladder) + Cost(int(controls > 1))

    def superposition(self, n: int) -> Cost:
        """Free if n = 2^m. Otherwise 2k - 3 rotations if k bits of n are 1, and a controlled
        Hadamard gate, of two T gates, for each bit above the lowest of them."""
        if n.bit_count() == 1:
            return Cost()
        hadamards = n.bit_length() - (n & -n).bit_length()
        return Cost(t_gates=2 * hadamards, rotations=2 * n.bit_count() - 3)

    def diffusion(self, n: int) -> Cost:
        """A NOT with m - 1 controls, between undoing the superposition and making it again."""
        return self.controlled_not(index_bits(n) - 1) + self.superposition(n) * 2


UNITARY = Convention("unitary", "every uncomputation runs gates backwards", 7, measured=False)
MEASURED = Convention("measurement-based", "ANDs and lookups are measured away", 4, measured=True)
CONVENTIONS = (UNITARY, MEASURED)
