"""The question that the feasibility oracle O_{x,eps} answers about each row."""

import math
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from qclarkson.problem.matrices import Indices, Mask, Vector
from qclarkson.problem.residuals import RESOLUTION, accurate_residuals, plain_error
from qclarkson.problem.rows import Block

# A relative violation that a question about an approximate answer may overlook.
TOLERANCE = 1e-11
_TINY = float(np.finfo(float).tiny)


@dataclass(frozen=True, eq=False)
class Violation:
    """Row i is violated if A_i.x - b_i - eps > tolerance (|A_i|.magnitudes + |b_i|).

    The right side is unchanged by scaling a row or a column. For a `ray`, b counts as zero, so the
    violated rows are those that cut the ray. An eps is absolute, so no tolerance is added to it.

    A vertex is seldom a float, and where terms cancel its last digits decide. So it comes as x and
    the `remainder` that rounding took from it. It is first tested with no tolerance, and `leeway`
    is what a search may allow once it meets rows that are tight.
    """

    x: Vector
    magnitudes: Vector
    eps: float = 0.0
    tolerance: float = TOLERANCE
    ray: bool = False
    remainder: Vector | None = None
    leeway: float = 0.0

    def __post_init__(self) -> None:
        if self.eps:
            for name, value in (("tolerance", 0.0), ("leeway", 0.0), ("remainder", None)):
                object.__setattr__(self, name, value)

    @property
    def point(self) -> list[Fraction]:
        """x with its remainder, which is what an oracle must test."""
        remainder = np.zeros(len(self.x)) if self.remainder is None else self.remainder
        pairs = zip(self.x.tolist(), remainder.tolist(), strict=True)
        return [Fraction(high) + Fraction(low) for high, low in pairs]

    def loosened(self) -> "Violation":
        """A copy with `leeway` as its tolerance, for an oracle that marks tight rows too."""
        return replace(self, tolerance=self.leeway) if self.leeway > self.tolerance else self

    @np.errstate(over="ignore", invalid="ignore")
    def find(self, block: Block, slack: Vector | None = None) -> tuple[Indices, Vector]:
        """Positions of the violated rows, and each one's violation relative to its own size.

        A caller that has b - A x already can pass it as `slack`.
        """
        if slack is None:
            slack = block.A @ -self.x
            if not self.ray:
                slack += block.b
        error = plain_error(len(self.x))
        # Unless the tolerance covers it, rounding may have made a violated row look satisfied.
        hidden = 0.0 if self.tolerance > error else 2 * error * self._most_terms(block)
        positions = np.flatnonzero(slack < hidden - self.eps)
        if not len(positions):
            return positions, np.empty(0)
        A, b = block.A[positions], np.zeros(len(positions)) if self.ray else block.b[positions]
        size = np.maximum(abs(A) @ self.magnitudes + np.abs(b) + abs(self.eps), _TINY)
        excess = (-slack[positions] - self.eps) / size
        if len(close := np.flatnonzero(np.abs(excess - self.tolerance) <= error)):
            again = accurate_residuals(A[close], self.x, b[close], self.remainder, self.eps)
            excess[close] = again / size[close]
        violated = excess > max(self.tolerance, RESOLUTION)
        return positions[violated], excess[violated]

    def mask(self, block: Block) -> Mask:
        """The paper's violation vector v^eps(x) on these rows."""
        mask = np.zeros(len(block), dtype=bool)
        mask[self.find(block)[0]] = True
        return mask

    def _most_terms(self, block: Block) -> float:
        """A bound on |A_i|.|x| + |eps| for all rows."""
        reach = math.hypot(*self.x.tolist())
        return ((block.norm + 1e-150) * reach if reach else 0.0) + abs(self.eps)
