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
        self, weights: Weights, log_rate: float, failure_probability: float, expected: float = 0.0
    ) -> Sample:
        """Each row independently with probability min(1, rate w_i): the Apers-de Wolf lemma.

        Only rows that need more than the least possible weight, and aren't held, are searched for;
        with the given probability one of those is missed. `expected`, a guess of the sample's
        size, steers only the cost.
        """
        access = self._access
        inclusion = Inclusion(weights, log_rate, int(access.rng.integers(1 << 63)))
        if access.backend.scans and weights.rounds:
            indices = access.scan(access.backend.oracle(inclusion))
            access.read(indices)
            return Sample(indices, access.scanned_weights(weights)[indices], log_rate)
        certain = inclusion.included(access.n, weights.log_floor)
        access.read(certain)
        if not weights.rounds:
            return Sample(certain, np.zeros(len(certain)), log_rate)
        if access.unread and log_rate + weights.log_floor < 0:
            known = len(self._held_sample(inclusion).indices)
            GroverSearch(access, inclusion).find_all(failure_probability, expected - known)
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
        return [self.subset_sample(weights, log_rate, each, sample_size) for _ in range(repeats)]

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
