"""Covering at least cost. Its one-sided width is 1, however large the entries are."""

from collections.abc import Callable
from typing import Any

import numpy as np

from qclarkson.errors import InputError
from qclarkson.problem.matrices import Indices, Vector
from qclarkson.problem.program import Domain
from qclarkson.problem.rows import Block
from qclarkson.problem.violation import TOLERANCE
from qclarkson.progress import with_progress
from qclarkson.solvers.approximate.averaging import (
    Candidate,
    log_rows,
    parse_eps,
)
from qclarkson.solvers.approximate.positive.inputs import (
    negated_rows,
    non_negative_vector,
    optional_matrix,
)
from qclarkson.solvers.approximate.positive.method import (
    CoveringMethod,
    DualSolution,
    parse_method,
    topped_up,
    uncovered,
)
from qclarkson.solvers.result import Result
from qclarkson.solvers.reweighting import Plan, rows_to_add
from qclarkson.solvers.run import Round, Run, Stop, start_run
from qclarkson.solvers.schedule import Schedule
from qclarkson.subproblem import NumericalTrouble, Status, Subproblem


@with_progress
def covering(
    cost: Any,
    C: Any,
    eps: float = 0.1,
    backend: Any = "aer",
    seed: Any = None,
    *,
    covering_rhs: Any = 1.0,
    method: str = "auto",
    schedule: str = "adaptive",
    sample_size: int | None = None,
    failure_probability: float = 1e-6,
    verify: bool = True,
    callback: Callable[[Round], object] | None = None,
    bits: int | None = None,
    time_limit: float | None = None,
    query_limit: int | None = None,
    progress: bool = True,
) -> Result:
    """Minimise cost.x subject to C x >= 1 and x >= 0, to within a factor of 1 + eps.

    The data may be any non-negative numbers, and x has no upper bound.

    Args:
        eps: between 1e-7 and 1.
        covering_rhs: c, a number or a vector. The answer has C x >= c.
        method: "auto" keeps each row that rules out the candidate, and hands over to the paper's
            "reweighting" after a budget of rounds.
        backend, seed, progress, schedule, sample_size: as in `linprog`.
        failure_probability, verify, callback, bits, time_limit, query_limit: as in `linprog`.

    Returns:
        `x`, its cost `fun`, and `lower_bound` with fun <= (1 + eps) lower_bound, beside the fields
        of every solver. `certificate.covering` is y >= 0 with C'y <= cost and y.c = lower_bound,
        or if the status is 2, with C'y = 0 and y.c > 0.

    Raises:
        InputError: an argument can't be used, such as a negative entry.
    """
    eps, chosen = parse_eps(eps), Schedule.parse(schedule, sample_size)
    method, named = parse_method(method)
    cost = non_negative_vector(cost, "cost")
    if not len(cost):
        raise InputError("cost is empty; the problem needs at least one variable")
    names = ("C", "covering_rhs")
    rows = negated_rows(optional_matrix(C, "C"), covering_rhs, len(cost), names, "cost")
    # The average may leave a share mu of each row uncovered, and then grows by 1 / (1 - mu).
    mu = eps / (1 + eps)
    with start_run(
        rows,
        backend=backend,
        seed=seed,
        objective=(cost,),
        method_options=chosen.identify("covering", eps, *named),
        failure_probability=failure_probability,
        verify=verify,
        callback=callback,
        bits=bits,
        time_limit=time_limit,
        query_limit=query_limit,
    ) as run:
        solver = _Cheapest(run, cost, eps, chosen)
        plan = Plan(6 * rows.d / mu, 24 / mu * log_rows(rows.n), mu / 3)
        stop = run.until_stopped(lambda: solver.cover(method, plan))
    return solver.report(stop)


class _Cheapest(CoveringMethod[Candidate]):
    """Every sample's optimum is a lower bound, and its duals prove it."""

    def __init__(self, run: Run, cost: Vector, eps: float, schedule: Schedule) -> None:
        super().__init__(run, "covering", eps, schedule)
        self._cost = cost
        orthant = Domain.box(np.zeros(len(cost)), np.full(len(cost), np.inf))
        self._subproblem = Subproblem(cost, orthant)
        self._lower_bound = 0.0
        self._certificate: DualSolution | None = None

    def solve(self, sample: Indices) -> Candidate:
        block = self.access.read(sample)
        uncoverable = np.flatnonzero((block.A.sum(axis=1) == 0) & (block.b < 0))
        if len(uncoverable):
            self._certificate = self.dual(
                sample[uncoverable], np.ones(len(uncoverable)), np.empty(0)
            )
            return Candidate(sample)
        new = rows_to_add(self._subproblem, sample)
        added = self.access.read(new)
        self._subproblem.add(new, Block(-added.A, added.b))
        solution = self._subproblem.solve()
        if solution.violation is None or solution.multipliers is None:
            raise NumericalTrouble("HiGHS called a subproblem infeasible that a large x satisfies.")
        x = solution.violation.x
        fun = float(self._cost @ x)
        if fun >= self._lower_bound:
            self._certificate = self.dual(solution.rows, solution.multipliers.rows, np.empty(0))
            self._lower_bound = fun
        x = topped_up(x, block, self._cost, TOLERANCE)
        return Candidate(sample, uncovered(x, 2 * TOLERANCE), x, fun)

    def load(self, x: Vector) -> float:
        return float(self._cost @ x) / self._lower_bound if self._lower_bound else 0.0

    def report(self, stop: Stop | None) -> Result:
        status, message, x = self.outcome(
            stop,
            f"x covers every row, at no more than {1 + self.eps:.8g} times the least cost.",
            "The problem is infeasible: a covering row has no positive entry.",
        )
        return self.result(
            status,
            message,
            x=x,
            fun=None if x is None else float(self._cost @ x),
            lower_bound=None if status is Status.INFEASIBLE else self._lower_bound,
            certificate=self._certificate,
        )
