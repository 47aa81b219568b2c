"""Nearly tight rows, gathered in one pass that is spread over the rounds of a solve.

Each stage looks at a growing share of the rows, at a candidate that is optimal for those before.
The optimum of the shortlist is then nearly always the LP's, and a second pass confirms it. Only
that pass decides anything, so a poor shortlist costs passes and never the answer.
"""

import math
from collections import deque
from typing import cast

import numpy as np

from qclarkson.backends.classical import largest
from qclarkson.problem.matrices import DENSE_COLUMNS, NO_INDICES, Indices
from qclarkson.problem.rows import ArrayRows, Block, Rows
from qclarkson.problem.violation import Violation
from qclarkson.search.ledger import Ledger

# With fewer rows for each variable, a pass takes less time than the extra rounds would.
_LEAST_ASPECT = 1 << 14
# The rows are cut into at least _STRETCHES runs. Each stage multiplies those seen by _GROWTH.
_STRETCHES, _GROWTH = 32, 5
_STRETCH_ENTRIES = 1 << 18
# A stage keeps this many times sqrt(n d) rows: ten times those that the first one finds violated.
_KEPT = 1.6


class Shortlist:
    def __init__(self, rows: ArrayRows, ledger: Ledger) -> None:
        self._rows, self._ledger = rows, ledger
        self._length = max(1, min(rows.n // _STRETCHES, _STRETCH_ENTRIES // rows.d))
        self._quota = math.ceil(_KEPT * math.sqrt(rows.n * rows.d))
        starts = np.arange(0, rows.n, self._length)
        # Steps of the golden ratio spread every stage over the rows, however they are sorted.
        self._unseen = deque(starts[np.argsort(np.arange(len(starts)) * 0.618034 % 1)].tolist())
        self._seen, self._first_stage = 0, len(starts) // _GROWTH**2 + 1
        self._indices: Indices = NO_INDICES
        self._block: Block | None = None

    @classmethod
    def if_worthwhile(cls, rows: Rows, ledger: Ledger) -> "Shortlist | None":
        tall = rows.d <= DENSE_COLUMNS and rows.n >= _LEAST_ASPECT * rows.d
        return cls(rows, ledger) if tall and isinstance(rows, ArrayRows) else None

    def worst(self, violation: Violation, count: int) -> Indices:
        """The worst violated rows on the list, which grows until it has some or is complete."""
        found = self._worst_listed(violation, count)
        while not len(found) and self._unseen:
            stretches = max(self._first_stage, self._seen * (_GROWTH - 1))
            self._gather(violation, min(stretches, len(self._unseen)))
            found = self._worst_listed(violation, count)
        return found

    def _worst_listed(self, violation: Violation, count: int) -> Indices:
        if self._block is None:
            return NO_INDICES
        positions, excess = violation.find(self._block)
        return self._indices[positions[largest(excess, count)]]

    @np.errstate(over="ignore", invalid="ignore")
    def _gather(self, violation: Violation, stretches: int) -> None:
        """Add the rows of these stretches that have the largest residuals."""
        quota = self._quota
        parts, count, least = [], 0, -np.inf
        for _ in range(stretches):
            start = self._unseen.popleft()
            block = self._rows.take(cast(Indices, slice(start, start + self._length)))
            self._ledger.allow(len(block))
            self._ledger.charge(row_reads=len(block))
            seen = block.A @ violation.x
            if not violation.ray:
                seen -= block.b
            del block  # rows that are made as they are read can then reuse its cached memory
            near = np.flatnonzero(seen > least)
            parts.append((start + near, seen[near]))
            if (count := count + len(near)) > 2 * quota:
                indices, residuals = map(np.concatenate, zip(*parts, strict=True))
                kept = np.argpartition(-residuals, quota)[:quota]
                parts, count = [(indices[kept], residuals[kept])], quota
                least = parts[0][1].min()
        self._seen += stretches
        indices = np.concatenate([part for part, _ in parts])
        block = self._rows.take(indices)
        self._indices = np.append(self._indices, indices)
        block = block if self._block is None else self._block + block
        self._block = Block(block.A, block.b, block.norm)
