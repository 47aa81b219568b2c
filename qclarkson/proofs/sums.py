"""The sums that a certificate states, each measured against its own terms."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import sparse

from qclarkson.problem.program import Domain
from qclarkson.problem.rows import Block
from qclarkson.proofs.arithmetic import Floats, Point, entries, exact_residuals, residuals, terms
from qclarkson.proofs.near_rows import Near, NearRows, stacked

# An entry below this share of a vector's largest may be noise around zero.
_NOISE = 1e-11


def domain_rows(domain: Domain, cone: bool = False) -> Block:
    """The bounds and equalities as inequalities. For a `cone` every right side is zero."""
    d, equalities = len(domain.lower), domain.equalities
    axes = np.eye(d) if d <= 64 else sparse.eye_array(d, format="csr")
    low, high = np.flatnonzero(np.isfinite(domain.lower)), np.flatnonzero(np.isfinite(domain.upper))
    bounds = Block(-axes[low], -domain.lower[low]), Block(axes[high], domain.upper[high])
    rows = stacked(d, [*bounds, equalities, Block(-equalities.A, -equalities.b)])
    return Block(rows.A, np.zeros(len(rows))) if cone else rows


@dataclass(frozen=True, eq=False)
class Fit:
    """How a point or a ray meets the rows that are near it, and then those of the domain."""

    x: Floats
    near: Near
    rows: Block
    excess: Floats  # A x - b, or 0 if that is negative
    shares: Floats  # the same as a share of the row's terms
    tight: Any

    @classmethod
    def of(cls, x: Floats, near_rows: NearRows, own: Block) -> "Fit":
        near, point = near_rows.at(x), Point.of(x)
        rows = stacked(len(x), [near.rows, own])
        off, sizes = residuals(rows.A, rows.b, point), terms(rows.A, rows.b, x)
        excess = off.clip(0)
        if excess.any() and len(rows) > 1:  # the worst are reported, so they get all their digits
            shares = share(excess, sizes)
            worst = np.flatnonzero((excess >= excess.max() / 2) | (shares >= shares.max() / 2))
            excess[worst] = exact_residuals(rows.A[worst], rows.b[worst], point)
        return cls(x, near, rows, excess, share(excess, sizes), off >= -1e-9 * sizes)

    def without_noise(self, near_rows: NearRows, own: Block, limit: float) -> "Fit":
        """A row whose terms are all noise around zero fails. Make them zero, and judge again."""
        if not self.shares.max(initial=0.0) > limit:
            return self
        fit, small = self, np.abs(self.x) <= _NOISE * np.abs(self.x).max()
        while (noise := small & (fit.x != 0) & _touched(fit.rows.A, fit.shares > limit)).any():
            fit = Fit.of(np.where(noise, 0.0, fit.x), near_rows, own)
        # So may a right side be, in a row that has no other term.
        failing = np.flatnonzero(fit.shares > limit)
        rows, shares = fit.rows[failing], fit.shares.copy()
        i, _, values = entries(rows.A)
        least = np.full(len(rows), np.inf)
        np.minimum.at(least, i, np.abs(values))
        alone = (abs(rows.A) @ np.abs(fit.x) == 0) & np.isfinite(least)
        shares[failing[alone & (np.abs(rows.b) <= 2.0**-50 * least * np.abs(fit.x).max())]] = 0.0
        return replace(fit, shares=shares) if shares.max(initial=0.0) <= limit else self

    def violated(self, limit: float) -> list[int]:
        """The LP's inequalities that are violated by more than this share, worst first."""
        shares = self.shares[: len(self.near.indices)]
        order = np.argsort(-shares)[: np.count_nonzero(shares > limit)]
        return self.near.indices[order].tolist()


@dataclass(frozen=True, eq=False)
class Combination:
    """g = c + A'y for multipliers y of some rows, and the bound toward which each entry points."""

    rows: Block
    y: Floats
    g: Floats
    sizes: Floats
    bounds: Floats

    @classmethod
    def of(cls, cost: Floats, domain: Domain, rows: Block, y: Floats) -> "Combination":
        columns = sparse.csr_array(rows.A.T) if sparse.issparse(rows.A) else rows.A.T
        g = exact_residuals(columns, -cost, Point.of(y))
        bounds = np.where(g > 0, domain.lower, np.where(g < 0, domain.upper, 0.0))
        return cls(rows, y, g, terms(columns, cost, y), bounds)

    @property
    def shares(self) -> Floats:
        return share(np.abs(self.g), self.sizes)

    def without_noise(self, cost: Floats, domain: Domain, at: Any, limit: float) -> "Combination":
        """The same for multipliers. An entry of g is in order where `at` is its bound."""

        def failing(each: Combination) -> Any:
            resting = np.isfinite(each.bounds) if at is None else each.bounds == at
            return ~resting & (each.shares > limit)

        if not failing(self).any():
            return self
        weights = np.abs(self.y) * (abs(self.rows.A) @ np.ones(len(cost)))
        tidy, small = self, weights <= _NOISE * weights.max(initial=0.0)
        while (noise := small & (tidy.y != 0) & _touched(self.rows.A.T, failing(tidy))).any():
            tidy = Combination.of(cost, domain, self.rows, np.where(noise, 0.0, tidy.y))
        return tidy if failing(tidy).sum() < failing(self).sum() else self


def share(errors: Floats, sizes: Floats) -> Floats:
    """Errors over sizes, where terms that overflow excuse nothing."""
    return np.where(errors == 0, 0.0, np.where(np.isfinite(sizes), errors / sizes, np.inf))


def _touched(matrix: Any, rows: Any) -> Any:
    """The columns in which these rows have an entry."""
    return rows @ abs(matrix) > 0
