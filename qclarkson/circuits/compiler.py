"""From a question about the rows to the Toffoli oracle that answers it, for any kind of rows."""

from typing import Protocol

from qclarkson.circuits.blocks.reversible import Predicate
from qclarkson.circuits.computed.compiler import ComputedCompiler
from qclarkson.circuits.stored.compiler import StoredCompiler
from qclarkson.problem.computed.rows import GeneratedRows
from qclarkson.problem.rows import Rows
from qclarkson.problem.weights import Marking


class Compiler(Protocol):
    def oracle(self, marking: Marking) -> Predicate:
        """An oracle that marks every selected row, and maybe some that are nearly selected."""


def oracle_compiler(rows: Rows, bits: int | None, adaptive_bits: bool = False) -> Compiler:
    """The compiler for this kind of rows."""
    if isinstance(rows, GeneratedRows):
        return ComputedCompiler(rows, bits, adaptive_bits)
    return StoredCompiler(rows, bits, adaptive_bits)
