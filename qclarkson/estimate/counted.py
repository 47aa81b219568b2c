"""Formulas, stacks and a user's own oracle, whose costs are counted from the gate that runs."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from qclarkson.circuits.blocks.truth_tables import index_bits, set_bits
from qclarkson.circuits.computed.compiler import ComputedCompiler
from qclarkson.circuits.computed.cost import OracleCounter, OracleCounts
from qclarkson.circuits.folding import BitSimulator, NotClassical
from qclarkson.estimate.blocks import CONVENTIONS, UNITARY, Convention, Cost
from qclarkson.estimate.oracle import OracleCost, OracleShape, PlainTable
from qclarkson.problem.computed.rows import GeneratedRows
from qclarkson.problem.matrices import Vector
from qclarkson.problem.violation import Violation


@dataclass(frozen=True)
class CountedShape(OracleShape):
    """The kind of memory changes only the lookups of a stack's stored rows.

    Each test in a weight oracle repeats those lookups, so they are priced as part of the test.
    """

    counts: Mapping[Convention, OracleCounts]
    tables: Sequence[PlainTable]  # the stored parts

    @classmethod
    def of(cls, n: int, counter: OracleCounter, bits: int) -> "CountedShape":
        tables = [PlainTable(*size) for size in counter.stored_tables(bits)]
        counts = {way: counter.counts(bits, way.measured) for way in CONVENTIONS}
        return cls(n, sum(table.row_bits for table in tables), counts, tables)

    @property
    def additions(self) -> int:
        return self.counts[UNITARY].additions

    @property
    def stored_bits(self) -> int:
        return sum(table.stored_bits for table in self.tables)

    @property
    def block_sizes(self) -> Sequence[int]:
        return max((table.block_sizes for table in self.tables), key=len, default=[1])

    def with_qram(self, way: Convention) -> OracleCost:
        return self._with_lookups(way, 0)

    def with_unary_lookup(self, way: Convention) -> OracleCost:
        return self._with_lookups(way, self.counts[way].lookup_toffolis)

    def with_select_swap(self, way: Convention, block_rows: int) -> OracleCost:
        blocks = [(table, min(block_rows, table.block_sizes[-1])) for table in self.tables]
        toffolis = sum(table.with_select_swap(way, rows).lookup for table, rows in blocks)
        junk = max((table.row_bits * (rows - 1) for table, rows in blocks), default=0)
        return self._with_lookups(way, toffolis, junk)

    def _with_lookups(self, way: Convention, lookup_toffolis: int, junk: int = 0) -> OracleCost:
        counts = self.counts[way]
        toffolis = counts.toffolis - counts.lookup_toffolis + lookup_toffolis
        test = Cost(toffolis, t_gates=counts.t_gates, rotations=counts.rotations)
        return OracleCost(0, test, counts.qubits + junk)


def folded_false_marks(rows: GeneratedRows, x: Vector, bits: int) -> int:
    """The rows that the oracle marks at x and that aren't violated, less the d of a basis.

    A user's circuit that can't be folded is taken to have none.
    """
    violation = Violation(x, np.abs(x))
    oracle = ComputedCompiler(rows, bits).oracle(violation)
    try:
        marked = set_bits(BitSimulator(index_bits(rows.n)).fold(oracle))
    except NotClassical:
        return 0
    false = ~violation.mask(rows.take(marked[marked < rows.n]))
    return max(0, int(false.sum()) - rows.d)
