"""What an oracle's registers stand for in the LP. Our builders attach this for `trace`."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np
from qiskit.circuit import QuantumCircuit

from qclarkson.circuits.compiler import Compiler
from qclarkson.circuits.stored.compiler import StoredCompiler
from qclarkson.problem.computed.rows import GeneratedRows
from qclarkson.problem.matrices import dense
from qclarkson.problem.rows import ArrayRows, Rows
from qclarkson.problem.violation import Violation
from qclarkson.problem.weights import Marking, ViolationCounts

# An attribute survives `QuantumCircuit.copy`. Unlike `metadata`, it is never written to a file.
_ATTRIBUTE = "_qclarkson_legend"


@dataclass(frozen=True, eq=False)
class Legend:
    rows: Rows
    marking: Marking
    compiler: Compiler | None  # None if the registers aren't the compiler's own

    @property
    def violations(self) -> tuple[Violation, ...]:
        """The points that the oracle tests."""
        if isinstance(self.marking, Violation):
            return (self.marking,)
        weights = self.marking.weights
        return weights.violations if isinstance(weights, ViolationCounts) else ()

    def residuals(self, row: int) -> list[Fraction]:
        """A_i.x - b_i at each point, or A_i.r for a ray, in exact arithmetic."""
        block = self.rows.take(np.array([row]))
        entries, side = [Fraction(float(a)) for a in dense(block.A)[0]], float(block.b[0])
        return [
            sum(map(Fraction.__mul__, entries, each.point), Fraction(0 if each.ray else -side))
            for each in self.violations
        ]

    def number(self, row: int, register: str, bits: str) -> Fraction | int:
        """What a register stands for, once it has been computed for this row."""
        word, is_sum = int(bits, 2), register == "total"
        if is_sum and isinstance(self.rows, GeneratedRows):
            return word - (int(bits[0]) << len(bits))  # two's complement
        if not isinstance(self.compiler, StoredCompiler) or not self.violations:
            return word
        if is_sum and isinstance(self.marking, Violation):
            return self.compiler.residual_of_sum(self.marking, row, word)
        entry = self.compiler.entry_of_word(self.violations[0], row, register, word)
        return word if entry is None else entry

    def __deepcopy__(self, _: Any) -> "Legend":
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        """A pickled circuit loses its legend, since a user's rows may not be picklable."""
        return type(None), ()


def with_legend(
    oracle: QuantumCircuit, rows: Rows, marking: Marking, compiler: Compiler | None
) -> QuantumCircuit:
    if isinstance(rows, ArrayRows):  # a copy, since the user may go on to edit the arrays
        block = rows.take(np.arange(rows.n))
        rows = ArrayRows(block.A, block.b)
    setattr(oracle, _ATTRIBUTE, Legend(rows, marking, compiler))
    return oracle


def legend_of(oracle: QuantumCircuit) -> Legend | None:
    return getattr(oracle, _ATTRIBUTE, None)
