"""The low-violation solution set problem, solved by multiplicative weights with any oracle."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from qclarkson.errors import InputError, LimitReached
from qclarkson.problem.inputs import (
    parse_choice,
    parse_matrix,
    parse_number,
    parse_rows,
    parse_vector,
)
from qclarkson.problem.matrices import NO_INDICES, Vector
from qclarkson.problem.violation import Violation
from qclarkson.problem.weights import Frequent, ViolationCounts
from qclarkson.progress import with_progress
from qclarkson.solvers.approximate.averaging import Candidate
from qclarkson.solvers.approximate.averaging.witnesses import Witnesses
from qclarkson.solvers.framework.oracles import takes_arguments
from qclarkson.solvers.framework.query import LowViolationOracle, OracleQuery
from qclarkson.solvers.result import Result, run_result
from qclarkson.solvers.reweighting import multiplicative_weights, open_distribution
from qclarkson.solvers.run import Round, Run, Stop, start_run
from qclarkson.solvers.schedule import Schedule
from qclarkson.subproblem import Status

_METHOD = "low-violation"


@with_progress
def low_violation_set(
    A_ub: Any,
    b_ub: Any,
    oracle: LowViolationOracle,
    mu: float,
    *,
    eps: float = 0.0,
    backend: Any = "aer",
    seed: Any = None,
    schedule: str = "adaptive",
    failure_probability: float = 1e-6,
    verify: bool = True,
    callback: Callable[[Round], object] | None = None,
    bits: int | None = None,
    time_limit: float | None = None,
    query_limit: int | None = None,
    progress: bool = True,
) -> Result:
    """Find T solutions such that fewer than mu T of them have A_i.x > b_i + eps, for every row i.

    Args:
        oracle: takes an `OracleQuery` and returns an x that violates rows of total probability
            at most `query.mu`, which is mu / 3; or None if the problem is infeasible. The objective
            and the domain are the oracle's business.
        mu: between 0 and 1.
        eps: the violation that is allowed. With 0, a row may be off by 1e-11 of its own terms. If
            your solver leaves noise in place of zeros, give a small eps.
        schedule: "adaptive" stops at the first T that works, "literal" at none below
            2 log2(n) / mu, which is enough for an oracle that keeps its promise.
        backend, seed, progress: as in `linprog`.
        failure_probability, verify, callback, bits, time_limit, query_limit: as in `linprog`.

    Returns:
        `solutions`, a T x d array, and their average `x`, beside the fields of every solver.

    Raises:
        InputError: an argument, or what the oracle returned, can't be used.
    """
    mu = parse_number(mu, "mu", above=1e-9, below=1)
    if (eps := parse_number(eps, "eps")) < 0:
        raise InputError(f"eps must not be negative, but it is {eps:g}")
    chosen = Schedule(parse_choice(schedule, "schedule", ("adaptive", "literal")), None)
    if not takes_arguments(oracle, 1):
        raise InputError(
            f"oracle must be a function that takes an OracleQuery, not {oracle!r}; "
            "clarkson_oracle and assadi_oracle make one from a solver(A, b)"
        )
    A_ub = parse_matrix(A_ub, "A_ub")
    if not (d := A_ub.shape[1]):
        raise InputError("A_ub has no columns; the problem needs at least one variable")
    rows = parse_rows(A_ub, b_ub, d, ("A_ub", "b_ub"), "a row")
    solutions: list[Vector] = []
    with start_run(
        rows,
        backend=backend,
        seed=seed,
        method_options=chosen.identify(_METHOD, mu, eps),
        failure_probability=failure_probability,
        verify=verify,
        callback=callback,
        bits=bits,
        time_limit=time_limit,
        query_limit=query_limit,
    ) as run:
        outcome = run.until_stopped(lambda: _gather(run, oracle, mu, eps, chosen, solutions))
    if isinstance(outcome, Stop):
        status, message = outcome
    elif outcome:
        status = Status.OPTIMAL
        message = f"Each row is violated by less than {mu:g} of the solutions."
    else:
        status, message = Status.INFEASIBLE, "The oracle found the problem infeasible."
    found = np.array(solutions).reshape(-1, d)
    x = found.mean(axis=0) if solutions and status is not Status.INFEASIBLE else None
    return run_result(run, _METHOD, status, message, x=x, solutions=found)


def _gather(
    run: Run,
    oracle: LowViolationOracle,
    mu: float,
    eps: float,
    schedule: Schedule,
    solutions: list[Vector],
) -> bool:
    """Add to `solutions` until they solve the problem. False if the oracle finds none."""
    access, share = run.access, mu / 3
    distribution = open_distribution(run, ViolationCounts(), share / 8, schedule)
    witnesses = Witnesses(run, 1)

    def ask() -> Candidate:
        query = OracleQuery(access, distribution, eps, share)
        if (answer := oracle(query)) is None:
            return Candidate(query._sampled)
        x = parse_vector(answer, "the oracle's x")
        if len(x) != access.d:
            raise InputError(f"the oracle's x has {len(x)} entries, not {access.d}")
        return Candidate(query._sampled, Violation(x, np.abs(x), eps), x)

    # A row's violations are at most log2 of the total weight, which is under log2(n) + 0.481 mu T.
    log_n = math.log2(max(access.n, 2))
    first_check = schedule.unchecked_rounds(2 * log_n / mu)
    budget = math.ceil(6 * (log_n - math.log2(run.failure_probability)) / mu)
    counts = ViolationCounts()
    for candidate, passed in multiplicative_weights(distribution, ask, budget, share):
        frequent, checked = NO_INDICES, False
        try:
            if passed and candidate.violation is not None:
                solutions.append(candidate.violation.x)
                counts = counts.updated(candidate.violation)
                if checked := len(solutions) >= first_check:
                    # A product that rounds to just above a whole number still means that number.
                    times = math.ceil(mu * len(solutions) * (1 - 1e-12))
                    frequent = witnesses.find(Frequent(counts, times=times))
        finally:
            run.record(_METHOD, candidate.rows, candidate.x, violated=frequent)
        if candidate.violation is None or (checked and not len(frequent)):
            return candidate.violation is not None
    raise LimitReached(
        f"After {budget:,} rounds some row is still violated too often, "
        f"so the oracle doesn't keep to a share of {share:.3g}."
    )
