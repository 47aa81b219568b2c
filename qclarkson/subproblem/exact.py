"""A small LP solved exactly: HiGHS proposes a basis, and the rational simplex method finishes."""

import numpy as np

from qclarkson.problem.matrices import NO_INDICES, Vector
from qclarkson.problem.program import Domain
from qclarkson.problem.rows import Block
from qclarkson.problem.violation import Violation
from qclarkson.subproblem.highs import DENSE_OPTIONS, usual_pivots
from qclarkson.subproblem.sifting import SiftedModel
from qclarkson.subproblem.simplex import DualSimplex, Ending
from qclarkson.subproblem.solution import Multipliers, Solution, Status, leeway
from qclarkson.subproblem.tolerances import CLEAR, DATA_ROUNDING


class RationalSolver:
    """min c.x over the domain and rows that can grow. Growing keeps both solvers' bases."""

    def __init__(self, cost: Vector, domain: Domain, scales: Vector) -> None:
        """The `scales` of the variables steer HiGHS and the choice of pivots, and nothing else."""
        self._cost, self._domain, self._scales = cost, domain, scales
        self._highs = SiftedModel(cost, domain, scales, **DENSE_OPTIONS)
        self._simplex = DualSimplex(cost, domain, scales)
        self._bounded = False  # once there is an optimum, more rows can't make the LP unbounded

    def add(self, block: Block) -> "RationalSolver":
        self._highs.add(block)
        self._simplex.add(block)
        return self

    def solve(self, reach: Vector, break_ties: bool, searched: bool) -> Solution:
        """Of many rays it gives the steepest with |r_j| <= reach_j.

        If other rows will be `searched`, the optimum's `Violation` tolerates its `leeway`.
        """
        ending = None
        centred = self._simplex.start_from_centre()
        if centred or self._propose() is not Status.UNBOUNDED or self._bounded:
            ending = self._simplex.solve(self._highs.basis(), break_ties)
        if ending is None:
            cone = RationalSolver(self._cost, self._domain.directions(reach), reach)
            cone.add(Block(self._block().A, np.zeros(len(self._block()))))._propose()
            steepest = cone._simplex.solve(cone._highs.basis(), break_ties)
            assert steepest is not None  # the box is bounded
            if (ray := steepest.x) is not None and ray.any():
                cuts = Violation(
                    ray, np.abs(ray), 0.0, 0.0, True, steepest.remainder, DATA_ROUNDING
                )
                return Solution(Status.UNBOUNDED, NO_INDICES, cuts)
            ending = self._simplex.solve(self._highs.basis(), break_ties)
            assert ending is not None
        self._bounded = ending.x is not None
        if ending.x is None:
            return Solution(Status.INFEASIBLE, NO_INDICES, None, self._multipliers(ending))
        return self._optimum(ending, ending.x, searched)

    def _propose(self) -> Status:
        return self._highs.run(usual_pivots(len(self._cost)))

    def _optimum(self, ending: Ending, x: Vector, searched: bool) -> Solution:
        duals = self._multipliers(ending)
        share = leeway(self._cost, self._domain, self._block(), x, duals) if searched else 0.0
        question = Violation(x, np.abs(x), 0.0, 0.0, False, ending.remainder, share)
        if searched and self._is_degenerate(ending, question):
            question = question.loosened()
        return Solution(Status.OPTIMAL, NO_INDICES, question, duals)

    def _is_degenerate(self, ending: Ending, question: Violation) -> bool:
        """Whether a row outside the basis is tight too.

        If so, unread rows are probably tight as well, and finding those that are violated only by
        rounding would waste searches.
        """
        simplex, block = self._simplex, self._block()
        places = np.array(ending.rows) - simplex.first_inequality
        slack = block.b - block.A @ question.x
        slack[places[places >= 0]] = np.inf
        terms = np.abs(block.A) @ question.magnitudes + np.abs(block.b)
        near = block[np.flatnonzero(slack <= CLEAR * terms)]
        if not len(near):
            return False
        # A row is slack if x violates its negation.
        return len(question.loosened().find(Block(-near.A, -near.b))[0]) < len(near)

    def _multipliers(self, ending: Ending) -> Multipliers:
        simplex = self._simplex
        every = np.zeros(len(simplex.b))
        every[ending.rows] = ending.multipliers
        equalities = every[simplex.first_equality : simplex.first_inequality]
        return Multipliers(every[simplex.first_inequality :], equalities)

    def _block(self) -> Block:
        first = self._simplex.first_inequality
        return Block(self._simplex.A[first:], self._simplex.b[first:])
