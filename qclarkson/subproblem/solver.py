"""Solve a small LP: an optimum with duals, a ray, or a Farkas vector."""

from dataclasses import replace

import numpy as np

from qclarkson.problem.matrices import NO_INDICES, Indices, Vector
from qclarkson.problem.program import Domain, is_tall
from qclarkson.problem.rows import Block
from qclarkson.problem.scaling import variable_scales
from qclarkson.subproblem.exact import RationalSolver
from qclarkson.subproblem.floating import FloatingSolver
from qclarkson.subproblem.solution import (
    Multipliers,
    NumericalTrouble,
    Solution,
    Status,
)
from qclarkson.subproblem.tolerances import (
    ALWAYS_RATIONAL,
    MOST_RATIONAL_ROWS,
    MOST_RATIONAL_VARIABLES,
    RATIONAL_IF_SENSITIVE,
)


class Subproblem:
    """min c.x over the domain and the rows added so far."""

    def __init__(
        self, cost: Vector, domain: Domain, exactly: bool = False, shown: bool = True
    ) -> None:
        """With `exactly`, it solves in rational arithmetic wherever that is affordable.

        If the optimum is `shown` to the user, ties are broken wherever that is quick.
        """
        self._exactly, self._shown = exactly, shown
        self._cost, self._domain = cost, domain
        self._reach: Vector | None = None
        self.clear()

    def clear(self) -> None:
        """Drop the rows. Ties between optima and between rays are still broken the same way."""
        self.rows: Indices = NO_INDICES
        self._block = Block(np.empty((0, len(self._cost))), np.empty(0))
        self._scales: Vector | None = None
        self._floating: FloatingSolver | None = None
        self._rational: RationalSolver | None = None

    def add(self, indices: Indices, block: Block) -> None:
        self.rows = np.concatenate([self.rows, indices])
        self._block = self._block + block
        for solver in (self._floating, self._rational):
            if solver is not None:
                solver.add(block)

    @np.errstate(all="ignore")  # what overflows is decided exactly, or fails the checks
    def solve(self, break_ties: bool = True) -> Solution:
        """Ties need no breaking if no rows will follow, which saves a large LP a second solve."""
        return replace(self._solve(break_ties), rows=self.rows)

    def _solve(self, break_ties: bool) -> Solution:
        domain, d = self._domain, len(self._cost)
        if (domain.lower > domain.upper).any():
            none = Multipliers(np.zeros(len(self.rows)), np.zeros(len(domain.equalities)))
            return Solution(Status.INFEASIBLE, self.rows, multipliers=none)
        if self._scales is None:
            blocks = self._block, domain.equalities
            self._scales = variable_scales(self._cost, *blocks, rough=not break_ties)
        if self._reach is None:
            self._reach = self._scales
        lp = self._cost, domain, self._scales
        basis = min(d, len(self._block) + len(domain.equalities))
        affordable = d <= MOST_RATIONAL_VARIABLES and basis <= MOST_RATIONAL_ROWS
        quick = d <= ALWAYS_RATIONAL or is_tall(len(self._block), d)
        unique = break_ties or (self._shown and quick)
        if d > ALWAYS_RATIONAL and not (self._exactly and affordable):
            if self._floating is None:
                self._floating = FloatingSolver(*lp, thorough=d > RATIONAL_IF_SENSITIVE)
                self._floating.add(self._block)
            near = self._floating.solve(self._reach, unique)
            # With no search to follow, the checker sees every row and can ask for an exact solve.
            if near and (near.steady or not break_ties or d > RATIONAL_IF_SENSITIVE):
                return replace(near.solution, improvable=affordable)
            if not affordable:
                raise NumericalTrouble(
                    f"HiGHS gave no answer that holds to rounding on {len(self.rows):,} rows, and "
                    f"{d:,} variables are too many for exact arithmetic. The LP is "
                    "ill-conditioned: centre and rescale its variables, so that no terms cancel."
                )
        if self._rational is None:
            self._rational = RationalSolver(*lp).add(self._block)
        return self._rational.solve(self._reach, unique, searched=break_ties)
