"""Rows that are computed from their index, and never stored."""

import mmap
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, Protocol, TypeVar

import numpy as np

from qclarkson.deadline import stop_if_late
from qclarkson.problem.computed.lazy_vector import LazyVector
from qclarkson.problem.matrices import Indices, Vector, is_member
from qclarkson.problem.rows import BLOCK_ENTRIES, Block, Rows

T = TypeVar("T")

# Indices are signed 64-bit integers, with room for a size one past the last.
MAX_INDEX_BITS = 62


class ComputedRows(Protocol):
    """The rows of A x <= b, given by two functions. Pass such an object to `linprog` as `A_ub`.

    Any object with these four members will do. It may also have `ray_oracle(r)`, a circuit like
    that of `oracle` for the rows with A_i.r > 0, which speeds up the rounds that are unbounded.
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

    def take(self, indices: Indices) -> Block:
        raise NotImplementedError

    def map_blocks(self, function: Callable[[Block, int], T]) -> Iterator[T]:
        for start in range(0, self.n, self._block_rows):
            stop_if_late()
            indices = np.arange(start, min(start + self._block_rows, self.n))
            yield function(self.take(indices), start)

    def slack(self, x: Vector) -> LazyVector:
        return LazyVector(self.n, partial(_slack, self, x.copy()))


class SuppliedRows(GeneratedRows):
    """A user's `ComputedRows`. `checked` turns what its `rows` returns into a block, or refuses."""

    def __init__(
        self, source: ComputedRows, n: int, d: int, checked: Callable[[Any, Indices, int], Block]
    ) -> None:
        super().__init__(n, d)
        self.source, self._checked = source, checked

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
    """NumPy would take huge pages for a long array, and each write would clear 2 MB."""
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
