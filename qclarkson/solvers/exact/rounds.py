"""The rounds of an exact method: solve a subproblem, and look for rows that rule its answer out."""

from collections.abc import Callable

import numpy as np

from qclarkson.problem.matrices import NO_INDICES, Indices, Vector
from qclarkson.solvers.exact.proving import Proof
from qclarkson.solvers.run import Run
from qclarkson.subproblem import Solution, Status, Subproblem

# A scan can find millions of violated rows, of which a round's record keeps this many.
_RECORDED_ROWS = 1000


class ExactSolve:
    """The search for the optimum of one objective, or for a ray that no row cuts."""

    def __init__(
        self,
        run: Run,
        subproblem: Subproblem,
        prove: Callable[[Solution], Proof],
        cost: Vector | None,
        kept: Indices = NO_INDICES,
    ) -> None:
        """With no `cost` any feasible point will do, and rounds report no objective.

        The `kept` rows, and those that the checker names, join every subproblem.
        """
        self.run, self.access, self.kept = run, run.access, kept
        self.subproblem, self._prove, self._cost = subproblem, prove, cost
        self._open_round: tuple[str, Solution] | None = None
        self._proof: tuple[Solution, Proof] | None = None

    def start_round(self, method: str, new_rows: Indices) -> Solution:
        subproblem = self.subproblem
        if len(self.kept):
            new_rows = np.setdiff1d(np.union1d(new_rows, self.kept), subproblem.rows)
        subproblem.add(new_rows, self.access.read(new_rows))
        solution = subproblem.solve(break_ties=len(subproblem.rows) < self.access.n)
        self._open_round = (method, solution)
        return solution

    def check(self, solution: Solution, wanted: int | None = None) -> Indices:
        """End the round by a search for rows that rule out the solution. No rows means done.

        A sample that is infeasible needs no search: it proves that the whole LP is.
        """
        violated, is_ray = NO_INDICES, solution.status is Status.UNBOUNDED
        if solution.violation is not None and len(solution.rows) < self.access.n:
            violated = self.run.search.find(solution.violation, wanted, audit=is_ray)
        if not len(violated) and not is_ray and len(missing := self.proof(solution).missing):
            violated = self._keep(missing)
        self.end_round(violated[:_RECORDED_ROWS].copy())
        return violated

    def proof(self, solution: Solution) -> Proof:
        if self._proof is None or self._proof[0] is not solution:
            self._proof = solution, self._prove(solution)
        return self._proof[1]

    def end_round(self, violated: Indices = NO_INDICES) -> None:
        if self._open_round is None:
            return
        (method, solution), self._open_round = self._open_round, None
        vector = None if solution.violation is None else solution.violation.x
        if vector is not None and solution.status is Status.OPTIMAL:
            fun = None if self._cost is None else float(self._cost @ vector)
            self.run.record(method, solution.rows, vector, fun, violated=violated)
        else:
            self.run.record(method, solution.rows, None, ray=vector, violated=violated)

    def _keep(self, rows: Indices) -> Indices:
        """Keep the worst of the rows that the checker named, as many as a search would find."""
        rows = rows[np.sort(np.unique(rows, return_index=True)[1])]
        rows = rows[: 4 * self.access.d if self.run.search.finds_worst else 1]
        if self.run.search.audits:
            self.access.ledger.charge(audit_rescues=len(rows))
        self.access.hold(rows)
        self.kept = np.union1d(self.kept, rows)
        return rows
