"""Grover search for one marked row, and for all of them, without knowing how many there are."""

import math

import numpy as np

from qclarkson.backends.protocol import Step
from qclarkson.problem.matrices import NO_INDICES, Indices
from qclarkson.problem.weights import Marking
from qclarkson.search.access import RowAccess
from qclarkson.search.belief import Belief
from qclarkson.search.shots import FailureBudget, noisy_shots, search_shots

# The turn (2j + 1) theta with the fewest iterations for each success: tan(turn) = 2 turn.
_BEST_TURN = 1.1656
# With fewer rows left than this, a batch of shots would find the same ones too often.
_BATCH_FROM = 12


class GroverSearch:
    """Finds marked rows that aren't held yet. Every measured row is read, and so becomes held."""

    def __init__(self, access: RowAccess, marking: Marking, belief: Belief | None = None) -> None:
        """`belief` is what earlier searches suggest of the number of marked rows."""
        self._access = access
        self._oracle = access.quantum_backend.oracle(marking)
        self._marking = marking
        self.belief = belief or Belief.vague(max(access.size, 1))

    def find_some(self, failure_probability: float) -> Indices:
        """The first marked rows to be measured.

        If a marked row exists, the answer is empty with at most the given probability.
        """
        access = self._access
        if not access.unread:
            return NO_INDICES
        schedule = search_shots(access.size, failure_probability, self.belief)
        if access.quantum_backend.batched:
            schedule = iter(noisy_shots(access.size))
        missed: list[int] = []
        for new, outcome in access.measure(self._oracle, self._marking, map(Step, schedule)):
            found = new[self._oracle.marks(new)]
            if outcome.shots == 1 and len(found):
                self.belief = self.belief.next_search(missed, outcome.iterations)
            elif outcome.shots == 1:
                missed.append(outcome.iterations)
            if len(found) or not access.unread:
                return found
        return NO_INDICES

    def find_all(self, failure_probability: float, expected: float = 0.0) -> Indices:
        """All marked rows, but for the given probability. `expected` only steers the cost."""
        found = [NO_INDICES]
        remaining = min(expected, self._access.unread)
        while remaining >= _BATCH_FROM and self._access.unread:
            batch, remaining = self._batch(remaining)
            found.append(batch)
        self.belief = Belief.near(self._access.size, remaining + 1)
        budget = FailureBudget(failure_probability)
        while len(some := self.find_some(budget.next_share(self.belief.empty))):
            found.append(some)
        return np.sort(np.concatenate(found))

    def _batch(self, guess: float) -> tuple[Indices, float]:
        """Many shots tuned to a guess of the rows left, and a better guess from their hits."""
        size = self._access.size
        iterations = max(0, round(_BEST_TURN / (2 * math.asin(math.sqrt(guess / size))) - 0.5))
        # An overestimated guess would waste most of a large batch, so batches grow slowly.
        step = Step(iterations, math.ceil(min(guess / 4, 4 * math.sqrt(guess))))
        found, hits = [NO_INDICES], 0
        for new, outcome in self._access.measure(self._oracle, self._marking, [step]):
            found.append(new[self._oracle.marks(new)])
            hits += int(np.isin(outcome.indices, found[-1]).sum())
        rows = np.concatenate(found)
        turn = math.asin(math.sqrt((hits + 0.5) / (step.shots + 1)))
        estimate = size * math.sin(turn / (2 * iterations + 1)) ** 2
        left = math.sqrt(guess * estimate) - len(rows) if hits else guess / 4
        return rows, min(left, self._access.unread)
