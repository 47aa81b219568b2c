"""A certificate's multipliers, as a witness for the dual system."""

from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from qclarkson.problem.program import LinearProgram
from qclarkson.problem.rows import Block
from qclarkson.proofs.alternative import independent_columns
from qclarkson.proofs.arithmetic import (
    Floats,
    Point,
    exact_dot,
    exact_residuals,
    share,
    terms,
    whole_rows,
)
from qclarkson.proofs.certificate import Certificate
from qclarkson.proofs.system import Constraints, System
from qclarkson.proofs.tolerances import NOISE, TOLERANCE
from qclarkson.proofs.witness import Witness


class WeightedSum:
    """g = c + A'y, for the multipliers y of the equalities and of some inequalities.

    Each variable has an *anchor*: the bound toward which g_j points, or else its value in x, and
    then g_j must be zero. No feasible point has an objective below c.p + y.(A p - b) at anchors p.
    """

    def __init__(self, program: LinearProgram, cost: Floats, proof: Certificate, y: Floats) -> None:
        self.cost, self._domain = cost, program.domain
        used = Constraints.of(program.rows.take(proof.rows), indices=proof.rows)
        self.rows = Constraints.of(program.domain.equalities, equal=True) + used
        self.y = y
        self.columns = self.rows.A.T
        if sparse.issparse(self.columns):
            self.columns = sparse.csr_array(self.columns)
        self.g = exact_residuals(self.columns, -cost, Point.of(y))
        self.terms = terms(self.columns, cost, y)
        self.shares = share(np.abs(self.g), self.terms)
        lower, upper, x = program.domain.lower, program.domain.upper, proof.x
        toward = np.where(self.g > 0, lower, upper)
        at = np.zeros(len(cost)).clip(lower, upper) if x is None else x.clip(lower, upper)
        self.anchors = np.where((self.shares > TOLERANCE) & np.isfinite(toward), toward, at)
        self._on_lower, self._on_upper = self.anchors == lower, self.anchors == upper

    def errors(self, noisy: bool) -> Floats:
        """The part of each |g_j| that no bound accounts for."""
        errors = np.abs(self.g) * ~np.where(self.g > 0, self._on_lower, self._on_upper)
        if noisy and errors.any():
            weights = np.abs(self.y) * (abs(self.rows.A) @ np.ones(len(self.g)))
            noise = np.abs(self.y) * (weights <= NOISE * weights.max(initial=0.0))
            errors = np.maximum(errors - abs(self.columns) @ noise, 0.0)
        return errors

    def resting(self) -> list[int]:
        """The variables on a bound that has no clear multiplier, the least clear first."""
        unclear = np.flatnonzero((self._on_lower != self._on_upper) & (self.shares <= TOLERANCE))
        return unclear[np.argsort(self.shares[unclear], kind="stable")].tolist()

    @cached_property
    def slack(self) -> Floats:
        """b - A p."""
        return -exact_residuals(self.rows.A, self.rows.b, Point.of(self.anchors))

    def bound(self, y: Floats) -> float:
        """What exact multipliers prove of the objective, given the floats nearest to them."""
        value, doubt = exact_dot(self.cost, self.anchors), np.abs(y) @ np.abs(self.slack)
        return float(value - y @ self.slack - (len(y) + 4) * 2.0**-52 * (doubt + abs(value)))

    @cached_property
    def constrained(self) -> Any:
        """The variables that aren't fixed. Each has a row in the dual system."""
        return np.flatnonzero(~(self._on_lower & self._on_upper))

    @cached_property
    def witness(self) -> Witness:
        j = self.constrained
        signs = np.where(self._on_lower[j], -1.0, 1.0)
        block = Block(sparse.diags_array(signs) @ self.columns[j], -signs * self.cost[j])
        own = Constraints.of(block, equal=~(self._on_lower | self._on_upper)[j])
        lower = np.where(self.rows.equal, -np.inf, 0.0)
        return Witness(System(lower, np.full(len(lower), np.inf), own), self.y)

    def cancels_free_variables(self) -> bool:
        """Whether exact multipliers of these rows can make g zero at every variable with no bound.

        With more such variables than rows, floats may cancel to rounding where no exact multipliers
        do.
        """
        free = np.flatnonzero(np.isinf(self._domain.lower) & np.isinf(self._domain.upper))
        free, used = free[self.terms[free] > 0], np.flatnonzero(self.y)
        if len(free) < len(used) + self.cost.any() or not len(free):
            return True
        system = whole_rows(self.columns[free][:, used], self.cost[free])
        pivots = independent_columns(system)
        return len(used) not in pivots if self.cost.any() else len(pivots) < len(used)
