"""The paper's Algorithm 1 and its two procedures, line by line: `schedule="literal"`.

The comments give the paper's line numbers. W~ is kept as its base-2 logarithm, `log_W`, since a
long run can leave the range of a float. `Sampler.subset_sample` is Lemma 9.
"""

import math
from collections.abc import Callable

import numpy as np

from qclarkson.problem.matrices import Indices
from qclarkson.problem.violation import Violation
from qclarkson.problem.weights import ViolationCounts, Weights
from qclarkson.search.access import RowAccess
from qclarkson.search.distribution import EstimatedDistribution
from qclarkson.search.sampling import Sample, Sampler
from qclarkson.subproblem import Solution


def quantum_clarkson(
    rows: RowAccess,
    A: Callable[[Indices], Solution],
    is_feasible: Callable[[Solution], bool],
    sample_size: int | None = None,
) -> Solution | None:
    """Algorithm 1, with the exact solver A, and the search of Claim 6 as `is_feasible`."""
    n, d, sampler = max(rows.n, 2), rows.d, Sampler(rows, by_bands=False)
    X: list[Solution] = []  # 1
    p = 1 / (32 * n * math.log(n)) / (100 * n**2)  # 2
    log_W = math.log2(n)  # 3
    s = sample_size or 6 * d**2  # 4
    T = math.ceil(24 * d * math.log(n))
    w = ViolationCounts()  # 6: w(X) = 2^(the number of x in X that violate the row)
    for _t in range(T + 1):  # 5
        S = quantum_sampling(sampler, w, s, log_W, p)  # 7
        x = A(S.indices)  # 8
        if x.violation is None:  # Not in the paper: S is infeasible, and so the LP is.
            return x
        X, w = [*X, x], w.updated(x.violation)  # 9
        log_W = estimation_sum(sampler, w, log_W, p)  # 10
    for x in X:  # 12, where the paper's X_T leaves out the last solution
        if is_feasible(x):  # 13
            return x  # 14
    return None  # 17


def quantum_sampling(sampler: Sampler, w: Weights, s: float, log_W: float, p: float) -> Sample:
    """Procedure 1: the median-sized of 1 + 5 ln(1/p) samples with the probabilities s w / W~."""
    S = _repeated_samples(sampler, w, s, log_W, p)  # 1 to 4
    return sorted(S, key=lambda S_r: len(S_r.indices))[len(S) // 2]  # 5 and 6


def estimation_sum(sampler: Sampler, w: Weights, log_W: float, p: float) -> float:
    """Procedure 2: log2 of W~' with W~' <= W <= 2 W~', given some W~ <= W, the total weight.

    Line 3 is corrected. The paper infers W from |S|, which fails once s w_i / W~ passes 1. The sum
    of w_i / q_i over a sample has no such limit: it is within sqrt(2) of W with probability 0.96.
    So the median is taken of that sum, and not of the size.
    """
    s = 71  # 1
    S = _repeated_samples(sampler, w, s, log_W, p)  # 2
    return float(np.median([S_r.log_total_estimate() for S_r in S])) - 0.5  # 3 and 4


def _repeated_samples(
    sampler: Sampler, w: Weights, s: float, log_W: float, p: float
) -> list[Sample]:
    R = 1 + math.ceil(5 * math.log(1 / p))
    return [sampler.subset_sample(w, math.log2(s) - log_W, p / (2 * R)) for _r in range(R)]


class LiteralDistribution(EstimatedDistribution):
    """Lines 2, 7 and 10 for Algorithms 2 to 4 and the framework, which share them."""

    def __init__(self, access: RowAccess, weights: Weights) -> None:
        super().__init__(access, weights, Sampler(access, by_bands=False))
        n = max(access.n, 2)
        self._p = 1 / (32 * n * math.log(n)) / (100 * n**2)

    def sample(self, sample_size: float) -> Indices:
        w, log_W = self.weights, self.log_total
        return quantum_sampling(self._sampler, w, sample_size, log_W, self._p).indices

    def update(self, violation: Violation) -> None:
        super().update(violation)
        if self._access.n:
            self.log_total = estimation_sum(self._sampler, self.weights, self.log_total, self._p)
