"""The methods of `linprog`: which options each takes, what "auto" means, and running the choice."""

from dataclasses import dataclass
from functools import partial
from typing import Any

from qclarkson.errors import InputError
from qclarkson.problem.inputs import parse_choice, parse_count, parse_number
from qclarkson.problem.program import LinearProgram, is_tall
from qclarkson.proofs.tolerances import Limits
from qclarkson.solvers.approximate.averaging import ACTIVE_SET
from qclarkson.solvers.approximate.low_precision import LowPrecision
from qclarkson.solvers.exact.active_set import active_set
from qclarkson.solvers.exact.answer import Answer, final_answer
from qclarkson.solvers.exact.clarkson import clarkson
from qclarkson.solvers.exact.solving import Task
from qclarkson.solvers.result import Result, run_result
from qclarkson.solvers.run import Run, Stop, start_run
from qclarkson.solvers.schedule import Schedule
from qclarkson.solvers.scipy_fields import scipy_fields
from qclarkson.subproblem import Status

_APPROXIMATE = (ACTIVE_SET, "approx", "approx-width")
_ACTIVE_SETS = ("auto", "active-set", ACTIVE_SET)
METHODS = ("auto", "active-set", "clarkson", *_APPROXIMATE)

# Up to this many variables a round is quick, so an explicit "active-set" searches even a short LP.
_FEW_VARIABLES = 8

_MESSAGES = {
    "optimal": "Optimal solution found.",
    "infeasible": "The problem is infeasible.",
    "unbounded": "The problem is unbounded.",
}


@dataclass(frozen=True)
class Method:
    """A method as the user named it, with its own options."""

    name: str
    schedule: Schedule
    handover: int | None
    eps: float | None
    width: float | None

    @classmethod
    def parse(
        cls, method: Any, *, eps: Any, width: Any, schedule: Any, sample_size: Any, handover: Any
    ) -> "Method":
        name, plan = parse_choice(method, "method", METHODS), Schedule.parse(schedule, sample_size)
        if name == "auto" and eps is not None and not plan.adaptive:
            name = "approx"  # the active set has only the adaptive schedule
        if handover is not None:
            handover = parse_count(handover, "handover", least=0)
            if name not in _ACTIVE_SETS:
                raise InputError(f'handover is an option of the active set, not of method "{name}"')
        if eps is None and name in _APPROXIMATE:
            raise InputError(f'method "{name}" needs eps, the violation that it may leave')
        if eps is not None and name in ("auto", *_APPROXIMATE):
            eps = parse_number(eps, "eps", above=0)
            width = None if width is None else parse_number(width, "width", above=0)
        else:
            _refuse_inexact_options(name, eps, width, plan)
        if name in _ACTIVE_SETS and not plan.adaptive:
            paper = "clarkson" if eps is None else "approx"
            raise InputError(
                f'the {plan.name} schedule is the paper\'s; use it with method="{paper}"'
            )
        return cls(name, plan, handover, eps, width)

    def solve(self, program: LinearProgram, limits: Limits, **run_options: Any) -> Result:
        """`run_options` are those of `start_run`."""
        running = start_run(
            program.rows,
            objective=(program.cost, *program.domain.arrays()),
            method_options=self.schedule.identify(self.name, self.handover, self.eps, self.width),
            **run_options,
        )
        with running as run:
            if self.name == "auto":
                run.allow_fallback_scan()
            if self.eps is None:
                outcome = run.until_stopped(lambda: self._solve_exactly(run, program, limits))
            else:
                active = self.name in _ACTIVE_SETS
                name, rounds = ("approx", self.handover) if active else (self.name, 0)
                approximation = LowPrecision(run, program, limits, name, self.eps, self.schedule)
                stop = run.until_stopped(lambda: approximation.minimise(self.width, rounds))
        if self.eps is not None:
            return approximation.report(ACTIVE_SET if active else name, stop)
        name = "active-set" if self.name == "auto" else self.name
        return _exact_result(program, run, name, outcome)

    def _solve_exactly(self, run: Run, program: LinearProgram, limits: Limits) -> Answer:
        n, d, first_rows = program.rows.n, program.rows.d, self.schedule.sample_size
        short = not is_tall(n, d) and not run.access.always_searches
        if first_rows is None and short and (self.name == "auto" or d > _FEW_VARIABLES):
            first_rows = n
        if first_rows is None and self.name == "auto" and run.keeps_every_row():
            first_rows = n
        algorithm = partial(active_set, first_rows=first_rows, rounds=self.handover)
        if self.name == "clarkson":
            algorithm = partial(clarkson, schedule=self.schedule)
        task = Task(run, program, algorithm, limits)
        return final_answer(task, task.solve())


def _refuse_inexact_options(method: str, eps: Any, width: Any, plan: Schedule) -> None:
    given = {
        "eps": eps is not None,
        "width": width is not None,
        'schedule "average"': plan.name == "average",
    }
    way_out = "give eps too" if method == "auto" else '"approx" and "approx-width" do'
    for option in filter(given.get, given):
        raise InputError(f'method "{method}" is exact and takes no {option}; {way_out}')


def _exact_result(program: LinearProgram, run: Run, method: str, outcome: Answer | Stop) -> Result:
    if isinstance(outcome, Stop):
        certificate, error, (status, message) = None, None, outcome
        # Every candidate solves a relaxation, so the highest objective is the closest.
        solved = [record for record in run.history if record.fun is not None]
        x = max(reversed(solved), key=lambda record: record.fun or 0.0).x if solved else None
        if x is not None:
            message += " x is the best candidate so far, and may violate some rows."
    else:
        certificate, error = outcome.certificate, outcome.backward_error
        status, message = Status[certificate.kind.upper()], _MESSAGES[certificate.kind]
        x = certificate.x if status is Status.OPTIMAL else None
    n, d = program.rows.n, program.rows.d
    if not is_tall(n, d):
        message += f" The LP isn't tall ({n:,} x {d:,} inequalities), so sampling can't help."
    fields = scipy_fields(program, x, certificate)
    return run_result(run, method, status, message, **fields, backward_error=error)
