"""An exact method run to a proof: again with more rows or more digits, until the checker agrees."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from qclarkson.problem.matrices import NO_INDICES, Indices, Vector
from qclarkson.problem.program import LinearProgram
from qclarkson.proofs.tolerances import Limits
from qclarkson.solvers.exact.proving import Proof, prove
from qclarkson.solvers.exact.rounds import ExactSolve
from qclarkson.solvers.run import Run
from qclarkson.subproblem import Solution, Status, Subproblem
from qclarkson.subproblem.nearby import Changes, NearbySubproblem

_NO_OPTIMUM = "No row cuts a ray of descent, so the LP is unbounded or infeasible."


@dataclass(frozen=True)
class Task:
    """An LP, the method that solves it, and how far its data can be trusted."""

    run: Run
    program: LinearProgram
    method: Callable[[ExactSolve], Solution]
    limits: Limits

    def solve(
        self,
        changes: Changes | None = None,
        kept: Indices = NO_INDICES,
        ray: Vector | None = None,
        exactly: bool = False,
    ) -> Proof:
        """The last attempt, which the checker may have rejected.

        The `kept` rows join every subproblem. Given a `ray` that no row cuts, only a feasible point
        is sought. With `exactly`, no attempt in floats comes first.
        """
        while True:
            proof, more, improvable = self._attempt(changes, kept, ray, exactly)
            if proof.verdict.holds:
                return proof
            # The checker may name rows that cut the ray by less than the search could see.
            more = np.union1d(more, proof.missing)
            if len(more) == len(kept):
                if exactly or not improvable:
                    return proof
                exactly, more = True, np.union1d(more, proof.certificate.rows)
            kept, ray = more, None

    def _attempt(
        self, changes: Changes | None, kept: Indices, ray: Vector | None, exactly: bool
    ) -> tuple[Proof, Indices, bool]:
        """The proof, the rows to keep, and whether exact subproblems could do better."""
        improvable, remarks = ray is not None, self.run.remarks
        if ray is None:
            rounds = self._rounds(changes, kept, None, exactly)
            solution = self._run_method(rounds)
            if solution.status is not Status.UNBOUNDED or solution.violation is None:
                return rounds.proof(solution), rounds.kept, solution.improvable
            ray, kept, improvable = solution.violation.x, rounds.kept, solution.improvable
        # A ray proves nothing without a feasible point.
        rounds = self._rounds(changes, kept, ray, exactly)
        remarks.append(_NO_OPTIMUM)  # stays in the message if a limit stops the search
        solution = self._run_method(rounds)
        remarks.remove(_NO_OPTIMUM)
        return rounds.proof(solution), rounds.kept, improvable or solution.improvable

    def _run_method(self, rounds: ExactSolve) -> Solution:
        try:
            return self.method(rounds)
        finally:  # a round that a limit cuts short may have the best candidate so far
            rounds.end_round()

    def _rounds(
        self, changes: Changes | None, kept: Indices, ray: Vector | None, exactly: bool
    ) -> ExactSolve:
        cost, domain = self.program.cost, self.program.domain
        objective = cost if ray is None else np.zeros(len(cost))
        if changes is None:
            subproblem = Subproblem(objective, domain, exactly, shown=ray is None)
        else:
            subproblem = NearbySubproblem(objective, domain, exactly, changes)
        checker = partial(prove, self.run, self.program, self.limits, ray=ray)
        return ExactSolve(self.run, subproblem, checker, cost if ray is None else None, kept)
