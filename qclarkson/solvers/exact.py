"""What the exact methods share: checking a candidate, and telling unbounded from infeasible."""

from collections.abc import Callable

import numpy as np

from qclarkson.problem.matrices import NO_INDICES, Indices, Vector
from qclarkson.problem.program import Domain
from qclarkson.solvers.certificates import Certificate
from qclarkson.solvers.run import Run
from qclarkson.solvers.subproblem import Solution, Status, Subproblem

# A scan can find millions of violated rows, of which a round's record keeps this many.
_RECORDED_ROWS = 1000


class ExactSolve:
    """The search for the optimum of one objective, or for a ray that no row cuts."""

    def __init__(self, run: Run, cost: Vector, domain: Domain, reported_cost: Vector) -> None:
        self.run, self.access = run, run.access
        self.subproblem = Subproblem(cost, domain)
        self._reported_cost = reported_cost

    def add_and_solve(self, indices: Indices) -> Solution:
        self.subproblem.add(indices, self.access.read(indices))
        return self.subproblem.solve()

    def check(self, method: str, solution: Solution, wanted: int | None = None) -> Indices:
        """Search for rows that rule out the solution, and record the round. None means done.

        A sample that is infeasible needs no search: it proves that the whole LP is.
        """
        violated = NO_INDICES
        try:
            if solution.violation is not None:
                violated = self.run.search.find(solution.violation, wanted)
        finally:
            self.record(method, solution, violated[:_RECORDED_ROWS].copy())
        return violated

    def record(self, method: str, solution: Solution, violated: Indices = NO_INDICES) -> None:
        vector = None if solution.violation is None else solution.violation.x
        if vector is not None and solution.status is Status.OPTIMAL:
            fun = float(self._reported_cost @ vector)
            self.run.record(method, solution.rows, vector, fun, violated=violated)
        else:
            self.run.record(method, solution.rows, None, ray=vector, violated=violated)


def solve_exactly(
    run: Run, cost: Vector, domain: Domain, method: Callable[[ExactSolve], Solution]
) -> Certificate:
    """Run an exact method. A ray that no row cuts proves nothing without a feasible point."""
    solution, ray = method(ExactSolve(run, cost, domain, cost)), None
    if solution.status is Status.UNBOUNDED and solution.violation is not None:
        ray = solution.violation.x
        solution = method(ExactSolve(run, np.zeros(len(cost)), domain, cost))
    return Certificate.of(solution, ray)
