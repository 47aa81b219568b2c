"""`linprog`: check the arguments, choose a method, run it, and report."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from qclarkson.backends import chosen_to_watch
from qclarkson.errors import InputError
from qclarkson.problem.inputs import parse_choice, parse_count, parse_number
from qclarkson.problem.program import LinearProgram, is_tall, parse_program
from qclarkson.proofs.certificate import Certificate
from qclarkson.solvers.approximate.averaging import Schedule
from qclarkson.solvers.approximate.low_precision import LowPrecision
from qclarkson.solvers.exact.active_set import active_set
from qclarkson.solvers.exact.clarkson import clarkson
from qclarkson.solvers.exact.rounds import ExactSolve, solve_exactly
from qclarkson.solvers.result import Result, run_result
from qclarkson.solvers.run import Round, Run, start_run
from qclarkson.solvers.scipy_arguments import SciPyOptions, own_method
from qclarkson.solvers.scipy_fields import scipy_fields
from qclarkson.subproblem import Solution, Status

_LOW_PRECISION = ("approx", "approx-width")
METHODS = ("auto", "active-set", "clarkson", *_LOW_PRECISION)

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
    method: str = "auto",
    callback: Callable[[Round], object] | None = None,
    options: Mapping[str, Any] | None = None,
    x0: Any = None,
    integrality: Any = None,
    *,
    backend: Any = "aer",
    eps: float | None = None,
    seed: Any = None,
    failure_probability: float = 1e-6,
    verify: bool = True,
    width: float | None = None,
    schedule: str = "adaptive",
    sample_size: int | None = None,
    handover: int | None = None,
    bits: int | None = None,
    time_limit: float | None = None,
    query_limit: int | None = None,
) -> Result:
    """Minimise c.x subject to A_ub x <= b_ub, A_eq x = b_eq and the bounds.

    A call of `scipy.optimize.linprog` works unchanged. The n rows of `A_ub` are searched and
    sampled. The bounds and equalities join every subproblem, so there should be few of them.

    Args:
        c: The cost of each of the d variables.
        A_ub: The inequalities: a dense, sparse, memory-mapped or Dask matrix. Rows that are
            computed from their index, such as `PolynomialRows`, stand for both this and `b_ub`.
        b_ub: Their right sides. One of 1e20 or more is no limit.
        A_eq: The equalities.
        b_eq: Their right sides.
        bounds: One (lower, upper) pair for all variables, or one for each. None, NaN and sizes of
            1e20 or more mean no bound. By default x >= 0.
        method: "auto" is the active set, which is exact unless `eps` is given. "active-set" and
            the paper's "clarkson" are exact. "approx" and "approx-width" are the paper's
            low-precision methods. SciPy's names, such as "highs", mean "auto".
        callback: Called with each `Round` as it ends.
        options: SciPy's options. "time_limit" is in seconds, "maxiter" limits the rounds, and
            "disp" prints them. Any other is ignored, with an `OptimizeWarning`.
        x0: Ignored, with an `OptimizeWarning`.
        integrality: None or zeros. Integer variables are refused.
        backend: Where searches run: "aer", "aer-gates", "emulator", "classical" or an Aer
            `NoiseModel`. For a device, give "ibm:NAME", "fake:NAME", a `BackendV2` or a
            `qclarkson.hardware.Hardware`.
        eps: Accept an x with A_ub x <= b_ub + eps, and with c.x at most the exact optimum.
        seed: A whole number or a NumPy generator. The same seed gives the same run. Without one, a
            seed is drawn, and the result has it.
        failure_probability: The chance, over the whole solve, that a search misses a violated row
            and so accepts a wrong answer.
        verify: Check the answer by a classical pass over the rows, the audit. If it finds a
            violated row, the solve goes on. Its reads are counted apart, in `queries.audit_reads`.
        width: The largest A_ub x - b_ub within the bounds, or for "approx-width" the largest
            |A_ub x - b_ub|. A wrong value makes the solve longer, but the answer stays right.
        schedule: "adaptive" stops as soon as it can. "literal" runs the paper's rounds and
            repetitions in full. With "average", a low-precision method checks only the average of
            its candidates.
        sample_size: The expected number of rows in a sample, or in the active set's first
            subproblem.
        handover: The number of rounds after which the active set hands over to reweighting.
        bits: The precision of each matrix entry in the oracle, from 1 to 62. With too few bits the
            solve needs more queries, but the answer stays right.
        time_limit: Seconds after which the best candidate so far is returned, with status 1.
        query_limit: The same for `queries.total`, which never passes it.

    Returns:
        A `Result`, with SciPy's fields and `method`, `backend`, `seed`, `queries`, `history` and
        `certificate`. With `eps` it also has `eps`, `width` and `averaged`, the number of
        candidates that x is the average of.

    Raises:
        InputError: An argument can't be used. It is a `ValueError`.
        BackendError: The backend could not run.

    Examples:
        >>> res = linprog([-1, -1], [[2, 1], [1, 2]], [3, 3], backend="classical")
        >>> print(res.x, res.fun)
        [1. 1.] -2.0
    """
    scipy = SciPyOptions.parse(options, x0, integrality)
    chosen = parse_choice(own_method(method), "method", METHODS)
    plan = Schedule.parse(schedule, sample_size)
    if handover is not None:
        handover = parse_count(handover, "handover", least=0)
        if chosen not in ("auto", "active-set"):
            raise InputError(f'handover is an option of the active set, not of method "{chosen}"')
    if chosen in _LOW_PRECISION:
        if eps is None:
            raise InputError(f'method "{chosen}" needs eps, the violation that it may leave')
        eps = parse_number(eps, "eps", above=0)
        width = None if width is None else parse_number(width, "width", above=0)
    else:
        _refuse_inexact_options(chosen, eps, width, plan)
    program = parse_program(c, A_ub, b_ub, A_eq, b_eq, bounds)
    running = start_run(
        program.rows,
        backend=backend,
        seed=seed,
        failure_probability=failure_probability,
        verify=verify,
        callback=scipy.watching(callback),
        bits=bits,
        time_limit=scipy.seconds(time_limit),
        query_limit=query_limit,
        objective=(program.cost, *program.domain.arrays()),
        method_options=(chosen, plan.name, plan.sample_size, handover, eps, width),
    )
    if eps is not None:
        with running as run:
            approximation = LowPrecision(run, program, chosen, eps, plan)
            approximation.minimise(width)
        return scipy.finish(approximation.report())
    chosen, algorithm = _exact_method(program, chosen, plan, handover, backend)
    certificate = None
    with running as run:
        certificate = solve_exactly(run, program.cost, program.domain, algorithm)
    return scipy.finish(_exact_result(program, run, chosen, certificate))


def _refuse_inexact_options(method: str, eps: Any, width: Any, plan: Schedule) -> None:
    given = {
        "eps": eps is not None,
        "width": width is not None,
        'schedule "average"': plan.name == "average",
    }
    for option in filter(given.get, given):
        raise InputError(
            f'method "{method}" is exact and takes no {option}; "approx" and "approx-width" do'
        )
    if plan.literal and method != "clarkson":
        raise InputError('the literal schedule is the paper\'s; use it with method="clarkson"')


def _exact_method(
    program: LinearProgram, method: str, plan: Schedule, handover: int | None, backend: Any
) -> tuple[str, Callable[[ExactSolve], Solution]]:
    n, d, sample_size = program.rows.n, program.rows.d, plan.sample_size
    if method == "clarkson":
        return method, partial(clarkson, sample_size=sample_size, literal=plan.literal)
    # Whoever asks for a device wants to see it search, however short the LP.
    short = not is_tall(n, d) and not chosen_to_watch(backend)
    if sample_size is None and short and (method == "auto" or d > _FEW_VARIABLES):
        sample_size = n
    return "active-set", partial(active_set, first_rows=sample_size, rounds=handover)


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
