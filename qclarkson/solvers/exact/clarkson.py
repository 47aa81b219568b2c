"""Quantum Clarkson, which on the classical backend is Clarkson's own algorithm.

The paper's pseudocode, Algorithm 1, is `solvers.literal.quantum_clarkson`. The other schedules draw
one sample a round, and stop at the first feasible candidate.
"""

import math

from qclarkson.errors import LimitReached
from qclarkson.problem.matrices import Indices
from qclarkson.problem.weights import ViolationCounts
from qclarkson.solvers.exact.rounds import ExactSolve
from qclarkson.solvers.literal import quantum_clarkson
from qclarkson.solvers.reweighting import Plan, reweighting, rows_to_add
from qclarkson.solvers.schedule import Schedule
from qclarkson.subproblem import Solution

_DEFAULT = Schedule()


def clarkson(exact: ExactSolve, schedule: Schedule = _DEFAULT) -> Solution:
    """Solve weighted samples, doubling the weight of violated rows, until no row is violated."""
    d, log_n = exact.access.d, math.log(max(exact.access.n, 2))
    # A sample that lacks a row at worst doubles the total weight. With this miss probability the
    # total still grows by a factor under 1 + 1/(4d) a round on average, while the weight of some
    # basis row grows by 2^(1/(d + 1)).
    plan = Plan(6 * d**2, 24 * d * log_n, most_violated=1 / (3 * d), miss_probability=1 / (12 * d))
    if schedule.literal:
        rounds = math.ceil(plan.rounds) + 1
        solution = _check_at_the_end(exact, plan, schedule, rounds)
    else:
        rounds = math.ceil(24 * (d + 1) * (log_n - math.log(exact.run.failure_probability)))
        solution = _check_each_round(exact, plan, schedule, rounds)
    if solution is None:
        raise LimitReached(
            f"No candidate was feasible in {rounds:,} rounds; "
            f"the guarantee needs a sample_size of {6 * d**2:,}."
        )
    return solution


def _check_each_round(
    exact: ExactSolve, plan: Plan, schedule: Schedule, rounds: int
) -> Solution | None:
    def solve(rows: Indices) -> Solution:
        return exact.start_round("clarkson", rows_to_add(exact.subproblem, rows))

    for solution, _ in reweighting(exact.run, ViolationCounts(), solve, plan, schedule, rounds):
        if not len(exact.check(solution)):
            return solution
    return None


def _check_at_the_end(
    exact: ExactSolve, plan: Plan, schedule: Schedule, rounds: int
) -> Solution | None:
    def solve(rows: Indices) -> Solution:
        solution = exact.start_round("clarkson", rows_to_add(exact.subproblem, rows))
        exact.end_round()
        return solution

    def is_feasible(solution: Solution) -> bool:
        """Also true for an infeasible sample, since that proves the LP infeasible."""
        return solution.violation is None or not len(exact.run.search.find(solution.violation, 1))

    if exact.run.search.is_quantum:
        return quantum_clarkson(exact.access, solve, is_feasible, schedule.sample_size)
    candidates = list(reweighting(exact.run, ViolationCounts(), solve, plan, schedule, rounds))
    return next((solution for solution, _ in candidates if is_feasible(solution)), None)
