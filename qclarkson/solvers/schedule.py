"""How closely a run follows the paper, and when it looks for an answer."""

import math
from dataclasses import dataclass
from typing import Any

from qclarkson.errors import InputError
from qclarkson.problem.inputs import parse_choice, parse_count

SCHEDULES = ("adaptive", "plain", "average", "literal")
_MOST_LITERAL_ROUNDS = 100_000


@dataclass(frozen=True)
class Schedule:
    """One of `SCHEDULES`, and the user's sample size if there is one.

    - "plain" solves each of the paper's samples alone, and checks after every round;
    - "adaptive" also solves over the rows that are held, and starts from more of them;
    - "average" is "plain", but checks the average of the candidates and never the latest alone;
    - "literal" checks nothing until the paper's rounds and repetitions have all run.
    """

    name: str = "adaptive"
    sample_size: int | None = None

    @classmethod
    def parse(cls, schedule: Any, sample_size: Any) -> "Schedule":
        if sample_size is not None:
            sample_size = parse_count(sample_size, "sample_size", least=1)
        return cls(parse_choice(schedule, "schedule", SCHEDULES), sample_size)

    def identify(self, method: str, *choices: Any) -> tuple[Any, ...]:
        """The choices that steer a run, and that a resume from a journal must repeat."""
        return method, self.name, self.sample_size, *choices

    @property
    def adaptive(self) -> bool:
        return self.name == "adaptive"

    @property
    def literal(self) -> bool:
        return self.name == "literal"

    @property
    def checks_latest(self) -> bool:
        return self.name in ("adaptive", "plain")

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
