"""Run the reweighting loop, and stop once its candidates make an answer that checks out."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

import numpy as np

from qclarkson.errors import LimitReached
from qclarkson.problem.matrices import Indices, Vector
from qclarkson.problem.violation import Violation
from qclarkson.problem.weights import ViolationCounts, Weights
from qclarkson.search.distribution import Distribution
from qclarkson.solvers.approximate.averaging.plan import Plan, Schedule, log_rows
from qclarkson.solvers.approximate.averaging.witnesses import Witnesses
from qclarkson.solvers.result import Result, run_result
from qclarkson.solvers.reweighting import reweighting
from qclarkson.solvers.run import Run
from qclarkson.subproblem import NumericalTrouble, Status

# Past these no solve ends anyway, and the arithmetic stays finite.
_MOST_ROUNDS, _LARGEST_SAMPLE = 1e12, 1e18


@dataclass(frozen=True, eq=False)
class Candidate:
    """The solution of one sample. Without a violation, the sample has settled the problem."""

    rows: Indices
    violation: Violation | None = None
    x: Vector | None = None
    fun: float | None = None


C = TypeVar("C", bound=Candidate)
Answer = TypeVar("Answer")


class Averaging(ABC, Generic[C, Answer]):
    """One approximate method: how it solves a sample, and how it turns candidates into an answer.

    The plan only makes success likely. Every answer has passed a search of all rows.
    """

    def __init__(self, run: Run, name: str, eps: float, schedule: Schedule) -> None:
        self.run, self.access, self.name = run, run.access, name
        # Rounding must not carry an answer that lies exactly on the edge past the user's eps.
        self.eps, self.safe_eps = eps, eps * (1 - 2.0**-20)
        self.schedule = schedule
        self.witnesses = Witnesses(run)
        self.counted: list[C] = []
        self.answer: Answer | None = None
        self.averaged = 0  # the candidates in the answer

    @abstractmethod
    def solve(self, sample: Indices) -> C: ...

    @abstractmethod
    def check(self, candidates: Sequence[C]) -> Answer | None:
        """The answer that the average of these candidates gives, if it meets the guarantee."""

    def iterate(self, plan: Plan, weights: Weights | None = None) -> None:
        """Run until the problem is settled. The budget runs out with the failure probability."""
        confidence = 1 - math.log(self.run.failure_probability) / log_rows(self.access.n)
        # The Verify step turns down at most half of the candidates, on average.
        budget = math.ceil(min(3 * confidence * (plan.rounds + 1), _MOST_ROUNDS))
        if not self.attempt(plan, budget, weights):
            raise LimitReached(
                f"No average was within eps after {budget:,} rounds; the guarantee needs "
                f"{self._needs(plan)}."
            )

    def attempt(self, plan: Plan, budget: int, weights: Weights | None = None) -> bool:
        """Whether this many rounds, from uniform weights, settle the problem."""
        first_check = self.schedule.unchecked_rounds(plan.rounds)
        sample_size = min(self.schedule.sample_size or plan.sample_size, _LARGEST_SAMPLE)
        share = plan.most_violated * min(plan.sample_size, _LARGEST_SAMPLE) / sample_size
        # A sample that lacks a row at worst doubles the total weight, which at this rate is lost
        # in what the candidates add to it.
        miss_probability = min(max(share, 1e-12), 1) / 8
        distribution = Distribution(
            self.access, weights or ViolationCounts(), miss_probability, self.schedule.literal
        )
        self.counted = []
        for candidate, counts in reweighting(distribution, self.solve, sample_size, budget, share):
            if counts:
                self.counted.append(candidate)
            try:
                if candidate.violation is not None:
                    self._look_for_answer(candidate, counts and len(self.counted) >= first_check)
            finally:
                violated = self.witnesses.take_recent()
                self.run.record(
                    self.name, candidate.rows, candidate.x, candidate.fun, violated=violated
                )
            if candidate.violation is None or self.answer is not None:
                return True
        return False

    def result(self, status: Status, message: str, **fields: Any) -> Result:
        n = self.access.n
        if n and self.run.history and len(self.run.history[0].rows) == n:
            message += f" The first sample held all {n:,} rows, so none was searched for."
        fields |= {"eps": self.eps, "averaged": self.averaged}
        return run_result(self.run, self.name, status, message, **fields)

    def _look_for_answer(self, latest: C, average_is_due: bool) -> None:
        tries = [[latest]] if self.schedule.name == "adaptive" else []
        if average_is_due and self.counted not in tries:
            tries.append(self.counted)
        for candidates in tries:
            self.answer = self.check(candidates)
            if self.answer is not None:
                self.averaged = len(candidates)
                return
            if candidates == [latest] and len(latest.rows) == self.access.n:
                raise NumericalTrouble(
                    "Even the solution of the whole problem is not within eps. The data spans too "
                    "many orders of magnitude for double precision; rescale it, or raise eps."
                )

    def _needs(self, plan: Plan) -> str:
        return f"a sample_size of {plan.sample_size:,.0f}"


def mean(candidates: Sequence[Candidate]) -> Vector:
    return np.mean([candidate.x for candidate in candidates if candidate.x is not None], axis=0)
