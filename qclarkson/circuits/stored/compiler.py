"""From a question about stored rows to the oracle circuit that answers it."""

from fractions import Fraction
from functools import cached_property
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from qclarkson.circuits.blocks.sum_plan import plan_sum
from qclarkson.circuits.blocks.truth_tables import word_truth_tables
from qclarkson.circuits.stored.fixed_point import (
    MAX_BITS,
    Column,
    FixedPointTable,
    IntegerTest,
    integer_test,
    quantise,
)
from qclarkson.circuits.stored.oracles import (
    CountingOracle,
    IndexOracle,
    RowOracle,
    RowTest,
    SelectSwapOracle,
    stored_row,
)
from qclarkson.problem.matrices import Vector, dense
from qclarkson.problem.rows import Rows
from qclarkson.problem.violation import Violation
from qclarkson.problem.weights import Inclusion, Marking, ResidualWeights, ViolationCounts

# An overestimated weight only costs a few more rows to thin out, so it needs no more precision.
_WEIGHT_BITS = 24
# Below this tolerance, the usual 48 bits would mark rows that are only tight.
_FINE_TOLERANCE = 1e-12
# Sizes of variables are rounded to this many bits, so that nearby points share a table.
_SIZE_STEP = 3
_KEPT_TABLES = 6


class _Layout(NamedTuple):
    """All that a table depends on, apart from the rows."""

    bits: int | None
    ray: bool
    eps: float
    used: tuple[bool, ...] | None  # the variables whose columns it keeps, if not all
    balance: tuple[int, ...] | None = None  # as for `quantise`


