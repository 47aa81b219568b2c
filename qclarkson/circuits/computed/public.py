"""`PolynomialRows`: 2^bits rows from a few terms."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, final

import numpy as np

from qclarkson.errors import InputError
from qclarkson.problem.computed.polynomial import TermRows
from qclarkson.problem.computed.rows import MAX_INDEX_BITS
from qclarkson.problem.inputs import parse_count, parse_number, parse_vector
from qclarkson.problem.matrices import Vector
from qclarkson.problem.violation import Violation

if TYPE_CHECKING:
    from qiskit.circuit import QuantumCircuit


@final
class PolynomialRows:
    """The rows of A x <= b as polynomials in the bits of the index. Pass it as `A_ub`.

    Row i is the sum of the terms whose bit positions are all 1 in i. The rows are never stored,
    and building an oracle takes no work that grows with their number.

    Args:
        bits: there are 2^bits rows. Position 0 is the index's least significant bit.
        terms: {tuple of bit positions: (a, b)}, where the vector a adds to A_i and the number b
            to b_i. The empty tuple's term is in every row.

    Raises:
        InputError: a term is malformed. The message names it.
    """

    def __init__(self, bits: int, terms: Mapping[tuple[int, ...], tuple[Any, float]]) -> None:
        bits = parse_count(bits, "bits", least=1, most=MAX_INDEX_BITS)
        if not isinstance(terms, Mapping) or not terms:
            raise InputError("terms must be a dict such as {(): (a, b), (0, 2): (a, b)}, not empty")
        masks = np.array([_parse_mask(key, bits) for key in terms], dtype=np.int64)
        sums = {key: _parse_term(key, term) for key, term in terms.items()}
        first = next(iter(sums))
        for key, term in sums.items():
            if len(term) != len(sums[first]):
                raise InputError(
                    f"a has {len(term) - 1} entries in terms[{key}], "
                    f"but {len(sums[first]) - 1} in terms[{first}]"
                )
        table = np.array(list(sums.values()))
        with np.errstate(over="ignore"):
            if not np.isfinite(np.abs(table).sum(axis=0)).all():
                raise InputError("the terms are so large that their sum may overflow; rescale them")
        self._generated_rows = TermRows(bits, masks, table)

    @property
    def bits(self) -> int:
        """The bits of a row's index."""
        return self._generated_rows.bits

    @property
    def n(self) -> int:
        """The number of rows, 2^bits."""
        return self._generated_rows.n

    @property
    def d(self) -> int:
        """The number of variables."""
        return self._generated_rows.d

    def __repr__(self) -> str:
        terms = len(self._generated_rows.masks)
        return f"<PolynomialRows: 2^{self.bits} rows, {self.d:,} variables, {terms:,} terms>"

    def rows(self, indices: Any) -> tuple[Vector, Vector]:
        """A[indices] and b[indices]. Each entry is the exact sum, rounded to a double."""
        try:
            wanted = np.asarray(indices)
        except ValueError:  # ragged lists
            wanted = None
        if wanted is None or wanted.ndim != 1 or (wanted.size and wanted.dtype.kind not in "iu"):
            raise InputError("indices must be a list or vector of whole numbers")
        for index in wanted[(wanted < 0) | (wanted >= self.n)]:
            raise InputError(f"there is no row {index}; indices go from 0 to {self.n - 1}")
        block = self._generated_rows.take(wanted)
        return block.A, block.b

    def oracle(self, x: Any, eps: float = 0.0, bits: int | None = None) -> "QuantumCircuit":
        """O_{x,eps} in Toffoli form: |i>|z>|0> -> |i>|z xor [A_i.x > b_i + eps]>|0>.

        With `bits` None the marks are those of exact arithmetic on the terms. With a sum of at most
        `bits` bits every violated row is still marked, and so may be rows that are nearly tight.
        """
        from qclarkson.circuits.computed.compiler import ComputedCompiler

        bits = None if bits is None else parse_count(bits, "bits", least=1)
        return ComputedCompiler(self._generated_rows, bits).oracle(self._asked(x, eps)).circuit()

    def fourier_oracle(self, x: Any, eps: float = 0.0, bits: int = 8) -> "QuantumCircuit":
        """The same test as a phase, in Fourier form: |i>|0> -> -|i>|0> for each marked row.

        The registers are "index" and "total", which has at most `bits` - 1 qubits. Every violated
        row is marked, and so may be rows that are nearly tight.
        """
        from qclarkson.circuits.computed.fourier import MAX_SUM_BITS, fourier_oracle

        bits = parse_count(bits, "bits", least=1, most=MAX_SUM_BITS)
        oracle = fourier_oracle(self._generated_rows, self._asked(x, eps), bits, for_device=False)
        return oracle.circuit()

    def _asked(self, x: Any, eps: float) -> Violation:
        point = parse_vector(x, "x")
        if len(point) != self.d:
            raise InputError(f"the rows have {self.d} columns, but x has {len(point)} entries")
        return Violation(point, np.abs(point), parse_number(eps, "eps"), tolerance=0.0)


def _parse_mask(key: Any, bits: int) -> int:
    if not isinstance(key, tuple):
        raise InputError(
            f"terms has the key {key!r}; each must be a tuple of bit positions, "
            "such as (), (3,) or (0, 2)"
        )
    places = [parse_count(k, f"a position in terms[{key}]", least=0, most=bits - 1) for k in key]
    if len(set(places)) < len(places):
        raise InputError(f"terms[{key}] names a position twice")
    return sum(1 << place for place in places)


def _parse_term(key: tuple[int, ...], term: Any) -> Vector:
    if not isinstance(term, tuple | list) or len(term) != 2:
        raise InputError(f"terms[{key}] must be a pair (a, b) of a vector and a number")
    a = parse_vector(term[0], f"terms[{key}]: a")
    if not len(a):
        raise InputError(f"terms[{key}]: a is empty; it needs one entry for each variable")
    return np.append(a, parse_number(term[1], f"terms[{key}]: b"))
