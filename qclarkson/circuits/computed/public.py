"""The public kinds of computed rows. Each gives its rows, and builds its oracles on request."""

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any, Self, final

import numpy as np

from qclarkson.errors import InputError
from qclarkson.problem.computed.formula.rows import GraphRows
from qclarkson.problem.computed.formula.tracing import formula_rows
from qclarkson.problem.computed.polynomial import TermRows
from qclarkson.problem.computed.rows import MAX_INDEX_BITS, GeneratedRows
from qclarkson.problem.computed.stacked import StackedRows
from qclarkson.problem.inputs import (
    is_computed,
    parse_computed,
    parse_count,
    parse_matrix,
    parse_number,
    parse_rows,
    parse_vector,
)
from qclarkson.problem.matrices import Vector
from qclarkson.problem.rows import ArrayRows, Rows
from qclarkson.problem.violation import Violation

if TYPE_CHECKING:
    from qiskit.circuit import QuantumCircuit


class _CompiledRows:
    """`ComputedRows` whose oracles are built by this package."""

    _generated_rows: GeneratedRows

    @classmethod
    def _of(cls, rows: GeneratedRows) -> Self:
        public = cls.__new__(cls)
        public._generated_rows = rows
        return public

    @property
    def n(self) -> int:
        """The number of rows."""
        return self._generated_rows.n

    @property
    def d(self) -> int:
        """The number of variables."""
        return self._generated_rows.d

    def __repr__(self) -> str:
        return f"<computed rows: {self.n:,} rows, {self.d:,} variables>"

    def rows(self, indices: Any) -> tuple[Vector, Vector]:
        """A[indices] and b[indices]."""
        try:
            wanted = np.asarray(indices)
        except ValueError:  # ragged lists
            wanted = None
        if wanted is None or wanted.ndim != 1 or (wanted.size and wanted.dtype.kind not in "iu"):
            raise InputError("indices must be a list or vector of whole numbers")
        for index in wanted[(wanted < 0) | (wanted >= self.n)]:
            raise InputError(f"there is no row {index}; indices go from 0 to {self.n - 1}")
        block = self._generated_rows.take(wanted)
        return np.ascontiguousarray(block.A), block.b

    def oracle(self, x: Any, eps: float = 0.0, bits: int | None = None) -> "QuantumCircuit":
        """O_{x,eps} in Toffoli form: |i>|z>|0> -> |i>|z xor [A_i.x > b_i + eps]>|0>.

        With `bits` None the marks are those of exact arithmetic, on entries that are not yet
        rounded to doubles. With a sum of at most `bits` bits every violated row is still marked,
        and so may be rows that are nearly tight.
        """
        return self._circuit(self._asked(x, "x", eps), bits)

    def ray_oracle(self, r: Any, bits: int | None = None) -> "QuantumCircuit":
        """As `oracle`, but for the rows that cut the ray r, which have A_i.r > 0."""
        return self._circuit(self._asked(r, "r", ray=True), bits)

    def _circuit(self, violation: Violation, bits: int | None) -> "QuantumCircuit":
        from qclarkson.circuits.computed.compiler import ComputedCompiler

        bits = None if bits is None else parse_count(bits, "bits", least=1)
        return ComputedCompiler(self._generated_rows, bits).oracle(violation).circuit()

    def _asked(self, x: Any, name: str, eps: float = 0.0, ray: bool = False) -> Violation:
        point = parse_vector(x, name)
        if len(point) != self.d:
            raise InputError(f"the rows have {self.d} columns, but {name} has {len(point)} entries")
        return Violation(point, np.abs(point), parse_number(eps, "eps"), tolerance=0.0, ray=ray)


class _RowsOfBits(_CompiledRows):
    _generated_rows: TermRows | GraphRows

    @property
    def bits(self) -> int:
        """The bits of a row's index. There are 2^bits rows."""
        return self._generated_rows.bits

    def __repr__(self) -> str:
        rows = self._generated_rows
        if isinstance(rows, TermRows):
            size = f"{len(rows.masks):,} terms"
        else:
            size = f"{len(rows.nodes) - rows.bits:,} registers"
        return f"<{type(self).__name__}: 2^{self.bits} rows, {self.d:,} variables, {size}>"

    def fourier_oracle(self, x: Any, eps: float = 0.0, bits: int = 8) -> "QuantumCircuit":
        """For a polynomial, the test as a phase: |i>|0> -> -|i>|0> for each marked row.

        The registers are "index" and "total", which has at most `bits` - 1 qubits. Every violated
        row is marked, and so may be rows that are nearly tight.
        """
        from qclarkson.circuits.computed.fourier import MAX_SUM_BITS, fourier_oracle

        if not isinstance(rows := self._generated_rows, TermRows):
            raise InputError(
                "the Fourier oracle needs a polynomial of few terms, and this formula is none; "
                "`oracle` gives its Toffoli form"
            )
        bits = parse_count(bits, "bits", least=1, most=MAX_SUM_BITS)
        return fourier_oracle(rows, self._asked(x, "x", eps), bits, for_device=False).circuit()


