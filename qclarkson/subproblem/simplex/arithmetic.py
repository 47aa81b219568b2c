"""Linear algebra with one basis: in doubles, in ball arithmetic, or in rationals.

Each class solves with the basis and its transpose, and gives numbers of its own kind. `floats`
rounds those, with NaN for one that it can't tell from zero. A singular basis raises
`ZeroDivisionError`.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

import numpy as np
from flint import arb, arb_mat, ctx, fmpq, fmpq_mat, nmod_mat

from qclarkson.deadline import stop_if_late
from qclarkson.problem.matrices import Vector
from qclarkson.subproblem.simplex.products import FixedPointMatrix
from qclarkson.subproblem.tolerances import (
    SURE_BITS,
    SURE_BITS_OF_TWO,
    TABLEAU_BITS,
    TWIN_ERROR,
    TWINS_AGREE,
    TWINS_DIVERGED,
)

_PRIME = 2**31 - 1
_LEAST_FLOAT = 5e-324
_ZERO = fmpq(0)


def with_twin(values: Vector) -> Vector:
    """The values and a perturbed copy, along a new first axis."""
    return np.stack([values, values * perturbation(values.size).reshape(values.shape)])


def perturbation(size: int, offset: int = 0) -> Vector:
    """Factors near 1. They are the same in every run, so that the pivots are too."""
    offset %= 1 << 10
    return _factors((size + (1 << 10)).bit_length())[offset : offset + size]


@cache
def _factors(bits: int) -> Vector:
    return 1 + TWIN_ERROR * np.random.default_rng(0).standard_normal(1 << bits)


def denoised(twins: Vector) -> Vector:
    """With zero for each number that is only rounding error."""
    return twins * (np.abs(twins[0] - twins[1]) < TWINS_AGREE * np.abs(twins[0]))


def have_diverged(twins: Vector) -> bool:
    """Whether the twins differ so much that too few digits are left to pivot on."""
    return not np.abs(twins[0] - twins[1]).max() <= TWINS_DIVERGED * np.abs(twins[0]).max()


class Doubles:
    """Fast, with no guarantee. Each number is a pair of twins: see `with_twin`."""

    certain = False

    def __init__(self, basis: Vector, norms: Vector, scales: Vector) -> None:
        scaled = basis * scales / norms[:, None]
        try:
            inverse: Any = np.linalg.inv(with_twin(scaled))
        except np.linalg.LinAlgError:
            raise ZeroDivisionError from None
        if have_diverged(inverse):
            raise ZeroDivisionError
        # Where the inverse has a zero, elimination can leave the same rounding error in both twins.
        inverse[:, np.abs(inverse[0]) < TWIN_ERROR * np.abs(inverse[0]).max(axis=0)] = 0.0
        self._inverse = denoised(inverse) * scales[:, None] / norms

    def solve(self, sides: Vector) -> Vector:
        return (self._inverse @ with_twin(sides)[:, :, None])[:, :, 0]

    def combination(self, row: Vector) -> Vector:
        return self.coordinates(row[None, :])[:, 0]

    def coordinates(self, rows: Vector) -> Vector:
        return with_twin(rows) @ self._inverse

    def residuals(self, A: Vector, b: Vector, x: Vector) -> Vector:
        return (with_twin(A) @ x[:, :, None])[:, :, 0] - with_twin(b)

    def floats(self, numbers: Vector) -> Vector:
        return denoised(numbers)[0]

    def twins(self, numbers: Vector) -> Vector:
        return denoised(numbers)


class Balls:
    """Floats of many bits, each with a rigorous bound on its error."""

    certain = True

    def __init__(self, basis: Vector, norms: Vector, scales: Vector, precision: int) -> None:
        """The precision grows until the inverse is accurate."""
        self._basis, self.precision = arb_mat(basis.tolist()), precision
        self._norms, self._scales = norms, scales
        while not self._invert(norms, scales):
            if self.precision == precision and _looks_singular(basis):
                raise ZeroDivisionError
            self.precision += self.precision // 2
            stop_if_late()

    def _invert(self, norms: Vector, scales: Vector) -> bool:
        try:
            with self._working():
                self._inverse = self._basis.inv()
        except ZeroDivisionError:
            return False
        radii = np.array([float(each.rad()) for each in self._inverse.entries()])
        self._radii = radii.reshape(len(norms), -1)
        return bool((self._radii / scales[:, None] * norms).max() < 2.0**-TABLEAU_BITS)

    def solve(self, sides: Vector) -> list[Any]:
        with self._working():
            b = arb_mat(len(sides), 1, sides.tolist())
            x = (self._inverse * b).mid()
            return (x + self._inverse * (b - self._basis * x)).entries()

    def combination(self, row: Vector) -> list[Any]:
        with self._working():
            a = arb_mat(1, len(row), row.tolist())
            y = (a * self._inverse).mid()
            return (y + (a - y * self._basis) * self._inverse).entries()

    def coordinates(self, rows: Vector) -> Vector:
        """Each row as a combination of the basis, in twins."""
        inverse = FixedPointMatrix(self._inverse, self._scales, self._norms, TABLEAU_BITS)
        values, errors = inverse.left_product(rows)
        errors += np.abs(rows) @ self._radii
        return with_twin(values * (np.abs(values) > errors / TWINS_DIVERGED))

    def residuals(self, A: Vector, b: Vector, x: list[Any]) -> list[Any]:
        with self._working():
            rows = arb_mat(np.column_stack([A, b]).tolist())
            return (rows * arb_mat(len(x) + 1, 1, [*x, -1])).entries()

    def floats(self, numbers: list[Any]) -> Vector:
        return np.array([_rounded_ball(each, SURE_BITS) for each in numbers])

    def twins(self, numbers: list[Any]) -> Vector:
        return with_twin(np.nan_to_num(self.floats(numbers)))

    def remainders(self, numbers: list[Any], rounded: Vector) -> Vector:
        """Each number less its double, or NaN if the ball is too wide to tell."""
        with self._working():
            rests = [each - near for each, near in zip(numbers, rounded.tolist(), strict=True)]
        wide = [each.rel_accuracy_bits() < SURE_BITS_OF_TWO for each in numbers]
        return np.where(wide, np.nan, np.nan_to_num([_rounded_ball(each, 1) for each in rests]))

    @contextmanager
    def _working(self) -> Iterator[None]:
        before, ctx.prec = ctx.prec, self.precision
        try:
            yield
        finally:
            ctx.prec = before


class Rationals:
    """Exact. A solve takes time in proportion to d^2 times the bits of the determinant, or more."""

    certain = True

    def __init__(self, basis: Vector) -> None:
        self._basis = _matrix(basis)

    def solve(self, sides: Vector) -> list[Any]:
        return self._basis.solve(_matrix(sides[:, None])).entries()

    def combination(self, row: Vector) -> list[Any]:
        return self._basis.transpose().solve(_matrix(row[:, None])).entries()

    def residuals(self, A: Vector, b: Vector, x: list[Any]) -> list[Any]:
        return (_matrix(np.column_stack([A, b])) * fmpq_mat(len(x) + 1, 1, [*x, -1])).entries()

    def floats(self, numbers: list[Any]) -> Vector:
        return np.array([_rounded_fraction(each) for each in numbers])

    def remainders(self, numbers: list[Any], rounded: Vector) -> Vector:
        return self.floats([a - b for a, b in zip(numbers, rationals(rounded), strict=True)])


class ReducedRationals(Rationals):
    """Rows that only fix a variable are taken out, which pays for all but the smallest bases.

    A tableau gets exact residuals from it, and its coordinates from the `rough` arithmetic.
    """

    def __init__(self, basis: Vector, rough: Doubles | None = None) -> None:
        self._rough = rough
        single = (basis != 0).sum(axis=1) == 1
        self._single, self._others = single.nonzero()[0], (~single).nonzero()[0]
        self._fixed = basis[single].nonzero()[1]
        self._free = (~basis[single].any(axis=0)).nonzero()[0]
        if len(self._free) != len(self._others):
            raise ZeroDivisionError
        self._entries = np.array(rationals(basis[self._single, self._fixed]), dtype=object)
        self._core, self._coupling = (
            _matrix(basis[self._others][:, columns]) for columns in (self._free, self._fixed)
        )

    def solve(self, sides: Vector) -> list[Any]:
        x = np.empty(len(sides), dtype=object)
        fixed = rationals(sides[self._single]) / self._entries
        x[self._fixed] = fixed
        rest = _matrix(sides[self._others, None])
        rest -= self._coupling * fmpq_mat(len(fixed), 1, fixed.tolist())
        x[self._free] = self._core.solve(rest).entries()
        return x.tolist()

    def combination(self, row: Vector) -> list[Any]:
        y = np.empty(len(row), dtype=object)
        part = self._core.transpose().solve(_matrix(row[self._free, None]))
        rest = _matrix(row[None, self._fixed]) - part.transpose() * self._coupling
        y[self._others], y[self._single] = part.entries(), rest.entries() / self._entries
        return y.tolist()

    def coordinates(self, rows: Vector) -> Vector:
        assert self._rough is not None
        return self._rough.coordinates(rows)

    def twins(self, numbers: list[Any]) -> Vector:
        return with_twin(self.floats(numbers))


def rationals(values: Vector) -> list[Any]:
    return [fmpq(*each.as_integer_ratio()) if each else _ZERO for each in values.ravel().tolist()]


def _matrix(values: Vector) -> Any:
    if 4 * np.count_nonzero(values) >= values.size:
        return fmpq_mat(*values.shape, rationals(values))
    matrix, places = fmpq_mat(*values.shape), map(tuple, np.argwhere(values).tolist())
    for place, entry in zip(places, rationals(values[values != 0]), strict=True):
        matrix[place] = entry
    return matrix


def exponent_spread(basis: Vector) -> float:
    """The bits between a row's largest and smallest entry, on average. Rationals carry them all."""
    exponents = np.frexp(basis)[1]
    largest = exponents.max(axis=1, where=basis != 0, initial=-1100)
    return float(np.mean(largest - exponents.min(axis=1, where=basis != 0, initial=1100)))


def _rounded_fraction(number: Any) -> float:
    """The nearest float, but never zero for a number that isn't."""
    top = int(number.p)
    try:
        return top / int(number.q) or _LEAST_FLOAT * ((top > 0) - (top < 0))
    except OverflowError:
        return np.inf if top > 0 else -np.inf


def _rounded_ball(number: arb, bits: int) -> float:
    if number.is_zero():
        return 0.0
    if number.rel_accuracy_bits() < bits:
        return np.nan
    return float(number) or (_LEAST_FLOAT if number > 0 else -_LEAST_FLOAT)


def _looks_singular(matrix: Vector) -> bool:
    """Whether it is singular modulo a prime. If not, it is certainly regular."""
    fractions, exponents = np.frexp(matrix)
    # 2^31 is 1 modulo the prime.
    residues = (np.ldexp(fractions, 53).astype(np.int64) % _PRIME << exponents % 31) % _PRIME
    return bool(nmod_mat(residues.tolist(), _PRIME).rank() < len(matrix))
