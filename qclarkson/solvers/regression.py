"""Minimax regression on data as it comes: with offsets, constant columns and collinear ones."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy.linalg import solve_triangular

from qclarkson.backends import always_searches
from qclarkson.errors import InputError
from qclarkson.problem.matrices import Vector
from qclarkson.problem.minimax import minimax_program
from qclarkson.problem.program import parse_program
from qclarkson.proofs.checker import check
from qclarkson.search.ledger import Queries
from qclarkson.solvers.approximate.low_precision.method import guarantee
from qclarkson.solvers.linprog import linprog
from qclarkson.solvers.result import Result
from qclarkson.subproblem import Status

# A feature is left out if earlier ones give it to the first share of its size and the second of its
# range. Keeping it would fit the rounding of the data, with huge coefficients.
_ROUNDED, _COLLINEAR = 2.0**-40, 1e-9
# Those earlier ones must each be this far from the ones before them. The powers of a number come
# nearer step by step, and none of them is redundant.
_DISTINCT = 2.0**-10
# A worst residual below this share of the target's size is the rounding of the data.
_NOISE = 2.0**-48
_APPROXIMATE_OPTIONS = ("eps", "width", "method", "schedule")


@dataclass(frozen=True, eq=False)
class Regression:
    """Features, then the target, each less its centre and divided by a power of two.

    Both steps are exact, so the LP is the table's own. Saved certificates are stated on that LP,
    so the steps can't change within a version of the format.
    """

    columns: Vector
    centres: Vector
    units: Vector

    @classmethod
    def of(cls, features: Vector, target: Vector, version: int = 2) -> "Regression":
        """Version 1 moved every column to its midrange, even where that rounds its entries."""
        columns = np.column_stack([features, target])
        least, most = columns.min(axis=0), columns.max(axis=0)
        centres = least / 2 + most / 2
        if version > 1:  # floats within a factor of two of each other subtract exactly
            centres[(most / 2 > least) & (least / 2 < most)] = 0.0
        columns = columns - centres
        units = np.ldexp(1.0, np.frexp(np.abs(columns).max(axis=0))[1] - 1)
        if np.log2(units[-1]) - np.log2(units.min()) > 900 or np.abs(target).max() > 1e270:
            raise InputError(
                "the target is so large, or a feature so small, that the coefficients could "
                "overflow; change the units"
            )
        return cls(columns / units, centres, units)

    @cached_property
    def at_midranges(self) -> "Regression":
        given = self.columns * self.units + self.centres
        return Regression.of(given[:, :-1], given[:, -1], version=1)

    @cached_property
    def design(self) -> "_Orthogonal":
        moved = self.at_midranges
        sizes = np.abs(moved.columns).max(axis=0) + np.abs(moved.centres / moved.units)
        return _Orthogonal.of(moved.columns[:, :-1], sizes[:-1])

    def program(self) -> dict[str, Any]:
        """The LP, with the coefficients of redundant features fixed at 0."""
        program = minimax_program(self.columns[:, :-1], self.columns[:, -1])
        for j in self.design.redundant:
            program["bounds"][j + 1] = (0, 0)
        return program

    def coefficients(self, x: Vector) -> Vector:
        """The intercept and the slopes in the data's own units, from a point of the LP."""
        slopes = x[1:-1] * self.units[-1] / self.units[:-1]
        parts = [self.centres[-1], x[0] * self.units[-1], *(-slopes * self.centres[:-1])]
        return np.array([math.fsum(parts), *slopes]) + 0.0

    def worst_residual(self, optimum: Vector) -> float:
        """In the target's units, and 0 for a fit that is exact but for rounding."""
        return float(optimum[-1] * self.units[-1]) if optimum[-1] > _NOISE else 0.0

    def residuals(self, x: Vector) -> Vector:
        """Target less fit in the data's own units, without the rounding that offsets bring."""
        return (self.columns[:, -1] - x[0] - self.columns[:, :-1] @ x[1:-1]) * self.units[-1]


def solve_regression(regression: Regression, **options: Any) -> tuple[Result, list[int]]:
    """The answer to `regression.program()`, and the features that were redundant and got 0.

    Only `x`, the certificate and the history's points are on that LP; `fun` is in the target's
    units.
    """
    design, approximate = regression.design, options.get("eps") is not None
    # Low precision needs a box around the optimum, and an oracle of a few bits needs rows of few
    # digits. Orthogonal features give both, at the price of rounding the data.
    if design.well_conditioned and (approximate or always_searches(options.get("backend"))):
        return _solve_orthogonal(regression, options), design.redundant
    if approximate:
        options = {name: v for name, v in options.items() if name not in _APPROXIMATE_OPTIONS}
    program = regression.program()
    program["c"] *= regression.units[-1]
    result = linprog(**program, **options)
    if approximate:
        result.message += " The features are too nearly collinear for eps, so the fit is exact."
    if (certificate := result.get("certificate")) is not None:
        duals = certificate.row_multipliers / regression.units[-1]
        result.certificate = replace(certificate, row_multipliers=duals)
    return result, design.redundant


