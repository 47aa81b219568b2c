"""What the positive methods share: sampled covering rows, and an average stretched to cover."""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from qclarkson.problem.inputs import parse_choice
from qclarkson.problem.matrices import Indices, Vector, dense
from qclarkson.problem.rows import Block
from qclarkson.problem.violation import Violation
from qclarkson.solvers.approximate.averaging import Averaging, Candidate, mean
from qclarkson.solvers.approximate.averaging.witnesses import OVERSHOOT, needed_stretch
from qclarkson.solvers.reweighting import Plan
from qclarkson.solvers.run import Stop
from qclarkson.subproblem import Status

C = TypeVar("C", bound=Candidate)


@dataclass(frozen=True, eq=False)
class DualSolution:
    """A non-negative multiplier for each covering row and each packing row."""

    covering: Vector
    packing: Vector


class CoveringMethod(Averaging[C, Vector]):
    """The rows hold C (-x) <= -c. Scaling a row changes no ratio C_i.x / c_i, so none is scaled."""

    @abstractmethod
    def load(self, x: Vector) -> float:
        """The share of its limits that x uses. An answer may use 1 + eps."""

    def cover(self, method: str, plan: Plan) -> None:
        """Try the active set if the method and the schedule allow, then reweight."""
        if method == "auto" and self.schedule.adaptive:
            self.run.allow_fallback_scan()
            if self.active_set():
                return
        self.iterate(plan)

    def check(self, candidates: Sequence[C]) -> Vector | None:
        return self.stretched(mean(candidates), candidates[-1].rows)

    def stretched(self, x: Vector, sample: Indices) -> Vector | None:
        """A multiple of x that covers every row, if there is one with a load within 1 + eps."""
        load, known = self.load(x), self.access.read(sample)
        full = 1 / load if load > 0 else np.inf

        def leap(factor: float) -> float:
            return max(factor * (1 + self.eps), full if load > 0 else 0.0)

        stretch = self.witnesses.least_stretch(
            lambda factor: uncovered(factor * x, 0.0),
            lambda block: block.A @ x,
            needed_stretch(known, known.A @ x) * OVERSHOOT,
            (1 + self.safe_eps) * full,
            leap if self.schedule.adaptive else None,
        )
        return None if stretch is None else stretch * x

    def dual(self, sample: Indices, covering: Vector, packing: Vector) -> DualSolution:
        every_row = np.zeros(self.access.n)
        every_row[sample] = covering
        return DualSolution(every_row, packing)

    def outcome(
        self, stop: Stop | None, solved: str, infeasible: str
    ) -> tuple[Status, str, Vector | None]:
        if self.answer is not None:
            return Status.OPTIMAL, solved, self.answer
        if stop is None:
            return Status.INFEASIBLE, infeasible, None
        status, message = stop
        if not self.counted:
            return status, message, None
        self.averaged = len(self.counted)
        message += " x is the average so far, and may leave some rows uncovered."
        return status, message, mean(self.counted)


def parse_method(method: Any) -> tuple[str, tuple[str, ...]]:
    """The method, and what it adds to the identity of a journal."""
    chosen = parse_choice(method, "method", ("auto", "reweighting"))
    return chosen, () if chosen == "auto" else (chosen,)


def topped_up(x: Vector, block: Block, prices: Vector, shortfall: float) -> Vector:
    """Cover each row that falls short by more than this share, with its cheapest variable.

    HiGHS treats a relatively tiny demand as zero, and no multiple of x would then cover it.
    """
    x = x.copy()
    for i in np.flatnonzero(block.A @ x < -block.b * (1 - shortfall)):
        row = dense(block.A[[i]])[0]
        usable = np.flatnonzero((row > 0) & np.isfinite(prices))
        if len(usable):
            j = usable[np.argmin(prices[usable] / row[usable])]
            x[j] += max(-block.b[i] - row @ x, 0.0) / row[j]
    return x


def uncovered(x: Vector, tolerance: float) -> Violation:
    return Violation(-x, x, tolerance=tolerance)
