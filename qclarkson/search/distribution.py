"""The distribution over the rows on a quantum backend, where only samples tell the total weight."""

import math

import numpy as np

from qclarkson.problem.matrices import Indices, Vector
from qclarkson.problem.violation import Violation
from qclarkson.problem.weights import Weights
from qclarkson.search.access import RowAccess
from qclarkson.search.finder import Distribution
from qclarkson.search.sampling import Sampler

# The chance that one round's lower bound on the total weight is too high. That can add rounds, but
# can't make the answer wrong.
_FLOOR_FAILURE = 1e-6


class EstimatedDistribution(Distribution):
    """W is known through a lower bound W~, which is all that the sampling lemma needs."""

    def __init__(self, access: RowAccess, weights: Weights, sampler: Sampler) -> None:
        self._access, self._sampler = access, sampler
        self.weights = weights
        self.log_total = math.log2(max(access.n, 1))

    def violated_share(self, violation: Violation) -> None:
        return None

    def update(self, violation: Violation) -> None:
        earlier, self.weights = self.weights, self.weights.updated(violation)
        self.log_total += self.weights.log_floor - earlier.log_floor

    def log_weights(self) -> Vector:
        return np.concatenate([np.empty(0), *self._access.survey(self.weights.log2)])


class SampledDistribution(EstimatedDistribution):
    """Each sample also gives a lower bound on W, so no separate samples are drawn for it."""

    def __init__(self, access: RowAccess, weights: Weights, miss_probability: float) -> None:
        super().__init__(access, weights, Sampler(access))
        self._failure = miss_probability

    def sample(self, sample_size: float) -> Indices:
        log_rate = math.log2(sample_size) - self.log_total
        sample = self._sampler.subset_sample(self.weights, log_rate, self._failure)
        self.log_total = max(self.log_total, sample.log_total_floor(_FLOOR_FAILURE))
        return sample.indices

    def update(self, violation: Violation) -> None:
        super().update(violation)
        if self._access.n:
            self.log_total = max(self.log_total, self._sampler.log_held_floor(self.weights))
