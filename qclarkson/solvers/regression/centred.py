"""A fit's table, centred and scaled, and the check of a certificate that is stated on it."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from qclarkson.errors import InputError
from qclarkson.problem.digits import adjustable
from qclarkson.problem.matrices import Vector
from qclarkson.problem.minimax import minimax_program
from qclarkson.problem.program import LinearProgram, parse_program
from qclarkson.proofs.certificate import Certificate
from qclarkson.proofs.checker import check
from qclarkson.proofs.tolerances import DATA_ERROR, Limits
from qclarkson.proofs.verdict import Verdict

# In the centred table, whose largest entries are about 1, anything smaller is rounding.
ROUNDING = 2 * DATA_ERROR
_CACHED_RECORDS = 8192


@dataclass(frozen=True, eq=False)
class Regression:
    """`columns` has the features, then the target, each less its centre and divided by its unit.

    Both steps are exact, so the LP is the table's own. Saved certificates are stated on that LP,
    so the steps can't change within a `version` of the format.
    """

    features: Vector
    target: Vector
    limits: Limits
    version: int
    columns: Vector
    centres: Vector
    units: Vector

    @classmethod
    def of(cls, features: Vector, target: Vector, limits: Limits, version: int = 3) -> "Regression":
        """Version 1 moved every column to its midrange, even where that rounds its entries."""
        columns, least, most = _by_columns(features, target)
        centres = least / 2 + most / 2
        if version > 1:  # floats within a factor of two of each other subtract exactly
            centres[(most / 2 > least) & (least / 2 < most)] = 0.0
        units = np.ldexp(1.0, np.frexp(np.maximum(most - centres, centres - least))[1] - 1)
        if np.log2(units[-1]) - np.log2(units.min()) > 900 or max(most[-1], -least[-1]) > 1e270:
            raise InputError(
                "the target is so large, or a feature so small, that the coefficients could "
                "overflow; change the units"
            )
        for column, centre, unit in zip(columns.T, centres, units, strict=True):
            if centre:
                column -= centre
            column /= unit
        return cls(features, target, limits, version, columns, centres, units)

    def program(self, redundant: Any = (), stored: bool = True) -> dict[str, Any]:
        """Arguments for `linprog`, with the coefficients of `redundant` features fixed at 0."""
        program = minimax_program(self.columns[:, :-1], self.columns[:, -1], stored)
        for j in redundant:
            program["bounds"][j + 1] = (0, 0)
        return program

    @cached_property
    def centred_limits(self) -> Limits:
        """Centring changes each entry's share, so the centred LP is always taken as given."""
        rounded = self.version < 3 or (self.limits.zero and _has_fractions(self.target))
        return Limits(0.0, 0.0, zero=DATA_ERROR if rounded else 0.0)

    @cached_property
    def given_program(self) -> LinearProgram:
        """The LP of the table as given, on which errors in the data are measured."""
        return parse_program(**minimax_program(self.features, self.target), A_eq=None, b_eq=None)

    def as_given(self, certificate: Certificate) -> Certificate:
        """The same proof for `given_program`. The multipliers carry over."""
        assert certificate.x is not None
        worst = certificate.x[-1] * self.units[-1]
        return replace(certificate, x=np.append(self.coefficients(certificate.x), worst))

    @np.errstate(all="ignore")  # a false certificate may overflow, and then fails
    def check(self, certificate: Certificate) -> Verdict:
        """The checker's verdict with every feature, in the target's units."""
        x, unit = certificate.x, float(self.units[-1])
        is_a_fit = x is not None and x.shape == (len(self.units) + 1,) and np.abs(x).max() < 1e300
        if self.version > 1 or not is_a_fit:
            centred = parse_program(**self.program(), A_eq=None, b_eq=None)
            # A zero coefficient may mean that a feature was left out. The centred LP would then
            # fail only after many pivots, so give up early and check the table as given.
            thorough = x is None or bool(x[1:-1].all())
            verdict = check(centred, certificate, False, self.centred_limits, thorough)
            if verdict.holds or not is_a_fit:
                return verdict.scaled(unit)
        return check(self.given_program, self.as_given(certificate), False, self.limits)

    def coefficients(self, x: Vector) -> Vector:
        """The intercept and the slopes in the data's own units, from a point of the LP."""
        slopes = x[1:-1] * self.units[-1] / self.units[:-1]
        parts = [self.centres[-1], x[0] * self.units[-1], *(-slopes * self.centres[:-1])]
        intercept = math.fsum(parts) if np.abs(parts).sum() < np.inf else np.nan
        return np.array([intercept, *slopes]) + 0.0

    def worst_residual(self, optimum: Vector) -> float:
        """In the target's units. It is 0 if rounding the target could have caused it."""
        is_rounding = optimum[-1] <= ROUNDING and (self.centred_limits.zero or optimum[-1] <= 0)
        return 0.0 if is_rounding else float(optimum[-1] * self.units[-1])

    def residuals(self, x: Vector) -> Vector:
        """Target less fit in the data's own units, without the rounding that offsets bring."""
        return (self.columns[:, -1] - x[0] - self.columns[:, :-1] @ x[1:-1]) * self.units[-1]


def _by_columns(features: Vector, target: Vector) -> tuple[Vector, Vector, Vector]:
    """The table in a column-major array, which is quick to scan, and each column's extremes."""
    columns, extremes = np.empty((len(target), features.shape[1] + 1), order="F"), []
    for start in range(0, len(target), _CACHED_RECORDS):
        part = columns[records := slice(start, start + _CACHED_RECORDS)]
        part[:, :-1], part[:, -1] = features[records], target[records]
        extremes += [part.min(axis=0), part.max(axis=0)]
    return columns, np.min(extremes, axis=0), np.max(extremes, axis=0)


def _has_fractions(values: Vector) -> bool:
    return bool(adjustable(values[:_CACHED_RECORDS]).any() or adjustable(values).any())
