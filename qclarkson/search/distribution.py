"""The distribution p over the rows that multiplicative weights maintains, round after round."""

import math

import numpy as np

from qclarkson.problem.violation import Violation
from qclarkson.problem.weights import ViolationCounts, Weights, log_sum
from qclarkson.search.access import RowAccess
from qclarkson.search.sampling import Sample, Sampler

# The chance that one round's lower bound on the total weight is too high. That would cost rounds,
# never the answer.
_FLOOR_FAILURE = 1e-9


class Distribution:
    """p_i = w_i / W, with W known only through a lower bound W~ on the quantum backends.

    The sampling lemma needs only W~ <= W, and each sample is its own evidence about W, so one
    sample a round is enough. With `literal`, every round runs the paper's `quantum_sampling` and
    `estimation_sum` instead, at the paper's failure probability.
    """

    def __init__(
        self, access: RowAccess, weights: Weights, miss_probability: float, literal: bool = False
    ) -> None:
        """`miss_probability` is the chance that one sample may lack a row."""
        self._access, self._sampler = access, Sampler(access)
        self.weights = weights
        self.log_total = self._log_estimate = math.log2(max(access.n, 1))
        n = max(access.n, 2)
        self._latest: Sample | None = None
        self._judged: tuple[Violation | None, float] = (None, 0.0)
        self._literal = literal and not access.backend.scans
        self._failure = 1 / (3200 * n**3 * math.log(n)) if self._literal else miss_probability

    def sample(self, sample_size: float) -> Sample:
        """Each row independently, with probability at least min(1, sample_size p_i)."""
        if self._literal:
            return self._sampler.quantum_sampling(
                self.weights, sample_size, self.log_total, self._failure
            )
        log_rate = math.log2(sample_size) - self.log_total
        expected = 2 ** max(log_rate + self._log_estimate, math.log2(sample_size))
        sample = self._sampler.subset_sample(self.weights, log_rate, self._failure, expected)
        if not self._access.backend.scans:
            floor = sample.log_total_floor(_FLOOR_FAILURE)
            if floor > self.log_total:
                self.log_total = floor
            # A noisy estimate above W~ would only make the next search waste shots.
            self._log_estimate = max(self.log_total, sample.log_total_estimate() - 0.25)
            self._latest = sample
        return sample

    def violated_share(self, violation: Violation) -> float | None:
        """<p, v(x)>, on a backend that scans. The others can't tell it without more queries."""
        access = self._access
        if not access.backend.scans:
            return None
        log_weights = access.scanned_weights(self.weights)
        violated = access.scan(access.backend.oracle(violation))
        share = 2 ** (log_sum(log_weights[violated]) - self.log_total)
        self._judged = (violation, share)
        return share

    def update(self, violation: Violation) -> None:
        """Reweight the rows by one more solution."""
        judged, share = self._judged
        self._judged = (None, 0.0)
        drop = -self.weights.log_floor
        self.weights = self.weights.updated(violation)
        drop += self.weights.log_floor
        if not self._access.n:
            return
        if judged is violation and isinstance(self.weights, ViolationCounts):
            # Adding up all n weights again would take a third as long as the round's scan.
            self.log_total += math.log2(1 + share)
        elif self._access.backend.scans:
            self.log_total = log_sum(self._access.scanned_weights(self.weights))
        elif self._literal:
            self.log_total = self._sampler.estimation_sum(
                self.weights, self.log_total + drop, self._failure
            )
        else:
            self.log_total = max(self.log_total + drop, self._sampler.log_held_floor(self.weights))
        change = self._likely_change() if drop else 0.0
        self._log_estimate = max(self._log_estimate + change, self.log_total)

    def _likely_change(self) -> float:
        """log2 of the factor by which the update changed the total, judged by the latest sample.

        The bound must assume that all weights halved. Planning the next search on that would
        expect too few rows, and find the rest one at a time.
        """
        sample = self._latest
        if sample is None or not len(sample.indices):
            return -1.0
        stands_for = np.maximum(0.0, -sample.log_rate - sample.log_weights)
        now = self.weights.log2(self._access.read(sample.indices))
        return log_sum(now + stands_for) - sample.log_total_estimate()
