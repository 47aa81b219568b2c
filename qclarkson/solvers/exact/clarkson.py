"""Quantum Clarkson (the paper's Algorithm 1), which on a scanning backend is Clarkson's own."""

import math

import numpy as np

from qclarkson.errors import LimitReached
from qclarkson.problem.matrices import NO_INDICES, Indices
from qclarkson.problem.weights import ViolationCounts
from qclarkson.search.distribution import Distribution
from qclarkson.solvers.exact.rounds import ExactSolve
from qclarkson.solvers.reweighting import reweighting
from qclarkson.subproblem import Solution


def clarkson(
    exact: ExactSolve,
    sample_size: float | None = None,
    literal: bool = False,
    kept: Indices = NO_INDICES,
) -> Solution:
    """Solve weighted samples, doubling the weight of violated rows, until no row is violated.

    `kept` rows join every sample. After a quantum search so do the last basis and the row that
    was found, at most d + 1 rows that halve the queries. Rows that are fixed before a sample is
    drawn only narrow its domain, so the guarantee stands.
    """
    access = exact.access
    d, log_n = access.d, math.log(max(access.n, 2))
    sample_size = sample_size or 6 * d**2

    joining = kept

    def solve(sample: Indices) -> Solution:
        exact.subproblem.clear()
        return exact.start_round("clarkson", np.union1d(joining, sample))

    # A sample that lacks a row at worst doubles the total weight. At this rate the total still
    # grows by under 1 + 1/(4d) a round on average, and some basis row by 2^(1/(d + 1)).
    distribution = Distribution(access, ViolationCounts(), 1 / (12 * d), literal)
    if literal:
        rounds = math.ceil(24 * d * log_n) + 1
    else:
        rounds = math.ceil(24 * (d + 1) * (log_n - math.log(exact.run.failure_probability)))
    unchecked = []
    for solution, _ in reweighting(distribution, solve, sample_size, rounds, 2 * d / sample_size):
        if literal and solution.violation is not None:
            exact.end_round()
            unchecked.append(solution)
        elif not len(violated := exact.check(solution)):
            return solution
        elif not access.backend.scans:
            joining = np.concatenate([kept, _basis(solution), violated[:1]])
    for solution in unchecked:
        if solution.violation and not len(exact.run.search.find(solution.violation, 1)):
            return solution
    raise LimitReached(
        f"No candidate was feasible in {rounds:,} rounds; "
        f"the guarantee needs a sample_size of {6 * d**2:,}."
    )


def _basis(solution: Solution) -> Indices:
    if solution.multipliers is None:
        return NO_INDICES
    return solution.rows[solution.multipliers.rows > 0]
