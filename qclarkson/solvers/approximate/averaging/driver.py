"""Run the active set or the reweighting loop until the candidates make an answer that holds."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

import numpy as np

from qclarkson.errors import LimitReached
from qclarkson.problem.inputs import parse_number
from qclarkson.problem.matrices import NO_INDICES, Indices, Vector, is_member
from qclarkson.problem.violation import Violation
from qclarkson.problem.weights import ViolationCounts, Weights
from qclarkson.solvers import sizes
from qclarkson.solvers.approximate.averaging.witnesses import Witnesses
from qclarkson.solvers.result import Result, run_result
from qclarkson.solvers.reweighting import Plan, reweighting
from qclarkson.solvers.run import Run
from qclarkson.solvers.schedule import Schedule
from qclarkson.subproblem import NumericalTrouble, Status

ACTIVE_SET = "approx-active-set"

# A cap that no solve reaches, which keeps the number of rounds finite.
_MOST_ROUNDS = 1e12
# A relative eps must stay clear of the error that a subproblem's solution may have.
_LEAST_EPS = 1e-7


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
        self.witnesses = Witnesses(
            run, sizes.rows_a_round(run.access.d) if schedule.adaptive else 1
        )
        self.counted: list[C] = []
        self.answer: Answer | None = None
        self.averaged = 0  # the candidates in the answer

    @abstractmethod
    def solve(self, sample: Indices) -> C: ...

    @abstractmethod
    def check(self, candidates: Sequence[C]) -> Answer | None:
        """The answer that the average of these candidates gives, if it meets the guarantee."""

    def active_set(self, rounds: int | None = None) -> bool:
        """Run the active set. Return whether it settled the problem within `rounds` rounds."""
        access = self.access
        n, d = access.n, access.d
        first_rows = self.schedule.sample_size
        if first_rows is None:
            searches = sizes.worth_searching(n, d) or access.always_searches
            first_rows = sizes.active_set_start(n, d) if searches else n
        access.hold(access.random_rows(first_rows))
        for _ in range(sizes.active_set_rounds(n, d) if rounds is None else rounds):
            candidate = self.solve(access.held)
            self.counted = [candidate] if candidate.violation is not None else []
            if self._settles(ACTIVE_SET, candidate, average_is_due=False):
                return True
        return False

    def iterate(self, plan: Plan, weights: Weights | None = None) -> None:
        """Run the paper's loop until the problem is settled."""
        budget = self.budget(plan)
        if not self.attempt(plan, budget, weights):
            raise self.gave_up(plan)

    def budget(self, plan: Plan) -> int:
        """A number of rounds that is enough, except with the failure probability."""
        confidence = 1 - math.log(self.run.failure_probability) / log_rows(self.access.n)
        # The Verify step turns down at most half of the candidates, on average.
        return math.ceil(min(3 * confidence * (plan.rounds + 1), _MOST_ROUNDS))

    def gave_up(self, plan: Plan, also_needs: str = "") -> LimitReached:
        return LimitReached(
            f"No average was within eps after {self.budget(plan):,} rounds; the guarantee needs "
            f"{also_needs}a sample_size of {plan.sample_size:,.0f}."
        )

    def attempt(
        self,
        plan: Plan,
        budget: int,
        weights: Weights | None = None,
        refutes_plan: Callable[[C], bool] = lambda _: False,
    ) -> bool:
        """Whether this many rounds, from uniform weights, settle the problem."""
        first_check = self.schedule.unchecked_rounds(plan.rounds)
        weights, counted = weights or ViolationCounts(), []
        for candidate, counts in reweighting(
            self.run, weights, self.solve, plan, self.schedule, budget
        ):
            if counts:
                counted.append(candidate)
                self.counted = counted
            if self._settles(self.name, candidate, counts and len(counted) >= first_check):
                return True
            if refutes_plan(candidate):
                break
        return False

    def result(
        self, status: Status, message: str, method: str | None = None, **fields: Any
    ) -> Result:
        n = self.access.n
        if n and self.run.history and len(self.run.history[0].rows) == n:
            message += f" The first sample held all {n:,} rows, so none was searched for."
        fields |= {"eps": self.eps, "averaged": self.averaged}
        return run_result(self.run, method or self.name, status, message, **fields)

    def _settles(self, method: str, candidate: C, average_is_due: bool) -> bool:
        """Record the round, even if a limit cuts it short. Return whether the solve is over."""
        try:
            if candidate.violation is not None:
                self._look_for_answer(candidate, average_is_due)
        finally:
            violated, self.witnesses.recent = self.witnesses.recent, NO_INDICES
            self.run.record(method, candidate.rows, candidate.x, candidate.fun, violated=violated)
        return candidate.violation is None or self.answer is not None

    def _look_for_answer(self, latest: C, average_is_due: bool) -> None:
        tries = [[latest]] if self.schedule.checks_latest else []
        if average_is_due and self.counted not in tries:
            tries.append(self.counted)
        for candidates in tries:
            self.answer = self.check(candidates)
            if self.answer is not None:
                self.averaged = len(candidates)
                return
            if candidates == [latest] and self._is_stuck(latest):
                raise NumericalTrouble(
                    "A candidate is not within eps even on the rows that it solves. The data spans "
                    "too many orders of magnitude for double precision; rescale it, or raise eps."
                )

    def _is_stuck(self, rejected: C) -> bool:
        """Whether every later subproblem will have the rows that ruled this candidate out."""
        for_good = self.schedule.adaptive or len(rejected.rows) == self.access.n
        return for_good and bool(is_member(self.witnesses.recent, np.sort(rejected.rows)).all())


def mean(candidates: Sequence[Candidate]) -> Vector:
    return np.mean([candidate.x for candidate in candidates if candidate.x is not None], axis=0)


def log_rows(n: int) -> float:
    return math.log(max(n, 2))


def parse_eps(eps: Any) -> float:
    """The eps of a relative guarantee."""
    return parse_number(eps, "eps", above=_LEAST_EPS, below=1)
