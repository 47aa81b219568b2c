"""One solve in progress: its counted access to the rows, its history, and how it may end early."""

from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeVar

from numpy.random import SeedSequence

from qclarkson.backends import always_searches, open_backend, repeatable_seed
from qclarkson.backends.lifecycle import Reporting, Solve
from qclarkson.deadline import enforced_by
from qclarkson.errors import InputError, LimitReached
from qclarkson.problem.inputs import parse_count, parse_number
from qclarkson.problem.matrices import NO_INDICES, Indices, Vector
from qclarkson.problem.rows import Rows
from qclarkson.progress import report_round
from qclarkson.search import open_finder
from qclarkson.search.access import RowAccess
from qclarkson.search.ledger import Ledger, Queries
from qclarkson.search.records import SearchRecord
from qclarkson.solvers.sizes import fits_one_round
from qclarkson.subproblem import NumericalTrouble, Status

T = TypeVar("T")


@dataclass(frozen=True, eq=False)
class Round:
    """One subproblem, and what came of it.

    Attributes:
        number: The round's number, from 1.
        method: The method of this round, which changes at a handover.
        rows: The rows of the subproblem.
        x: Its optimum, or None if it is unbounded or infeasible. Once a ray has been found that
            no row cuts, x is any feasible point of the subproblem, and `fun` is None.
        fun: The objective at x.
        ray: A direction in which the objective falls without end, if the subproblem has one.
        violated: Rows that were found to rule out x or the ray. A scan lists at most 1,000.
        queries: What was spent since the round before.
    """

    number: int
    method: str
    rows: Indices
    x: Vector | None
    fun: float | None
    ray: Vector | None
    violated: Indices
    queries: Queries
    searches: tuple[SearchRecord, ...] = field(default=(), repr=False)  # for `circuits.replay`

    @property
    def shots(self) -> tuple[tuple[int, int], ...]:
        """The Grover iterations and the measured row of each shot, in order."""
        return tuple(shot for search in self.searches for shot in search.shots)


class Stop(NamedTuple):
    """Why a solve ended before it had an answer."""

    status: Status
    message: str


class Run:
    def __init__(
        self,
        access: RowAccess,
        failure_probability: float,
        verify: bool,
        callback: Callable[[Round], object] | None,
        seed: int | None = None,
    ) -> None:
        self.access = access
        self.seed = seed  # as given or as drawn
        self.failure_probability = failure_probability
        self.search = open_finder(access, failure_probability, verify)
        self.history: list[Round] = []
        self.remarks: list[str] = []  # sentences for the end of the result's message
        self._callback = callback
        self._recorded = Queries()

    def until_stopped(self, solve: Callable[[], T]) -> T | Stop:
        """What `solve` returns, or why it ended early, so that the best so far can be reported.

        A limit, Ctrl-C or numerical trouble ends it early. So does a backend that fails once it has
        done paid work. Call this once, since the backend finishes its jobs afterwards.
        """
        outcome: T | Stop
        cause: BaseException | None = None
        try:
            with enforced_by(self.access.ledger.seconds_left):
                outcome = solve()
        except LimitReached as limit:
            cause, outcome = limit, Stop(Status.LIMIT, str(limit))
        except KeyboardInterrupt as interrupt:
            cause, outcome = interrupt, Stop(Status.LIMIT, "Interrupted.")
        except NumericalTrouble as trouble:
            cause, outcome = trouble, Stop(Status.NUMERICAL_TROUBLE, str(trouble))
        if isinstance(self.access.backend, Reporting):
            self.access.backend.conclude(cause)
        return outcome

    def allow_fallback_scan(self) -> None:
        """Let a search that grows too costly give way to a scan."""
        if self.search.is_quantum:
            self.access.allow_fallback_scan()

    def keeps_every_row(self) -> bool:
        """Whether the backend would read all rows anyway, and they are few enough to keep."""
        access = self.access
        scans = not self.search.is_quantum and access.ledger.affords(access.n)
        return scans and fits_one_round(access.n, access.d)

    def record(
        self,
        method: str,
        rows: Indices,
        x: Vector | None,
        fun: float | None = None,
        ray: Vector | None = None,
        violated: Indices = NO_INDICES,
    ) -> None:
        spent = self.access.ledger.queries
        number = len(self.history) + 1
        queries, searches = spent - self._recorded, self.access.take_searches()
        record = Round(number, method, rows, x, fun, ray, violated, queries, searches)
        self.history.append(record)
        self._recorded = spent
        if self._callback is not None:
            self._callback(record)
        report_round(number)


@contextmanager
def start_run(
    rows: Rows,
    *,
    backend: Any,
    seed: Any,
    failure_probability: float = 1e-6,
    verify: bool = True,
    callback: Callable[[Round], object] | None = None,
    bits: int | None = None,
    time_limit: float | None = None,
    query_limit: int | None = None,
    objective: tuple[Any, ...] = (),
    method_options: tuple[Any, ...] = (),
) -> Iterator[Run]:
    """Check the options that all solvers share, and open the backend.

    `objective` and `method_options` identify the solve in a hardware journal: see `Solve`.
    """
    failure_probability = parse_number(
        failure_probability, "failure_probability", above=1e-100, below=1
    )
    if callback is not None and not callable(callback):
        raise InputError(f"callback must be a function that takes one round, not {callback!r}")
    ledger = Ledger(
        None if query_limit is None else parse_count(query_limit, "query_limit", least=0),
        None if time_limit is None else parse_number(time_limit, "time_limit", above=0),
    )
    seed = repeatable_seed(backend, seed)
    solve = Solve(seed, time_limit, objective, method_options, ledger.charge)
    # Separate streams, so that the same seed samples the same rows on every backend.
    sampling, measuring = (SeedSequence(seed, spawn_key=[k]) for k in (0, 1))
    with closing(open_backend(backend, rows, measuring, bits, solve)) as opened:
        access = RowAccess(rows, opened, ledger, sampling, always_searches(backend))
        yield Run(access, failure_probability, verify, callback, seed)
