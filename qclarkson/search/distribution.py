"""The distribution over the rows on a quantum backend, where only samples tell the total weight."""

import math

import numpy as np

from qclarkson.problem.matrices import Indices, Vector
from qclarkson.problem.violation import Violation
from qclarkson.problem.weights import Weights
from qclarkson.search.access import RowAccess
from qclarkson.search.finder import Distribution
from qclarkson.search.sampling import Sample, Sampler

# The chance that one round's lower bound on the total weight is too high. That would cost rounds,
# never the answer.
_FLOOR_FAILURE = 1e-6
# Finding t of n rows takes about this many times sqrt(n t) row queries.
_SEARCH_COST = 2.0
# The most that reading ahead may multiply the rate of a sample by, in steps of 2^(1/2).
_READ_AHEAD = np.arange(0, 16, 0.5)


class _Estimated(Distribution):
    """W is known through a lower bound W~, which is all that the sampling lemma needs."""

    def __init__(self, access: RowAccess, weights: Weights) -> None:
        self._access, self._sampler = access, Sampler(access)
        self.weights = weights
        self.log_total = math.log2(max(access.n, 1))

    def violated_share(self, violation: Violation) -> None:
        return None

    def update(self, violation: Violation) -> None:
        earlier, self.weights = self.weights, self.weights.updated(violation)
        self.log_total += self.weights.log_floor - earlier.log_floor

    def log_weights(self) -> Vector:
        return np.concatenate([np.empty(0), *self._access.survey(self.weights.log2)])


class LiteralDistribution(_Estimated):
    """Every round runs the paper's two procedures, at the paper's failure probability."""

    def __init__(self, access: RowAccess, weights: Weights) -> None:
        super().__init__(access, weights)
        n = max(access.n, 2)
        self._failure = 1 / (3200 * n**3 * math.log(n))

    def sample(self, sample_size: float) -> Indices:
        return self._sampler.quantum_sampling(
            self.weights, sample_size, self.log_total, self._failure
        ).indices

    def update(self, violation: Violation) -> None:
        super().update(violation)
        if self._access.n:
            self.log_total = self._sampler.estimation_sum(
                self.weights, self.log_total, self._failure
            )


class SampledDistribution(_Estimated):
    """Each sample is its own evidence about W, so one sample a round is enough."""

    def __init__(self, access: RowAccess, weights: Weights, miss_probability: float) -> None:
        super().__init__(access, weights)
        self._failure = miss_probability
        self._latest: Sample | None = None

    def sample(self, sample_size: float) -> Indices:
        log_rate = math.log2(sample_size) - self.log_total
        level, expected = self._cheapest_split(log_rate)
        sample = self._sampler.subset_sample(self.weights, log_rate, self._failure, expected, level)
        self.log_total = max(self.log_total, sample.log_total_floor(_FLOOR_FAILURE))
        self._latest = sample
        return sample.indices

    def update(self, violation: Violation) -> None:
        super().update(violation)
        if self._access.n:
            self.log_total = max(self.log_total, self._sampler.log_held_floor(self.weights))

    def _cheapest_split(self, log_rate: float) -> tuple[float | None, float]:
        """The log weight up to which reading rows beats searching, and the rows left to find.

        The latest sample forecasts both. A wrong forecast costs queries, and nothing else.
        """
        access, latest = self._access, self._latest
        if latest is None or not len(latest.indices):
            return None, 0.0
        # A sampled row with the chance q stands for 1 / q - 1 rows that weren't sampled.
        stands_for = np.exp2(-(latest.log_rate + latest.log_weights).clip(-62, 0)) - 1
        now = self.weights.log2(access.read(latest.indices))
        chances = np.exp2((log_rate + now).clip(max=0))
        # A small sample may have only heavy rows, and reading up to those would read every row.
        lightest = min(now.min(), self.log_total - math.log2(access.n) + 2)
        levels = max(self.weights.log_floor, lightest) + _READ_AHEAD
        read = np.exp2((log_rate + levels).clip(max=0))
        left = (chances - read[:, None]).clip(min=0) @ stands_for
        best = np.argmin(access.unread * read + _SEARCH_COST * np.sqrt(access.n * (left + 1)))
        return float(levels[best]), float(left[best])
