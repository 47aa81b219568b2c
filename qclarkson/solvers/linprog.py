"""`linprog`: check the arguments, choose a method, run it, and report."""

from collections.abc import Callable
from functools import partial
from typing import Any

from qclarkson.errors import InputError
from qclarkson.problem.inputs import parse_choice, parse_count
from qclarkson.problem.program import LinearProgram, parse_program
from qclarkson.solvers.active_set import active_set, is_tall
from qclarkson.solvers.certificates import Certificate
from qclarkson.solvers.clarkson import clarkson
from qclarkson.solvers.exact import solve_exactly
from qclarkson.solvers.lp_result import scipy_fields
from qclarkson.solvers.result import Result, run_result
from qclarkson.solvers.run import Round, Run, start_run
from qclarkson.solvers.subproblem import Status

METHODS = ("auto", "active-set", "clarkson")
SCHEDULES = ("adaptive", "literal")

# Up to this many variables a round is quick, so an explicit "active-set" searches even a short LP.
_FEW_VARIABLES = 8

_MESSAGES = {
    "optimal": "Optimal solution found.",
    "infeasible": "The problem is infeasible.",
    "unbounded": "The problem is unbounded.",
}


def linprog(
    c: Any,
    A_ub: Any = None,
    b_ub: Any = None,
    A_eq: Any = None,
    b_eq: Any = None,
    bounds: Any = (0, None),
    *,
    method: str = "auto",
    backend: Any = "aer",
    eps: float | None = None,
    seed: Any = None,
    failure_probability: float = 1e-6,
    verify: bool = True,
    callback: Callable[[Round], object] | None = None,
    schedule: str = "adaptive",
    sample_size: int | None = None,
    handover: int | None = None,
    bits: int | None = None,
    time_limit: float | None = None,
    query_limit: int | None = None,
) -> Result:
    """Minimise c.x subject to A_ub x <= b_ub, A_eq x = b_eq and the bounds, as SciPy's `linprog`.

    The rows of `A_ub` are searched and sampled; the bounds and equalities join every subproblem.

    Args:
        method: "active-set", "clarkson" (the paper's), or "auto" for the best exact method.
        backend: "aer", "aer-gates", "emulator" or "classical".
        eps: the violation that a low-precision method may leave.
        seed: the same seed gives the same run.
        failure_probability: the chance, over the whole solve, that the search misses a violated
            row and so accepts a wrong answer.
        verify: check the answer by a classical pass, counted apart in `queries.audit_reads`.
        callback: called with each `Round` as it ends.
        schedule: "literal" runs the paper's rounds and repetitions in full, with no early exit.
        sample_size: expected rows in a sample, or in the active set's first subproblem.
        handover: rounds after which the active set hands over to reweighting.
        bits: precision of each matrix entry in the oracle. Fewer cost queries, never correctness.
        time_limit: seconds after which the best so far is returned, with status 1.
        query_limit: the same for `queries.total`, which never passes it.

    Returns:
        SciPy's fields, and `method`, `backend`, `queries`, `history` and `certificate`.

    Raises:
        InputError: an argument can't be used. It is a `ValueError`.
    """
    chosen = parse_choice(method, "method", METHODS)
    literal = parse_choice(schedule, "schedule", SCHEDULES) == "literal"
    if sample_size is not None:
        sample_size = parse_count(sample_size, "sample_size", least=1)
    if handover is not None:
        handover = parse_count(handover, "handover", least=0)
    if eps is not None:
        raise InputError(f'method "{chosen}" is exact and takes no eps')
    if literal and chosen in ("auto", "active-set"):
        raise InputError('the literal schedule is the paper\'s; use it with method="clarkson"')
    if handover is not None and chosen not in ("auto", "active-set"):
        raise InputError(f'handover is an option of the active set, not of method "{chosen}"')
    program = parse_program(c, A_ub, b_ub, A_eq, b_eq, bounds)
    n, d = program.rows.n, program.rows.d

    if chosen == "clarkson":
        algorithm = partial(clarkson, sample_size=sample_size, literal=literal)
    else:
        if sample_size is None and not is_tall(n, d) and (chosen == "auto" or d > _FEW_VARIABLES):
            sample_size = n
        chosen, algorithm = (
            "active-set",
            partial(active_set, first_rows=sample_size, rounds=handover),
        )
    certificate = None
    with start_run(
        program.rows,
        backend=backend,
        seed=seed,
        failure_probability=failure_probability,
        verify=verify,
        callback=callback,
        bits=bits,
        time_limit=time_limit,
        query_limit=query_limit,
    ) as run:
        certificate = solve_exactly(run, program.cost, program.domain, algorithm)
    return _exact_result(program, run, chosen, certificate)


def _exact_result(
    program: LinearProgram, run: Run, method: str, certificate: Certificate | None
) -> Result:
    if certificate is None:
        assert run.stopped is not None
        status, message = run.stopped
        # Every candidate solves a relaxation, so the highest objective is the closest.
        solved = [record for record in run.history if record.fun is not None]
        x = max(reversed(solved), key=lambda record: record.fun or 0.0).x if solved else None
        if x is not None:
            message += " x is the best candidate so far, and may violate some rows."
    else:
        status, message = Status[certificate.kind.upper()], _MESSAGES[certificate.kind]
        x = certificate.x if status is Status.OPTIMAL else None
    n, d = program.rows.n, program.rows.d
    if not is_tall(n, d):
        message += f" The LP isn't tall ({n:,} x {d:,} inequalities), so sampling can't help."
    return run_result(run, method, status, message, **scipy_fields(program, x, certificate))
