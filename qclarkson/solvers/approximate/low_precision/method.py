"""The paper's Algorithms 3 and 4: one-sided width V_max, and two-sided width rho."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from qclarkson.problem.matrices import NO_INDICES, Indices, Vector
from qclarkson.problem.program import LinearProgram
from qclarkson.problem.weights import ResidualWeights
from qclarkson.proofs.arithmetic import exact_dot
from qclarkson.proofs.certificate import Certificate
from qclarkson.proofs.tolerances import Limits
from qclarkson.solvers.approximate.averaging import Averaging, Candidate, log_rows, mean
from qclarkson.solvers.approximate.low_precision.width import measure_width
from qclarkson.solvers.exact.active_set import active_set
from qclarkson.solvers.exact.answer import Answer, final_answer
from qclarkson.solvers.exact.proving import bound_error, prove
from qclarkson.solvers.exact.solving import Task
from qclarkson.solvers.result import Result
from qclarkson.solvers.reweighting import Plan, rows_to_add
from qclarkson.solvers.run import Run, Stop
from qclarkson.solvers.schedule import Schedule
from qclarkson.solvers.scipy_fields import scipy_fields
from qclarkson.subproblem import NumericalTrouble, Solution, Status, Subproblem


def guarantee(eps: float) -> str:
    return (
        f"No row is violated by more than {eps:g}, "
        "and the objective is at least as good as the optimum."
    )


class LowPrecision(Averaging[Candidate, Vector]):
    """Every candidate solves a relaxation, so no average has a worse objective than the optimum.

    The duals of the highest candidate must prove that. If they don't, or a sample has no optimum,
    the exact active set decides.
    """

    def __init__(
        self,
        run: Run,
        program: LinearProgram,
        limits: Limits,
        name: str,
        eps: float,
        schedule: Schedule,
    ) -> None:
        super().__init__(run, name, eps, schedule)
        self._program = program
        self._two_sided = name == "approx-width"
        self._subproblem = Subproblem(program.cost, program.domain)
        self._kept: Indices = NO_INDICES
        self._exact = Task(run, program, active_set, limits)
        self._certificate: Certificate | None = None
        self._backward_error: float | None = None
        # The sample with the highest optimum, or the one that has none.
        self._deciding: Solution | None = None
        self._highest = -np.inf
        self._width: float | None = None
        self._widest = 0.0

    def minimise(self, width: float | None, active_rounds: int | None = 0) -> None:
        """After `active_rounds` rounds of the active set, by default none, run the paper's loop."""
        self._width = width
        try:
            if active_rounds == 0 or not self.active_set(active_rounds):
                if width is None and self.schedule.literal:
                    self._width = measure_width(self.access, self._program.domain, self._two_sided)
                self._reweight(guessing=self._width is None)
        except NumericalTrouble:
            # For example, nearly dependent columns made the candidates huge. Solve exactly instead.
            self._accept(final_answer(self._exact, self._exact.solve()))
        else:
            self._prove()

    def solve(self, sample: Indices) -> Candidate:
        solution = self._solve_bounded(sample)
        if solution.violation is None or solution.status is Status.UNBOUNDED:
            self._deciding = solution
            return Candidate(solution.rows)
        x = solution.violation.x
        if (fun := exact_dot(self._program.cost, x)) >= self._highest:
            self._deciding, self._highest = solution, fun
        # Half of eps is for violations too small to count, and half for the rounds that count one.
        violation = replace(solution.violation, eps=0.0 if self._two_sided else self.eps / 2)
        return Candidate(solution.rows, violation, x, fun)

    def check(self, candidates: Sequence[Candidate]) -> Vector | None:
        x, latest = self._average(candidates), candidates[-1].violation
        assert latest is not None
        magnitudes = np.maximum(latest.magnitudes, np.abs(x))
        too_far = replace(latest, x=x, magnitudes=magnitudes, eps=self.safe_eps)
        return None if len(self.witnesses.find(too_far)) else x

    def report(self, method: str, stop: Stop | None) -> Result:
        x, certificate = self.answer, self._certificate
        if stop is not None:
            status, message = stop
            if x is None and self.counted:
                x, self.averaged = self._average(self.counted), len(self.counted)
                message += " x is the average so far, and may violate some rows by more than eps."
        elif certificate is not None and certificate.kind != "optimal":
            status, message = (
                Status[certificate.kind.upper()],
                f"The problem is {certificate.kind}.",
            )
        else:
            status, message = Status.OPTIMAL, guarantee(self.eps)
        fields = scipy_fields(self._program, x, certificate) | {
            "backward_error": self._backward_error
        }
        return self.result(status, message, method, width=self._width, **fields)

    def _prove(self) -> None:
        task, deciding, x = self._exact, self._deciding, self.answer
        assert deciding is not None
        self.answer = None  # until it is proved
        if x is not None:
            value = exact_dot(self._program.cost, x)
            error = bound_error(self.run, self._program, task.limits, deciding, value)
            if error is not None:
                self.answer, self._backward_error = x, error
                return
            given = task.solve(kept=deciding.rows)
        elif deciding.violation is not None:
            given = task.solve(ray=deciding.violation.x)
        elif not (given := prove(self.run, self._program, task.limits, deciding)).verdict.holds:
            given = task.solve(kept=deciding.rows)
        self._accept(final_answer(task, given))

    def _accept(self, answer: Answer) -> None:
        """An exact optimum meets the guarantee, unless rounding it to floats exceeds eps."""
        if answer.certificate.kind == "optimal":
            if not answer.worst_violation <= self.eps:
                raise NumericalTrouble(
                    f"Even the exact optimum violates a row by {answer.worst_violation:.1e} once "
                    "it is rounded to floats. Centre and rescale the variables, or raise eps."
                )
            self.answer, self.averaged = answer.certificate.x, 1
        self._certificate, self._backward_error = answer.certificate, answer.backward_error

    def _reweight(self, guessing: bool) -> None:
        """The proofs need only the width over the candidates, so a guess can be tried and doubled.

        Each doubling starts again from uniform weights, and there are at most log2(width / eps).
        """
        width = 2 * self.eps if self._width is None else self._width

        def too_narrow(candidate: Candidate) -> bool:
            return guessing and self._reach(candidate) > width

        while True:
            self._width, plan = width, self._plan(width)
            weights = ResidualWeights(np.zeros(self.access.d), max(width, self.eps))
            if self.attempt(
                plan, self.budget(plan), weights if self._two_sided else None, too_narrow
            ):
                return
            if not guessing:
                raise self.gave_up(plan, "the true width, and at this width ")
            if self._widest <= width and self.schedule.sample_size is not None:
                raise self.gave_up(plan)
            # The extra quarter avoids a restart when a later candidate is only slightly wider.
            width = max(2 * width, 1.25 * self._widest)

    def _plan(self, width: float) -> Plan:
        ratio = min(max(width / self.eps, 1.0), 1e18)
        rounds = (16 if self._two_sided else 24) * ratio * log_rows(self.access.n)
        # The two-sided proof has room for a smaller sample: its average is violated by at most
        # rho (log2(n) / T + 2 d / (s ln 2)), which for s = 4 d rho / eps is 0.82 eps.
        factor = 4 if self._two_sided and self.schedule.adaptive else 6
        return Plan(factor * self.access.d * ratio, rounds, 2 / (factor * ratio))

    def _reach(self, candidate: Candidate) -> float:
        """A lower bound on the width, from the held rows and the candidates so far."""
        block = self.access.read(self.access.held)
        residuals = block.A @ candidate.x - block.b
        sizes = np.abs(residuals) if self._two_sided else residuals
        self._widest = max(self._widest, float(sizes.max(initial=0.0)))
        return self._widest

    def _solve_bounded(self, sample: Indices) -> Solution:
        """A ray can't be averaged, so the rows that cut one join the domain for good."""
        new = rows_to_add(self._subproblem, np.union1d(self._kept, sample))
        while True:
            self._subproblem.add(new, self.access.read(new))
            solution = self._subproblem.solve()
            if solution.status is not Status.UNBOUNDED or solution.violation is None:
                return solution
            new = self.witnesses.find(solution.violation, self.access.d)
            if not len(new):
                return solution
            if np.isin(new, solution.rows).all():
                raise NumericalTrouble("A subproblem's ray is cut by its own rows; rescale the LP.")
            self._kept = np.union1d(self._kept, new)

    def _average(self, candidates: Sequence[Candidate]) -> Vector:
        domain = self._program.domain
        return mean(candidates).clip(domain.lower, domain.upper)
