"""The cost of one feasibility oracle, for a given point or for the densest one."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from qclarkson.circuits.blocks.sum_plan import plan_sum
from qclarkson.circuits.blocks.truth_tables import index_bits
from qclarkson.circuits.computed.rounding import SignTest
from qclarkson.circuits.stored.fixed_point import FixedPointTable, IntegerTest
from qclarkson.estimate.blocks import Convention, Cost, Word
from qclarkson.problem.computed.polynomial import TermRows


class OracleCost(NamedTuple):
    lookup: int  # Toffoli gates to load a row and to clear it
    test: Cost  # to add it up, compare, and uncompute
    qubits: int

    @property
    def toffolis(self) -> int:
        return self.lookup + self.test.toffolis


@dataclass(frozen=True)
class OracleShape:
    """All that an oracle's cost depends on. Its methods price it with each kind of memory."""

    n: int
    row_bits: int  # that a lookup loads

    @property
    def additions(self) -> int:
        raise NotImplementedError

    @property
    def stored_bits(self) -> int:
        return self.n * self.row_bits

    @property
    def block_sizes(self) -> Sequence[int]:
        return [1 << low_bits for low_bits in range(index_bits(self.n))]

    def with_qram(self, way: Convention) -> OracleCost:
        """The arithmetic alone. The two memory calls and the memory's qubits are left out."""
        return self._oracle_cost(way, Cost(), self._needs_real)

    def with_unary_lookup(self, way: Convention) -> OracleCost:
        lookup, written = way.unary_lookup(self.n), self.row_bits + self._needs_real
        return self._oracle_cost(way, self._load_and_clear(way, lookup, written), self._needs_real)

    def with_select_swap(self, way: Convention, block_rows: int) -> OracleCost:
        lookup = way.select_swap(self.n, self.row_bits, block_rows)
        load = self._load_and_clear(way, lookup, self.row_bits * block_rows)
        load += way.comparison(index_bits(self.n), self.n - 1) * 2
        return self._oracle_cost(way, load, self._padded, junk=self.row_bits * (block_rows - 1))

    def _test(self, way: Convention, real: bool) -> tuple[Cost, int]:
        """The cost of the arithmetic with its uncomputation, and the qubits of its registers."""
        raise NotImplementedError

    @property
    def _padded(self) -> bool:
        return self.n < 1 << index_bits(self.n)

    @property
    def _needs_real(self) -> bool:
        """Whether a "real" qubit must tell true rows from padding, which is never marked."""
        return self._padded

    def _load_and_clear(self, way: Convention, lookup: Cost, written: int) -> Cost:
        if written:
            return lookup + way.clearing(lookup, self.n, written)
        return Cost(work=0 if way.measured else lookup.work)

    def _oracle_cost(self, way: Convention, load: Cost, real: bool, junk: int = 0) -> OracleCost:
        """The whole oracle, given the cost of loading and clearing a row."""
        test, test_qubits = self._test(way, real)
        registers = index_bits(self.n) + 1 + real + self.row_bits + junk + test_qubits
        return OracleCost(load.toffolis, test, registers + (load + test).work)


@dataclass(frozen=True)
class PlainTable(OracleShape):
    """A lookup with no test, such as that of a band's list."""

    def _test(self, way: Convention, real: bool) -> tuple[Cost, int]:
        return Cost(), 0


@dataclass(frozen=True)
class TableShape(OracleShape):
    """An oracle that looks up its row, and multiplies it by x.

    The row is loaded, summed, compared, subtracted again and cleared. The sum has one addition for
    the right side, and one for each nonzero signed binary digit of x, as in 3 = 4 - 1. The first
    addition is only a copy. If n is not a power of two, the comparison is controlled, and
    select-swap also compares the index with n.
    """

    words: Mapping[Word, int]  # how often each is added to the total
    threshold: int  # of the comparison; no threshold costs more than zero
    zero_rows: bool = False  # a row of zeros needs the "real" qubit, as padding does

    @classmethod
    def at_point(cls, table: FixedPointTable, test: IntegerTest) -> "TableShape":
        widths = [column.width for column in table.columns]
        plan = plan_sum(widths, test.coefficients)
        words = Counter(Word(term.shift, widths[term.register]) for term in plan.additions)
        zero_rows = table.nonzero_rows.bit_count() < table.n
        return cls(table.n, sum(widths), words, test.threshold + plan.bias, zero_rows)

    @classmethod
    def densest(
        cls, n: int, widths: Mapping[int, int], rhs_width: int, bits: int, zero_rows: bool = False
    ) -> "TableShape":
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
    def _needs_real(self) -> bool:
        return self._padded or self.zero_rows

    def _test(self, way: Convention, real: bool) -> tuple[Cost, int]:
        add, total_bits = way.weighted_sum(self.words)
        return add * 2 + way.comparison(total_bits, self.threshold, real), total_bits


@dataclass(frozen=True)
class PolynomialShape(OracleShape):
    """An oracle that adds one constant for each term, and looks up nothing.

    Each term is added and later subtracted. One of degree k takes k - 1 ANDs and an adder.
    """

    sum_bits: int
    terms: Sequence[tuple[int, int]]  # each one's degree, and the bits that its adder spans

    @classmethod
    def at_point(cls, n: int, test: SignTest) -> "PolynomialShape":
        bits = test.width + 1
        spans = ((mask.bit_count(), bits + 1 - (c & -c).bit_length()) for mask, c in test.terms)
        return cls(n, 0, bits, [(degree, span) for degree, span in spans if span > 0])

    @classmethod
    def densest(cls, rows: TermRows, bits: int) -> "PolynomialShape":
        """Every coefficient is odd, and the sum takes all of its bits."""
        return cls(
            rows.n, 0, bits, [(mask.bit_count(), bits) for mask in rows.masks.tolist() if mask]
        )

    @property
    def additions(self) -> int:
        return len(self.terms)

    def _test(self, way: Convention, real: bool) -> tuple[Cost, int]:
        add = Cost()
        for (degree, span), count in Counter(self.terms).items():
            add += (way.ands(degree - 1) + way.adder(span, span)) * count
        product_and_addend = max(
            (degree - 1 + self.sum_bits for degree, _ in self.terms), default=0
        )
        return add * 2, self.sum_bits + product_and_addend


def densest_digits(bits: int) -> list[int]:
    """The positions of the most signed digits that an entry of x can have, spread the widest.

    `integer_test` rounds it to at most 2^(bits + 1) units, and no two digits are neighbours.
    """
    return [*range(bits + 1, 1, -2), 0]
