"""The entry points for CVXPY's problems. This module can be imported without CVXPY."""

import sys
from importlib.util import find_spec
from typing import Any, Unpack

from qclarkson.errors import InputError
from qclarkson.solvers.keywords import LinprogOptions, spelling_out_options
from qclarkson.solvers.result import Result


@spelling_out_options
def cvxpy_solver(**options: Unpack[LinprogOptions]) -> Any:
    """A solver for CVXPY's `problem.solve(solver=...)`. It needs the `cvxpy` extra.

    It takes any problem that CVXPY can reduce to an LP, and sets the values, duals and status.
    An inequality in one variable becomes a bound, and the other inequalities are the rows that
    are searched. `problem.solver_stats.extra_stats` is `linprog`'s result, with its `queries`.

    The status is "optimal_inaccurate" with `eps`, and "user_limit" at a limit, and the duals are
    then None. If the problem is infeasible, the duals are weights that add its constraints up to a
    conflict. CVXPY's `SolverError` is raised for a problem that isn't an LP, for numerical trouble,
    and for a limit that comes before there is any candidate.

    Args:
        **options: As in `linprog`. The same keywords in `problem.solve` take precedence.
    """
    if find_spec("cvxpy") is None:
        raise ImportError('cvxpy_solver needs CVXPY: pip install "qclarkson[cvxpy]"')
    from qclarkson.interfaces.cvxpy_solver import QClarkson

    return QClarkson(options)


def without_cvxpy(result: Any, problem: tuple[Any, ...]) -> tuple[Any, tuple[Any, ...]]:
    """`check_result`'s arguments, with a CVXPY problem replaced by the LP that it reduces to.

    A problem that is given alone stands for its last result too. Other arguments are unchanged.
    """
    cvxpy, given = sys.modules.get("cvxpy"), problem or (result,)
    if cvxpy is None or len(given) > 1 or not isinstance(given[0], cvxpy.Problem):
        return result, problem
    from qclarkson.interfaces.cvxpy_solver import linprog_arguments

    if isinstance(result, cvxpy.Problem):
        result = getattr(result.solver_stats, "extra_stats", None)
        if not isinstance(result, Result):
            raise InputError("solve the CVXPY problem with solver=cvxpy_solver(), then check it")
    try:
        return result, linprog_arguments(given[0])
    except (cvxpy.SolverError, cvxpy.DCPError, cvxpy.error.ParameterError) as error:
        raise InputError(f"the CVXPY problem can't be reduced to an LP: {error}") from None
