"""How many Grover iterations each shot gets, when the number t of marked rows is unknown.

A shot with j iterations misses with probability cos^2((2j + 1) theta), where sin^2(theta) = t / N.
A schedule is a list of j whose product of misses is below the failure probability for every t >= 1.
"""

import math
from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from qclarkson.problem.matrices import Indices, Vector
from qclarkson.search.belief import Belief, count_ranges, useful_shots

# Each t up to this is checked by itself, and larger ones in ranges of this ratio.
_EXACT_COUNTS, _RANGE_RATIO = 128, 1.01
_SHOT_RATIO = 1.06


class FailureBudget:
    """Hands out shares of a failure probability that add up to less than it, however many.

    After weights that sum to w, the shares sum to w / (1 + w) of the probability. A small share is
    costly only in a search that finds nothing, so each search's weight is its chance of that.
    """

    def __init__(self, probability: float) -> None:
        self._probability, self._position = probability, 1.0

    def next_share(self, weight: float) -> float:
        before, self._position = self._position, self._position + weight
        return self._probability * weight / (before * self._position)


def search_shots(
    size: int, failure_probability: float, belief: Belief | None = None
) -> Iterator[int]:
    """The shots that are likeliest to find a row, then what it takes to rule out every t >= 1.

    Without a belief, it assumes the last search of a solve, whose predecessor had one marked row.
    """
    tried = []
    for iterations in (belief or Belief.near(size, 1)).likeliest_shots():
        yield iterations
        tried.append(iterations)
    # Rounding the exponent up lets searches share a cached plan.
    exponent = math.ceil(-4 * math.log(failure_probability)) / 4
    yield from _completion(size, exponent, tuple(sorted(tried)))


def noisy_shots(size: int) -> list[int]:
    """Shots of 0, 1, 3, 9, ... iterations, each log2 N times. Under noise they prove nothing."""
    top = max(1, int(0.555 * math.sqrt(size)))  # near the cheapest shot for t = 1
    rungs = sorted({0, *(min(3**k, top) for k in range(top))})
    return [rung for rung in rungs for _ in range(size.bit_length() - 1)]


@lru_cache(maxsize=256)
def _completion(size: int, exponent: float, tried: tuple[int, ...]) -> tuple[int, ...]:
    """Shots that bring the miss probability below e^-exponent, picked greedily and then pruned."""
    shots, evidence, low, high, importance = _evidence_table(size)
    missing = exponent - _evidence(np.array(tried, dtype=np.int64), low, high).sum(axis=0)
    chosen: list[int] = []
    while len(short := np.flatnonzero(missing > 0)):
        gains = np.minimum(evidence[:, short], missing[short]) @ importance[short]
        chosen.append(int(np.argmax(gains / (shots + 1))))
        missing = missing - evidence[chosen[-1]]
    # Later picks may have made an earlier one needless, or a cheaper shot enough in its place.
    kept = []
    for pick in sorted(chosen, reverse=True):
        missing = missing + evidence[pick]
        if len(short := np.flatnonzero(missing > 0)):
            enough = (evidence[:pick, short] >= missing[short]).all(axis=1)
            kept.append(int(np.argmax(enough)) if enough.any() else pick)
            missing = missing - evidence[kept[-1]]
    return tuple(sorted(shots[kept].tolist()))


@lru_cache(maxsize=8)
def _evidence_table(size: int) -> tuple[Indices, Vector, Vector, Vector, Vector]:
    least, largest = count_ranges(size, _EXACT_COUNTS, _RANGE_RATIO)
    low, high = np.arcsin(np.sqrt(least / size)), np.arcsin(np.sqrt(largest / size))
    shots = useful_shots(size, _SHOT_RATIO, range(1, 25))
    # Small t cost the most to rule out, so they weigh most in the choice.
    importance = (largest + 1 - least) / least**2
    return shots, _evidence(shots, low, high), low, high, importance


def _evidence(iterations: Indices, low: Vector, high: Vector) -> Vector:
    """-ln of the largest miss probability of each shot over each range of theta."""
    turns = 2 * iterations[:, None] + 1
    start, end = turns * low, turns * high
    miss = np.maximum(np.cos(start) ** 2, np.cos(end) ** 2)
    miss[np.floor(start / np.pi) != np.floor(end / np.pi)] = 1
    # A simulator rounds its amplitudes, so no shot is counted as a certain hit.
    return -np.log(np.maximum(miss, 1e-8))
