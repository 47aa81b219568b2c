"""Classical passes over all rows: the classical backend, which the emulator and the audit use too.

Computed rows can be too many for a number each, so counts are kept for violated rows alone.
"""

import math

import numpy as np

from qclarkson.problem.matrices import NO_INDICES, Indices, Vector, is_member
from qclarkson.problem.rows import ArrayRows, Block, Rows
from qclarkson.problem.scanning import map_violated
from qclarkson.problem.violation import Violation
from qclarkson.problem.weights import (
    Frequent,
    Inclusion,
    Marking,
    Question,
    ViolationCounts,
    Weights,
    log_sum,
    violations_since,
)


class ClassicalBackend:
    """Keeps the latest violated rows and counts, so that a round of reweighting takes one pass."""

    name = "classical"
    noisy = False
    recipe = None

    def __init__(self, rows: Rows) -> None:
        self.rows, self.size = rows, rows.n
        self._passes = 0
        self._violated: tuple[Violation | None, Indices] = (None, NO_INDICES)
        self._counts: tuple[ViolationCounts, Indices, Vector] = _NO_COUNTS

    def close(self) -> None:
        pass

    def take_passes(self) -> int:
        """The passes made since this was last asked."""
        passes, self._passes = self._passes, 0
        return passes

    def marked(self, marking: Marking) -> Indices:
        """Every row that the marking selects, in order."""
        if isinstance(marking, Inclusion):
            return self._included(marking)
        if self._violated[0] is not marking:
            self._passes += 1
            parts = map_violated(self.rows, marking, lambda indices, _: indices)
            self._violated = (marking, np.concatenate([NO_INDICES, *parts]))
        return self._violated[1]

    def worst(self, question: Question, count: int) -> Indices:
        """The `count` most violated rows, worst first."""
        if isinstance(question, Frequent):
            indices, counts = self._counted(question.weights)
            often = counts >= question.times
            return indices[often][largest(counts[often], count)]

        def worst_of_block(indices: Indices, excess: Vector) -> tuple[Indices, Vector]:
            kept = largest(excess, count)
            return indices[kept], excess[kept]

        def by_slack(block: Block, start: int, slack: Vector) -> tuple[Indices, Vector]:
            positions, excess = question.find(block, slack)
            return worst_of_block(start + positions, excess)

        self._passes += 1
        # Scan by slacks, so that the last pass also computes the result's `slack`.
        if isinstance(self.rows, ArrayRows) and type(question) is Violation and not question.ray:
            scan = self.rows.map_slacks(question.x, by_slack)
        else:
            scan = map_violated(self.rows, question, worst_of_block)
        parts = [(NO_INDICES, np.empty(0)), *scan]
        indices, excess = map(np.concatenate, zip(*parts, strict=True))
        return indices[largest(excess, count)]

    def log_weights(self, weights: Weights, indices: Indices) -> Vector:
        """The log weights of rows that a pass has just looked at."""
        if not isinstance(weights, ViolationCounts):
            return weights.log2(self.rows.take(indices))
        counted, counts = self._counted(weights)
        log_weights, heavy = np.zeros(len(indices)), is_member(indices, counted)
        log_weights[heavy] = counts[np.searchsorted(counted, indices[heavy])]
        return log_weights

    def weigh(self, weights: Weights, violation: Violation) -> tuple[float, float]:
        """log2 of the weight of the violated rows, and of all rows once it has been updated."""
        updated = weights.updated(violation)
        if isinstance(weights, ViolationCounts):
            counted, counts = self._counted(weights)
            violated = log_sum(self.log_weights(weights, self.marked(violation)))
            light = [math.log2(self.size - len(counted))] if len(counted) < self.size else []
            return violated, log_sum(np.r_[counts, light, violated])

        def both(block: Block, _: int) -> tuple[float, float]:
            violated = block[violation.find(block)[0]]
            return log_sum(weights.log2(violated)), log_sum(updated.log2(block))

        self._passes += 1
        sums = np.array([(-np.inf, -np.inf), *self.rows.map_blocks(both)])
        return log_sum(sums[:, 0]), log_sum(sums[:, 1])

    def _included(self, inclusion: Inclusion) -> Indices:
        weights = inclusion.weights
        if isinstance(weights, ViolationCounts):
            counted, counts = self._counted(weights)
            heavy = counted[inclusion.includes(counted, counts)]
            return np.union1d(inclusion.included(self.size, 0.0), heavy)
        if not weights.rounds:
            return inclusion.included(self.size, 0.0)

        def of_block(block: Block, start: int) -> Indices:
            return inclusion.included(len(block), weights.log2(block), start)

        self._passes += 1
        return np.concatenate([NO_INDICES, *self.rows.map_blocks(of_block)])

    def _counted(self, weights: ViolationCounts) -> tuple[Indices, Vector]:
        """The rows that some solution violates, and how many do."""
        earlier, indices, counts = self._counts
        new = violations_since(earlier, weights)
        if new is None:
            new, (_, indices, counts) = weights.violations, _NO_COUNTS
        for violation in new:
            violated = self.marked(violation)
            first_time = violated[~is_member(violated, indices)]
            places = np.searchsorted(indices, first_time)
            indices, counts = np.insert(indices, places, first_time), np.insert(counts, places, 0.0)
            counts[np.searchsorted(indices, violated)] += 1
        self._counts = (weights, indices, counts)
        return indices, counts


_NO_COUNTS = (ViolationCounts(), NO_INDICES, np.empty(0))


def largest(values: Vector, count: int) -> Indices:
    """Positions of the `count` largest values, largest first."""
    if len(values) <= count:
        return np.argsort(-values, kind="stable")
    top = np.argpartition(-values, count)[:count]
    return top[np.argsort(-values[top], kind="stable")]
