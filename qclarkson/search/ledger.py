"""The count of every query, and the limits on a solve."""

import math
import time
from dataclasses import dataclass

from qclarkson.errors import LimitReached
from qclarkson.progress import report_queries


@dataclass(frozen=True)
class Queries:
    """What a solve, or part of one, asked of the rows. Values add and subtract.

    `total` is the paper's measure, and the one to compare with the n reads of a scan.

    Attributes:
        oracle_calls: Applications of O_{x,eps}, uncomputations included. Every shot pays again.
        row_reads: Classical looks at a row that wasn't already held. A measured row is read.
        audit_reads: Rows read by the classical check of the answer. They are not in `total`.
        audit_rescues: Violated rows that the audit found and the search had missed.
        search_finds: Violated rows that the search for one found.
        shots: Measurements of the index.
        row_queries: The count with a shared lookup: a circuit that loads a row once and tests it
            at several points counts once. That assumes a stronger oracle than the paper's. If it is
            not given, it equals `total`.
    """

    oracle_calls: int = 0
    row_reads: int = 0
    audit_reads: int = 0
    audit_rescues: int = 0
    search_finds: int = 0
    shots: int = 0
    row_queries: int = None  # type: ignore[assignment]

    def __post_init__(self) -> None:
        if self.row_queries is None:
            object.__setattr__(self, "row_queries", self.total)

    @property
    def total(self) -> int:
        """Oracle calls plus row reads: the paper's measure."""
        return self.oracle_calls + self.row_reads

    def as_dict(self) -> dict[str, int]:
        """Every count by name, `total` included."""
        return {"total": self.total, **vars(self)}

    def __add__(self, other: "Queries") -> "Queries":
        return Queries(**{name: count + getattr(other, name) for name, count in vars(self).items()})

    def __sub__(self, other: "Queries") -> "Queries":
        return Queries(**{name: count - getattr(other, name) for name, count in vars(self).items()})


class Ledger:
    def __init__(self, query_limit: int | None = None, time_limit: float | None = None) -> None:
        self._counts = vars(Queries()).copy()
        self._query_limit, self._time_limit = query_limit, time_limit
        self._started = time.monotonic()

    @property
    def queries(self) -> Queries:
        return Queries(**self._counts)

    @property
    def total(self) -> int:
        return self._counts["oracle_calls"] + self._counts["row_reads"]

    def charge(self, lookups: int = 0, **amounts: int) -> None:
        """Add to the named fields of `Queries`. A lookup or a row read is a row query."""
        for name, amount in amounts.items():
            self._counts[name] += int(amount)
        self._counts["row_queries"] += int(lookups + amounts.get("row_reads", 0))
        report_queries(self.total)

    def seconds_left(self) -> float:
        """The time until the limit. Raises `LimitReached` if none is left."""
        self.allow()
        return (self._time_limit or math.inf) - (time.monotonic() - self._started)

    def affords(self, queries: int) -> bool:
        return self._query_limit is None or self.total + queries <= self._query_limit

    def allow(self, queries: int = 0) -> None:
        """Stop the solve if time is up, or if this many more queries would pass the limit."""
        if not self.affords(queries):
            raise LimitReached(f"The limit of {self._query_limit:,} queries was reached.")
        if self._time_limit is not None and time.monotonic() - self._started > self._time_limit:
            raise LimitReached(f"The time limit of {self._time_limit:g} s was reached.")
