"""`cvxpy_solver`, which can be imported and read about without CVXPY."""

from importlib.util import find_spec
from typing import Any, Unpack

from qclarkson.solvers.keywords import LinprogOptions, spelling_out_options


@spelling_out_options
def cvxpy_solver(**options: Unpack[LinprogOptions]) -> Any:
    """A solver for CVXPY's `problem.solve(solver=...)`. It needs the `cvxpy` extra.

    It takes any problem that CVXPY can reduce to an LP, and sets the values, duals and status.
    An inequality in one variable becomes a bound, and the other inequalities are the rows that
    are searched. `problem.solver_stats.extra_stats` is `linprog`'s result, with its `queries`.

    The status is "optimal_inaccurate" with `eps`, and "user_limit" at a limit. Neither sets duals.
    If the problem is infeasible, the duals are weights that add its constraints up to a conflict.
    CVXPY's `SolverError` is raised for a problem that isn't an LP, for numerical trouble, and for
    a limit that comes before there is any candidate.

    Args:
        **options: As in `linprog`. The same keywords in `problem.solve` take precedence.
    """
    if find_spec("cvxpy") is None:
        raise ImportError('cvxpy_solver needs CVXPY: pip install "qclarkson[cvxpy]"')
    from qclarkson.interfaces.cvxpy_solver import QClarkson

    return QClarkson(options)
