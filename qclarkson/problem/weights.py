"""Row weights of the multiplicative-weights method, and the random subsets that they define.

Weights are handled as base-2 logarithms throughout, since long runs leave the range of a float.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from qclarkson.deadline import stop_if_late
from qclarkson.problem.matrices import NO_INDICES, Indices, Mask, Vector
from qclarkson.problem.rows import Block
from qclarkson.problem.violation import Violation

# Rows hashed at a time, few enough to stay in cache.
_CHUNK = 1 << 14
# A hash is at least 2^-53, so the thresholds of one sample span fewer whole numbers than this.
_MOST_LEVELS = 56


@dataclass(frozen=True, eq=False)
class ViolationCounts:
    """w_i = 2^(number of earlier solutions that violate row i)."""

    violations: tuple[Violation, ...] = ()

    @property
    def rounds(self) -> int:
        return len(self.violations)

    @property
    def log_floor(self) -> float:
        """No row's log weight is below this."""
        return 0.0

    def log2(self, block: Block) -> Vector:
        counts = np.zeros(len(block))
        for violation in self.violations:
            counts[violation.find(block)[0]] += 1
        return counts

    def updated(self, violation: Violation) -> "ViolationCounts":
        return ViolationCounts((*self.violations, violation))


@dataclass(frozen=True, eq=False)
class ResidualWeights:
    """w_i = 2^((A_i.x_sum - rounds b_i) / width), with the two-sided width rho.

    One row query gives a weight, however many solutions have been added up.
    """

    x_sum: Vector
    width: float
    rounds: int = 0

    @property
    def log_floor(self) -> float:
        return -float(self.rounds)

    def log2(self, block: Block) -> Vector:
        return (block.A @ self.x_sum - self.rounds * block.b) / self.width

    def updated(self, violation: Violation) -> "ResidualWeights":
        return ResidualWeights(self.x_sum + violation.x, self.width, self.rounds + 1)


Weights: TypeAlias = ViolationCounts | ResidualWeights


def violations_since(earlier: Weights | None, weights: Weights) -> tuple[Violation, ...] | None:
    """The violations that turn `earlier` into `weights`, or None if there are no such."""
    if not (isinstance(earlier, ViolationCounts) and isinstance(weights, ViolationCounts)):
        return None
    extends = weights.violations[: earlier.rounds] == earlier.violations
    return weights.violations[earlier.rounds :] if extends else None


def log_sum(log_weights: Vector) -> float:
    """log2 of the sum of the weights."""
    largest = log_weights.max(initial=-np.inf)
    if largest == -np.inf:
        return -np.inf
    return float(largest + np.log2(np.exp2(log_weights - largest).sum()))


@dataclass(frozen=True, eq=False)
class Inclusion:
    """Row i is included if u_i < rate w_i, where u_i is a seeded hash of i, uniform in (0, 1).

    That puts each row in independently, with probability min(1, rate w_i).
    """

    weights: Weights
    log_rate: float
    seed: int

    @classmethod
    def draw(cls, weights: Weights, log_rate: float, rng: np.random.Generator) -> "Inclusion":
        return cls(weights, log_rate, int(rng.integers(1 << 63)))

    def log_thresholds(self, indices: Indices) -> Vector:
        """log2(u_i / rate), the log weight that row i must exceed. It involves no LP data."""
        return np.log2(_uniform_hash(indices, self.seed)) - self.log_rate

    def includes(self, indices: Indices, log_weights: Vector | float) -> Mask:
        return log_weights > self.log_thresholds(indices)

    def included(self, n: int, log_weights: Vector | float, first: int = 0) -> Indices:
        """The included rows among the n from `first` on, given a log weight each or one for all."""
        every = np.broadcast_to(log_weights, n)
        parts = [NO_INDICES]
        for chunk in _chunks(n):
            parts.append(first + chunk[self.includes(first + chunk, every[chunk[0] :][:_CHUNK])])
        return np.concatenate(parts)

    def between(self, n: int, low: float, high: float) -> Indices:
        """The rows among the first n with low <= log threshold < high."""
        parts = (chunk[self.is_between(chunk, low, high)] for chunk in _chunks(n))
        return np.concatenate([NO_INDICES, *parts])

    def is_between(self, indices: Indices, low: float, high: float) -> Mask:
        thresholds = self.log_thresholds(indices)
        return (low <= thresholds) & (thresholds < high)

    def level_counts(self, n: int) -> tuple[int, Indices]:
        """The least floor of the n rows' log thresholds, and how many have each floor from it."""
        least = math.floor(-self.log_rate) + 2 - _MOST_LEVELS
        counts = np.zeros(_MOST_LEVELS, dtype=np.int64)
        for chunk in _chunks(n):
            levels = np.floor(self.log_thresholds(chunk)).astype(np.int64) - least
            counts += np.bincount(levels, minlength=_MOST_LEVELS)
        first, last = np.flatnonzero(counts)[[0, -1]]
        return least + int(first), counts[first : last + 1]


@dataclass(frozen=True, eq=False)
class Frequent(Inclusion):
    """The rows that at least `times` solutions violate: the weight oracle with one threshold."""

    weights: ViolationCounts
    log_rate: float = 0.0
    seed: int = 0
    times: int = 1

    def log_thresholds(self, indices: Indices) -> Vector:
        return np.full(len(indices), self.times - 0.5)

    def find(self, block: Block) -> tuple[Indices, Vector]:
        counts = self.weights.log2(block)
        positions = np.flatnonzero(counts >= self.times)
        return positions, counts[positions]

    def mask(self, block: Block) -> Mask:
        return self.weights.log2(block) >= self.times


@dataclass(frozen=True, eq=False)
class Band:
    """What `marking` marks among the rows whose log threshold in `draw` is from `low` to `high`.

    Those rows depend on no LP data. A search for them ranges over their list, and not over all n.
    """

    marking: Violation | Inclusion
    draw: Inclusion
    low: int
    high: int  # not included
    size: int  # the rows in the list
    n: int

    @property
    def solution(self) -> int:
        """The position of the solution that `marking` tests, or -1 if it tests the weights."""
        weights = self.draw.weights
        if isinstance(weights, ViolationCounts) and isinstance(self.marking, Violation):
            return weights.violations.index(self.marking)
        return -1

    def rows(self) -> Indices:
        """The band's rows, in order. They are recomputed each time, to keep a result small."""
        return self.draw.between(self.n, self.low, self.high)

    def contains(self, indices: Indices) -> Mask:
        return self.draw.is_between(indices, self.low, self.high) & (indices < self.n)


def _chunks(n: int) -> Iterator[Indices]:
    for start in range(0, n, _CHUNK):
        stop_if_late()
        yield np.arange(start, min(start + _CHUNK, n))


def _uniform_hash(indices: Indices, seed: int) -> Vector:
    """The SplitMix64 stream of this seed, at the given positions."""
    state = indices.astype(np.uint64) * np.uint64(0x9E3779B97F4A7C15) + np.uint64(seed)
    for shift, multiplier in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
        state ^= state >> np.uint64(shift)
        state *= np.uint64(multiplier)
    state ^= state >> np.uint64(31)
    return ((state >> np.uint64(12)) + 0.5) * 2.0**-52


Marking: TypeAlias = Violation | Inclusion  # what an oracle can mark
Target: TypeAlias = Marking | Band  # what a search can look for
Question: TypeAlias = Violation | Frequent  # what a solver can ask a finder about
