"""Answers from a journal, whether or not this release searches as the one that wrote it did.

While each search is the one that the journal's next job served, it gets that job's outcome. At the
first that isn't, the rows of all remaining jobs are read at once. From then on a search goes to the
device only if the journal shows that it has not been paid for. Otherwise it finds nothing, which is
safe: the audit follows every search on a device, and a sample that lacks rows only costs rounds.
"""

from collections import deque
from collections.abc import Callable, Sequence

import numpy as np

from qclarkson.backends.hardware.journal.file import Journal
from qclarkson.backends.hardware.journal.records import JobRecord
from qclarkson.backends.hardware.journal.searches import Search
from qclarkson.backends.protocol import Outcome


class Resume:
    def __init__(
        self, journal: Journal, recover: Callable[[JobRecord], None], charge: Callable[..., None]
    ) -> None:
        """`recover` waits for a job that was under way, and `charge` is the ledger's."""
        self._recover, self._charge = recover, charge
        self._finished = journal.finished
        self._earlier = list(journal.records)
        self._unused = deque(journal.records)
        self._unmatched: list[JobRecord] = []
        self._withheld = 0

    def answer(self, search: Search) -> Outcome | None:
        """The search's outcome from the journal, or None if it needs a new job."""
        while self._unused:
            record = self._unused[0]
            self._recover(record)
            if record.answered and not search.is_served_by(record):
                return Outcome(np.array(self.take_rest(), dtype=np.int64))
            self._unused.popleft()
            if record.answered:
                return outcome_of(record)
        if self._finished or (self._unmatched and self._may_repeat(search)):
            self._withheld += 1
            return Outcome()
        return None

    def take_rest(self) -> list[int]:
        """Charge the jobs that no search has claimed, and return what they measured.

        A band's job measured positions in a list. Reading those as rows is wasteful, but harmless.
        """
        for record in self._unused:
            self._recover(record)
        rest = [record for record in self._unused if record.answered]
        self._unused.clear()
        self._unmatched += rest
        measured: list[int] = []
        for record in rest:
            spent = outcome_of(record)
            calls = spent.iterations * record.calls
            self._charge(lookups=spent.iterations, oracle_calls=calls, shots=spent.shots)
            measured += spent.indices.tolist()
        return measured

    def remarks(self) -> list[str]:
        if not (self._unmatched or self._withheld):
            return []
        remark = "The journal is from a run that searched differently, and its jobs are counted."
        if self._withheld:
            remark += (
                f" The audit answered in place of the device (searches: {self._withheld:,}), so "
                "that no search was paid for twice."
            )
        return [remark]

    def _may_repeat(self, search: Search) -> bool:
        return any(search.may_repeat(record) for record in self._earlier if record.answered)


def outcome_of(record: JobRecord) -> Outcome:
    """A job whose result was lost is charged what it was asked to run."""
    if record.indices is None:
        iterations, shots = sum(record.iterations), len(record.iterations)
        return Outcome(iterations=record.shots * iterations, shots=record.shots * shots)
    return measured_outcome(record.iterations, record.indices)


def measured_outcome(iterations: Sequence[int], indices: Sequence[Sequence[int]]) -> Outcome:
    """From the iterations of each circuit, and the indices that it measured."""
    each = [count for count, shots in zip(iterations, indices, strict=True) for _ in shots]
    measured = np.array([index for shots in indices for index in shots], dtype=np.int64)
    return Outcome(measured, sum(each), len(each), each=each)
