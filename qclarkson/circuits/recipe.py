"""All that decides a search's circuits, besides the rows and the question. It needs no Qiskit."""

import zlib
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from qclarkson.circuits.blocks.truth_tables import index_bits
from qclarkson.circuits.stored.fixed_point import AER_BITS
from qclarkson.problem.computed.rows import GeneratedRows
from qclarkson.problem.computed.stacked import StackedRows
from qclarkson.problem.matrices import dense
from qclarkson.problem.rows import ArrayRows, Rows
from qclarkson.problem.weights import Band, Target

Form: TypeAlias = Literal["full", "narrow", "folded"]


@dataclass(frozen=True)
class Recipe:
    """How to compile a search's oracle. The search's record keeps it for `replay`.

    Attributes:
        form: "full" is every gate of the Toffoli oracle. "narrow" is every gate of an oracle that
            adds in the Fourier basis, on few qubits. "folded" lists the Toffoli oracle's marks.
        bits: Of a stored entry, or of a computed row's sum.
        adaptive_bits: Whether a question with a fine tolerance may take more bits.
        for_device: Search all 2^k indices, and spend ancillas to save two-qubit gates.
        checksum: Of the rows, so that `replay` can refuse others.
    """

    form: Form = "full"
    bits: int = AER_BITS
    adaptive_bits: bool = False
    for_device: bool = False
    checksum: int | None = None

    @classmethod
    def of_aer(cls, bits: int | None = None, checksum: int | None = None) -> "Recipe":
        """The recipe of the backend "aer", given the user's `bits`."""
        return cls("full", bits or AER_BITS, bits is None, checksum=checksum)

    def search_size(self, n: int, target: Target | None = None) -> int:
        """The indices in the superposition: the n rows or a band's, and on a device any padding."""
        size = target.size if isinstance(target, Band) else max(n, 1)
        # A band in the full form gets no padding, since its lookup would read that as row 0.
        padded = self.for_device and not (self.form == "full" and size < n)
        return 1 << index_bits(size) if padded else size


def rows_checksum(rows: Rows) -> int | None:
    """A checksum that ignores sparsity. A user's own rows have none, as it would take a scan."""
    if isinstance(rows, StackedRows):
        return zlib.crc32(repr([(part.n, rows_checksum(part)) for part in rows.parts]).encode())
    if isinstance(rows, GeneratedRows):
        return rows.checksum
    if not isinstance(rows, ArrayRows):
        return None
    block = rows.take(np.arange(rows.n))
    return zlib.crc32((np.column_stack([dense(block.A), block.b]) + 0.0).tobytes())