class StoredCompiler:
    """Builds the oracles of one LP. Points x share a lookup table for each precision.

    Making a table is the circuit's counterpart of loading a QRAM. It tells the solver nothing.
    """

    def __init__(self, rows: Rows, bits: int | None, adaptive_bits: bool = False) -> None:
        """With `adaptive_bits`, a tolerance below 1e-12 gets as many more bits as it needs."""
        self._rows, self._bits, self._adaptive_bits = rows, bits, adaptive_bits
        self._tables: dict[_Layout, FixedPointTable] = {}
        self._tests: WeakKeyDictionary[Violation, RowTest] = WeakKeyDictionary()

    def oracle(self, marking: Marking) -> IndexOracle:
        if isinstance(marking, Violation):
            return self._feasibility_oracle(marking)
        if isinstance(marking.weights, ViolationCounts):
            return self._counting_oracle(marking, marking.weights)
        return self._residual_oracle(marking, marking.weights)

    def select_swap_oracle(self, violation: Violation, block_rows: int) -> IndexOracle:
        table, test = self.table(violation), self.feasibility_test(violation, self._bits)
        return SelectSwapOracle(table.n, self._named(table), test, block_rows)

    def table(self, violation: Violation) -> FixedPointTable:
        """The columns of A, then b unless the violation is a ray's, then eps unless it is zero.

        A ray's table leaves out the variables that don't move along it. However small a row's
        other entries are, they decide whether it cuts the ray, so they get all the bits. A fine
        tolerance needs the same where the common table's rounding would mark the tight rows, and
        then the columns are weighed by the sizes of their variables too.
        """
        fine = self._is_fine(violation)
        used = tuple(((violation.magnitudes > 0) | (violation.x != 0)).tolist())
        bits, ray = MAX_BITS if fine else self._bits, violation.ray
        layout = _Layout(bits, ray, violation.eps, used if ray else None)
        table = self._table(layout)
        if fine and 4 * table.rounding_error(_factors(violation)) >= _margin(table, violation):
            sizes = np.frexp(_magnitudes(violation))[1] // _SIZE_STEP * _SIZE_STEP
            return self._table(layout._replace(used=used, balance=tuple(sizes.tolist())))
        return table

    def feasibility_test(self, violation: Violation, bits: int | None) -> IntegerTest:
        """The test on the table's words, with x rounded to `bits`, or exact."""
        table, factors = self.table(violation), _factors(violation)
        margin = _margin(table, violation)
        if bits is not None and margin and self._is_fine(violation):
            bits = max(bits, int(table.reach(factors) / Fraction(margin)).bit_length() + 6)
        return integer_test(table.columns, factors, margin, bits)

    def entry_of_word(
        self, violation: Violation, row: int, register: str, word: int
    ) -> Fraction | None:
        """The rounded entry that a looked-up word stands for, or None for any other register."""
        table = self.table(violation)
        if (column := self._named(table).get(register)) is None:
            return None
        return (column.base + column.step * word) / Fraction(2) ** int(table.row_exponents[row])

    def residual_of_sum(self, violation: Violation, row: int, total: int) -> Fraction:
        """The rounded A_i.x - b_i that the feasibility oracle's register "total" stands for."""
        table, test = self.table(violation), self.feasibility_test(violation, self._bits)
        bias = plan_sum([column.width for column in table.columns], test.coefficients).bias
        bases = zip(table.columns, _factors(violation), strict=True)
        scaled = test.unit * (total - bias) + sum(column.base * factor for column, factor in bases)
        return scaled / Fraction(2) ** int(table.row_exponents[row]) + Fraction(violation.eps)

    def _is_fine(self, violation: Violation) -> bool:
        return self._adaptive_bits and 0 < violation.tolerance < _FINE_TOLERANCE

    def _table(self, layout: _Layout) -> FixedPointTable:
        table = self._tables.pop(layout, None)
        if table is None:
            matrix = self._matrix(with_rhs=not layout.ray)
            if layout.used is not None:
                matrix = matrix * np.r_[layout.used, np.ones(1 - layout.ray)]
            if layout.eps:
                matrix = np.column_stack([matrix, np.full(len(matrix), layout.eps)])
            balance = None if layout.balance is None else np.array(layout.balance)
            table = quantise(matrix, layout.bits, balance=balance)
        self._tables[layout] = table
        if len(self._tables) > _KEPT_TABLES:
            del self._tables[next(iter(self._tables))]
        return table

    def _feasibility_oracle(self, violation: Violation) -> IndexOracle:
        table, test = self.table(violation), self.feasibility_test(violation, self._bits)
        return RowOracle("feasibility", table.n, self._named(table), test, table.nonzero_rows)

    def _counting_oracle(self, inclusion: Inclusion, weights: ViolationCounts) -> IndexOracle:
        n, t = self._rows.n, weights.rounds
        needed = np.floor(inclusion.log_thresholds(np.arange(n))).clip(-1, t).astype(int) + 1
        tests = [self._row_test(violation) for violation in weights.violations]
        return CountingOracle(n, tests, word_truth_tables(t + 1 - needed))

    def _row_test(self, violation: Violation) -> RowTest:
        """The test's gate, cached so that later weight oracles share it and it is folded once."""
        if violation not in self._tests:
            table = self.table(violation)
            row = stored_row(table.n, self._named(table), table.nonzero_rows)
            test = self.feasibility_test(violation, self._bits)
            self._tests[violation] = RowTest(row, test)
        return self._tests[violation]

    def _residual_oracle(self, inclusion: Inclusion, weights: ResidualWeights) -> IndexOracle:
        n, table, bits = self._rows.n, self._unscaled_table, self._weight_bits
        thresholds = inclusion.log_thresholds(np.arange(n))
        random = quantise(thresholds[:, None], bits, scale_rows=False).columns[0]
        factors = [*weights.x_sum, -float(weights.rounds), -weights.width]
        test = integer_test([*table.columns, random], factors, 0.0, bits)
        return RowOracle("weight", n, self._named(table), test, (1 << n) - 1, random)

    @property
    def _weight_bits(self) -> int:
        return min(self._bits or _WEIGHT_BITS, _WEIGHT_BITS)

    @cached_property
    def _unscaled_table(self) -> FixedPointTable:
        """A table whose rows aren't scaled, since the width is in the rows' own units."""
        return quantise(self._matrix(with_rhs=True), self._weight_bits, scale_rows=False)

    def _matrix(self, with_rhs: bool) -> Vector:
        block = self._rows.take(np.arange(self._rows.n))
        return np.column_stack([dense(block.A), block.b]) if with_rhs else dense(block.A)

    def _named(self, table: FixedPointTable) -> dict[str, Column]:
        names = [*(f"a{j}" for j in range(self._rows.d)), "rhs", "eps"]
        return dict(zip(names, table.columns, strict=False))


def _factors(violation: Violation) -> list[Fraction]:
    """What multiplies each column of the violation's table."""
    return [*violation.point, *[Fraction(-1)] * _constant_columns(violation)]


def _magnitudes(violation: Violation) -> Vector:
    return np.r_[violation.magnitudes, np.ones(_constant_columns(violation))]


def _constant_columns(violation: Violation) -> int:
    return (not violation.ray) + bool(violation.eps)


def _margin(table: FixedPointTable, violation: Violation) -> float:
    """Half the tolerance leaves tight rows unmarked, and covers the classical test's rounding."""
    if not violation.tolerance:
        return 0.0
    return violation.tolerance / 2 * table.least_row_size(_magnitudes(violation))