def _solve_orthogonal(regression: Regression, options: dict[str, Any]) -> Result:
    """The solver sees orthogonal features, and the target less its least-squares fit. That changes
    the variables but not the rows, so the duals carry over."""
    design, moved = regression.design, regression.at_midranges
    target, unit = moved.columns[:, -1], moved.units[-1]
    least_squares = design.basis.T @ target / len(target)
    # In the target's own units, which are those of a user's eps and width.
    rest = (target - design.basis @ least_squares) * unit
    program = minimax_program(design.basis[:, 1:], rest)
    if options.get("eps") is not None:
        # The optimum is in this box, as its residuals' mean square is that of `rest` plus the sum
        # of the squared variables, and at most reach squared.
        reach = np.abs(rest).max()
        program["bounds"] = [(-reach, reach)] * len(design.kept) + [(0, reach)]
    result = linprog(**program, **options)
    if result.success and "eps" in result:
        # A fit reports its true worst residual, which is the LP's objective plus up to eps.
        promise = f"The worst residual is at most {result.eps:g} above the least possible."
        result.message = result.message.replace(guarantee(result.eps), promise)

    def back(vector: Vector | None, is_point: bool = True) -> Vector | None:
        if vector is None:
            return None
        x = np.append(np.zeros(len(moved.units)), vector[-1] / unit)
        origin = least_squares * is_point
        x[design.kept] = solve_triangular(design.triangle, vector[:-1] / unit + origin)
        shifts = (moved.centres - regression.centres) / moved.units
        x[0] += shifts[-1] * is_point - x[1:-1] @ shifts[:-1]
        x[1:-1] *= regression.units[:-1] / moved.units[:-1]
        x *= unit / regression.units[-1]
        return np.where(np.abs(x) < _NOISE, 0.0, x)

    result.x = back(result.x)
    result.history = [replace(r, x=back(r.x), ray=back(r.ray, False)) for r in result.history]
    if result.get("certificate") is not None:
        result.certificate = replace(result.certificate, x=result.x)
        _prove_on_the_table(regression, result)
    return result


def _prove_on_the_table(regression: Regression, result: Result) -> None:
    program = parse_program(**regression.program(), A_eq=None, b_eq=None)
    result.queries += Queries(audit_reads=program.rows.n)
    if not check(program, result.certificate).holds:
        result.update(status=int(Status.NUMERICAL_TROUBLE), success=False, certificate=None)
        result.message = (
            "The fit holds for the orthogonalised features, but not to the last digits of the "
            'table. Subtract a rough fit from the target, or use backend="aer".'
        )


@dataclass(frozen=True, eq=False)
class _Orthogonal:
    """[1, features][:, kept] = basis @ triangle, for an orthogonal basis with mean squares of 1."""

    kept: list[int]
    redundant: list[int]  # features, without the column of ones
    basis: Vector
    triangle: Vector

    @property
    def well_conditioned(self) -> bool:
        return bool(np.diag(self.triangle).min() > _COLLINEAR)

    @classmethod
    def of(cls, features: Vector, sizes: Vector) -> "_Orthogonal":
        """Gram-Schmidt keeps the user's order, so of two equal features the first stays. A pivoted
        QR would choose by size."""
        design, sizes = np.column_stack([np.ones(len(features)), features]), np.r_[1.0, sizes]
        m, k = design.shape
        basis, triangle = np.zeros((m, min(m, k)), order="F"), np.zeros((min(m, k), min(m, k)))
        kept: list[int] = []
        for j in range(k):
            rank, rest, shares = len(kept), design[:, j], np.zeros(len(kept))
            if rank == m:
                break
            for _ in range(2):  # the second pass removes what rounding left in the first
                more = basis[:, :rank].T @ rest / m
                rest, shares = rest - basis[:, :rank] @ more, shares + more
            if (left := np.abs(rest).max()) <= _COLLINEAR:
                factors = np.abs(solve_triangular(triangle[:rank, :rank], shares))
                distinct = np.diag(triangle)[:rank][factors > 1e-6] >= _DISTINCT
                rounding = _ROUNDED * (sizes[j] + factors @ sizes[kept])
                if not left or (left <= rounding and distinct.all()):
                    continue
            triangle[:rank, rank], triangle[rank, rank] = shares, math.sqrt(rest @ rest / m)
            basis[:, rank] = rest / triangle[rank, rank]
            kept.append(j)
        rank, redundant = len(kept), [j - 1 for j in range(k) if j not in kept]
        return cls(kept, redundant, basis[:, :rank], triangle[:rank, :rank])
