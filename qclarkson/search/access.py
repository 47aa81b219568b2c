"""The solvers' only way to the rows: counted reads, and counted runs of a backend."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import NamedTuple, TypeVar, cast

import numpy as np

from qclarkson.backends.classical import ClassicalBackend
from qclarkson.backends.protocol import (
    Backend,
    Oracle,
    Outcome,
    QuantumBackend,
    Step,
    calls_per_iteration,
)
from qclarkson.problem.computed.rows import shares_lookups
from qclarkson.problem.matrices import NO_INDICES, Indices, is_member
from qclarkson.problem.rows import ArrayRows, Block, Rows
from qclarkson.problem.weights import Question, Target
from qclarkson.search.ledger import Ledger
from qclarkson.search.records import ReadingOrder, SearchRecord

T = TypeVar("T")


class FallbackScan(NamedTuple):
    """The pass over the unread rows that replaced a search, once that had grown too costly."""

    queries_before: int
    rows: int

    def __str__(self) -> str:
        return (
            f"Searching on would have cost more than a scan, so after {self.queries_before:,} "
            f"queries the other {self.rows:,} rows were read."
        )


class RowAccess:
    """Holds every row that has been read, since looking at it again is free."""

    def __init__(
        self,
        rows: Rows,
        backend: Backend,
        ledger: Ledger,
        seed: np.random.SeedSequence | np.random.Generator,
        always_searches: bool = False,
    ) -> None:
        """With `always_searches`, circuits run even where reading the rows would cost less."""
        self.always_searches = always_searches
        self._rows = rows
        self.n, self.d = rows.n, rows.d
        self.backend, self.ledger, self._seed = backend, ledger, seed
        self.held: Indices = NO_INDICES  # sorted
        self._order = ReadingOrder()
        self._searches: list[SearchRecord] = []
        self._may_scan = False
        self.fallback_scan: FallbackScan | None = None

    @cached_property
    def rng(self) -> np.random.Generator:
        return np.random.default_rng(self._seed)

    @property
    def unread(self) -> int:
        return self.n - len(self.held)

    def allow_fallback_scan(self) -> None:
        """From now on, read the rest of the rows rather than search past n queries."""
        self._may_scan = not self.always_searches

    def read(self, indices: Indices) -> Block:
        if indices is not self.held:
            self.hold(indices)
        return self._rows.take(indices)

    def hold(self, indices: Indices) -> None:
        """Read and keep these rows. Only those that aren't held yet are charged."""
        new = indices[~is_member(indices, self.held)]
        self.ledger.allow(len(new))
        self._add(new)

    def random_rows(self, count: int) -> Indices:
        """`count` distinct random indices, sorted, or all n if there are no more."""
        if count >= self.n:
            return np.arange(self.n)
        return np.sort(self.rng.choice(self.n, count, replace=False))

    @property
    def quantum_backend(self) -> QuantumBackend:
        """The backend, typed as quantum. Searches never run on the classical one."""
        return cast(QuantumBackend, self.backend)

    def measure(
        self, oracle: Oracle, marking: Target, schedule: Iterable[Step]
    ) -> Iterator[tuple[Indices, Outcome]]:
        """Amplify the marked rows that aren't held yet. Each outcome comes with its new rows."""
        ledger, backend = self.ledger, self.backend
        spent_before, calls = ledger.total, calls_per_iteration(marking)
        lookups = 1 if shares_lookups(self._rows) else calls
        scans = False

        def affordable() -> Iterator[Step]:
            nonlocal scans
            planned = spent_before
            for step in schedule:
                planned += step.shots * (step.iterations * calls + 1)
                if self._may_scan and planned > self.n and ledger.affords(self.unread):
                    scans = True
                    return
                ledger.allow(planned - ledger.total)
                yield step

        outcomes = oracle.measure(affordable(), self.held)
        record = SearchRecord(
            marking, self.n, backend.name, oracle.recipe, oracle.size, self._order, len(self.held)
        )
        for outcome in outcomes:
            if (shots := outcome.measured()) and not record.shots:
                self._searches.append(record)
            record.shots.extend(shots)
            done = outcome.iterations
            ledger.charge(done * lookups, oracle_calls=done * calls, shots=outcome.shots)
            found = outcome.indices
            yield self._add(found[(found < self.n) & ~is_member(found, self.held)]), outcome
            ledger.allow()
        if scans:
            self.fallback_scan = FallbackScan(ledger.total, self.unread)
            self.hold(np.arange(self.n))

    def take_searches(self) -> tuple[SearchRecord, ...]:
        """The searches since the previous call."""
        searches, self._searches = self._searches, []
        return tuple(searches)

    @contextmanager
    def scanning(self, scanner: ClassicalBackend, may_pass: bool = True) -> Iterator[None]:
        """Charge the passes of the classical backend. Each reads the rows that aren't held."""
        self.ledger.allow(self.unread if may_pass else 0)
        yield
        self.ledger.charge(row_reads=scanner.take_passes() * self.unread)

    def survey(self, function: Callable[[Block], T]) -> list[T]:
        """`function` of each block of all rows: a classical pass that keeps none of them."""
        self.charge_a_pass()
        return list(self._rows.map_blocks(lambda block, _: function(block)))

    def charge_a_pass(self) -> None:
        """Charge a pass over the unread rows.

        If a fallback scan after it would take the total past 2n queries, keep the rows instead.
        """
        late = self.ledger.total + 2 * self.unread > 2 * self.n
        if self._may_scan and late and isinstance(self._rows, ArrayRows):
            self.hold(np.arange(self.n))
        self.ledger.allow(self.unread)
        self.ledger.charge(row_reads=self.unread)

    def audit(self, question: Question, wanted: int) -> Indices:
        """The worst violated rows, by a classical pass that is counted apart from the search."""
        missed = ClassicalBackend(self.audited()).worst(question, wanted)
        self.ledger.charge(audit_rescues=len(missed))
        return missed

    def audited(self) -> Rows:
        """All rows, for one classical pass of a checker, which is charged now as an audit."""
        self.ledger.charge(audit_reads=self.n)
        return self._rows

    def only_held(self) -> Rows:
        """The held rows alone, in the order of `held`. They are free."""
        block = self.read(self.held)
        return ArrayRows(block.A, block.b)

    def _add(self, new: Indices) -> Indices:
        if not (new[:-1] < new[1:]).all():
            new = np.unique(new)
        if len(new):
            self.ledger.charge(row_reads=len(new))
            self._order.extend(new)
            self.held = np.sort(np.concatenate([self.held, new]), kind="stable")  # merges two runs
        return new
