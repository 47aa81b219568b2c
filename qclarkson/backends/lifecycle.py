"""What a backend may learn about the solve that it serves, and may add to its result."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, NamedTuple


class Solve(NamedTuple):
    """`objective` and `options` are stored in journals, which later releases must recognise.

    So both hold what the user gave, not a default that was filled in. A solver may add options at
    the end, and may change nothing else.
    """

    seed: int | None = None
    time_limit: float | None = None
    objective: tuple[Any, ...] = ()  # the arrays, besides the rows, that make the problem
    options: tuple[Any, ...] = ()  # the plain values that steer the method
    # Adds to the ledger the work that was paid for but belongs to no search of this run.
    charge: Callable[..., None] = lambda **amounts: None


class Report(NamedTuple):
    fields: dict[str, Any]  # for the result; each has a `summary`
    remarks: list[str]  # sentences for the end of its message


class Reporting(ABC):
    """A backend that has jobs to finish when the solve ends, and reports on them."""

    @abstractmethod
    def conclude(self, stop: BaseException | None) -> None:
        """Called before `close`, with whatever ended the solve early."""

    @abstractmethod
    def report(self, search_finds: int, audit_rescues: int) -> Report: ...
