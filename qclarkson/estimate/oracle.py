"""The cost of one feasibility oracle, for a given point or for the densest one."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from qclarkson.circuits.fixed_point import FixedPointTable, IntegerTest
from qclarkson.circuits.planes import index_bits
from qclarkson.circuits.sum_plan import plan_sum
from qclarkson.estimate.blocks import (
    Cost,
    Word,
    comparison,
    select_swap,
    unary_lookup,
    weighted_sum,
)


class OracleCost(NamedTuple):
    gates: Cost
    qubits: int


@dataclass(frozen=True)
class OracleShape:
    """All that an oracle's cost depends on. Its methods price it with each kind of memory."""

    n: int
    row_bits: int
    words: Mapping[Word, int]  # how often each is added to the total
    threshold: int  # of the comparison; zero is as dear as any
    zero_rows: bool = False  # a row of zeros needs the "real" qubit, as padding does

    @classmethod
    def at_point(cls, table: FixedPointTable, test: IntegerTest) -> "OracleShape":
        widths = [column.width for column in table.columns]
        plan = plan_sum(widths, test.coefficients)
        words = Counter(Word(term.shift, widths[term.register]) for term in plan.additions)
        zero_rows = table.nonzero_rows.bit_count() < table.n
        return cls(table.n, sum(widths), words, test.threshold + plan.bias, zero_rows)

    @classmethod
    def densest(
        cls, n: int, widths: Mapping[int, int], rhs_width: int, bits: int, zero_rows: bool = False
    ) -> "OracleShape":
        """The most additions that any point needs. `widths` counts the columns of each width."""
        widest = max([rhs_width, *widths])
        words = Counter(
            {
                Word(position + widest - width, width): columns
                for width, columns in widths.items()
                if width
                for position in densest_digits(bits)
            }
        )
        if rhs_width:  # its factor, -1, has one digit
            words[Word(bits + widest - rhs_width, rhs_width)] += 1
        lowest = min((word.shift for word in words), default=0)
        shifted = {Word(word.shift - lowest, word.width): count for word, count in words.items()}
        row_bits = rhs_width + sum(width * columns for width, columns in widths.items())
        return cls(n, row_bits, shifted, 0, zero_rows)

    @property
    def additions(self) -> int:
        return sum(self.words.values())

    @property
    def block_sizes(self) -> Sequence[int]:
        return [1 << low_bits for low_bits in range(index_bits(self.n))]

    def with_qram(self) -> OracleCost:
        """The arithmetic alone. The two memory calls and the memory's qubits are left out."""
        return self._around(Cost(), self._padded or self.zero_rows)

    def with_unary_lookup(self) -> OracleCost:
        real = self._padded or self.zero_rows
        lookup = unary_lookup(self.n)
        return self._around(lookup if self.row_bits or real else Cost(work=lookup.work), real)

    def with_select_swap(self, block_rows: int) -> OracleCost:
        lookup = select_swap(self.n, self.row_bits, block_rows)
        load = lookup if self.row_bits else Cost(work=lookup.work)
        load += comparison(index_bits(self.n), self.n - 1)
        return self._around(load, self._padded, junk=self.row_bits * (block_rows - 1))

    @cached_property
    def _sum(self) -> tuple[Cost, int]:
        return weighted_sum(self.words)

    @property
    def _padded(self) -> bool:
        return self.n < 1 << index_bits(self.n)

    def _around(self, load: Cost, real: bool, junk: int = 0) -> OracleCost:
        """Load and add up, compare, and run the first two backwards."""
        add, total_bits = self._sum
        gates = (load + add) * 2 + comparison(total_bits, self.threshold, real)
        registers = index_bits(self.n) + 1 + real + self.row_bits + junk + total_bits
        return OracleCost(gates, registers + gates.work)


def densest_digits(bits: int) -> list[int]:
    """The positions of the most signed digits that an entry of x can have, spread the widest.

    `integer_test` rounds it to at most 2^(bits + 1) units, and no two digits are neighbours.
    """
    return [*range(bits + 1, 1, -2), 0]
