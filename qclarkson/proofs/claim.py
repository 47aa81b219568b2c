"""What the three kinds of claim share: measuring a point and a weighted sum of rows."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import Any

import numpy as np

from qclarkson.problem.program import LinearProgram
from qclarkson.problem.rows import Block
from qclarkson.proofs.alternative import OWN, Outcome, Row, as_array
from qclarkson.proofs.arithmetic import Flags, Floats
from qclarkson.proofs.certificate import Certificate
from qclarkson.proofs.near_rows import NearRows, stacked
from qclarkson.proofs.sums import Combination, Fit, domain_rows
from qclarkson.proofs.verdict import Verdict

# Shares of a sum's own terms.
TOLERANCE = 1e-9  # the most that any certificate may be off by
NEARLY_ROUNDING = 2.0**-36  # the most for one that holds only of rounded data
STRICT = 2.0**-41  # the most for a solver's own
ROUNDING = 2.0**-47  # what rounding alone can cause


class Claim(ABC):
    exactly: str  # what exact arithmetic must show

    def __init__(self, program: LinearProgram, certificate: Certificate, strict: bool) -> None:
        self.program, self.certificate, self.strict = program, certificate, strict
        self.cost, self.domain, self.d = program.cost, program.domain, len(program.cost)
        self.near, self.own = NearRows(program.rows), domain_rows(program.domain)
        self.tolerance = STRICT if strict else TOLERANCE
        self.verdict = Verdict()
        self.error = 0.0  # the largest share by which a sum is off
        self.fragile = False  # the errors of the sums are large enough to decide the claim
        self.systems: list[tuple[Any, Floats, Floats]] = []  # matrices, right sides and errors
        self._fits: list[Fit] = []
        self._combinations: list[tuple[Combination, Floats]] = []  # each with its cost

    @abstractmethod
    def measure(self) -> None:
        """Add the conditions on the certificate's own sums to the verdict."""

    @abstractmethod
    def contradictions(self) -> list[Outcome]:
        """What exact arithmetic finds against the claim, once its sums are measured."""

    def fit(self, x: Floats, near: NearRows, own: Block) -> Fit:
        fit = Fit.of(x, near, own)
        return fit if self.strict else fit.without_noise(near, own, TOLERANCE)

    def require_feasible(self, fit: Fit, limit: float = np.inf) -> None:
        self.require_holds("x satisfies every row and bound", fit, min(limit, self.tolerance))
        self.verdict.worst_violation = float(fit.excess.max(initial=0.0))
        self.systems.append((fit.rows.A, fit.rows.b * fit.tight, fit.excess))

    def require_holds(self, name: str, fit: Fit, limit: float) -> None:
        worst = fit.shares.max(initial=0.0)
        self.verdict.require(name, worst, limit)
        self.verdict.rows += fit.violated(limit)
        self._fits.append(fit)
        self.error = max(self.error, worst)

    def multipliers(self) -> Floats:
        y, z = self.certificate.row_multipliers, self.certificate.equality_multipliers
        self.verdict.require("no inequality has a negative multiplier", -y.min(initial=0.0) + 0.0)
        return np.concatenate([y, z])

    def combination(self, cost: Floats, y: Floats, at: Floats | None) -> Combination:
        own_rows = self.program.rows.take(self.certificate.rows)
        used = stacked(self.d, [own_rows, self.domain.equalities])
        sums = Combination.of(cost, self.domain, used, y)
        sums = sums.without_noise(cost, self.domain, at, TOLERANCE)
        self._combinations.append((sums, cost))
        return sums

    def equations(self) -> Iterator[Block]:
        """The rows that the certificate's vectors were found to meet with equality."""
        for fit in self._fits:
            yield fit.rows[np.flatnonzero(fit.tight)]
        for sums, cost in self._combinations:
            cancelled = np.flatnonzero(sums.shares <= TOLERANCE)
            yield Block(sums.rows.A[np.flatnonzero(sums.y)][:, cancelled].T, -cost[cancelled])

    def tight_rows(self, sums: Combination, on_bound: Flags) -> list[Row]:
        """The rows and bounds that carry a multiplier, the bounds that surely do coming first."""
        indices = [*self.certificate.rows.tolist(), *[OWN] * len(self.domain.equalities)]
        signs = np.sign(sums.y)
        A, b = as_array(sums.rows.A) * signs[:, None], sums.rows.b * signs
        rows = [Row(A[i], float(b[i]), indices[i]) for i in np.flatnonzero(signs)]
        sides, axes = -np.sign(sums.g), np.eye(self.d)
        order = np.argsort(-sums.shares)
        return rows + [
            Row(sides[j] * axes[j], float(sides[j] * sums.bounds[j]))
            for j in order[(on_bound & (sides != 0))[order]]
        ]


def conflict_in(outcome: Outcome) -> list[Outcome]:
    """The outcome if it is a conflict."""
    return [outcome] if outcome.multipliers else []


def point_in(outcome: Outcome) -> list[Outcome]:
    """The outcome if it is a feasible point."""
    return [] if outcome.multipliers else [outcome]
