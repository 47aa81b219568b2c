"""From a question about computed rows to the oracle circuit that answers it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from qclarkson.circuits.blocks.lookup import Lookup
from qclarkson.circuits.blocks.reversible import Predicate
from qclarkson.circuits.blocks.truth_tables import index_bits, word_truth_tables
from qclarkson.circuits.computed.formula_oracle import FormulaOracle, stage_block
from qclarkson.circuits.computed.formula_plan import FormulaPlan
from qclarkson.circuits.computed.rounding import ExpandedRows, Polynomial, sign_test
from qclarkson.circuits.computed.stack_oracle import Part, StackOracle
from qclarkson.circuits.computed.supplied import SuppliedOracle, supplied_circuit
from qclarkson.circuits.computed.toffoli import PolynomialOracle, TallyOracle
from qclarkson.circuits.stored.compiler import StoredCompiler
from qclarkson.circuits.stored.fixed_point import MAX_BITS
from qclarkson.errors import InputError
from qclarkson.problem.computed.formula.rows import GraphRows
from qclarkson.problem.computed.rows import GeneratedRows, SuppliedRows
from qclarkson.problem.computed.stacked import StackedRows
from qclarkson.problem.matrices import Indices, Vector
from qclarkson.problem.violation import Violation
from qclarkson.problem.weights import Inclusion, Marking, ResidualWeights, ViolationCounts

# Unless the user chose, a sum may be this wide: its rounding is then far below a double's.
_WIDEST_SUM = 80
# An exact sum must hold products of two doubles, at different exponents.
_WIDEST_EXACT_SUM = 256
# An overestimated weight only costs a few more rows to thin out, so it needs no more precision.
_WEIGHT_BITS = 24


class ComputedCompiler:
    """Builds the oracles of one LP whose rows are computed.

    A feasibility oracle takes no work that grows with n. A weight oracle also looks up a seeded
    random threshold for each row, and that table, which holds no LP data, does grow with n.
    """

    def __init__(self, rows: GeneratedRows, bits: int | None, adaptive_bits: bool = False) -> None:
        """`bits` is the most for the sum A_i.x - b_i, or None for an exact one."""
        rows.require_oracle("a circuit")
        self._rows, self._index_bits = rows, index_bits(rows.n)
        self._bits, self._exact_bits = (
            (_WIDEST_SUM, _WIDEST_EXACT_SUM) if adaptive_bits else (bits, 0)
        )
        self._feasibility: WeakKeyDictionary[Violation, Predicate] = WeakKeyDictionary()
        self._parts = [
            ComputedCompiler(part, bits, adaptive_bits)
            if isinstance(part, GeneratedRows)
            else StoredCompiler(part, bits and min(bits, MAX_BITS), adaptive_bits)
            for part in (rows.parts if isinstance(rows, StackedRows) else ())
        ]

    def oracle(self, marking: Marking) -> Predicate:
        """An oracle that marks every selected row, and maybe some that are nearly selected."""
        if isinstance(marking, Violation):
            if marking not in self._feasibility:
                self._feasibility[marking] = self._feasibility_oracle(marking)
            return self._feasibility[marking]
        if isinstance(marking.weights, ViolationCounts):
            return self._counting_oracle(marking, marking.weights)
        return self._residual_oracle(marking, marking.weights)

    def _feasibility_oracle(self, violation: Violation) -> Predicate:
        if isinstance(self._rows, StackedRows):
            return self._stacked("feasibility", self._rows, [violation] * len(self._parts))
        if isinstance(self._rows, SuppliedRows):
            return SuppliedOracle(supplied_circuit(self._rows, violation))
        assert isinstance(self._rows, ExpandedRows)
        test = sign_test(self._rows, violation, self._bits, self._exact_bits)
        return self._sign_oracles.oracle(test.terms, test.width + 1, test.constant)

    def _counting_oracle(self, inclusion: Inclusion, weights: ViolationCounts) -> Predicate:
        t = weights.rounds
        needed = np.floor(self._thresholds(inclusion)).clip(-1, t).astype(int) + 1
        start = self._lookup(-needed, t.bit_length() + 1)
        return TallyOracle([self.oracle(violation) for violation in weights.violations], start)

    def _residual_oracle(self, inclusion: Inclusion, weights: ResidualWeights) -> Predicate:
        if isinstance(self._rows, StackedRows):
            shifted = [_Shifted(weights, 0.0, 0, inclusion, start) for start in self._rows.starts]
            return self._stacked("weight", self._rows, shifted)
        if not isinstance(self._rows, ExpandedRows):
            raise InputError(
                'method "approx-width" weighs a row by its residual, which O_{x,eps} does not '
                'give; with your own oracle use method="approx", or backend="emulator"'
            )
        point = [*map(Fraction, weights.x_sum), Fraction(-weights.rounds)]
        log_weight = Polynomial(
            self._rows, [x / Fraction(weights.width) for x in point], Fraction()
        )
        low, high = log_weight.bounds(log_weight.coefficients)
        scale = 2 ** min(self._bits or _WEIGHT_BITS, _WEIGHT_BITS) / Fraction(
            math.ceil(high - low + 1)
        )
        whole, errors = log_weight.whole(scale)
        offset = float(scale * log_weight.constant + log_weight.bounds(errors)[1])
        least, most = (
            math.floor(log_weight.bounds(whole)[0]),
            math.ceil(log_weight.bounds(whole)[1]),
        )
        starts = np.ceil(offset - float(scale) * self._thresholds(inclusion)).clip(~most, -least)
        bits = (most - least).bit_length() + 1
        start = self._lookup(starts.astype(int), bits)
        return self._sign_oracles.oracle(log_weight.terms(whole), bits, start)

    @cached_property
    def _sign_oracles(self) -> "SignOracles":
        assert isinstance(self._rows, ExpandedRows)
        return SignOracles(self._rows)

    def _stacked(self, name: str, rows: StackedRows, markings: Sequence[Marking]) -> Predicate:
        pieces = zip(rows.starts, rows.parts, self._parts, markings, strict=True)
        parts = [Part(start, own.n, each.oracle(marking)) for start, own, each, marking in pieces]
        return StackOracle(name, self._index_bits, parts)

    def _thresholds(self, inclusion: Inclusion) -> Any:
        """The log weight that each index must exceed: infinite for padding, which is never
        drawn."""
        thresholds = np.full(1 << self._index_bits, np.inf)
        thresholds[: self._rows.n] = inclusion.log_thresholds(np.arange(self._rows.n))
        return thresholds

    def _lookup(self, words: Any, bits: int) -> Lookup:
        """Signed words, in two's complement."""
        truth_tables = (*word_truth_tables(words % (1 << bits)), *[0] * bits)[:bits]
        return Lookup("thresholds", self._index_bits, truth_tables, range(len(words)))


