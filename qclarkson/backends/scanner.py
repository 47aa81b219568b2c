"""Classical passes over all rows, for the classical backend, the emulator and the audit."""

import numpy as np

from qclarkson.problem.matrices import NO_INDICES, Indices, Vector
from qclarkson.problem.rows import Block, Rows
from qclarkson.problem.violation import Violation
from qclarkson.problem.weights import Marking, ViolationCounts, Weights, violations_since


class Scanner:
    """Keeps the latest violated rows and weights, so that a round of reweighting takes one pass."""

    def __init__(self, rows: Rows) -> None:
        self._rows = rows
        self._passes = 0
        self._violated: tuple[Violation | None, Indices] = (None, NO_INDICES)
        self._weights: Weights | None = None
        self._log_weights: Vector = np.empty(0)

    def take_passes(self) -> int:
        """The passes made since this was last asked."""
        passes, self._passes = self._passes, 0
        return passes

    def marked(self, marking: Marking) -> Indices:
        """Every row that the marking selects, in order."""
        if not isinstance(marking, Violation):
            log_weights = self.log_weights(marking.weights)
            return marking.included(self._rows.n, log_weights)
        if self._violated[0] is not marking:
            self._passes += 1
            parts = self._rows.map_blocks(lambda block, start: start + marking.find(block)[0])
            self._violated = (marking, np.concatenate([NO_INDICES, *parts]))
        return self._violated[1]

    def worst(self, violation: Violation, count: int) -> Indices:
        """The most violated rows, worst first. Each block gives up no more than `count`."""

        def worst_of_block(block: Block, start: int) -> tuple[Indices, Vector]:
            positions, excess = violation.find(block)
            kept = largest(excess, count)
            return start + positions[kept], excess[kept]

        self._passes += 1
        parts = [(NO_INDICES, np.empty(0)), *self._rows.map_blocks(worst_of_block)]
        indices, excess = map(np.concatenate, zip(*parts, strict=True))
        return indices[largest(excess, count)]

    def log_weights(self, weights: Weights) -> Vector:
        """The log weight of every row. The array is reused by the next call."""
        if weights is self._weights:
            return self._log_weights
        earlier, self._weights = self._weights, None
        if isinstance(weights, ViolationCounts):
            new = violations_since(earlier, weights)
            if new is None:
                new, self._log_weights = weights.violations, np.zeros(self._rows.n)
            for violation in new:
                self._log_weights[self.marked(violation)] += 1
        elif weights.rounds == 0:
            self._log_weights = np.zeros(self._rows.n)
        else:
            self._passes += 1
            parts = self._rows.map_blocks(lambda block, _: weights.log2(block))
            self._log_weights = np.concatenate([np.empty(0), *parts])
        self._weights = weights
        return self._log_weights


def largest(values: Vector, count: int) -> Indices:
    """Positions of the `count` largest values, largest first."""
    if len(values) <= count:
        return np.argsort(-values, kind="stable")
    top = np.argpartition(-values, count)[:count]
    return top[np.argsort(-values[top], kind="stable")]
