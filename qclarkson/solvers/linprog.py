"""`linprog`: check the arguments, choose a method, run it, and report."""

from collections.abc import Callable, Mapping
from typing import Any

from qclarkson.problem.digits import first_rounded_integer
from qclarkson.problem.program import parse_program
from qclarkson.progress import with_progress
from qclarkson.solvers.data_error import allow_for_conversion, parse_data_error
from qclarkson.solvers.methods import Method
from qclarkson.solvers.result import Result
from qclarkson.solvers.run import Round
from qclarkson.solvers.scipy_arguments import SciPyOptions, own_method


@with_progress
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
    data_error: float | None = None,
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
    progress: bool = True,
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
        method: "auto" is the active set, which is exact unless `eps` is given, and reads all rows
            rather than search past n queries. "active-set" and the paper's "clarkson" are exact.
            "approx-active-set" and the paper's "approx" and "approx-width" need `eps`. SciPy's
            names, such as "highs", mean "auto".
        callback: Called with each `Round` as it ends. The round also has SciPy's fields, as keys
            and as attributes: `x`, `fun`, `slack`, `con`, `nit`, `phase`, `status`, `message` and
            `success`. Reading `slack` takes a pass over the rows, which the ledger doesn't count.
        options: SciPy's options. "time_limit" is in seconds, "maxiter" limits the rounds, and
            "disp" prints them. Any other is ignored, with an `OptimizeWarning`.
        x0: Ignored, with an `OptimizeWarning`.
        integrality: None or zeros. Integer variables are refused.
        backend: Where searches run: "aer", "aer-gates", "sparse", "emulator", "classical" or an
            Aer `NoiseModel`. For a device, give "ibm:NAME", "fake:NAME", a `BackendV2` or a
            `qclarkson.hardware.Hardware`.
        eps: Accept an x with A_ub x <= b_ub + eps, and with c.x at most the exact optimum.
        data_error: The share by which each entry may differ from what was meant, from 0 to 0.01:
            1e-10 for data with ten digits. Whole numbers are always taken as meant. With 0, the
            answer is for the data as given, or the status is 4. By default only the rounding of
            floats is allowed for, and 1e-9 in redundant equalities and costs that would leave
            the LP with no optimum.
        seed: A whole number or a NumPy generator. The same seed gives the same run. Without one, a
            seed is drawn, and the result has it.
        failure_probability: The chance, over the whole solve, that a search misses a violated row
            and so accepts a wrong answer.
        verify: Check the answer by a classical pass over the rows, the audit. If it finds a
            violated row, the solve goes on. Its reads are counted apart, in `queries.audit_reads`.
        width: The largest A_ub x - b_ub within the bounds, or for "approx-width" the largest
            |A_ub x - b_ub|. Without it, a guess is doubled as needed. A wrong value makes the
            solve longer, but the answer stays right.
        schedule: For the paper's methods. "adaptive" solves over every row that has been read, and
            "plain" over each sample alone. Both stop as soon as they can. With "average", a
            low-precision method checks only the average of its candidates. "literal" runs the
            paper's rounds and repetitions in full.
        sample_size: The expected number of rows in a sample, or in the active set's first
            subproblem.
        handover: The number of rounds after which the active set hands over to reweighting.
        bits: The precision of each matrix entry in the oracle, from 1 to 62. With too few bits the
            solve needs more queries, but the answer stays right.
        time_limit: Seconds after which the best candidate so far is returned, with status 1.
        query_limit: The same for `queries.total`, which never passes it.
        progress: In a terminal or a notebook, show a status line once the call has taken two
            seconds. It has the round, the queries and a rough time.

    Returns:
        A `Result`, with SciPy's fields and `method`, `backend`, `seed`, `queries`, `history`,
        `certificate`, `backward_error` and `data_error`. With `eps` it also has `eps`, `width` and
        `averaged`, the number of candidates that x is the average of.

    Raises:
        InputError: An argument can't be used. It is a `ValueError`.
        BackendError: The backend could not run.

    Examples:
        >>> res = linprog([-1, -1], [[2, 1], [1, 2]], [3, 3], backend="classical")
        >>> print(res.x, res.fun)
        [1. 1.] -2.0
    """
    scipy = SciPyOptions.parse(options, x0, integrality)
    chosen = Method.parse(
        own_method(method),
        eps=eps,
        width=width,
        schedule=schedule,
        sample_size=sample_size,
        handover=handover,
    )
    limits = parse_data_error(data_error)
    program = parse_program(c, A_ub, b_ub, A_eq, b_eq, bounds)
    rounded = first_rounded_integer(c=c, A_ub=A_ub, b_ub=b_ub, A_eq=A_eq, b_eq=b_eq, bounds=bounds)
    result = chosen.solve(
        program,
        limits,
        backend=backend,
        seed=seed,
        failure_probability=failure_probability,
        verify=verify,
        callback=scipy.wrap_callback(callback, program),
        bits=bits,
        time_limit=scipy.seconds(time_limit),
        query_limit=query_limit,
    )
    result.data_error = limits.data_error
    allow_for_conversion(result, rounded)
    return scipy.finish(result)
