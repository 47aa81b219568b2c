"""The solvers' only way to the rows: counted reads, and counted runs of a backend."""

from collections.abc import Callable, Iterable, Iterator
from typing import TypeVar

import numpy as np

from qclarkson.backends.classical import ClassicalBackend
from qclarkson.backends.protocol import Backend, Oracle, Outcome, Step, calls_per_iteration
from qclarkson.backends.scanner import Scanner
from qclarkson.problem.matrices import NO_INDICES, Indices, Vector, is_member
from qclarkson.problem.rows import Block, Rows
from qclarkson.problem.violation import Violation
from qclarkson.problem.weights import Marking, Weights
from qclarkson.search.ledger import Ledger
from qclarkson.search.records import ReadingOrder, SearchRecord

T = TypeVar("T")


class RowAccess:
    """Holds every row that has been read, since looking at it again is free."""

    def __init__(
        self,
        rows: Rows,
        backend: Backend,
        ledger: Ledger,
        rng: np.random.Generator,
        bits: int | None = None,
    ) -> None:
        self._rows = rows
        self.n, self.d = rows.n, rows.d
        self.size = backend.size  # N
        self.backend, self.ledger, self.rng = backend, ledger, rng
        self.held: Indices = NO_INDICES  # sorted
        self._bits, self._order = bits, ReadingOrder()
        self._searches: list[SearchRecord] = []

    @property
    def unread(self) -> int:
        return self.n - len(self.held)

    def read(self, indices: Indices) -> Block:
        self.ledger.allow(int(np.count_nonzero(~is_member(indices, self.held))))
        self._hold(indices)
        return self._rows.take(indices)

    def measure(
        self, oracle: Oracle, marking: Marking, schedule: Iterable[Step]
    ) -> Iterator[tuple[Indices, Outcome]]:
        """Amplify the marked rows that aren't held yet. Each outcome comes with its new rows."""
        spent_before, calls = self.ledger.total, calls_per_iteration(marking)
        record = SearchRecord(
            marking, self.backend.name, self._bits, self.size, self._order, len(self.held)
        )
        self._searches.append(record)

        def affordable() -> Iterator[Step]:
            planned = 0
            for step in schedule:
                planned += step.shots * (step.iterations * calls + 1)
                self.ledger.allow(spent_before + planned - self.ledger.total)
                yield step

        for outcome in oracle.measure(affordable(), self.held):
            record.shots.extend(outcome.measured())
            # However many tests an oracle runs, it loads the row once.
            lookups = outcome.iterations
            self.ledger.charge(lookups, oracle_calls=lookups * calls, shots=outcome.shots)
            yield self._hold(outcome.indices[outcome.indices < self.n]), outcome
            self.ledger.allow()

    def take_searches(self) -> tuple[SearchRecord, ...]:
        """The searches since this was last asked."""
        searches, self._searches = self._searches, []
        return tuple(searches)

    def scan(self, oracle: Oracle, wanted: int | None = None) -> Indices:
        """The marked rows, from a backend that scans."""
        self.ledger.allow(self.unread)
        (outcome,) = oracle.measure((), self.held, wanted)
        self.ledger.charge(row_reads=outcome.passes * self.unread)
        return outcome.indices

    def scanned_weights(self, weights: Weights) -> Vector:
        """Every row's log weight, which only the classical backend has."""
        assert isinstance(self.backend, ClassicalBackend)
        self.ledger.allow(self.unread)
        log_weights = self.backend.scanner.log_weights(weights)
        self.ledger.charge(row_reads=self.backend.scanner.take_passes() * self.unread)
        return log_weights

    def survey(self, function: Callable[[Block], T]) -> list[T]:
        """`function` of each block of all rows: a classical pass that keeps none of them."""
        self.ledger.allow(self.unread)
        self.ledger.charge(row_reads=self.unread)
        return list(self._rows.map_blocks(lambda block, _: function(block)))

    def audit(self, violation: Violation, wanted: int) -> Indices:
        """The worst violated rows, by a classical pass that is counted apart from the search."""
        missed = Scanner(self._rows).worst(violation, wanted)
        self.ledger.charge(audit_reads=self.n, audit_rescues=len(missed))
        return missed

    def _hold(self, indices: Indices) -> Indices:
        new = np.unique(indices[~is_member(indices, self.held)])
        if len(new):
            self.ledger.charge(row_reads=len(new))
            self._order.extend(new)
            self.held = np.insert(self.held, np.searchsorted(self.held, new), new)
        return new
