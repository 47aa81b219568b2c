"""Where the n inequality rows live: in memory or on disk, dense or sparse."""

import mmap
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, Protocol, TypeVar

import numpy as np
from scipy import sparse

from qclarkson.deadline import stop_if_late
from qclarkson.problem.matrices import (
    DENSE_COLUMNS,
    Indices,
    Matrix,
    Vector,
    frobenius_norm,
    stack_rows,
)

T = TypeVar("T")

# Entries in one block of a scan. Its temporary vectors then stay in cache.
BLOCK_ENTRIES = 1 << 20
_CACHED_ENTRIES = 1 << 18
# SciPy and the MPS format both take a bound or right side of this size to mean that there is none.
INFINITE_BOUND = 1e20
# A row with a coefficient this large is just in huge units, so its finite right side counts.
_HUGE_COEFFICIENT = 1e15


@dataclass(frozen=True, eq=False)
class Block:
    """Some rows of A x <= b, as floats."""

    A: Matrix
    b: Vector
    known_norm: float | None = None

    @property
    def norm(self) -> float:
        """The Frobenius norm of A."""
        return frobenius_norm(self.A) if self.known_norm is None else self.known_norm

    def __len__(self) -> int:
        return len(self.b)

    def __getitem__(self, positions: Any) -> "Block":
        return Block(self.A[positions], self.b[positions])

    def __add__(self, below: "Block") -> "Block":
        return Block(stack_rows([self.A, below.A]), np.concatenate([self.b, below.b]))


class Rows(Protocol):
    """All rows of A x <= b. Nothing here is counted: solvers go through `RowAccess`."""

    n: int
    d: int

    def take(self, indices: Indices) -> Block:
        """The chosen rows, in the order given."""

    def map_blocks(self, function: Callable[[Block, int], T]) -> Iterator[T]:
        """Apply `function(block, index of its first row)` to consecutive blocks of all rows."""

    def slack(self, x: Vector) -> Any:
        """b - A x."""


class ArrayRows:
    """Rows in a NumPy array, a `numpy.memmap` or a CSR matrix. The matrix is never copied whole."""

    def __init__(self, A: Matrix, b: Vector, no_limit: bool = False) -> None:
        """With `no_limit`, a row whose right side is 1e20 or more is read as 0.x <= 1."""
        self.n, self.d = A.shape
        self._A, self._b, self._no_limit = A, b, no_limit
        row_entries = A.nnz // max(self.n, 1) if sparse.issparse(A) else self.d
        # Sparse matrices and files slice slowly, so get large blocks. Others fit the CPU's cache.
        cached = not (sparse.issparse(A) or isinstance(A, np.memmap))
        entries = _CACHED_ENTRIES if cached else BLOCK_ENTRIES
        self._block_rows = max(1, entries // max(row_entries, 8))
        self._norms: dict[int, float] = {}  # of each block, which every pass needs
        self._slack: tuple[Vector, Vector] | None = None

    def take(self, indices: Indices) -> Block:
        block = self._select(indices)
        if sparse.issparse(block.A) and self.d <= DENSE_COLUMNS:
            return Block(block.A.toarray(), block.b)
        return block

    def map_blocks(self, function: Callable[[Block, int], T]) -> Iterator[T]:
        for start in range(0, self.n, self._block_rows):
            stop_if_late()
            yield function(self._block_from(start), start)

    def map_slacks(self, x: Vector, function: Callable[[Block, int, Vector], T]) -> Iterator[T]:
        """As `map_blocks`, with each block's b - A x too. A whole pass is kept for `slack`."""
        self._slack = None
        slack = np.empty(self.n)

        def with_slack(block: Block, start: int) -> T:
            part = np.subtract(block.b, block.A @ x, out=slack[start : start + len(block)])
            return function(block, start, part)

        yield from self.map_blocks(with_slack)
        self._slack = (x.copy(), slack)

    def slack(self, x: Vector) -> Vector:
        if self._no_limit:
            return ArrayRows(self._A, self._b).slack(x)
        if self._slack is None or not np.array_equal(self._slack[0], x):
            deque(self.map_slacks(x, lambda *_: None), maxlen=0)
        assert self._slack is not None
        (_, slack), self._slack = self._slack, None
        return slack

    def _block_from(self, start: int) -> Block:
        block = self._select(slice(start, start + self._block_rows))
        if start not in self._norms:
            self._norms[start] = block.norm
        return Block(block.A, block.b, self._norms[start])

    def _select(self, which: Indices | slice) -> Block:
        A = self._A[which] if sparse.issparse(self._A) else _floats(self._A, which)
        block = Block(A, _floats(self._b, which))
        return _without_unlimited(block) if self._no_limit else block


def _without_unlimited(block: Block) -> Block:
    blank = block.b >= INFINITE_BOUND
    if not blank.any():
        return block
    huge = (abs(block.A[blank]) >= _HUGE_COEFFICIENT) @ np.ones(block.A.shape[1]) > 0
    blank[blank] = ~huge | np.isinf(block.b[blank])
    A = block.A.copy()
    if sparse.issparse(A):
        A.data[np.repeat(blank, np.diff(A.indptr))] = 0
        A.eliminate_zeros()
    else:
        A[blank] = 0
    return Block(A, np.where(blank, 1.0, block.b))


def _floats(array: Any, which: Indices | slice) -> Vector:
    # `take` is twice as quick as indexing, but would first copy an array in any other layout.
    if type(array) is np.ndarray and array.flags.carray and not isinstance(which, slice):
        return np.asarray(array.take(which, axis=0), dtype=float)
    mapping = getattr(array, "_mmap", None)
    # Dropping the pages of a copy-on-write map would lose the user's changes.
    if mapping is None or array.mode == "c" or not hasattr(mmap, "MADV_DONTNEED"):
        return np.asarray(array[which], dtype=float)
    # Unmap what has been read, or the whole file would end up in this process's resident set.
    if isinstance(which, slice):
        mapping.madvise(mmap.MADV_DONTNEED)
        return np.asarray(array[which], dtype=float)
    parts = []
    for batch in np.array_split(which, len(which) // 64 + 1):
        parts.append(np.asarray(array[batch], dtype=float))
        mapping.madvise(mmap.MADV_DONTNEED)
    return np.concatenate(parts)
