"""A small LP solved exactly: HiGHS proposes a basis, and the rational simplex method finishes."""

from dataclasses import dataclass

import numpy as np

from qclarkson.problem.matrices import NO_INDICES, Mask, Vector
from qclarkson.problem.program import Domain
from qclarkson.problem.rows import Block
from qclarkson.problem.scaling import column_exponents
from qclarkson.problem.violation import Violation
from qclarkson.subproblem.highs import HighsModel, to_unit
from qclarkson.subproblem.simplex import DualSimplex, Ending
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
        self._highs = HighsModel(cost, domain, scales, simplex_scale_strategy=0)
        self._simplex = DualSimplex(cost, domain, scales)
        self._bounded = False  # no ray is left, so none can come with more rows

    def add(self, block: Block) -> "ExactSolver":
        self._highs.add(block)
        self._simplex.add(block)
        return self

    def solve(self, reach: Vector) -> ExactAnswer:
        """Of many rays it gives the steepest with |r_j| <= reach_j."""
        ending = None
        if self._propose() is not Status.UNBOUNDED or self._bounded:
            ending = self._simplex.solve(self._highs.basis())
        if ending is None:
            cone = ExactSolver(self._cost, self._domain.directions(reach), reach)
            cone.add(Block(self._block().A, np.zeros(len(self._block()))))._propose()
            steepest = cone._simplex.solve(cone._highs.basis())
            assert steepest is not None  # the box is bounded
            if steepest.x is not None and steepest.x.any():
                return cone._ray(steepest)
            ending = self._simplex.solve(self._highs.basis())
            assert ending is not None
        self._bounded = ending.x is not None
        return self._conflict(ending) if ending.x is None else self._optimum(ending, ending.x)

    def _propose(self) -> Status:
        """HiGHS needs a few pivots for each variable. If it takes far more, it is lost in noise."""
        return self._highs.run(most_pivots=100 + 10 * len(self._cost))

    def _optimum(self, ending: Ending, x: Vector) -> ExactAnswer:
        block = self._block()
        duals = self._multipliers(ending)
        share = leeway(self._cost, self._domain, block, x, duals)
        question = Violation(x, np.abs(x), 0.0, 0.0, False, ending.remainder, share)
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
        ray, simplex = steepest.x, self._simplex
        rest = steepest.remainder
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
        every[ending.rows] = ending.multipliers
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
