"""What a solver may ask about rows that it hasn't read. A scan and a Grover search both answer."""

from abc import ABC, abstractmethod

import numpy as np

from qclarkson.problem.matrices import Indices, Vector
from qclarkson.problem.violation import Violation
from qclarkson.problem.weights import Question, Weights, log_sum
from qclarkson.search.access import RowAccess


class Distribution(ABC):
    """The p_i = w_i / W that multiplicative weights maintains, from uniform weights on."""

    weights: Weights

    @abstractmethod
    def sample(self, sample_size: float) -> Indices:
        """Each row independently, with probability at least min(1, sample_size p_i)."""

    @abstractmethod
    def violated_share(self, violation: Violation) -> float | None:
        """<p, v(x)>, or None if it would take more queries to tell."""

    @abstractmethod
    def update(self, violation: Violation) -> None:
        """Reweight the rows by one more solution."""

    @abstractmethod
    def log_weights(self) -> Vector:
        """Of every row."""

    def probabilities(self) -> Vector:
        log_weights = self.log_weights()
        return np.exp2(log_weights - log_sum(log_weights))


class Finder(ABC):
    """Serves all the questions of one solve."""

    is_quantum = False

    def __init__(self, access: RowAccess, audits: bool) -> None:
        self._access, self.audits = access, audits

    @property
    @abstractmethod
    def finds_worst(self) -> bool:
        """Whether `find` picks the worst of many rows, at no more cost than any other."""

    @abstractmethod
    def distribution(self, weights: Weights, miss_probability: float) -> Distribution:
        """`miss_probability` is the chance that one sample may lack a row."""

    @abstractmethod
    def _look(self, question: Question, wanted: int | None) -> Indices: ...

    def find(self, question: Question, wanted: int | None = None, audit: bool = True) -> Indices:
        """Up to `wanted` violated rows, each confirmed classically, or none if there are none.

        A caller that checks the answer on all rows itself can do without the `audit`.
        """
        access = self._access
        found = self._look(question, wanted)
        if not len(found) and audit and self.audits:
            found = access.audit(question, wanted or 1)
            access.hold(found)  # so that reweighting needn't search for them again
        return found
