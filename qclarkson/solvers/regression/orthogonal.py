"""A fit in orthogonal features.

Low precision needs a box around the optimum, and an oracle of a few bits needs rows of few digits.
Orthogonal features give both. Computing them rounds the data, so the answer is proved again on the
table.
"""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.linalg import solve_triangular

from qclarkson.problem.matrices import Vector
from qclarkson.problem.minimax import minimax_program
from qclarkson.proofs.tolerances import TOLERANCE
from qclarkson.solvers.linprog import linprog
from qclarkson.solvers.regression.centred import ROUNDING, Regression
from qclarkson.solvers.result import Result


@dataclass(frozen=True, eq=False)
class Orthogonal:
    """[1, features][:, kept] = basis @ triangle, for an orthogonal basis with mean squares of 1."""

    moved: Regression  # with every column at its midrange
    kept: list[int]
    basis: Vector
    triangle: Vector

    @classmethod
    def of(cls, regression: Regression, redundant: list[int]) -> "Orthogonal | None":
        """By Gram-Schmidt. None if a feature is too nearly collinear to survive the rounding."""
        moved = Regression.of(regression.features, regression.target, regression.limits, version=1)
        design = np.column_stack([np.ones(len(moved.target)), moved.columns[:, :-1]])
        kept = [j for j in range(design.shape[1]) if j - 1 not in redundant]
        m, k = len(design), len(kept)
        basis, triangle = np.zeros((m, k), order="F"), np.zeros((k, k))
        for rank, j in enumerate(kept):
            rest, shares = design[:, j], np.zeros(rank)
            for _ in range(2):  # the second pass removes what rounding left in the first
                more = basis[:, :rank].T @ rest / m
                rest, shares = rest - basis[:, :rank] @ more, shares + more
            triangle[:rank, rank], triangle[rank, rank] = shares, math.sqrt(rest @ rest / m)
            if triangle[rank, rank] <= TOLERANCE:
                return None
            basis[:, rank] = rest / triangle[rank, rank]
        return cls(moved, kept, basis, triangle)

    def solve(self, regression: Regression, options: dict[str, Any]) -> Result:
        """The solver sees the basis, and the target less its least-squares fit.

        That changes the variables but not the rows, so the duals carry over.
        """
        moved = self.moved
        target, unit = moved.columns[:, -1], moved.units[-1]
        least_squares = self.basis.T @ target / len(target)
        # In the target's own units, which are those of a user's eps and width.
        rest = (target - self.basis @ least_squares) * unit
        program = minimax_program(self.basis[:, 1:], rest)
        if options.get("eps") is not None:
            # The optimum is in this box. The mean square of its residuals is at most reach^2, and
            # equals that of `rest` plus the sum of the squared variables.
            reach = np.abs(rest).max()
            program["bounds"] = [(-reach, reach)] * len(self.kept) + [(0, reach)]
        result = linprog(**program, **options)

        def back(vector: Vector | None, is_point: bool = True) -> Vector | None:
            if vector is None:
                return None
            x = np.append(np.zeros(len(moved.units)), vector[-1] / unit)
            origin = least_squares * is_point
            x[self.kept] = solve_triangular(self.triangle, vector[:-1] / unit + origin)
            shifts = (moved.centres - regression.centres) / moved.units
            x[0] += shifts[-1] * is_point - x[1:-1] @ shifts[:-1]
            x[1:-1] *= regression.units[:-1] / moved.units[:-1]
            x *= unit / regression.units[-1]
            return np.where(np.abs(x) < ROUNDING, 0.0, x)

        result.x = back(result.x)
        result.history = [replace(r, x=back(r.x), ray=back(r.ray, False)) for r in result.history]
        if result.certificate is not None:
            result.certificate = replace(result.certificate, x=result.x)
        return result
