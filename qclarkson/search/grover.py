"""Grover search for one marked row, and for all of them, without knowing how many there are."""

import math
from typing import TypeVar

import numpy as np

from qclarkson.backends.protocol import Step, calls_per_iteration
from qclarkson.problem.matrices import NO_INDICES, Indices, Vector
from qclarkson.problem.weights import Target
from qclarkson.search.access import RowAccess
from qclarkson.search.belief import Belief
from qclarkson.search.shots import FailureBudget, noisy_shots, search_shots

# The angle a = (2j + 1) theta with the fewest iterations for each success: tan(a) = 2a.
_BEST_TURN = 1.1656
# With fewer rows left than this, a batch of shots would find the same ones too often.
_BATCH_FROM = 12
# Finding t of N rows takes about this many times sqrt(N t), and the last, empty search sqrt(N).
_FINDING_COST, _EMPTY_COST = 1.5, 2.2

Count = TypeVar("Count", float, Vector)


def find_all_cost(size: Count, marked: Count) -> Count:
    """About how many Grover iterations and shots `find_all` takes, as measured."""
    return np.sqrt(size) * (_EMPTY_COST + _FINDING_COST * np.sqrt(marked))


class GroverSearch:
    """Finds marked rows that aren't held yet. Every measured row is read, and so becomes held."""

    def __init__(self, access: RowAccess, target: Target, belief: Belief | None = None) -> None:
        """`belief` is what earlier searches suggest of the number of marked rows."""
        self._access, self._target = access, target
        self._oracle = access.quantum_backend.oracle(target)
        self._size = self._oracle.size
        self.belief = belief or Belief.vague(self._size)

    def find_some(self, failure_probability: float) -> Indices:
        """The first marked rows to be measured. `belief` learns from the shots that it took.

        If a marked row exists, the answer is empty with at most the given probability.
        """
        access = self._access
        if not access.unread:
            return NO_INDICES
        schedule = search_shots(self._size, failure_probability, self.belief)
        if access.quantum_backend.batched:
            schedule = iter(noisy_shots(self._size))
        missed: list[int] = []
        for new, outcome in access.measure(self._oracle, self._target, map(Step, schedule)):
            found = new[self._oracle.marks(new)]
            if outcome.shots == 1 and len(found):
                self.belief = self.belief.given([outcome.iterations], missed)
            elif outcome.shots == 1:
                missed.append(outcome.iterations)
            if len(found) or not access.unread:
                return found
        return NO_INDICES

    def find_all(
        self, failure_probability: float, expected: float = 0.0, most_queries: float = math.inf
    ) -> Indices | None:
        """All marked rows, except with the given probability. `expected` affects only the cost.

        Return None as soon as the forecast cost exceeds `most_queries`.
        """
        access, calls = self._access, calls_per_iteration(self._target)
        limit, budget = access.ledger.total + most_queries, FailureBudget(failure_probability)
        self.belief, found = Belief.roughly(self._size, expected), [NO_INDICES]
        while access.unread:
            guess = self.belief.median
            if access.ledger.total + calls * find_all_cost(self._size, guess) > limit:
                return None
            if guess >= _BATCH_FROM and len(found[-1]):
                some = self._batch(guess)
            elif not len(some := self.find_some(budget.next_share(self.belief.empty))):
                break
            found.append(some)
            self.belief = self.belief.less(len(some))
        return np.sort(np.concatenate(found))

    def _batch(self, guess: float) -> Indices:
        """Many shots tuned to a guess of the rows left, which share one simulation or job."""
        angle = math.asin(math.sqrt(min(guess / self._size, 1)))
        iterations = max(0, round(_BEST_TURN / (2 * angle) - 0.5))
        # A guess that is too high would waste most of a large batch, so batches stay small.
        step = Step(iterations, math.ceil(min(guess / 4, 4 * math.sqrt(guess))))
        found, hits = [NO_INDICES], 0
        for new, outcome in self._access.measure(self._oracle, self._target, [step]):
            found.append(new[self._oracle.marks(new)])
            hits += int(np.isin(outcome.indices, found[-1]).sum())
        misses = max(step.shots - hits, 0)
        self.belief = self.belief.given([iterations] * hits, [iterations] * misses)
        return np.concatenate(found)
