"""The paper's two low-violation oracles, each around a solver for the sampled rows."""

import inspect
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from qclarkson.errors import InputError
from qclarkson.problem.inputs import parse_number
from qclarkson.problem.matrices import Matrix, Vector
from qclarkson.problem.program import LinearProgram, parse_program
from qclarkson.problem.rows import Block
from qclarkson.solvers.framework.query import LowViolationOracle, OracleQuery
from qclarkson.subproblem import Status, Subproblem

SubproblemSolver: TypeAlias = Callable[[Matrix, Vector], Any]


def clarkson_oracle(solver: SubproblemSolver) -> LowViolationOracle:
    """Solve a sample of 2 d / mu rows exactly. By the sampling lemma it violates mu / 2 on average.

    `solver(A, b)` returns the optimum subject to A x <= b, or None if there is no feasible point.
    It must break ties by a rule that doesn't depend on the rows, as `exact_solver` does.
    """
    return _sampling_oracle(solver, lambda query: 2 * query.d / query.mu)


def assadi_oracle(solver: SubproblemSolver, log_outputs: float) -> LowViolationOracle:
    """Solve a sample of ln(N n) / mu rows. That violates more than mu with probability under 1 / n.

    `solver(A, b)` returns any x with A x <= b + eps, or None if there is no feasible point. Over
    all samples it has at most N different outputs, and `log_outputs` is ln N.

    This solver picks from a grid of step 0.25:

    >>> import numpy as np
    >>> from qclarkson.framework import assadi_oracle, low_violation_set
    >>> grid = np.linspace(-2, 2, 17)[:, None]
    >>> def largest_on_grid(A, b):
    ...     allowed = grid[(grid @ A.T <= b + 0.25).all(axis=1)]
    ...     return allowed[-1] if len(allowed) else None
    >>> oracle = assadi_oracle(largest_on_grid, log_outputs=np.log(len(grid)))
    >>> A, b = np.ones((1000, 1)), np.linspace(1, 2, 1000)
    >>> low_violation_set(A, b, oracle, mu=0.25, eps=0.25, backend="emulator", seed=0).success
    True
    """
    if log_outputs != 0:
        log_outputs = parse_number(log_outputs, "log_outputs", above=0)
    return _sampling_oracle(
        solver, lambda query: (log_outputs + math.log(max(query.n, 2))) / query.mu
    )


def exact_solver(
    c: Any, A_eq: Any = None, b_eq: Any = None, bounds: Any = (0, None)
) -> SubproblemSolver:
    """A solver that minimises c.x exactly, and among tied optima always picks the same one.

    The arguments mean what they mean in `linprog`. They must keep every sample bounded.
    """
    return _ExactSolver(parse_program(c, None, None, A_eq, b_eq, bounds))


@dataclass(frozen=True)
class _ExactSolver:
    program: LinearProgram

    def __call__(self, A: Matrix, b: Vector) -> Vector | None:
        cost = self.program.cost
        if A.shape[1] != len(cost):
            raise InputError(f"A_ub has {A.shape[1]} columns, but c has {len(cost)} entries")
        subproblem = Subproblem(cost, self.program.domain)
        subproblem.add(np.arange(len(b)), Block(A, b))
        solution = subproblem.solve()
        if solution.status is Status.UNBOUNDED:
            raise InputError("a sample of the rows is unbounded; give exact_solver finite bounds")
        return None if solution.violation is None else solution.violation.x


def takes_arguments(function: Any, count: int) -> bool:
    """Whether it takes `count` arguments. That tells an oracle from a solver."""
    try:
        inspect.signature(function, follow_wrapped=False).bind(*[None] * count)
    except TypeError:
        return False
    except ValueError:  # a compiled function that doesn't say
        pass
    return True


def _sampling_oracle(
    solver: SubproblemSolver, sample_size: Callable[[OracleQuery], float]
) -> LowViolationOracle:
    if not takes_arguments(solver, 2):
        raise InputError(f"solver must be a function of (A, b), not {solver!r}")

    def oracle(query: OracleQuery) -> Any:
        sample = query.sample(sample_size(query))
        return solver(sample.A, sample.b)

    return oracle
