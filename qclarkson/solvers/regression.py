"""Minimax regression on data as it comes: with offsets, constant columns and collinear ones."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.linalg import solve_triangular

from qclarkson.errors import InputError
from qclarkson.problem.matrices import Vector
from qclarkson.problem.minimax import minimax_program
from qclarkson.problem.violation import TOLERANCE
from qclarkson.solvers.approximate.low_precision.method import guarantee
from qclarkson.solvers.linprog import linprog
from qclarkson.solvers.result import Result

# A feature is left out if earlier ones give it to this share of its range. Keeping it would take
# coefficients so large that their rounding decides the residuals. A larger share would leave more
# in the dual solution than a certificate may have.
_COLLINEAR = 1e-9
# A term of the fit below this share of the target's range is rounding, and is reported as 0. So is
# one below the solver's tolerance of the worst residual.
_NOISE = 1e-14


@dataclass(frozen=True, eq=False)
class Regression:
    """Features, then the target, each moved to its midrange and scaled by a power of two.

    The steps are single floating-point operations, so every machine builds the same LP. Saved
    certificates are stated on that LP, so the steps can't change within a version of the format.
    """

    columns: Vector
    centres: Vector
    units: Vector

    @classmethod
    def of(cls, features: Vector, target: Vector) -> "Regression":
        columns = np.column_stack([features, target])
        centres = columns.min(axis=0) / 2 + columns.max(axis=0) / 2
        columns = columns - centres
        units = np.ldexp(1.0, np.frexp(np.abs(columns).max(axis=0))[1] - 1)
        if np.log2(units[-1]) - np.log2(units.min()) > 900 or np.abs(target).max() > 1e270:
            raise InputError(
                "the target is so large, or a feature so small, that the coefficients could "
                "overflow; change the units"
            )
        return cls(columns / units, centres, units)

    def program(self) -> dict[str, Any]:
        return minimax_program(self.columns[:, :-1], self.columns[:, -1])

    def coefficients(self, x: Vector) -> Vector:
        """The intercept and the slopes in the data's own units, from a point of the LP."""
        slopes = x[1:-1] * self.units[-1] / self.units[:-1]
        parts = [self.centres[-1], x[0] * self.units[-1], *(-slopes * self.centres[:-1])]
        return np.array([math.fsum(parts), *slopes]) + 0.0

    def residuals(self, x: Vector) -> Vector:
        """Target less fit in the data's own units, without the rounding that offsets bring."""
        return (self.columns[:, -1] - x[0] - self.columns[:, :-1] @ x[1:-1]) * self.units[-1]


def solve_regression(regression: Regression, **options: Any) -> tuple[Result, list[int]]:
    """The answer to `regression.program()`, and the features that were redundant and got 0.

    Only `x`, the certificate and the history's points are on that LP; `fun` is in the target's
    units. The solver sees orthogonal features, and the target less its least-squares fit. That
    changes the variables but not the rows, so the duals carry over.
    """
    features, target = regression.columns[:, :-1], regression.columns[:, -1]
    design = np.column_stack([np.ones(len(target)), features])
    kept, basis, triangle = _orthogonalise(design)
    least_squares = basis.T @ target / len(target)
    # In the target's own units, which are those of a user's eps and width.
    unit = regression.units[-1]
    rest = (target - basis @ least_squares) * unit
    program = minimax_program(basis[:, 1:], rest)
    if options.get("eps") is not None:
        # Low precision needs a box. The optimum is in this one, as its residuals' mean square is
        # that of `rest` plus the sum of the squared variables, and at most reach squared.
        reach = np.abs(rest).max()
        program["bounds"] = [(-reach, reach)] * len(kept) + [(0, reach)]
    result = linprog(**program, **options)
    if result.success and "eps" in result:
        # A fit reports its true worst residual, which is the LP's objective plus up to eps.
        promise = f"The worst residual is at most {result.eps:g} above the least possible."
        result.message = result.message.replace(guarantee(result.eps), promise)

    def back(vector: Vector | None, origin: Vector | float = least_squares) -> Vector | None:
        if vector is None:
            return None
        x = np.append(np.zeros(design.shape[1]), vector[-1] / unit)
        x[kept] = solve_triangular(triangle, vector[:-1] / unit + origin)
        return np.where(np.abs(x) < max(_NOISE, TOLERANCE * x[-1]), 0.0, x)

    result.x = back(result.x)
    result.history = [replace(r, x=back(r.x), ray=back(r.ray, 0.0)) for r in result.history]
    if result.get("certificate") is not None:
        result.certificate = replace(result.certificate, x=back(result.certificate.x))
    return result, [j - 1 for j in range(design.shape[1]) if j not in kept]


def _orthogonalise(design: Vector) -> tuple[list[int], Vector, Vector]:
    """design[:, kept] = basis @ triangle, where the basis is orthogonal with mean squares of 1.

    Gram-Schmidt keeps the user's order, so of two equal features the first stays. A pivoted QR
    would choose by size.
    """
    m, k = design.shape
    most = min(m, k)
    basis, triangle = np.zeros((m, most), order="F"), np.zeros((most, most))
    kept: list[int] = []
    for j in range(k):
        rank, rest = len(kept), design[:, j]
        if rank == most:
            break
        triangle[:, rank] = 0.0
        for _ in range(2):  # the second pass removes what rounding left in the first
            shares = basis[:, :rank].T @ rest / m
            rest = rest - basis[:, :rank] @ shares
            triangle[:rank, rank] += shares
        if np.abs(rest).max() > _COLLINEAR:
            triangle[rank, rank] = math.sqrt(rest @ rest / m)
            basis[:, rank] = rest / triangle[rank, rank]
            kept.append(j)
    return kept, basis[:, : len(kept)], triangle[: len(kept), : len(kept)]
