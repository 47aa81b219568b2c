"""Rows in a Dask array. Scans run where the chunks are, and only their results come back."""

from collections.abc import Callable, Iterator
from typing import Any, TypeVar

import dask
import dask.array
import numpy as np
from scipy import sparse

from qclarkson.errors import InputError
from qclarkson.problem.matrices import Indices, Vector, dense
from qclarkson.problem.rows import ArrayRows, Block

T = TypeVar("T")


class DaskRows:
    """Uses the active `dask.distributed` client, or Dask's default scheduler without one.

    Every task is a pure function of its chunk, so the scheduler can repeat those of a lost worker.
    """

    def __init__(self, A: Any, b: Any, no_limit: bool = False) -> None:
        self.n, self.d = A.shape
        self._A = dask.array.asarray(A).rechunk({1: -1})
        self._b = dask.array.asarray(b).rechunk((self._A.chunks[0],))
        self._starts = np.cumsum([0, *self._A.chunks[0]])
        pairs = zip(self._A.to_delayed().ravel(), self._b.to_delayed(), strict=True)
        self._chunks = [dask.delayed(_chunk_rows)(*pair, no_limit) for pair in pairs]
        self._fetched: dict[int, Vector] = {}

    def take(self, indices: Indices) -> Block:
        wanted = indices.tolist()
        missing = np.array(sorted(set(wanted) - self._fetched.keys()), dtype=np.int64)
        if len(missing):
            owners = np.searchsorted(self._starts, missing, side="right") - 1
            parts = dask.compute(
                *(
                    dask.delayed(_pick)(self._chunks[k], missing[owners == k] - self._starts[k])
                    for k in np.unique(owners)
                )
            )
            self._fetched.update(zip(missing.tolist(), np.concatenate(parts), strict=True))
        rows = np.array([self._fetched[index] for index in wanted]).reshape(-1, self.d + 1)
        return Block(rows[:, :-1], rows[:, -1])

    def map_blocks(self, function: Callable[[Block, int], T]) -> Iterator[T]:
        shared = dask.delayed(function, traverse=False)
        tasks = [
            dask.delayed(_scan)(shared, chunk, int(start))
            for chunk, start in zip(self._chunks, self._starts, strict=False)
        ]
        for results in dask.compute(*tasks):
            yield from results

    def slack(self, x: Vector) -> Any:
        return self._b - self._A @ x


def _chunk_rows(A: Any, b: Any, no_limit: bool) -> ArrayRows:
    if not (isinstance(A, np.ndarray) or sparse.issparse(A)):
        raise InputError(f"A_ub has Dask chunks of type {type(A).__name__}; use NumPy chunks")
    return ArrayRows(sparse.csr_array(A, dtype=float) if sparse.issparse(A) else A, b, no_limit)


def _pick(chunk: ArrayRows, positions: Indices) -> Vector:
    block = chunk.take(positions)
    return np.column_stack([dense(block.A), block.b])


def _scan(function: Callable[[Block, int], T], chunk: ArrayRows, start: int) -> list[T]:
    return list(chunk.map_blocks(lambda block, first: function(block, start + first)))
