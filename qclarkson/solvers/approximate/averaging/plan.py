"""What a theorem prescribes for an approximate method, and what the user makes of it."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from qclarkson.errors import InputError
from qclarkson.problem.inputs import parse_choice, parse_count, parse_number
from qclarkson.solvers.run_options import RunOptions

SCHEDULES = ("adaptive", "average", "literal")
_MOST_LITERAL_ROUNDS = 100_000
# A relative eps must stay clear of the error that a subproblem's solution may have.
_LEAST_EPS = 1e-7


@dataclass(frozen=True)
class Schedule:
    """When to look for an answer, and the user's sample size if there is one.

    - "adaptive": after every round, in the latest candidate and in the average;
    - "average": after every round, in the average alone;
    - "literal": in the average, once the paper's rounds and repetitions have all run.
    """

    name: str
    sample_size: int | None

    @classmethod
    def parse(cls, schedule: Any, sample_size: Any) -> "Schedule":
        if sample_size is not None:
            sample_size = parse_count(sample_size, "sample_size", least=1)
        return cls(parse_choice(schedule, "schedule", SCHEDULES), sample_size)

    def identify(self, method: str, *tolerances: float) -> tuple[Any, ...]:
        """The choices that steer a run, and that a resume from a journal must repeat."""
        return method, self.name, self.sample_size, *tolerances

    @property
    def literal(self) -> bool:
        return self.name == "literal"

    def unchecked_rounds(self, rounds: float) -> int:
        """The candidates to gather before the first check. The paper's loops run T + 1 times."""
        if not self.literal:
            return 1
        if rounds >= _MOST_LITERAL_ROUNDS:
            raise InputError(
                f"the literal schedule would run {rounds:.3g} rounds, and takes at most "
                f'{_MOST_LITERAL_ROUNDS:,}; raise eps, or use schedule="adaptive"'
            )
        return math.ceil(rounds) + 1


@dataclass(frozen=True)
class Plan:
    """The paper's s and T, and the share of the weight that the Verify step lets s violate."""

    sample_size: float
    rounds: float
    most_violated: float


def log_rows(n: int) -> float:
    return math.log(max(n, 2))


def parse_eps(eps: Any) -> float:
    """The eps of a relative guarantee."""
    return parse_number(eps, "eps", above=_LEAST_EPS, below=1)


def check_keywords(function: str, options: Iterable[str]) -> None:
    """Python's own error would name an inner function, and let its private keywords through."""
    for name in options:
        if name not in RunOptions.__annotations__:
            raise TypeError(f"{function}() got an unexpected keyword argument {name!r}")
