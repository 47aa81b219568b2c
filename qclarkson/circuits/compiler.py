"""From a question about the rows to the oracle circuit that answers it."""

from functools import cached_property
from weakref import WeakKeyDictionary

import numpy as np

from qclarkson.circuits.fixed_point import (
    MAX_BITS,
    Column,
    FixedPointTable,
    IntegerTest,
    integer_test,
    quantise,
)
from qclarkson.circuits.oracles import CountingOracle, IndexOracle, RowOracle
from qclarkson.circuits.planes import word_planes
from qclarkson.problem.matrices import Vector, dense
from qclarkson.problem.rows import Rows
from qclarkson.problem.violation import TOLERANCE, Violation
from qclarkson.problem.weights import Inclusion, Marking, ResidualWeights, ViolationCounts

# An overestimated weight only costs a few more rows to thin out, so it needs no more precision.
_WEIGHT_BITS = 24


class OracleCompiler:
    """Builds the oracles of one LP. Points x share a lookup table for each precision.

    Making a table is the circuit's counterpart of loading a QRAM. It tells the solver nothing.
    """

    def __init__(self, rows: Rows, bits: int | None, may_widen: bool = False) -> None:
        """With `may_widen`, a question with a finer tolerance than usual gets the most bits."""
        self._rows, self._bits, self._may_widen = rows, bits, may_widen
        self._tables: dict[tuple[bytes | None, float, int | None], FixedPointTable] = {}
        self._feasibility: WeakKeyDictionary[Violation, IndexOracle] = WeakKeyDictionary()

    def oracle(self, marking: Marking) -> IndexOracle:
        """An oracle that marks every row that the marking selects, and maybe some on its edge."""
        if isinstance(marking, Violation):
            if marking not in self._feasibility:
                self._feasibility[marking] = self._feasibility_oracle(marking)
            return self._feasibility[marking]
        if isinstance(marking.weights, ViolationCounts):
            return self._counting_oracle(marking, marking.weights)
        return self._residual_oracle(marking, marking.weights)

    def table(self, violation: Violation) -> FixedPointTable:
        """The columns of A, then b unless the violation is a ray's, then eps unless it is zero.

        A ray's table leaves out the variables that don't move along it. However small a row's
        other entries are, they decide whether it cuts the ray, so they get all the bits.
        """
        moving, bits = violation.magnitudes > 0, self._bits_for(violation)
        key = (moving.tobytes() if violation.ray else None, violation.eps, bits)
        if key not in self._tables:
            matrix = self._matrix(with_rhs=not violation.ray)
            if violation.ray:
                matrix = matrix * moving
            if violation.eps:
                matrix = np.column_stack([matrix, np.full(len(matrix), violation.eps)])
            self._tables[key] = quantise(matrix, bits)
        return self._tables[key]

    def feasibility_test(self, violation: Violation, bits: int | None) -> IntegerTest:
        """The test on the table's words, with x rounded to `bits`, or exact."""
        table = self.table(violation)
        ones = np.ones(len(table.columns) - self._rows.d)
        # Half the tolerance leaves tight rows unmarked, and covers the classical test's rounding.
        margin = 0.0
        if violation.tolerance:
            margin = (
                violation.tolerance / 2 * table.least_row_size(np.r_[violation.magnitudes, ones])
            )
        return integer_test(table.columns, np.r_[violation.x, -ones].tolist(), margin, bits)

    def _bits_for(self, violation: Violation) -> int | None:
        return MAX_BITS if self._may_widen and violation.tolerance < TOLERANCE / 10 else self._bits

    def _feasibility_oracle(self, violation: Violation) -> IndexOracle:
        table = self.table(violation)
        test = self.feasibility_test(violation, self._bits_for(violation))
        return RowOracle("feasibility", table.n, self._named(table), test, table.nonzero_rows)

    def _counting_oracle(self, inclusion: Inclusion, weights: ViolationCounts) -> IndexOracle:
        n, t = self._rows.n, weights.rounds
        needed = np.floor(inclusion.log_thresholds(np.arange(n))).clip(-1, t).astype(int) + 1
        feasibility = [self.oracle(violation) for violation in weights.violations]
        return CountingOracle(n, feasibility, word_planes(t + 1 - needed))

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
        """The width is in the rows' own units, so here rows can't be scaled one by one."""
        return quantise(self._matrix(with_rhs=True), self._weight_bits, scale_rows=False)

    def _matrix(self, with_rhs: bool) -> Vector:
        block = self._rows.take(np.arange(self._rows.n))
        return np.column_stack([dense(block.A), block.b]) if with_rhs else dense(block.A)

    def _named(self, table: FixedPointTable) -> dict[str, Column]:
        names = [*(f"a{j}" for j in range(self._rows.d)), "rhs", "eps"]
        return dict(zip(names, table.columns, strict=False))
