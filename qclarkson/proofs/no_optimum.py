"""The claims that an LP is infeasible, or unbounded."""

import numpy as np
from scipy import sparse

from qclarkson.problem.rows import Block
from qclarkson.proofs.alternative import Alternative, Outcome, Row
from qclarkson.proofs.arithmetic import Floats, exact_dot, terms
from qclarkson.proofs.claim import (
    NEARLY_ROUNDING,
    ROUNDING,
    TOLERANCE,
    Claim,
    conflict_in,
    point_in,
)
from qclarkson.proofs.near_rows import NearRows, stacked
from qclarkson.proofs.sums import domain_rows

# How many times the errors of the sums a margin or a descent must be, to leave no doubt.
_CLEARLY = 2.0**6


class Infeasible(Claim):
    """The rows add up to g.x <= h, and the least g.x within the bounds must be above h."""

    exactly = "no point satisfies every row"

    def measure(self) -> None:
        verdict, name = self.verdict, "no point within the bounds satisfies the combined row"
        if (self.domain.lower > self.domain.upper).any():
            verdict.require(name, 0)
            verdict.exact = True
            return
        farkas = self.combination(np.zeros(self.d), _normalised(self.multipliers()), None)
        used, y = farkas.rows, farkas.y
        # An entry that has cancelled but for rounding is left over, unless its bound is close by.
        close = farkas.sizes * np.abs(farkas.bounds) <= np.abs(y) @ np.abs(used.b)
        left = np.isinf(farkas.bounds) | ((farkas.shares <= NEARLY_ROUNDING) & ~close)
        self.error = farkas.shares[left].max(initial=0.0)
        verdict.require("the unbounded variables cancel in the combined row", self.error, TOLERANCE)

        corner = np.where(left, 0.0, farkas.bounds)
        margin = exact_dot(np.concatenate([farkas.g, y]), np.concatenate([corner, -used.b]))
        verdict.margin = float(margin / (np.abs(y) @ terms(used.A, used.b, corner)))
        verdict.require(name, -verdict.margin, ROUNDING)
        self.fragile = not verdict.margin > _CLEARLY * max(self.error, ROUNDING)
        stack = sparse.vstack if sparse.issparse(used.A) else np.vstack
        columns, sides = stack([used.A.T, used.b[None, :]]), np.append(np.zeros(self.d), margin)
        self.systems.append((columns, sides, np.append(farkas.g * left, 0.0)))
        self._farkas, self._corner, self._on_bound = farkas, corner, ~left

    def contradictions(self) -> list[Outcome]:
        tight = self.tight_rows(self._farkas, self._on_bound)
        return point_in(Alternative(self.own, self.near, self._corner, tight).decide())


class Unbounded(Claim):
    exactly = "a feasible point and an uncut ray exist"

    def measure(self) -> None:
        x, ray, cost = self.certificate.x, self.certificate.ray, self.cost
        assert x is not None
        assert ray is not None
        self._point = self.fit(x, self.near, self.own)
        self.require_feasible(self._point)

        self._cone = NearRows(self.program.rows, cone=True), domain_rows(self.domain, cone=True)
        self._ray = along = self.fit(_normalised(ray), *self._cone)
        self.require_holds("nothing cuts the ray", along, self.tolerance)
        slope, size = exact_dot(cost, along.x), np.abs(cost) @ np.abs(along.x)
        self.verdict.require("the objective falls along the ray", slope / size, ROUNDING)
        self.fragile = not -slope > _CLEARLY * max(along.shares.max(initial=0.0), ROUNDING) * size
        self._steep = Row(cost, float(min(slope, -ROUNDING * size)), cut=True)
        falling = stacked(self.d, [along.rows, Block(cost[None, :], np.array([slope]))])
        self.systems.append((falling.A, falling.b, np.append(along.excess, 0.0)))

    def contradictions(self) -> list[Outcome]:
        (near, own), steep = self._cone, self._steep
        feasible = Alternative(self.own, self.near, self._point.x, []).decide()
        uncut = Alternative(own, near, self._ray.x, [steep]).decide(steep)
        return conflict_in(feasible) + conflict_in(uncut)


def _normalised(direction: Floats) -> Floats:
    """Times a power of two that keeps its sums clear of overflow and underflow."""
    return np.ldexp(direction, -np.frexp(np.abs(direction).max(initial=0.0))[1])