@final
class FormulaRows(_RowsOfBits):
    """The 2^bits rows of A x <= b that a function of the index's bits gives. Pass it as `A_ub`.

    `row` is called with symbolic bits, and what it does to them is compiled. No row is evaluated
    for that. Its arithmetic is then exact, with 0.1 read as one tenth, and each entry is rounded
    to a double at the end. So 0.1 + 0.2 ties with 0.3, where NumPy's rounding may go either way.

    >>> import numpy as np
    >>> rows = FormulaRows(3, lambda s: (-s, -1 * (s @ np.array([3, 2, 2]) >= 4)))
    >>> rows.rows([0b001, 0b110])[1].tolist()
    [0.0, -1.0]

    Args:
        bits: there are 2^bits rows.
        row: takes the index's bits, lowest first, as a vector of the integers 0 and 1, and returns
            the pair (A_i, b_i). It may use ``+ - * @ & | ^ ~``, slices, comparisons, abs,
            np.where, np.minimum, np.maximum, sum, min, max and lookups in constant tables.

    Raises:
        InputError: `row` can't be compiled. The message names the line, the operation, and what to
            write instead.
    """

    def __init__(self, bits: int, row: Callable[[Any], tuple[Any, Any]]) -> None:
        bits = parse_count(bits, "bits", least=1, most=MAX_INDEX_BITS)
        self._generated_rows = formula_rows(bits, row)


@final
class PolynomialRows(_RowsOfBits):
    """The rows of A x <= b as polynomials in the bits of the index. Pass it as `A_ub`.

    Row i is the sum of the terms whose bit positions are all 1 in i. Each entry is that exact sum,
    rounded to a double, and `oracle` tests the exact sum.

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


def stack_rows(*parts: Any) -> _CompiledRows:
    """Join computed and stored rows, one part after another, so that one search covers them all.

    >>> signs = FormulaRows(2, lambda s: (1 - 2 * s, 1))
    >>> stack_rows(signs, ([[3, 0]], [2])).rows([3, 4])[0].tolist()
    [[-1.0, -1.0], [3.0, 0.0]]

    Args:
        parts: each is `ComputedRows`, or a pair (A, b) of a matrix and a vector. They may have any
            numbers of rows, and must all have the same variables.

    Returns:
        `ComputedRows` to pass as `A_ub`. Its oracle runs each part's oracle once.

    Raises:
        InputError: a part can't be used. The message names it.
    """
    parsed = [_parse_part(part, f"parts[{k}]") for k, part in enumerate(parts)]
    for k, part in enumerate(parsed):
        if part.d != parsed[0].d:
            raise InputError(f"parts[{k}] has {part.d} columns, but parts[0] has {parsed[0].d}")
    if not 0 < (n := sum(part.n for part in parsed)) <= 1 << MAX_INDEX_BITS:
        raise InputError(f"stack_rows needs 1 to 2^{MAX_INDEX_BITS} rows in all, not {n:,}")
    nested = (part.parts if isinstance(part, StackedRows) else [part] for part in parsed)
    flat = [part for group in nested for part in group if part.n]
    alone = flat[0] if len(flat) == 1 else None
    return _CompiledRows._of(alone if isinstance(alone, GeneratedRows) else StackedRows(flat))


def _parse_part(part: Any, name: str) -> Rows:
    if is_computed(part):
        return parse_computed(part, name)
    if not isinstance(part, tuple | list) or len(part) != 2 or is_computed(part[0]):
        raise InputError(
            f"{name} must be computed rows or a pair (A, b), not a {type(part).__name__}"
            + ("; unpack a list of parts with *" if isinstance(part, list | tuple) else "")
        )
    names = f"{name}: A", f"{name}: b"
    A = parse_matrix(part[0], names[0])
    rows = parse_rows(A, part[1], A.shape[1], names, names[0], no_limit=True)
    if not isinstance(rows, ArrayRows):
        raise InputError(f"{name} is a Dask array, which can't be stacked; call compute() on it")
    return rows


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