class SignOracles:
    """Builds oracles that test the sign of a sum of one LP's terms, sharing a formula's blocks."""

    def __init__(self, rows: ExpandedRows) -> None:
        self._index_bits = rows.bits
        self._plan = FormulaPlan(rows) if isinstance(rows, GraphRows) else None
        stages = self._plan.node_stages if self._plan else []
        self._blocks = {id(stage): stage_block(stage) for stage in stages}

    def oracle(self, terms: Sequence[tuple[int, int]], bits: int, start: int | Lookup) -> Predicate:
        """Marks the rows where `start` and the terms add up to at least 0."""
        if self._plan is None:
            return PolynomialOracle(self._index_bits, terms, bits, start)
        thresholds, constant = (start, None) if isinstance(start, Lookup) else (None, start)
        *shared, last = self._plan.stages(terms, bits, constant)
        stages = [*((each, self._blocks[id(each)]) for each in shared), (last, stage_block(last))]
        return FormulaOracle(self._index_bits, stages, thresholds)


@dataclass(frozen=True, eq=False)
class _Shifted(Inclusion):
    """A stack's sample, for the part whose rows begin at `start`."""

    whole: Inclusion
    start: int

    def log_thresholds(self, indices: Indices) -> Vector:
        return self.whole.log_thresholds(indices + self.start)
