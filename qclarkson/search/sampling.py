"""Subset sampling with independent inclusion, and the paper's two procedures built on it."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import lambertw

from qclarkson.problem.matrices import NO_INDICES, Indices, Vector, is_member
from qclarkson.problem.weights import (
    Inclusion,
    ViolationCounts,
    Weights,
    log_sum,
    violations_since,
)
from qclarkson.search.access import RowAccess
from qclarkson.search.grover import GroverSearch

# The paper's sample size in `estimation_sum`.
_ESTIMATION_SIZE = 71


@dataclass(frozen=True, eq=False)
class Sample:
    """Rows that were each included with probability q_i = min(1, rate w_i)."""

    indices: Indices
    log_weights: Vector
    log_rate: float

    def log_total_estimate(self) -> float:
        """log2 of the sum of w_i / q_i, an unbiased estimate of the total weight."""
        return log_sum(np.maximum(self.log_weights, -self.log_rate))

    def log_total_floor(self, failure_probability: float) -> float:
        """log2 of a lower bound on the total weight, true but for the given probability.

        Rows with q_i = 1 count exactly. The number of the others is a sum of independent coins,
        and this is the smallest mean that the Chernoff bound allows it.
        """
        certain = self.log_weights >= -self.log_rate
        parts = self.log_weights[certain]
        if count := np.count_nonzero(~certain):
            share = -lambertw(-math.exp(math.log(failure_probability) / count - 1)).real
            parts = np.append(parts, math.log2(count * share) - self.log_rate)
        return log_sum(parts)


class Sampler:
    """Draws weighted subsets of the rows. It remembers the weights of the rows that are held."""

    def __init__(self, access: RowAccess) -> None:
        self._access = access
        self._weights: Weights | None = None
        self._known: Indices = NO_INDICES
        self._log_weights: Vector = np.empty(0)

    def subset_sample(
        self,
        weights: Weights,
        log_rate: float,
        failure_probability: float,
        expected: float = 0.0,
        read_up_to: float | None = None,
    ) -> Sample:
        """Each row independently with probability min(1, rate w_i): the Apers-de Wolf lemma.

        The rows that a log weight of `read_up_to` would include, by default the least possible,
        are read without a search. The others that aren't held are searched for, and with the
        given probability one is missed. Neither `read_up_to` nor `expected`, a guess of how many
        there are to find, changes the sample.
        """
        access = self._access
        inclusion = Inclusion.draw(weights, log_rate, access.rng)
        if not access.unread:
            return self._held_sample(inclusion)
        level = weights.log_floor if read_up_to is None else read_up_to
        read = inclusion.included(access.n, level)
        access.hold(read)
        if not weights.rounds and not level:
            return Sample(read, np.zeros(len(read)), log_rate)
        if access.unread:
            GroverSearch(access, inclusion).find_all(failure_probability, expected)
        return self._held_sample(inclusion)

    def quantum_sampling(
        self, weights: Weights, sample_size: float, log_total: float, failure_probability: float
    ) -> Sample:
        """The paper's procedure: the median-sized of 1 + 5 ln(1/p) samples at the rate s / W~.

        Choosing by size bounds the size, and leaves the inclusions not quite independent.
        """
        samples = self._repeated(weights, sample_size, log_total, failure_probability)
        return sorted(samples, key=lambda sample: len(sample.indices))[len(samples) // 2]

    def estimation_sum(
        self, weights: Weights, log_total: float, failure_probability: float
    ) -> float:
        """log2 of W~' with W~' <= W <= 2 W~', given log2 of some W~ <= W, where W is the total.

        The paper infers W from the sample's size, which fails once s w_i / W~ passes 1. The sum of
        w_i / q_i has no such limit: it is within sqrt(2) of W with probability 0.96.
        """
        samples = self._repeated(weights, _ESTIMATION_SIZE, log_total, failure_probability)
        return float(np.median([sample.log_total_estimate() for sample in samples])) - 0.5

    def log_held_floor(self, weights: Weights) -> float:
        """log2 of a sure lower bound on the total: held rows as they are, the rest at the least."""
        unread = self._access.unread
        rest = [math.log2(unread) + weights.log_floor] if unread else []
        return log_sum(np.append(self._held_weights(weights), rest))

    def _repeated(
        self, weights: Weights, sample_size: float, log_total: float, failure_probability: float
    ) -> list[Sample]:
        repeats = 1 + math.ceil(-5 * math.log(failure_probability))
        log_rate = math.log2(sample_size) - log_total
        each = failure_probability / (2 * repeats)
        # The sample has about `sample_size` rows, less those that are read or held.
        held = np.exp2((log_rate + self._held_weights(weights)).clip(max=0)).sum()
        light = self._access.unread * 2 ** min(log_rate + weights.log_floor, 0)
        expected = sample_size - held - light
        return [self.subset_sample(weights, log_rate, each, expected) for _ in range(repeats)]

    def _held_sample(self, inclusion: Inclusion) -> Sample:
        """The exact test on the held rows. It also thins out what rounding marked in excess."""
        held, log_weights = self._access.held, self._held_weights(inclusion.weights)
        included = inclusion.includes(held, log_weights)
        return Sample(held[included], log_weights[included], inclusion.log_rate)

    def _held_weights(self, weights: Weights) -> Vector:
        access = self._access
        if weights is not self._weights:
            since = violations_since(self._weights, weights)
            if since is None:
                self._known, self._log_weights = NO_INDICES, np.empty(0)
            else:
                change = ViolationCounts(since).log2(access.read(self._known))
                self._log_weights = self._log_weights + change
            self._weights = weights
        if len(self._known) < len(access.held):
            new = access.held[~is_member(access.held, self._known)]
            places = np.searchsorted(self._known, new)
            self._log_weights = np.insert(self._log_weights, places, weights.log2(access.read(new)))
            self._known = access.held
        return self._log_weights
