"""What the exact methods share: checking a candidate, and telling unbounded from infeasible."""

from collections.abc import Callable

import numpy as np

from qclarkson.problem.matrices import NO_INDICES, Indices, Vector
from qclarkson.problem.program import Domain
from qclarkson.proofs.certificate import Certificate
from qclarkson.solvers.run import Run
from qclarkson.subproblem import Solution, Status, Subproblem

# A scan can find millions of violated rows, of which a round's record keeps this many.
_RECORDED_ROWS = 1000
_NO_OPTIMUM = "No row cuts a ray of descent, so the LP is unbounded or infeasible."


class ExactSolve:
    """The search for the optimum of one objective, or for a ray that no row cuts."""

    def __init__(self, run: Run, cost: Vector, domain: Domain, feasibility: bool = False) -> None:
        """With `feasibility` any feasible point will do, and the rounds report no objective."""
        self.run, self.access = run, run.access
        self.subproblem = Subproblem(np.zeros(len(cost)) if feasibility else cost, domain)
        self._cost, self._reports_objective = cost, not feasibility
        self._open_round: tuple[str, Solution] | None = None

    def run_method(self, method: Callable[["ExactSolve"], Solution]) -> Solution:
        """A round that a limit cuts short is recorded too: its candidate may be the best so far."""
        try:
            return method(self)
        finally:
            self.end_round()

    def start_round(self, method: str, new_rows: Indices) -> Solution:
        self.subproblem.add(new_rows, self.access.read(new_rows))
        solution = self.subproblem.solve()
        self._open_round = (method, solution)
        return solution

    def check(self, solution: Solution, wanted: int | None = None) -> Indices:
        """End the round by a search for rows that rule out the solution. No rows means done.

        A sample that is infeasible needs no search: it proves that the whole LP is.
        """
        violated = NO_INDICES
        if solution.violation is not None:
            violated = self.run.search.find(solution.violation, wanted)
        self.end_round(violated[:_RECORDED_ROWS].copy())
        return violated

    def end_round(self, violated: Indices = NO_INDICES) -> None:
        if self._open_round is None:
            return
        (method, solution), self._open_round = self._open_round, None
        vector = None if solution.violation is None else solution.violation.x
        if vector is not None and solution.status is Status.OPTIMAL:
            fun = float(self._cost @ vector) if self._reports_objective else None
            self.run.record(method, solution.rows, vector, fun, violated=violated)
        else:
            self.run.record(method, solution.rows, None, ray=vector, violated=violated)


def solve_exactly(
    run: Run, cost: Vector, domain: Domain, method: Callable[[ExactSolve], Solution]
) -> Certificate:
    """Run an exact method. A ray that no row cuts proves nothing without a feasible point."""
    solution, ray = ExactSolve(run, cost, domain).run_method(method), None
    if solution.status is Status.UNBOUNDED and solution.violation is not None:
        ray, remark = solution.violation.x, solution.remark
        run.remarks.append(_NO_OPTIMUM)  # for a limit that stops the search for a point
        solution = ExactSolve(run, cost, domain, feasibility=True).run_method(method)
        run.remarks.remove(_NO_OPTIMUM)
        if remark and solution.status is Status.OPTIMAL:
            run.remarks.append(remark)
    elif solution.remark:
        run.remarks.append(solution.remark)
    return certificate_of(solution, ray)


def certificate_of(solution: Solution, ray: Vector | None) -> Certificate:
    """From the last subproblem, and the ray that no row cuts if there is one."""
    x = None if solution.violation is None else solution.violation.x
    if ray is not None and solution.status is Status.OPTIMAL:
        return Certificate("unbounded", x, ray, NO_INDICES, np.empty(0), np.empty(0))
    assert solution.multipliers is not None
    y, z = solution.multipliers.rows, solution.multipliers.equalities
    used = np.flatnonzero(y)
    used = used[np.argsort(solution.rows[used])]
    return Certificate(solution.status.name.lower(), x, None, solution.rows[used], y[used], z)
