"""The paper's Algorithms 3 and 4: one-sided width V_max, and two-sided width rho."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from qclarkson.problem.matrices import NO_INDICES, Indices, Vector
from qclarkson.problem.program import LinearProgram
from qclarkson.problem.weights import ResidualWeights
from qclarkson.proofs.certificate import Certificate
from qclarkson.solvers.approximate.averaging import Averaging, Candidate, Plan, Schedule, log_rows
from qclarkson.solvers.approximate.averaging.driver import mean
from qclarkson.solvers.approximate.low_precision.width import measure_width
from qclarkson.solvers.exact.active_set import active_set
from qclarkson.solvers.exact.rounds import ExactSolve, certificate_of
from qclarkson.solvers.result import Result
from qclarkson.solvers.run import Run
from qclarkson.solvers.scipy_fields import scipy_fields
from qclarkson.subproblem import Solution, Status, Subproblem


def guarantee(eps: float) -> str:
    return (
        f"No row is violated by more than {eps:g}, "
        "and the objective is at least as good as the optimum."
    )


class LowPrecision(Averaging[Candidate, Vector]):
    """Every candidate solves a relaxation, so no average has a worse objective than the optimum."""

    def __init__(
        self, run: Run, program: LinearProgram, name: str, eps: float, schedule: Schedule
    ) -> None:
        super().__init__(run, name, eps, schedule)
        self._program = program
        self._two_sided = name == "approx-width"
        self._subproblem = Subproblem(program.cost, program.domain)
        self._kept: Indices = NO_INDICES
        self._certificate: Certificate | None = None
        self._ray: Vector | None = None
        self._width: float | None = None

    def minimise(self, width: float | None) -> None:
        cost, domain, d = self._program.cost, self._program.domain, self.access.d
        self._width = width or measure_width(self.access, domain, self._two_sided)
        width = max(self._width, self.eps)
        ratio = width / self.eps
        rounds = (16 if self._two_sided else 24) * ratio * log_rows(self.access.n)
        plan = Plan(6 * d * min(ratio, 1e18), rounds, 1 / (3 * min(ratio, 1e18)))
        self.iterate(plan, ResidualWeights(np.zeros(d), width) if self._two_sided else None)
        if self._ray is not None:
            # A ray that no row cuts proves nothing without a feasible point.
            feasible = active_set(ExactSolve(self.run, cost, domain, feasibility=True))
            self._certificate = certificate_of(feasible, self._ray)

    def solve(self, sample: Indices) -> Candidate:
        solution = self._solve_bounded(sample)
        if solution.violation is None:
            self._certificate = certificate_of(solution, None)
            return Candidate(solution.rows)
        x = solution.violation.x
        if solution.status is Status.UNBOUNDED:
            self._ray = x
            return Candidate(solution.rows)
        # Half of eps goes to the rounds that don't count as violating a row, half to those that do.
        violation = replace(solution.violation, eps=0.0 if self._two_sided else self.eps / 2)
        return Candidate(solution.rows, violation, x, float(self._program.cost @ x))

    def check(self, candidates: Sequence[Candidate]) -> Vector | None:
        x, latest = self._average(candidates), candidates[-1].violation
        assert latest is not None
        magnitudes = np.maximum(latest.magnitudes, np.abs(x))
        too_far = replace(latest, x=x, magnitudes=magnitudes, eps=self.safe_eps)
        return None if len(self.witnesses.find(too_far)) else x

    def report(self) -> Result:
        x, certificate = self.answer, self._certificate
        if self.run.stopped is not None:
            status, message = self.run.stopped
            if x is None and self.counted:
                x, self.averaged = self._average(self.counted), len(self.counted)
                message += " x is the average so far, and may violate some rows by more than eps."
        elif certificate is not None:
            status, message = (
                Status[certificate.kind.upper()],
                f"The problem is {certificate.kind}.",
            )
        else:
            status, message = Status.OPTIMAL, guarantee(self.eps)
        fields = scipy_fields(self._program, x, certificate)
        return self.result(status, message, width=self._width, **fields)

    def _solve_bounded(self, sample: Indices) -> Solution:
        """A ray can't be averaged, so the rows that cut one join the domain for good."""
        self._subproblem.clear()
        new = np.union1d(self._kept, sample)
        while True:
            self._subproblem.add(new, self.access.read(new))
            solution = self._subproblem.solve()
            if solution.status is not Status.UNBOUNDED or solution.violation is None:
                return solution
            new = self.witnesses.find(solution.violation, self.access.d)
            if not len(new):
                return solution
            self._kept = np.union1d(self._kept, new)

    def _average(self, candidates: Sequence[Candidate]) -> Vector:
        domain = self._program.domain
        return mean(candidates).clip(domain.lower, domain.upper)

    def _needs(self, plan: Plan) -> str:
        return f"the true width, and at this width {super()._needs(plan)}"
