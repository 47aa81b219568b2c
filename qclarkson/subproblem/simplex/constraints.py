"""The rows that a basis is chosen from, and the limits on their multipliers."""

from dataclasses import dataclass

import numpy as np

from qclarkson.problem.matrices import Indices, Mask, Vector, dense
from qclarkson.problem.program import Domain
from qclarkson.problem.rows import Block
from qclarkson.subproblem.ties import tie_weights


@dataclass(frozen=True, eq=False)
class Corner:
    """A basis, and the side of its kink that each variable is taken to be on."""

    rows: Indices
    signs: Vector

    def key(self) -> bytes:
        return np.sort(self.rows).tobytes() + self.signs.tobytes()


class SimplexRows:
    """The d kinks, d lower bounds and d upper bounds, then the equalities, then the other rows."""

    def __init__(self, cost: Vector, domain: Domain, scales: Vector) -> None:
        self.d = d = len(cost)
        self.cost, self.domain, self.scales, self.weights = cost, domain, scales, tie_weights(d)
        self.first_equality, self.first_inequality = 3 * d, 3 * d + len(domain.equalities)
        identity = np.eye(d)
        self.A = np.concatenate([identity, -identity, identity, dense(domain.equalities.A)])
        self.b = np.concatenate([np.zeros(d), -domain.lower, domain.upper, domain.equalities.b])
        self.has_kink = (domain.lower < 0) & (domain.upper > 0)

    def add(self, block: Block) -> None:
        self.A, self.b = np.concatenate([self.A, dense(block.A)]), np.concatenate([self.b, block.b])

    def norms(self, rows: Indices | slice) -> Vector:
        sizes = np.abs(self.A[rows]) @ self.scales
        return np.where(sizes > 0, sizes, 1.0)

    def is_equality(self, rows: Indices) -> Mask:
        return (self.first_equality <= rows) & (rows < self.first_inequality)

    def corner(self, x: Vector, fixed: Mask, tight: Indices) -> Corner:
        """The `fixed` variables rest on a bound or at 0. `tight` counts from the first equality."""
        d, lower, upper = self.d, self.domain.lower, self.domain.upper
        kind = np.where(x == lower, 1, 2 * (x == upper))
        rows = np.concatenate([(kind * d + np.arange(d))[fixed], tight + self.first_equality])
        return Corner(rows, np.where((x < 0) | (upper <= 0), -1.0, 1.0))

    def tie_costs(self, corner: Corner) -> Vector:
        """The costs' rates in eta. A kink in the basis has its multiplier instead."""
        rates = corner.signs * self.weights
        rates[corner.rows[corner.rows < self.d]] = 0.0
        return rates

    def kink_weights(self, basis: Indices) -> Vector:
        """For each place in the basis, w_j if it holds a kink, and else 0."""
        return self.weights.take(basis, mode="clip") * (basis < self.d)

    def wrong_sides(self, basis: Indices, values: Vector, rates: Vector | None = None) -> Vector:
        """For each multiplier, -1 if it is below its limits, 1 if above, and else 0.

        Without their `rates` in eta, only the values are judged.
        """
        low, high = values < 0, values > 0
        if rates is not None:
            tied, weights = values == 0, self.kink_weights(basis)
            low, high = low | tied & (rates < -weights), high | tied & (rates > weights)
        return 1.0 * (high & (basis < self.d)) - (low & ~self.is_equality(basis))

    def limits_ahead(self, basis: Indices, wrong: Vector, headings: Vector) -> Vector:
        """The limit that each multiplier meets first as it moves: -1 lower, 1 upper, 0 none."""
        limited = np.where(headings > 0, basis < self.d, ~self.is_equality(basis))
        return np.where(wrong != 0, wrong * (wrong == -headings), headings * limited)
