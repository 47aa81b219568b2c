"""`linprog` as one of CVXPY's conic solvers. This module needs CVXPY."""

import inspect
import time
from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
from cvxpy import Problem, SolverError, settings
from cvxpy.reductions.solvers.conic_solvers.conic_solver import ConicSolver
from cvxpy.reductions.solvers.utilities import extract_dual_value, get_dual_values
from scipy import sparse

from qclarkson.problem.matrices import Vector
from qclarkson.problem.program import INFINITE_BOUND
from qclarkson.proofs.certificate import Certificate
from qclarkson.solvers.linprog import linprog
from qclarkson.solvers.methods import METHODS
from qclarkson.solvers.scipy_arguments import SCIPY_METHODS
from qclarkson.subproblem import Status

_STATUSES = {
    Status.OPTIMAL: settings.OPTIMAL,
    Status.LIMIT: settings.USER_LIMIT,
    Status.INFEASIBLE: settings.INFEASIBLE,
    Status.UNBOUNDED: settings.UNBOUNDED,
}
_METHOD = "qclarkson_method"  # the keyword under which `method` gets past `problem.solve`
_CITATION = """@misc{objois2025adaptive,
  author = {Objois and Vladu},
  title = {Adaptive Sparsification for Linear Programming},
  year = {2025},
  eprint = {2510.08348},
  archivePrefix = {arXiv}
}"""


class QClarkson(ConicSolver):
    """CVXPY hands over A x + s = b, where s is zero in the first rows and non-negative after."""

    def __init__(self, options: Mapping[str, Any]) -> None:
        super().__init__()
        self._options = dict(options)

    def name(self) -> str:
        return "QCLARKSON"

    def import_solver(self) -> None:
        """CVXPY requires this method, but there is nothing to import."""

    def cite(self, data: Any) -> str:
        return _CITATION

    def solve_via_data(
        self,
        data: dict[str, Any],
        warm_start: bool,
        verbose: bool,
        solver_opts: dict[str, Any],
        solver_cache: Any = None,
    ) -> dict[str, Any]:
        started = time.perf_counter()
        options = self._options | solver_opts
        options.pop("use_quad_obj", None)  # CVXPY's own
        if _METHOD in options:
            options["method"] = options.pop(_METHOD)
        if verbose:
            options["options"] = {"disp": True, **(options.get("options") or {})}
        lp = _ConicProgram(data)
        result = linprog(*lp.arguments(), **options)
        if result.status not in _STATUSES or (result.status == Status.LIMIT and result.x is None):
            raise SolverError(f"qclarkson has no answer: {result.message}")
        exact = result.success and result.ineqlin.marginals is not None
        inexact = result.success and not exact
        duals = None
        if exact:
            sides = result.ineqlin, result.lower, result.upper
            duals = np.append(-result.eqlin.marginals, lp.duals(*(s.marginals for s in sides)))
        elif result.status == Status.INFEASIBLE and result.certificate is not None:
            duals = lp.conflict(result.certificate)
        return {
            "status": settings.OPTIMAL_INACCURATE if inexact else _STATUSES[result.status],
            "value": result.fun,
            "primal": result.x,
            "eq_dual": np.zeros(len(lp.b_eq)),  # CVXPY's `invert` needs these; ours replaces them
            "ineq_dual": np.zeros(lp.inequality_count),
            "duals": duals,
            "statistics": {
                settings.SOLVE_TIME: time.perf_counter() - started,
                settings.NUM_ITERS: result.nit,
                settings.EXTRA_STATS: result,
            },
        }

    def invert(self, solution: dict[str, Any], inverse_data: Any) -> Any:
        answer = super().invert(solution, inverse_data)
        answer.attr = solution["statistics"]
        if solution["duals"] is not None:
            constraints = inverse_data[self.EQ_CONSTR] + inverse_data[self.NEQ_CONSTR]
            answer.dual_vars = get_dual_values(solution["duals"], extract_dual_value, constraints)
        elif solution["primal"] is not None:
            answer.dual_vars = None
            _clear_duals()
        return answer


def linprog_arguments(problem: Problem) -> tuple[Any, ...]:
    """`linprog`'s arguments from `c` to `bounds`, as the solver derives them from the problem."""
    return _ConicProgram(problem.get_problem_data(QClarkson({}))[0]).arguments()


