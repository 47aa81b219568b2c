"""Is any row violated? The search that ends every exact solve, and the audit behind it."""

from qclarkson.backends.scanner import largest
from qclarkson.problem.matrices import NO_INDICES, Indices
from qclarkson.problem.violation import Violation
from qclarkson.search.access import RowAccess
from qclarkson.search.grover import GroverSearch
from qclarkson.search.schedules import FailureBudget


class ViolationSearch:
    """All the searches of one solve, which share its failure probability.

    Any of them could miss and so end the solve with a wrong answer, so each takes its own share.
    """

    def __init__(self, access: RowAccess, failure_probability: float, verify: bool) -> None:
        self._access = access
        self._budget = FailureBudget(failure_probability, expected_uses=3 * access.d)
        self._audits = verify or access.backend.noisy
        self._rung = 0.0

    def find(self, violation: Violation, wanted: int | None = None) -> Indices:
        """Some violated rows, each confirmed classically, or none if there are none.

        A scan gives the `wanted` worst rows, or all. A quantum search gives the first it finds.
        """
        access = self._access
        if access.backend.scans:
            found = access.scan(access.backend.oracle(violation), wanted)
            access.ledger.charge(search_finds=len(found))
        else:
            positions, excess = violation.find(access.read(access.held))
            found = access.held[positions[largest(excess, wanted or len(excess))]]
            if not len(found) and access.unread:
                found = self._grover(violation)
        if not len(found) and self._audits:
            found = access.audit(violation, wanted or 1)
            if access.backend.noisy:
                access.read(found)  # or reweighting would rely on the device to find it again
        return found

    def _grover(self, violation: Violation) -> Indices:
        search = GroverSearch(self._access, violation, self._rung)
        # A nearly tight row may be marked too. Once read it is excluded, and the search restarts.
        while len(marked := search.find_some(self._budget.next_share())):
            self._rung = search.rung
            found = marked[violation.mask(self._access.read(marked))]
            if len(found):
                self._access.ledger.charge(search_finds=len(found))
                return found
        return NO_INDICES
