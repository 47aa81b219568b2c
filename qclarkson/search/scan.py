"""The classical `Finder`: a pass over the rows, which never misses and knows every weight."""

import math

import numpy as np

from qclarkson.backends.classical import ClassicalBackend
from qclarkson.problem.matrices import NO_INDICES, Indices, Vector
from qclarkson.problem.violation import Violation
from qclarkson.problem.weights import Inclusion, Question, Weights
from qclarkson.search.access import RowAccess
from qclarkson.search.finder import Distribution, Finder
from qclarkson.search.shortlist import Shortlist


class Scan(Finder):
    finds_worst = True

    def __init__(self, access: RowAccess, scanner: ClassicalBackend, audits: bool) -> None:
        super().__init__(access, audits)
        self._scanner = scanner
        self._shortlist = Shortlist.if_worthwhile(scanner.rows, access.ledger)

    def distribution(self, weights: Weights, miss_probability: float) -> Distribution:
        return _KnownDistribution(self._access, self._scanner, weights)

    def _look(self, question: Question, wanted: int | None) -> Indices:
        scanner, found = self._scanner, NO_INDICES
        if self._shortlist and wanted and type(question) is Violation:
            found = self._shortlist.worst(question, wanted)
        if not len(found):
            with self._access.scanning(scanner):
                found = scanner.worst(question, wanted) if wanted else scanner.marked(question)
        self._access.ledger.charge(search_finds=len(found))
        return found


class _KnownDistribution(Distribution):
    def __init__(self, access: RowAccess, scanner: ClassicalBackend, weights: Weights) -> None:
        self._access, self._scanner = access, scanner
        self.weights = weights
        self._log_total = math.log2(max(access.n, 1))
        self._weighed: tuple[Violation | None, float] = (None, 0.0)

    def sample(self, sample_size: float) -> Indices:
        log_rate = math.log2(sample_size) - self._log_total
        inclusion = Inclusion.draw(self.weights, log_rate, self._access.rng)
        with self._access.scanning(self._scanner, self.weights.rounds > 0):
            indices = self._scanner.marked(inclusion)
        self._access.hold(indices)
        return indices

    def violated_share(self, violation: Violation) -> float:
        with self._access.scanning(self._scanner), np.errstate(over="ignore", invalid="ignore"):
            log_violated, log_updated = self._scanner.weigh(self.weights, violation)
        self._weighed = (violation, log_updated)
        return 2 ** (log_violated - self._log_total)

    def update(self, violation: Violation) -> None:
        if self._weighed[0] is not violation:
            self.violated_share(violation)
        self.weights = self.weights.updated(violation)
        self._log_total = self._weighed[1] if self._access.n else 0.0
        self._weighed = (None, 0.0)

    def log_weights(self) -> Vector:
        with self._access.scanning(self._scanner):
            return self._scanner.log_weights(self.weights, np.arange(self._access.n))