def _clear_duals() -> None:
    """Remove the duals of an earlier solve from the problem that is being solved.

    CVXPY overwrites only the duals that a solver gives, ignores a dual of None, and doesn't pass
    the problem to its solver. So the problem is found as the `self` of the nearest calling method.
    """
    frame = inspect.currentframe()
    while frame and not isinstance(frame.f_locals.get("self"), Problem):
        frame = frame.f_back
    for constraint in frame.f_locals["self"].constraints if frame else ():
        for variable in constraint.dual_variables:
            variable.value = None


def _solve_by(method: str, problem: Problem, solver: Any = None, *rest: Any, **options: Any) -> Any:
    if not isinstance(solver, QClarkson | None):
        raise SolverError(f"method={method!r} needs solver=qclarkson.cvxpy_solver(), not {solver}")
    return problem.solve(solver or QClarkson({}), *rest, **options, **{_METHOD: method})


# `problem.solve` keeps the keyword `method` for itself, and looks its value up in this registry.
for _name in {*METHODS, *SCIPY_METHODS} - Problem.REGISTERED_SOLVE_METHODS.keys():
    Problem.register_solve(_name, partial(_solve_by, _name))


class _ConicProgram:
    """CVXPY's rows, split into equalities, bounds and the inequalities that are left to search."""

    def __init__(self, data: dict[str, Any]) -> None:
        A, b, k = sparse.csr_array(data[settings.A]), data[settings.B], data[ConicSolver.DIMS].zero
        self.c, self.A_eq, self.b_eq, A, b = data[settings.C], A[:k], b[:k], A[k:], b[k:]
        A.eliminate_zeros()
        self.inequality_count = len(b)
        rows = np.flatnonzero(np.diff(A.indptr) == 1)
        columns, factors = A.indices[A.indptr[rows]], A.data[A.indptr[rows]]
        with np.errstate(over="ignore"):
            limits = b[rows] / factors
        # A limit this large would be read as no bound at all.
        usable = np.abs(limits) < INFINITE_BOUND
        self.bounds = np.tile([-np.inf, np.inf], (A.shape[1], 1))
        for side, tightest, chosen in ((0, np.maximum, factors < 0), (1, np.minimum, factors > 0)):
            tightest.at(self.bounds[:, side], columns[usable & chosen], limits[usable & chosen])
        # Rounding in the division may have crossed two bounds, so those stay rows.
        crossed = self.bounds[:, 0] > self.bounds[:, 1]
        self.bounds[crossed] = -np.inf, np.inf
        usable &= ~crossed[columns]
        self._kept = np.setdiff1d(np.flatnonzero(b != np.inf), rows[usable])
        self.A, self.b = A[self._kept], b[self._kept]
        # Of several rows that set the same bound, the first gets its dual.
        sides = (factors > 0).astype(int)
        setting = np.flatnonzero(usable & (limits == self.bounds[columns, sides]))
        first = setting[np.unique((2 * columns + sides)[setting], return_index=True)[1]]
        self._setters = rows[first], columns[first], factors[first]

    def arguments(self) -> tuple[Any, ...]:
        return self.c, self.A, self.b, self.A_eq, self.b_eq, self.bounds

    def duals(self, kept: Vector, lower: Vector, upper: Vector) -> Vector:
        """A non-negative dual for each of CVXPY's inequalities, from SciPy's marginals."""
        rows, columns, factors = self._setters
        slopes = np.zeros(self.inequality_count)
        slopes[self._kept] = kept
        slopes[rows] = np.where(factors > 0, upper[columns], lower[columns]) / factors
        return 0.0 - slopes

    def conflict(self, proof: Certificate) -> Vector:
        """Weights for CVXPY's rows that add them up to 0 <= a negative number, as HiGHS gives."""
        y, z = np.zeros(len(self.b)), proof.equality_multipliers
        np.add.at(y, proof.rows, proof.row_multipliers)
        left = self.A.T @ y + self.A_eq.T @ z  # the bounds' weights cancel this remainder
        return np.append(z, self.duals(-y, left.clip(min=0), left.clip(max=0)))
