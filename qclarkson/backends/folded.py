"""Marks from oracle circuits: compile a marking, then fold the circuit's instructions."""

from qclarkson.circuits.blocks.bit_planes import index_bits, set_bits
from qclarkson.circuits.blocks.lookup import row_set
from qclarkson.circuits.folding import Folder
from qclarkson.circuits.stored.compiler import oracle_compiler
from qclarkson.problem.matrices import Indices, Mask, is_member
from qclarkson.problem.rows import Rows
from qclarkson.problem.weights import Marking


class FoldedOracles:
    """The oracle circuits of one LP, each with its exact action on the index register."""

    def __init__(self, rows: Rows, bits: int | None, may_widen: bool = False) -> None:
        self.index_bits = index_bits(rows.n)
        self.compiler = oracle_compiler(rows, bits, may_widen)
        self.folder = Folder(self.index_bits)

    def load(self, marking: Marking) -> "FoldedOracle":
        return FoldedOracle(self, marking)


class FoldedOracle:
    def __init__(self, oracles: FoldedOracles, marking: Marking) -> None:
        self._oracles = oracles
        self.gate = oracles.compiler.oracle(marking)
        self._plane = oracles.folder.fold(self.gate)
        self._marked = set_bits(self._plane)

    def marks(self, indices: Indices) -> Mask:
        return is_member(indices, self._marked)

    def amplified(self, excluded: Indices) -> Indices:
        """The indices whose sign one Grover iteration flips, with the exclusion circuit run too."""
        found = self._oracles.folder.fold(row_set(self._oracles.index_bits, excluded))
        return set_bits(self._plane & ~found)
