"""Subset sampling with independent inclusion: the paper's Lemma 9."""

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
from qclarkson.search.bands import BandSearch
from qclarkson.search.grover import GroverSearch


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

        Rows with q_i = 1 count exactly. The number of other rows is a sum of independent Bernoulli
        variables, and is replaced by the smallest mean that the Chernoff bound allows.
        """
        certain = self.log_weights >= -self.log_rate
        parts = self.log_weights[certain]
        if count := np.count_nonzero(~certain):
            share = -lambertw(-math.exp(math.log(failure_probability) / count - 1)).real
            parts = np.append(parts, math.log2(count * share) - self.log_rate)
        return log_sum(parts)


class Sampler:
    """Draws weighted subsets of the rows. It remembers the weights of the rows that are held."""

    def __init__(self, access: RowAccess, by_bands: bool = True) -> None:
        """Without bands, a sample is one search of all rows that tests every solution."""
        self._access, self._bands = access, BandSearch(access) if by_bands else None
        self._weights: Weights | None = None
        self._known: Indices = NO_INDICES
        self._log_weights: Vector = np.empty(0)

    def subset_sample(
        self, weights: Weights, log_rate: float, failure_probability: float
    ) -> Sample:
        """Each row independently with probability min(1, rate w_i).

        With at most the given probability, a search misses a row and the sample lacks it.
        """
        access = self._access
        inclusion = Inclusion.draw(weights, log_rate, access.rng)
        if access.unread:
            self._hold(inclusion, failure_probability)
        # The exact test, which also drops the rows that were read and are not in the sample.
        log_weights = self._held_weights(weights)
        included = inclusion.includes(access.held, log_weights)
        return Sample(access.held[included], log_weights[included], log_rate)

    def log_held_floor(self, weights: Weights) -> float:
        """log2 of a certain lower bound on the total: unread rows count at the least weight."""
        unread = self._access.unread
        rest = [math.log2(unread) + weights.log_floor] if unread else []
        return log_sum(np.append(self._held_weights(weights), rest))

    def _hold(self, inclusion: Inclusion, failure_probability: float) -> None:
        access, weights = self._access, inclusion.weights
        if self._bands and weights.rounds:
            self._bands.hold(inclusion, failure_probability)
            return
        # These rows are in the sample whatever their weight. In the first round no others are.
        access.hold(inclusion.included(access.n, weights.log_floor))
        if weights.rounds and access.unread:
            GroverSearch(access, inclusion).find_all(failure_probability)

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
