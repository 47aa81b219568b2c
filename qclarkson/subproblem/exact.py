"""A small LP solved exactly: HiGHS proposes a basis, and the rational simplex method finishes."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from qclarkson.problem.matrices import NO_INDICES, Mask, Vector
from qclarkson.problem.program import Domain
from qclarkson.problem.rows import Block
from qclarkson.problem.scaling import column_exponents
from qclarkson.problem.violation import Violation
from qclarkson.subproblem.highs import HighsModel, to_unit
from qclarkson.subproblem.simplex import DualSimplex, Ending, floats, remainders
from qclarkson.subproblem.solution import (
    DATA_ROUNDING,
    Multipliers,
    Solution,
    Status,
    leeway,
)

# Rows are dependent but for rounding if a singular value is below the first share of the largest,
# and none lies between the two. Where they fall off gradually, the LP is just ill-conditioned.
_SINGULAR, _REGULAR = 2.0**-48, 2.0**-26
# The first share for equalities that conflict. Those of a Markov chain lose digits in P - I.
_SINGULAR_EQUALITIES = 2.0**-42


@dataclass(frozen=True, eq=False)
class ExactAnswer:
    solution: Solution
    deciding: Vector  # the rows that decide it
    equalities: Mask | bool = False  # which of them, in a conflict

    def hinges_on_rounding(self) -> bool:
        """Whether those rows would be linearly dependent, had their entries not been rounded."""
        nonzero = np.flatnonzero(self.deciding.any(axis=1))
        matrix = self.deciding[nonzero]
        equalities = np.broadcast_to(self.equalities, len(self.deciding))[nonzero]
        if len(matrix) < 2 or len(matrix) > matrix.shape[1]:
            return False
        # Rows may also conflict through noise in place of a zero, which scaling would magnify.
        if self.solution.status is Status.INFEASIBLE:
            noise = (matrix != 0) & (np.abs(_by_rows(matrix)) <= _SINGULAR)
            if _has_gap(matrix, equalities, _may_be_rounded(matrix) | noise):
                return True
        # What is singular at the best scaling is so at any, and a rough one is quick.
        rough = _by_rows(matrix * to_unit(np.abs(matrix).max(axis=0)))
        if np.linalg.svd(rough, compute_uv=False)[-1] > 2.0**-36:
            return False
        balanced = np.ldexp(matrix, column_exponents(matrix, thorough=True))
        return _has_gap(balanced, equalities, _may_be_rounded(matrix))


class ExactSolver:
    """min c.x over the domain and rows that can grow. Growing keeps both solvers' bases."""

    def __init__(self, cost: Vector, domain: Domain, scales: Vector) -> None:
        """The `scales` of the variables steer HiGHS and the choice of pivots, and nothing else."""
        self._cost, self._domain, self._scales = cost, domain, scales
        self._highs = HighsModel(cost, domain, scales)
        self._simplex = DualSimplex(cost, domain)
        # The last basis, which stays dual feasible as rows are added, its signs and its objective.
        self._last: tuple[list[int], list[int], Any] | None = None

    def add(self, block: Block) -> "ExactSolver":
        self._highs.add(block)
        self._simplex.add(block)
        return self

    def solve(self, reach: Vector) -> ExactAnswer:
        """Of many rays it gives the steepest with |r_j| <= reach_j."""
        simplex, ending = self._simplex, None
        if self._highs.run() is not Status.UNBOUNDED or self._last is not None:
            ending = self._finish()
        if ending is None:
            box = self._domain.directions(reach)
            cone = ExactSolver(self._cost, box, reach)
            cone.add(Block(self._block().A, np.zeros(len(self._block()))))._highs.run()
            steepest = cone._finish()
            assert steepest is not None  # the box is bounded
            if any(steepest.x or ()):
                return cone._ray(steepest)
            # With no ray, the multipliers that prove it make the cone's basis dual feasible.
            simplex.start(cone._simplex.basis, cone._simplex.signs)
            ending = simplex.run(self._scales)
            assert ending is not None
        self._last = simplex.basis, simplex.signs, simplex.objective()
        return self._conflict(ending) if ending.x is None else self._optimum(ending, ending.x)

    def _finish(self) -> Ending | None:
        """From HiGHS's basis, unless our last one is nearer the optimum."""
        simplex, hint, d = self._simplex, self._highs.basis(), len(self._cost)
        x = np.zeros(d) if hint is None else hint.x
        rows = list(range(d)) if hint is None else simplex.rows_of(hint)
        simplex.start(rows, np.where(x < 0, -1, 1).tolist())
        if self._last is None:
            if not simplex.is_dual_feasible():
                simplex.mend(np.maximum(np.abs(x), self._scales))
        elif simplex.objective() < self._last[2] or not simplex.is_dual_feasible():
            simplex.start(*self._last[:2])
        return simplex.run(self._scales)

    def _optimum(self, ending: Ending, exact_x: list[Any]) -> ExactAnswer:
        x, block = floats(exact_x), self._block()
        duals = self._multipliers(ending)
        share = leeway(self._cost, self._domain, block, x, duals)
        question = Violation(x, np.abs(x), 0.0, 0.0, False, remainders(exact_x, x), share)
        if self._is_degenerate(ending, question):
            question = question.loosened()
        solution = Solution(Status.OPTIMAL, NO_INDICES, question, duals)
        return ExactAnswer(solution, self._simplex.A[ending.rows])

    def _is_degenerate(self, ending: Ending, question: Violation) -> bool:
        """Whether a row outside the basis is tight too. Then rows that nobody has read may well be,
        and chasing those that rounding left on the wrong side would only cost searches."""
        simplex, block = self._simplex, self._block()
        places = np.array(ending.rows) - simplex.first_inequality
        slack = block.b - block.A @ question.x
        slack[places[places >= 0]] = np.inf
        terms = np.abs(block.A) @ question.magnitudes + np.abs(block.b)
        near = block[np.flatnonzero(slack <= 2.0**-40 * terms)]
        if not len(near):
            return False
        # The rows that x violates once they are turned round are those with slack to spare.
        return len(question.loosened().find(Block(-near.A, -near.b))[0]) < len(near)

    def _ray(self, steepest: Ending) -> ExactAnswer:
        assert steepest.x is not None
        ray, simplex = floats(steepest.x), self._simplex
        rest = remainders(steepest.x, ray)
        question = Violation(ray, np.abs(ray), 0.0, 0.0, True, rest, DATA_ROUNDING)
        rows = [row for row in steepest.rows if row >= simplex.first_equality]
        deciding = np.vstack([self._cost, simplex.A[rows]])[:, ray != 0]
        return ExactAnswer(Solution(Status.UNBOUNDED, NO_INDICES, question), deciding)

    def _conflict(self, ending: Ending) -> ExactAnswer:
        rows = [row for row, factor in zip(ending.rows, ending.multipliers, strict=True) if factor]
        deciding = np.column_stack([self._simplex.A[rows], self._simplex.b[rows]])
        solution = Solution(Status.INFEASIBLE, NO_INDICES, None, self._multipliers(ending))
        equalities = range(self._simplex.first_equality, self._simplex.first_inequality)
        return ExactAnswer(solution, deciding, np.isin(rows, equalities))

    def _multipliers(self, ending: Ending) -> Multipliers:
        simplex = self._simplex
        every = np.zeros(len(simplex.b))
        every[ending.rows] = floats(ending.multipliers)
        equalities = every[simplex.first_equality : simplex.first_inequality]
        return Multipliers(every[simplex.first_inequality :], equalities)

    def _block(self) -> Block:
        first = self._simplex.first_inequality
        return Block(self._simplex.A[first:], self._simplex.b[first:])


def _has_gap(matrix: Vector, equalities: Mask, suspects: Mask) -> bool:
    """Whether the rows are all but dependent, through some of these entries."""
    left, values, right = np.linalg.svd(_by_rows(matrix))
    regular = np.count_nonzero(values >= _REGULAR * values[0])
    if regular == len(values):
        return False
    rows = np.abs(left[:, regular:]).max(axis=1) > _REGULAR
    columns = np.abs(right[regular:]).max(axis=0) > _REGULAR
    singular = _SINGULAR_EQUALITIES if equalities[rows].all() else _SINGULAR
    return bool(values[regular] <= singular * values[0] and suspects[np.ix_(rows, columns)].any())


def _may_be_rounded(matrix: Vector) -> Mask:
    """Whole numbers are what was meant, and so are fractions that leave six bits unused."""
    return matrix % np.minimum(64 * np.spacing(np.abs(matrix)), 1) != 0


def _by_rows(matrix: Vector) -> Vector:
    """With every row scaled to about 1."""
    return matrix * to_unit(np.abs(matrix).max(axis=1))[:, None]
