"""`linprog` as one of CVXPY's conic solvers. This module needs CVXPY."""

import time
from collections.abc import Mapping
from typing import Any

import numpy as np
from cvxpy import SolverError, settings
from cvxpy.reductions.solvers.conic_solvers.conic_solver import ConicSolver
from cvxpy.reductions.solvers.utilities import extract_dual_value, get_dual_values
from scipy import sparse

from qclarkson.problem.matrices import Vector
from qclarkson.problem.program import INFINITE_BOUND
from qclarkson.proofs.certificate import Certificate
from qclarkson.solvers.linprog import linprog
from qclarkson.subproblem import Status

_STATUSES = {
    Status.OPTIMAL: settings.OPTIMAL,
    Status.LIMIT: settings.USER_LIMIT,
    Status.INFEASIBLE: settings.INFEASIBLE,
    Status.UNBOUNDED: settings.UNBOUNDED,
}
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
        """It is imported already."""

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
        if verbose:
            options["options"] = {"disp": True, **(options.get("options") or {})}
        A, b, k = sparse.csr_array(data[settings.A]), data[settings.B], data[self.DIMS].zero
        split = _Inequalities(A[k:], b[k:])
        result = linprog(data[settings.C], split.A, split.b, A[:k], b[:k], split.bounds, **options)
        if result.status not in _STATUSES or (result.status == Status.LIMIT and result.x is None):
            raise SolverError(f"qclarkson has no answer: {result.message}")
        exact = result.success and result.ineqlin.marginals is not None
        inexact = result.success and not exact
        duals = None
        if exact:
            sides = result.ineqlin, result.lower, result.upper
            duals = np.append(-result.eqlin.marginals, split.duals(*(s.marginals for s in sides)))
        elif result.status == Status.INFEASIBLE and result.certificate is not None:
            duals = _conflict(split, A[:k], result.certificate)
        return {
            "status": settings.OPTIMAL_INACCURATE if inexact else _STATUSES[result.status],
            "value": result.fun,
            "primal": result.x,
            "eq_dual": np.zeros(k),  # CVXPY's `invert` needs these, and ours replaces them
            "ineq_dual": np.zeros(len(b) - k),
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
        return answer


class _Inequalities:
    """CVXPY's inequalities, parted into bounds and the rows that are left to search."""

    def __init__(self, A: Any, b: Vector) -> None:
        A.eliminate_zeros()
        self._count = len(b)
        rows = np.flatnonzero(np.diff(A.indptr) == 1)
        columns, factors = A.indices[A.indptr[rows]], A.data[A.indptr[rows]]
        with np.errstate(over="ignore"):
            limits = b[rows] / factors
        # A limit this large would be read as no bound at all.
        usable = np.abs(limits) < INFINITE_BOUND
        self.bounds = np.tile([-np.inf, np.inf], (A.shape[1], 1))
        for side, tightest, chosen in ((0, np.maximum, factors < 0), (1, np.minimum, factors > 0)):
            tightest.at(self.bounds[:, side], columns[usable & chosen], limits[usable & chosen])
        # The division alone may have crossed two bounds, so the solver must see those as rows.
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

    def duals(self, kept: Vector, lower: Vector, upper: Vector) -> Vector:
        """From SciPy's marginals, one for each of CVXPY's inequalities. None is negative."""
        rows, columns, factors = self._setters
        slopes = np.zeros(self._count)
        slopes[self._kept] = kept
        slopes[rows] = np.where(factors > 0, upper[columns], lower[columns]) / factors
        return 0.0 - slopes


def _conflict(split: _Inequalities, A_eq: Any, proof: Certificate) -> Vector:
    """Weights for CVXPY's rows that add them up to 0 <= a negative number, as HiGHS gives."""
    y, z = np.zeros(len(split.b)), proof.equality_multipliers
    np.add.at(y, proof.rows, proof.row_multipliers)
    left = split.A.T @ y + A_eq.T @ z  # the bounds cancel it
    return np.append(z, split.duals(-y, left.clip(min=0), left.clip(max=0)))
