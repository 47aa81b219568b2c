"""Quantum Clarkson (the paper's Algorithm 1), which on the classical backend is Clarkson's own."""

import math

from qclarkson.errors import LimitReached
from qclarkson.problem.matrices import Indices
from qclarkson.problem.weights import ViolationCounts
from qclarkson.solvers.exact.rounds import ExactSolve
from qclarkson.solvers.reweighting import Plan, reweighting, rows_to_add
from qclarkson.solvers.schedule import Schedule
from qclarkson.subproblem import Solution

_DEFAULT = Schedule()


def clarkson(exact: ExactSolve, schedule: Schedule = _DEFAULT) -> Solution:
    """Solve weighted samples, doubling the weight of violated rows, until no row is violated."""
    d, log_n = exact.access.d, math.log(max(exact.access.n, 2))
    # A sample that lacks a row at worst doubles the total weight. At this rate the total still
    # grows by under 1 + 1/(4d) a round on average, and some basis row by 2^(1/(d + 1)).
    plan = Plan(6 * d**2, 24 * d * log_n, most_violated=1 / (3 * d), miss_probability=1 / (12 * d))
    if schedule.literal:
        rounds = math.ceil(plan.rounds) + 1
    else:
        rounds = math.ceil(24 * (d + 1) * (log_n - math.log(exact.run.failure_probability)))

    def solve(rows: Indices) -> Solution:
        return exact.start_round("clarkson", rows_to_add(exact.subproblem, rows))

    unchecked = []
    for solution, _ in reweighting(exact.run, ViolationCounts(), solve, plan, schedule, rounds):
        if schedule.literal and solution.violation is not None:
            exact.end_round()
            unchecked.append(solution)
        elif not len(exact.check(solution)):
            return solution
    for solution in unchecked:
        if solution.violation and not len(exact.run.search.find(solution.violation, 1)):
            return solution
    raise LimitReached(
        f"No candidate was feasible in {rounds:,} rounds; "
        f"the guarantee needs a sample_size of {6 * d**2:,}."
    )
