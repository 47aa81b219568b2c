"""The question that the feasibility oracle O_{x,eps} answers about each row."""

from dataclasses import dataclass

import numpy as np

from qclarkson.problem.matrices import Indices, Mask, Vector
from qclarkson.problem.rows import Block

# Relative size of a violation that is taken for rounding in a double-precision solution.
TOLERANCE = 1e-11
_FINEST_TOLERANCE = 4e-15


def tolerance_at(x: Vector) -> float:
    """Finer for a large x, whose leading digits may be a mere offset, down to a few roundings."""
    return max(_FINEST_TOLERANCE, TOLERANCE / max(1.0, float(np.abs(x).max()) / 1e3))


@dataclass(frozen=True, eq=False)
class Violation:
    """Row i is violated if A_i.x - b_i - eps > tolerance (|A_i|.magnitudes + |b_i| + |eps|).

    The right side is unchanged by scaling a row or a column. For a `ray`, b counts as zero, so the
    violated rows are those that cut the ray.
    """

    x: Vector
    magnitudes: Vector
    eps: float = 0.0
    tolerance: float = TOLERANCE
    ray: bool = False

    def find(self, block: Block) -> tuple[Indices, Vector]:
        """Positions of the violated rows, and each one's violation relative to its own size."""
        residual = block.A @ self.x
        if not self.ray:
            residual -= block.b
        positions = np.flatnonzero(residual > self.eps)
        if not len(positions):
            return positions, np.empty(0)
        size = abs(block.A[positions]) @ self.magnitudes + abs(self.eps)
        if not self.ray:
            size += np.abs(block.b[positions])
        excess = (residual[positions] - self.eps) / np.maximum(size, np.finfo(float).tiny)
        violated = excess > self.tolerance
        return positions[violated], excess[violated]

    def mask(self, block: Block) -> Mask:
        """The paper's violation vector v^eps(x) on these rows."""
        mask = np.zeros(len(block), dtype=bool)
        mask[self.find(block)[0]] = True
        return mask
