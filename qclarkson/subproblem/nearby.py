"""The subproblem of a nearby LP, for data whose rounding has changed or removed the optimum.

The checker decides whether the changes are small enough.
"""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from qclarkson.problem.digits import adjustable
from qclarkson.problem.matrices import NO_INDICES, Indices, Vector, stack_columns
from qclarkson.problem.program import Domain
from qclarkson.problem.residuals import ROUNDING
from qclarkson.problem.rows import Block
from qclarkson.problem.scaling import variable_scales
from qclarkson.problem.violation import Violation
from qclarkson.subproblem.solution import Multipliers, Solution, Status
from qclarkson.subproblem.solver import Subproblem
from qclarkson.subproblem.tolerances import ACCEPTABLE, PROVISIONAL_RELAXATION, SAME_TERMS

# How often the rows' terms are measured again at a new x. They change little after the first time.
_ESTIMATES = 4


@dataclass(frozen=True, eq=False)
class Changes:
    """How the nearby LP differs."""

    pinned: Indices  # free variables that are fixed at 0
    dropped: Indices  # equalities that are left out
    penalties: Vector  # the cost of each |x_j|
    loosening: float  # the largest share of their entries by which conflicting rows may be relaxed


class NearbySubproblem(Subproblem):
    """Conflicting rows are relaxed by the least power of two that is enough, whatever the seed."""

    def __init__(self, cost: Vector, domain: Domain, exactly: bool, changes: Changes) -> None:
        self._changes, self._share, self._magnitudes = changes, 0.0, np.zeros(len(cost))
        lower, upper = domain.lower.copy(), domain.upper.copy()
        lower[changes.pinned] = upper[changes.pinned] = 0.0
        self._kept = np.setdiff1d(np.arange(len(domain.equalities)), changes.dropped)
        self._equalities = len(domain.equalities)
        self._split = np.flatnonzero((changes.penalties > 0) & (lower < 0) & (upper > 0))
        super().__init__(cost, Domain(lower, upper, domain.equalities[self._kept]), exactly)

    def clear(self) -> None:
        super().clear()
        self._relaxed: Subproblem | None = None

    def _solve(self, break_ties: bool) -> Solution:
        solution, limit = self._solve_relaxed(break_ties), self._changes.loosening
        if solution.status is Status.INFEASIBLE and limit and not self._magnitudes.any():
            self._magnitudes = variable_scales(self._cost, self._block, self._domain.equalities)
            limit = PROVISIONAL_RELAXATION * limit
        for _ in range(_ESTIMATES):
            while solution.status is Status.INFEASIBLE and self._share < limit:
                assert solution.multipliers is not None
                needed = conflict_share(
                    solution.multipliers, self._block, self._domain, self._magnitudes, self._kept
                )
                if not needed <= 2 * limit:
                    return solution
                least = 2.0 ** math.floor(math.log2(max(needed, 2 * ROUNDING)))
                self._share, self._relaxed = min(max(least, 2 * self._share), limit), None
                solution = self._solve_relaxed(break_ties)
            if solution.status is not Status.OPTIMAL or solution.violation is None:
                break
            limit, magnitudes = self._changes.loosening, np.abs(solution.violation.x)
            if not self._share or (self._share <= limit and self._has_terms_of(magnitudes)):
                break
            self._magnitudes, self._share, self._relaxed = magnitudes, 0.0, None
            solution = self._solve_relaxed(break_ties)
        return solution

    def _has_terms_of(self, magnitudes: Vector) -> bool:
        """Whether the assumed terms are at most SAME_TERMS times those at these magnitudes."""
        rows = self._block + self._domain.equalities
        return bool((_terms(rows, self._magnitudes) <= SAME_TERMS * _terms(rows, magnitudes)).all())

    def _solve_relaxed(self, break_ties: bool) -> Solution:
        """Solve with the rows relaxed. Relaxed equalities become pairs of rows, and come first."""
        equalities, share = self._domain.equalities, self._share
        pairs = equalities + Block(-equalities.A, -equalities.b) if share else equalities[:0]
        if self._relaxed is None:
            domain = self._domain if not share else Domain.box(*self._relaxed_bounds())
            self._relaxed = Subproblem(*self._with_penalties(domain), self._exactly)
        rows = (pairs + self._block)[len(self._relaxed.rows) :]
        rows = Block(rows.A, rows.b + share * _terms(rows, self._magnitudes))
        self._relaxed.add(np.arange(len(rows)), self._with_negative_parts(rows))
        solution = self._relaxed.solve(break_ties)
        multipliers, violation = solution.multipliers, solution.violation
        if multipliers is not None:
            above, below, y = np.split(multipliers.rows, [len(pairs) // 2, len(pairs)])
            z = np.zeros(self._equalities)
            z[self._kept] = above - below if share else multipliers.equalities
            multipliers = Multipliers(y, z)
        if violation is not None and (share or len(self._split)):
            violation = self._on_the_given_lp(violation)
        return replace(solution, rows=NO_INDICES, violation=violation, multipliers=multipliers)

    def _relaxed_bounds(self) -> tuple[Vector, Vector]:
        lower, upper = self._domain.lower, self._domain.upper
        return lower - self._share * adjustable(lower), upper + self._share * adjustable(upper)

    def _with_penalties(self, domain: Domain) -> tuple[Vector, Domain]:
        """A variable of either sign is split in two, and its negative part comes last."""
        cost, penalties, split = self._cost, self._changes.penalties, self._split
        penalties = np.where(penalties > 0, np.maximum(penalties, np.spacing(np.abs(cost))), 0.0)
        lower = np.r_[domain.lower, np.zeros(len(split))]
        lower[split] = 0.0
        upper = np.r_[domain.upper, -domain.lower[split]]
        signs = np.where(domain.upper > 0, 1.0, -1.0)
        cost = np.r_[cost + signs * penalties, (penalties - cost)[split]]
        return cost, Domain(lower, upper, self._with_negative_parts(domain.equalities))

    def _with_negative_parts(self, rows: Block) -> Block:
        return Block(stack_columns([rows.A, -rows.A[:, self._split]]), rows.b)

    def _on_the_given_lp(self, violation: Violation) -> Violation:
        x = violation.x[: len(self._cost)].copy()
        x[self._split] -= violation.x[len(x) :]
        if not violation.ray:
            x = x.clip(self._domain.lower, self._domain.upper)
        tolerance = max(violation.tolerance, 4 * ROUNDING) + 2 * self._share * (not violation.ray)
        return Violation(x, np.abs(x), tolerance=tolerance, ray=violation.ray)


def conflict_share(
    farkas: Multipliers, rows: Block, domain: Domain, magnitudes: Vector, kept: Any = slice(None)
) -> float:
    """The share of their entries by which these rows conflict, near an x of these magnitudes."""
    farkas = Multipliers(farkas.rows, farkas.equalities[kept])
    g, g_size, h, _ = farkas.combine(rows, domain)
    corner = np.where(g > 0, domain.lower, domain.upper)
    corner[np.isinf(corner) | (np.abs(g) <= ACCEPTABLE * g_size)] = 0.0
    magnitudes = np.maximum(magnitudes, np.abs(corner))
    terms = np.abs(g) @ adjustable(corner) + farkas.rows @ _terms(rows, magnitudes)
    terms += np.abs(farkas.equalities) @ _terms(domain.equalities, magnitudes)
    return max(float(g @ corner - h), 0.0) / float(terms) if terms else math.inf


def _terms(rows: Block, magnitudes: Vector) -> Vector:
    return adjustable(rows.A) @ magnitudes + adjustable(rows.b)
