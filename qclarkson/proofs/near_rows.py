"""One pass over all rows, which keeps those that a point violates or nearly does."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from qclarkson.problem.rows import Block, Rows
from qclarkson.proofs.arithmetic import Floats, error_bounds, terms
from qclarkson.proofs.tolerances import GROSS, LEAST_SLACK

# Of a block's rows that are violated by more than GROSS, only this many are kept.
_WORST = 64


@dataclass(frozen=True, eq=False)
class Near:
    x: Floats
    indices: Any
    rows: Block
    complete: bool  # no violated row was left out

    def covers(self, distances: Floats) -> bool:
        """Whether the rows that were left out hold at every point within these distances of x."""
        return self.complete and bool((distances <= LEAST_SLACK / 4 * np.abs(self.x)).all())


class NearRows:
    def __init__(
        self, rows: Rows, sides: Callable[[Block], Floats] = lambda block: block.b
    ) -> None:
        """`sides` gives the right sides that a block of rows is taken to have."""
        self.rows, self.sides = rows, sides
        self._passes: list[Near] = []

    def at(self, x: Floats, complete: bool = False) -> Near:
        """The rows near x. They include a violated row if there is one, or all if `complete`.

        This also holds for any exact point that rounds to x.
        """
        for near in self._passes:
            if near.covers(np.abs(x - near.x)):
                return near

        def in_block(block: Block, start: int) -> Near:
            return _near(block.A, self.sides(block), start, x, complete)

        parts = list(self.rows.map_blocks(in_block))
        indices = np.concatenate([np.empty(0, dtype=np.int64), *(part.indices for part in parts)])
        rows = stacked(len(x), [part.rows for part in parts])
        near = Near(x, indices, rows, all(part.complete for part in parts))
        self._passes = [*self._passes[:1], near]
        return near


def stacked(d: int, blocks: list[Block]) -> Block:
    blocks = [block for block in blocks if len(block)] or [Block(np.empty((0, d)), np.empty(0))]
    if len(blocks) == 1:
        return blocks[0]
    matrices, sides = [block.A for block in blocks], np.concatenate([block.b for block in blocks])
    if any(map(sparse.issparse, matrices)):
        return Block(sparse.vstack(list(map(sparse.csr_array, matrices)), format="csr"), sides)
    return Block(np.concatenate(matrices), sides)


@np.errstate(all="ignore")  # a row whose sum overflows is kept
def _near(A: Any, b: Floats, start: int, x: Floats, complete: bool) -> Near:
    residuals = A @ x
    residuals -= b
    # One bound on every |A_i|.|x| rules out most rows. |b_i| exceeds it by at most the residual.
    values = A.data if sparse.issparse(A) else A.ravel(order="K")
    most = (math.sqrt(values @ values) + 1e-140) * (math.hypot(*x.tolist()) + 1e-140)
    kept = np.flatnonzero(~(residuals < -4 * (LEAST_SLACK + (len(x) + 4) * 2.0**-52) * most))
    A, b, residuals = A[kept], b[kept], residuals[kept]
    sizes, errors = terms(A, b, x), error_bounds(A, b, x)
    near = ~(residuals + errors < -LEAST_SLACK * sizes)
    gross = np.flatnonzero(residuals - errors > GROSS * sizes)
    if not (complete := complete or len(gross) <= _WORST):
        near[gross] = False
        for measure in (residuals[gross], residuals[gross] / sizes[gross]):
            near[gross[np.argpartition(-measure, _WORST)[:_WORST]]] = True
    chosen = np.flatnonzero(near)
    return Near(x, start + kept[chosen], Block(A[chosen], b[chosen]), complete)
