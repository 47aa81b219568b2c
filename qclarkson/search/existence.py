"""The quantum `Finder`: Grover search for a violated row, with weights estimated by sampling."""

from qclarkson.backends.classical import largest
from qclarkson.problem.matrices import NO_INDICES, Indices
from qclarkson.problem.violation import Violation
from qclarkson.problem.weights import Question, Weights
from qclarkson.search.access import RowAccess
from qclarkson.search.belief import Belief
from qclarkson.search.distribution import SampledDistribution
from qclarkson.search.finder import Distribution, Finder
from qclarkson.search.grover import GroverSearch
from qclarkson.search.shots import FailureBudget


class ViolationSearch(Finder):
    """All the searches of one solve, which share its failure probability.

    Any of them could miss and so end the solve with a wrong answer, so each takes its own share.
    """

    is_quantum = True

    def __init__(self, access: RowAccess, failure_probability: float, verify: bool) -> None:
        super().__init__(access, verify or access.backend.noisy)
        self._budget = FailureBudget(failure_probability)
        self._belief: Belief | None = None
        self._met_false_marks = False

    @property
    def finds_worst(self) -> bool:
        return not self._access.unread

    def distribution(self, weights: Weights, miss_probability: float) -> Distribution:
        return SampledDistribution(self._access, weights, miss_probability)

    def _look(self, question: Question, wanted: int | None) -> Indices:
        found = self._held(question, wanted)
        if not len(found) and self._access.unread:
            found = self._grover(question)
            if not len(found) and not self._access.unread:  # the search fell back to a scan
                found = self._held(question, wanted)
        return found

    def _held(self, question: Question, wanted: int | None) -> Indices:
        held = self._access.held
        positions, excess = question.find(self._access.read(held))
        return held[positions[largest(excess, wanted or len(excess))]]

    def _grover(self, question: Question) -> Indices:
        access, search = self._access, None
        while True:
            # An oracle that rounds also marks tight rows, at a search each. Loosen the test to skip
            # them.
            if self._met_false_marks and isinstance(question, Violation):
                strict, question = question, question.loosened()
                search = search if question is strict else None
            search = search or GroverSearch(access, question, self._belief)
            marked = search.find_some(self._budget.next_share(search.belief.empty))
            if not len(marked):
                return NO_INDICES
            self._belief = search.belief = search.belief.next_candidate()
            found = marked[question.mask(access.read(marked))]
            if len(found):
                access.ledger.charge(search_finds=len(found))
                return found
            # All were false marks. They are held now, which changes t, so the search starts again.
            self._met_false_marks = True
