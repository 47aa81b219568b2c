"""Solve a small LP: an optimum with duals, a ray, or a Farkas vector."""

from dataclasses import replace
from typing import TypeVar

import numpy as np

from qclarkson.problem.matrices import NO_INDICES, Indices, Vector
from qclarkson.problem.program import Domain
from qclarkson.problem.rows import Block
from qclarkson.problem.scaling import variable_scales
from qclarkson.subproblem.exact import ExactSolver
from qclarkson.subproblem.floating import FloatingSolver
from qclarkson.subproblem.solution import (
    Multipliers,
    NumericalTrouble,
    Solution,
    Status,
)

# Up to this many variables, an exact solve is as quick as one in floats.
_ALWAYS_EXACT = 40
# An exact solve is never tried with more variables, or with a basis of more rows.
_EXACT_VARIABLES, _EXACT_ROWS = 3000, 1000
# Up to this many, an optimum that rounding could move is solved exactly before any search.
_EXACT_IF_SENSITIVE = 256

Solver = TypeVar("Solver", ExactSolver, FloatingSolver)


class Subproblem:
    """min c.x over the domain and the rows added so far."""

    def __init__(self, cost: Vector, domain: Domain, exactly: bool = False) -> None:
        """With `exactly`, no answer that holds only to rounding will do."""
        self._exactly = exactly
        self._cost, self._domain = cost, domain
        self._reach: Vector | None = None
        self.clear()

    def clear(self) -> None:
        """Drop the rows. Ties between optima and between rays are still broken the same way."""
        self.rows: Indices = NO_INDICES
        self._block = Block(np.empty((0, len(self._cost))), np.empty(0))
        self._scales: Vector | None = None
        self._solvers: dict[type, tuple[object, int]] = {}  # each with the rows that it has

    def add(self, indices: Indices, block: Block) -> None:
        self.rows = np.concatenate([self.rows, indices])
        self._block = self._block + block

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
            self._scales = variable_scales(self._cost, self._block, domain.equalities)
        if self._reach is None:
            self._reach = self._scales
        basis = min(d, len(self._block) + len(domain.equalities))
        affordable = d <= _EXACT_VARIABLES and basis <= _EXACT_ROWS
        if d > _ALWAYS_EXACT and not (self._exactly and affordable):
            near = self._solver(FloatingSolver).solve(self._reach, break_ties)
            # With no ties to break no search follows, and the checker sees every row.
            if near and (near.steady or not break_ties or d > _EXACT_IF_SENSITIVE):
                return replace(near.solution, improvable=affordable)
            if not affordable:
                raise NumericalTrouble(
                    f"HiGHS gave no answer that holds to rounding on {len(self.rows):,} rows, and "
                    f"{d:,} variables are too many for exact arithmetic. The LP is "
                    "ill-conditioned: centre and rescale its variables, so that no terms cancel."
                )
        return self._solver(ExactSolver).solve(self._reach).solution

    def _solver(self, kind: type[Solver]) -> Solver:
        """The one solver of this kind, with all the rows."""
        assert self._scales is not None
        solver, has = self._solvers.get(kind, (None, 0))
        if not isinstance(solver, kind):
            solver = kind(self._cost, self._domain, self._scales)
        self._solvers[kind] = solver, len(self._block)
        return solver.add(self._block[has:])
