"""Computed and stored rows, one part after another."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import accumulate
from typing import TypeVar

import numpy as np

from qclarkson.problem.computed.rows import GeneratedRows
from qclarkson.problem.matrices import Indices, Vector, dense
from qclarkson.problem.rows import Block, Rows
from qclarkson.problem.violation import Violation

T = TypeVar("T")


class StackedRows(GeneratedRows):
    """Row `starts[p] + i` is row i of `parts[p]`."""

    def __init__(self, parts: Sequence[Rows]) -> None:
        *self.starts, n = accumulate((part.n for part in parts), initial=0)
        super().__init__(n, parts[0].d)
        self.parts = parts

    @property
    def rounding(self) -> Vector:
        computed = (part.rounding for part in self.parts if isinstance(part, GeneratedRows))
        return np.max([super().rounding, *computed], axis=0)

    def require_oracle(self, purpose: str) -> None:
        for part in self.parts:
            if isinstance(part, GeneratedRows):
                part.require_oracle(purpose)

    def take(self, indices: Indices) -> Block:
        indices = np.asarray(indices, dtype=np.int64)
        A, b = np.empty((len(indices), self.d)), np.empty(len(indices))
        owners = np.searchsorted(self.starts, indices, side="right") - 1
        for owner in np.unique(owners).tolist():
            mine = owners == owner
            block = self.parts[owner].take(indices[mine] - self.starts[owner])
            A[mine], b[mine] = dense(block.A), block.b
        return Block(A, b)

    def map_blocks(self, function: Callable[[Block, int], T]) -> Iterator[T]:
        def shifted(start: int, block: Block, first: int) -> T:
            return function(Block(dense(block.A), block.b), start + first)

        for start, part in zip(self.starts, self.parts, strict=True):
            yield from part.map_blocks(partial(shifted, start))

    def suspects(self, violation: Violation) -> Iterator[Indices]:
        for start, part in zip(self.starts, self.parts, strict=True):
            if isinstance(part, GeneratedRows):
                found = part.suspects(violation)
            else:
                found = part.map_blocks(lambda block, first: first + violation.find(block)[0])
            yield from (start + indices for indices in found)
