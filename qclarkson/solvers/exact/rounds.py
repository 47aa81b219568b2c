"""What the exact methods share: checking a candidate, and telling unbounded from infeasible."""

from collections.abc import Callable

import numpy as np

from qclarkson.problem.matrices import NO_INDICES, Indices, Vector
from qclarkson.problem.program import Domain
from qclarkson.proofs.certificate import Certificate
from qclarkson.solvers.exact.proving import Rejected, proved
from qclarkson.solvers.run import Run
from qclarkson.subproblem import Solution, Status, Subproblem

# A scan can find millions of violated rows, of which a round's record keeps this many.
_RECORDED_ROWS = 1000
_NO_OPTIMUM = "No row cuts a ray of descent, so the LP is unbounded or infeasible."


class ExactSolve:
    """The search for the optimum of one objective, or for a ray that no row cuts."""

    def __init__(
        self,
        run: Run,
        cost: Vector,
        domain: Domain,
        ray: Vector | None = None,
        kept: Indices = NO_INDICES,
        as_given: bool = False,
    ) -> None:
        """Once there is such a `ray` any feasible point will do, and rounds report no objective.

        The `kept` rows, and those that the checker names, join every subproblem.
        """
        self.run, self.access, self.kept = run, run.access, kept
        objective = cost if ray is None else np.zeros(len(cost))
        self.subproblem = Subproblem(objective, domain, as_given)
        self._cost, self._domain, self._ray = cost, domain, ray
        self._open_round: tuple[str, Solution] | None = None
        self._proof: tuple[Solution, Certificate] | None = None

    def run_method(self, method: Callable[["ExactSolve"], Solution]) -> Solution:
        """A round that a limit cuts short is recorded too: its candidate may be the best so far."""
        try:
            return method(self)
        finally:
            self.end_round()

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
        if solution.violation is not None:
            violated = self.run.search.find(solution.violation, wanted, audit=is_ray)
        if not len(violated) and not is_ray:
            try:
                self.certificate(solution)
            except Rejected as rejected:
                if not len(violated := self._keep(rejected.rows)):
                    raise
        self.end_round(violated[:_RECORDED_ROWS].copy())
        return violated

    def certificate(self, solution: Solution) -> Certificate:
        if self._proof is None or self._proof[0] is not solution:
            self._proof = solution, proved(self.run, self._cost, self._domain, solution, self._ray)
        return self._proof[1]

    def end_round(self, violated: Indices = NO_INDICES) -> None:
        if self._open_round is None:
            return
        (method, solution), self._open_round = self._open_round, None
        vector = None if solution.violation is None else solution.violation.x
        if vector is not None and solution.status is Status.OPTIMAL:
            fun = float(self._cost @ vector) if self._ray is None else None
            self.run.record(method, solution.rows, vector, fun, violated=violated)
        else:
            self.run.record(method, solution.rows, None, ray=vector, violated=violated)

    def _keep(self, rows: Indices) -> Indices:
        """The worst of the checker's rows: as many as a search would have brought."""
        rows = rows[np.sort(np.unique(rows, return_index=True)[1])]
        rows = rows[: 4 * self.access.d if self.run.search.finds_worst else 1]
        if self.run.search.audits:
            self.access.ledger.charge(audit_rescues=len(rows))
        self.access.hold(rows)
        self.kept = np.union1d(self.kept, rows)
        return rows


def solve_exactly(
    run: Run,
    cost: Vector,
    domain: Domain,
    method: Callable[[ExactSolve], Solution],
    ray: Vector | None = None,
) -> Certificate:
    """Run an exact method. Given a `ray` that no row cuts, it only seeks a feasible point."""
    exact, as_given, nearly_a_ray = ExactSolve(run, cost, domain, ray), False, False
    while True:
        kept = exact.kept
        try:
            solution = exact.run_method(method)
            if solution.status is Status.UNBOUNDED and solution.violation is not None:
                # A ray proves nothing without a feasible point.
                nearly_a_ray = solution.improvable
                exact = ExactSolve(run, cost, domain, solution.violation.x, exact.kept, as_given)
                run.remarks.append(_NO_OPTIMUM)  # for a limit that stops the search for one
                solution = exact.run_method(method)
                run.remarks.remove(_NO_OPTIMUM)
            return exact.certificate(solution)
        except Rejected as rejected:
            run.remarks[:] = [remark for remark in run.remarks if remark != _NO_OPTIMUM]
            # Such as rows that cut the ray by less than the search could see.
            more = np.union1d(exact.kept, rejected.rows)
            if len(more) == len(kept):
                if as_given or not (rejected.improvable or nearly_a_ray):
                    raise
                as_given = True
            exact = ExactSolve(run, cost, domain, kept=more, as_given=as_given)
