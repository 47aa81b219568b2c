"""Has any row been violated too often? The search that ends the low-violation problem."""

from dataclasses import dataclass, field

import numpy as np

from qclarkson.problem.matrices import NO_INDICES, Indices, Vector
from qclarkson.problem.rows import Block
from qclarkson.problem.violation import Violation
from qclarkson.problem.weights import Inclusion, ViolationCounts
from qclarkson.search.access import RowAccess
from qclarkson.search.grover import GroverSearch
from qclarkson.search.schedules import FailureBudget


class FrequencySearch:
    """The counterpart of `ViolationSearch` for counts, on the weight oracle."""

    def __init__(self, access: RowAccess, failure_probability: float, verify: bool) -> None:
        self._access = access
        self._budget = FailureBudget(failure_probability, expected_uses=3 * access.d)
        self._audits = verify or access.backend.noisy
        self._found: Indices = NO_INDICES

    def find(self, counts: ViolationCounts, times: int) -> Indices:
        """Some rows that at least `times` solutions violate, or none if there are none."""
        access = self._access

        def frequent(indices: Indices) -> Indices:
            return indices[counts.log2(access.read(indices)) >= times]

        if access.backend.scans:
            found = np.flatnonzero(access.scanned_weights(counts) >= times)[:1]
        else:
            found = frequent(self._found)
            if not len(found):
                found = frequent(access.held)
            if not len(found) and access.unread:
                search = GroverSearch(access, _AtLeast(counts, 0.0, 0, times))
                while not len(found) and len(marked := search.find_some(self._budget.next_share())):
                    found = frequent(marked)
                access.ledger.charge(search_finds=len(found))
        if not len(found) and self._audits:
            found = access.audit(_Frequent(np.empty(0), np.empty(0), counts=counts, times=times), 1)
        self._found = found
        return found


@dataclass(frozen=True, eq=False)
class _AtLeast(Inclusion):
    """The weight oracle with one threshold for all rows, in place of a random one for each."""

    times: int

    def log_thresholds(self, indices: Indices) -> Vector:
        return np.full(len(indices), self.times - 0.5)


@dataclass(frozen=True, eq=False)
class _Frequent(Violation):
    """The same question in the form that the audit's classical pass takes."""

    counts: ViolationCounts = field(kw_only=True)
    times: int = field(kw_only=True)

    def find(self, block: Block) -> tuple[Indices, Vector]:
        counts = self.counts.log2(block)
        positions = np.flatnonzero(counts >= self.times)
        return positions, counts[positions]
