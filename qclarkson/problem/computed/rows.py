"""Rows that are computed from their index, and never stored."""

import mmap
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import Any, Protocol, TypeVar

import numpy as np

from qclarkson.deadline import stop_if_late
from qclarkson.errors import InputError
from qclarkson.problem.computed.lazy_vector import LazyVector
from qclarkson.problem.matrices import Indices, Vector, is_member
from qclarkson.problem.rows import BLOCK_ENTRIES, Block, Rows
from qclarkson.problem.violation import Violation

T = TypeVar("T")

# Indices are signed 64-bit integers, with room for a size one past the last.
MAX_INDEX_BITS = 62


class ComputedRows(Protocol):
    """The rows of A x <= b, given by two functions. Pass such an object to `linprog` as `A_ub`.

    Any object with these four members will do, and the backends "emulator" and "classical" need no
    `oracle`. It may also have `ray_oracle(r)`, a circuit like that of `oracle` for the rows with
    A_i.r > 0, which speeds up the rounds that are unbounded.
    """

    @property
    def n(self) -> int:
        """The number of rows."""

    @property
    def d(self) -> int:
        """The number of variables."""

    def rows(self, indices: Indices, /) -> tuple[Any, Any]:
        """A[indices] and b[indices], for an array of indices. They must never change."""

    def oracle(self, x: Vector, eps: float, /) -> Any:
        """O_{x,eps}: a Qiskit circuit for |i>|z>|0> -> |i>|z xor [A_i.x > b_i + eps]>|0>.

        Its first register is "index", of ceil(log2 n) qubits, and its second the one qubit "flag".
        It must mark every violated row. Each other row that it marks can cost a search.
        """


class GeneratedRows:
    """The `Rows` of a solve whose rows are computed. A subclass says how."""

    def __init__(self, n: int, d: int) -> None:
        self.n, self.d = n, d
        self._block_rows = max(1, BLOCK_ENTRIES // max(d + 1, 8))

    @property
    def rounding(self) -> Vector:
        """For each entry of (A_i, b_i), the most that it differs from what the oracle tests."""
        return np.zeros(self.d + 1)

    @property
    def checksum(self) -> int | None:
        """A checksum of the rows' definition. A user's own rows have none: it needs a scan."""
        return None

    def require_oracle(self, purpose: str) -> None:
        """Refuse rows for which no circuit can be built."""

    def take(self, indices: Indices) -> Block:
        raise NotImplementedError

    def map_blocks(self, function: Callable[[Block, int], T]) -> Iterator[T]:
        for indices in self._blocks_of_indices():
            yield function(self.take(indices), int(indices[0]))

    def suspects(self, violation: Violation) -> Iterator[Indices]:
        """In order and in bounded parts, indices that include all those of the violated rows."""
        return self._blocks_of_indices()

    def _blocks_of_indices(self) -> Iterator[Indices]:
        for start in range(0, self.n, self._block_rows):
            stop_if_late()
            yield np.arange(start, min(start + self._block_rows, self.n))

    def _in_blocks(self, parts: Iterable[Indices]) -> Iterator[Indices]:
        """The same indices, gathered until there are enough to be worth reading."""
        waiting: list[Indices] = []
        count = 0
        for part in parts:
            stop_if_late()
            waiting.append(part)
            count += len(part)
            if count >= self._block_rows:
                yield from np.array_split(np.concatenate(waiting), count // self._block_rows)
                waiting, count = [], 0
        if count:
            yield np.concatenate(waiting)

    def slack(self, x: Vector) -> LazyVector:
        return LazyVector(self.n, partial(_slack, self, x.copy()))


class SuppliedRows(GeneratedRows):
    """A user's `ComputedRows`. `checked` turns what its `rows` returns into a block, or refuses."""

    def __init__(
        self,
        source: ComputedRows,
        name: str,
        shape: tuple[int, int],
        checked: Callable[[Any, Indices, int], Block],
    ) -> None:
        super().__init__(*shape)
        self.source, self._name, self._checked = source, name, checked

    def require_oracle(self, purpose: str) -> None:
        if not hasattr(self.source, "oracle"):
            raise InputError(
                f"{self._name} has no oracle(x, eps), which {purpose} needs; add one, or write the "
                'rows as FormulaRows. The backends "emulator" and "classical" need none'
            )

    def take(self, indices: Indices) -> Block:
        if not len(indices):
            return Block(np.empty((0, self.d)), np.empty(0))
        return self._checked(self.source.rows(np.array(indices, dtype=np.int64)), indices, self.d)


def shares_lookups(rows: Rows) -> bool:
    """Whether a circuit loads a row once for several tests. A computed row is never loaded."""
    return not isinstance(rows, GeneratedRows)


def per_row(rows: Rows, indices: Indices, values: Vector) -> Vector | LazyVector:
    """A number for each row: `values` at `indices`, and zero elsewhere."""
    if isinstance(rows, GeneratedRows):
        order = np.argsort(indices)
        return LazyVector(rows.n, partial(_scattered, indices[order], values[order]))
    every_row = _sparsely_used_zeros(rows.n)
    every_row[indices] = values
    return every_row


def _sparsely_used_zeros(n: int) -> Vector:
    """Zeros on small pages. NumPy would use huge ones, where each first write clears 2 MB."""
    if n < 1 << 19:
        return np.zeros(n)
    return np.frombuffer(mmap.mmap(-1, 8 * n, access=mmap.ACCESS_COPY))


def _slack(rows: GeneratedRows, x: Vector, indices: Indices) -> Vector:
    block = rows.take(indices)
    return block.b - block.A @ x


def _scattered(places: Indices, values: Vector, indices: Indices) -> Vector:
    entries, present = np.zeros(len(indices)), is_member(indices, places)
    entries[present] = values[np.searchsorted(places, indices[present])]
    return entries
