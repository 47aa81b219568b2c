"""How many Grover iterations each shot gets, when the number t of marked rows is unknown.

A shot with j iterations misses with probability cos^2((2j + 1) theta), where sin^2(theta) = t / N.
A schedule is a list of j whose product of misses is below the failure probability for every t >= 1.
"""

import math
from collections.abc import Iterator
from functools import cache, lru_cache

import numpy as np

from qclarkson.problem.matrices import Vector

# The ladder's growth, and its top as a share of sqrt(N): near the cheapest shot for t = 1.
_GROWTH, _TOP = 1.41, 0.555
# Each t up to this is checked by itself, and larger ones in ranges of this ratio.
_EXACT_COUNTS, _RANGE_RATIO = 256, 1.004
_CANDIDATES = 160


class FailureBudget:
    """Hands out shares of a failure probability that add up to less than it, however many."""

    def __init__(self, probability: float, expected_uses: float) -> None:
        self._numerator = probability * expected_uses
        self._position = expected_uses - 1

    def next_share(self) -> float:
        self._position += 1
        return self._numerator / (self._position * (self._position + 1))


@cache
def ladder(size: int) -> tuple[int, ...]:
    """Growing iteration counts. Climbing them finds a row in O(sqrt(N / t)) iterations."""
    top = _TOP * math.sqrt(size)
    rungs = math.ceil(math.log(max(top, 1), _GROWTH)) + 2
    return tuple(sorted({int(top / _GROWTH**k) for k in range(rungs)} | {0}))


def search_schedule(size: int, failure_probability: float, first_rung: int = 0) -> Iterator[int]:
    """The ladder from `first_rung` up, then what else it takes to rule out every t >= 1."""
    rungs = ladder(size)
    yield from rungs[first_rung:]
    # Rounding the exponent up lets searches share a plan. Few get this far.
    exponent = math.ceil(-4 * math.log(failure_probability)) / 4
    yield from sorted(rungs[:first_rung] + _completion(size, exponent))


def noisy_schedule(size: int) -> list[int]:
    """A short ladder, log2 N times over. Under noise no schedule can rule a row out."""
    top = max(1, int(0.555 * math.sqrt(size)))  # near the cheapest shot for t = 1
    rungs = sorted({0, *(min(3**k, top) for k in range(top))})
    return [rung for rung in rungs for _ in range(size.bit_length() - 1)]


@lru_cache(maxsize=256)
def _completion(size: int, exponent: float) -> tuple[int, ...]:
    """Shots that bring the ladder's miss probability below e^-exponent, picked greedily."""
    candidates, evidence, from_ladder, importance = _evidence_table(size)
    missing = exponent - from_ladder
    chosen: list[int] = []
    while len(short := np.flatnonzero(missing > 0)):
        gains = np.minimum(evidence[:, short], missing[short]) @ importance[short]
        chosen.append(int(np.argmax(gains / (candidates + 1))))
        missing = missing - evidence[chosen[-1]]
    for pick in sorted(chosen, reverse=True):
        if (missing + evidence[pick] <= 0).all():
            chosen.remove(pick)
            missing = missing + evidence[pick]
    return tuple(candidates[chosen].tolist())


@lru_cache(maxsize=8)
def _evidence_table(size: int) -> tuple[Vector, Vector, Vector, Vector]:
    exact = min(_EXACT_COUNTS, size)
    ranges = np.geomspace(exact, size, int(math.log(size / exact, _RANGE_RATIO)) + 2)
    edges = np.unique(np.r_[1:exact, np.floor(ranges), size + 1])
    low, high = (np.arcsin(np.sqrt(counts / size)) for counts in (edges[:-1], edges[1:] - 1))
    sure_hits = np.rint(np.pi / 4 / low[:12] - 0.5)
    spread = np.geomspace(1, sure_hits[0] + 1, _CANDIDATES).astype(int) - 1
    candidates = np.unique(np.r_[spread, sure_hits]).astype(int)
    # Small t are the dear ones to rule out, so they steer the choice.
    importance = np.gradient(np.log(low)) / low**2
    from_ladder = _evidence(np.array(ladder(size)), low, high).sum(axis=0)
    return candidates, _evidence(candidates, low, high), from_ladder, importance


def _evidence(iterations: Vector, low: Vector, high: Vector) -> Vector:
    """-ln of the largest miss probability of each shot over each range of theta."""
    turns = 2 * iterations[:, None] + 1
    start, end = turns * low, turns * high
    miss = np.maximum(np.cos(start) ** 2, np.cos(end) ** 2)
    miss[np.floor(start / np.pi) != np.floor(end / np.pi)] = 1
    # The floor keeps the bound true of a simulator, whose amplitudes are rounded.
    return -np.log(np.maximum(miss, 1e-16))
