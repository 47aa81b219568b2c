"""The paper's discretisation of packing and covering solutions."""

import numpy as np

from qclarkson.problem.matrices import Vector, nonzeros
from qclarkson.problem.rows import Block


class Grid:
    """Zero, and the powers of 1 + step from step / r_p up to 1, in units of each variable's cap.

    A cap is the most that its variable can be with all others at zero. In those units x lies in
    [0, 1]^d and P in [0, 1], as the paper assumes. r_p is the most entries in a packing row.
    """

    def __init__(self, packing: Block, upper: Vector, step: float) -> None:
        rows, columns, values = nonzeros(packing.A)
        self.caps = upper.copy()
        with np.errstate(over="ignore"):
            np.minimum.at(self.caps, columns, packing.b[rows] / values)
        self.row_sparsity = int(np.bincount(rows).max(initial=1))
        self._step = step

    def round_up(self, x: Vector) -> Vector:
        """No entry falls, and P x <= p becomes at most (1 + 2 step) p.

        A variable without a cap takes no part in packing, and stays as it is.
        """
        rounded = x.copy()
        moved = (x > 0) & (x < self.caps) & np.isfinite(self.caps)
        least = self.caps[moved] * (self._step / self.row_sparsity)
        growth = np.log1p(self._step)
        # The 1e-9 keeps rounding from moving a value that is already on the grid.
        steps = np.ceil((np.log(x[moved]) - np.log(least)) / growth - 1e-9).clip(min=0)
        rounded[moved] = (least * np.exp(steps * growth)).clip(x[moved], self.caps[moved])
        return rounded
