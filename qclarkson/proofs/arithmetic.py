"""Sums whose sign is certain: in floats where a bound on their error allows, else in integers."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, wraps
from operator import lshift, mul
from typing import Any, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from qclarkson.problem.digits import adjustable
from qclarkson.proofs.tolerances import UNDERFLOW

Floats: TypeAlias = NDArray[np.float64]
Flags: TypeAlias = NDArray[np.bool_]
X = TypeVar("X")

_BLOCK_ENTRIES = 1 << 18
# Up to this many entries, lists of integers are quicker than arrays of them.
_FEW_ENTRIES = 400


@dataclass(frozen=True, eq=False)
class Point:
    """A vector of fractions with one positive denominator."""

    numerators: list[int]
    denominator: int

    @classmethod
    def of(cls, values: Floats | list[float]) -> "Point":
        floats = values if isinstance(values, list) else values.tolist()
        ratios = [value.as_integer_ratio() for value in floats]
        common = max([power for _, power in ratios], default=1)
        return cls([top * (common // power) for top, power in ratios], common)

    @cached_property
    def floats(self) -> Floats:
        return np.array([quotient(top, self.denominator) for top in self.numerators], dtype=float)

    def dot(self, other: "Point") -> float:
        """The exact inner product, rounded once."""
        top = sum(map(mul, self.numerators, other.numerators))
        return quotient(top, self.denominator * other.denominator)

    def less(self, values: Floats) -> Floats:
        """The difference from these floats, rounded once."""
        near = Point.of(values)
        common = self.denominator * near.denominator
        rests = [
            quotient(top * near.denominator - rounded * self.denominator, common)
            for top, rounded in zip(self.numerators, near.numerators, strict=True)
        ]
        return np.array(rests, dtype=float)

    @cached_property
    def extended(self) -> Any:
        """The point in `np.longdouble`."""
        return self.floats.astype(np.longdouble) + self.less(np.nan_to_num(self.floats))


def quotient(top: int, bottom: int) -> float:
    """The nearest float. Overflow gives infinity, and a nonzero value never rounds to zero."""
    try:
        return top / bottom or (5e-324 if top > 0 else -5e-324 if top else 0.0)
    except OverflowError:
        return np.inf if top > 0 else -np.inf


def _in_blocks(function: Callable[[Any, Floats, X], Floats]) -> Callable[[Any, Floats, X], Floats]:
    """Apply a function of rows block by block, to save memory when millions of rows are tight."""

    @wraps(function)
    def blockwise(A: Any, b: Floats, x: X) -> Floats:
        stored = A.size  # of a sparse matrix, the entries that it stores
        if stored <= _BLOCK_ENTRIES:
            return function(A, b, x)
        step = max(1, len(b) * _BLOCK_ENTRIES // stored)
        parts = (function(A[k : k + step], b[k : k + step], x) for k in range(0, len(b), step))
        return np.concatenate(list(parts))

    return blockwise


@_in_blocks
def terms(A: Any, b: Floats, x: Floats) -> Floats:
    """|A_i|.|x| + |b_i|, the size by which a row is judged."""
    return abs(A) @ np.abs(x) + np.abs(b)


@_in_blocks
def adjustable_terms(A: Any, b: Floats, x: Floats) -> Floats:
    """The part of `terms` whose entries may have been rounded."""
    return adjustable(A) @ np.abs(x) + adjustable(b)


@np.errstate(divide="ignore", invalid="ignore", over="ignore")
def share(errors: Floats, sizes: Floats) -> Floats:
    """errors / sizes, but infinite where a size overflowed, so that such a row can't pass."""
    return np.where(errors == 0, 0.0, np.where(np.isfinite(sizes), errors / sizes, np.inf))


def whole_rows(A: Any, b: Floats) -> Any:
    """[A b] as Python's integers, with each row multiplied by a power of two."""
    fractions, exponents = np.frexp(np.column_stack([as_array(A), b]))
    whole = np.ldexp(fractions, 53).astype(np.int64)
    lowest_bit = np.maximum(whole & -whole, 1)
    exponents = np.where(whole, exponents + np.frexp(lowest_bit)[1], 1 << 20)
    shifts = exponents - exponents.min(axis=1, keepdims=True)
    rows, used = np.zeros(whole.shape, dtype=object), whole != 0
    rows[used] = (whole[used] // lowest_bit[used]).astype(object) << shifts[used].astype(object)
    return rows


def as_array(matrix: Any) -> Floats:
    return matrix.toarray() if sparse.issparse(matrix) else matrix


def error_bounds(A: Any, b: Floats, x: Floats) -> Floats:
    """Bounds on the error of A x - b in floats, for any order of summation and a rounded x."""
    length = np.diff(A.indptr) if sparse.issparse(A) else A.shape[1]
    return (length + 4) * 2.0**-52 * (terms(A, b, np.abs(x) + UNDERFLOW) + UNDERFLOW)


@_in_blocks
def residuals(A: Any, b: Floats, point: Point) -> Floats:
    """A x - b. Each entry has its true sign, and a relative error of about 1/4 at most."""
    found, bounds = A @ point.floats - b, error_bounds(A, b, point.floats)
    doubtful = np.flatnonzero(~(np.abs(found) > 4 * bounds))
    if len(doubtful) > 100:
        again = (A[doubtful].astype(np.longdouble) @ point.extended - b[doubtful]).astype(float)
        gain = float(np.finfo(np.longdouble).eps) * 2.0**52
        found[doubtful] = again
        doubtful = doubtful[~(np.abs(again) > 4 * gain * bounds[doubtful] + UNDERFLOW)]
    if len(doubtful):
        found[doubtful] = exact_residuals(A[doubtful], b[doubtful], point)
    return found


@_in_blocks
def exact_residuals(A: Any, b: Floats, point: Point) -> Floats:
    """A x - b, summed in integers and rounded once."""
    m, factors = len(b), [*point.numerators, -point.denominator]
    if isinstance(A, np.ndarray) and A.size <= _FEW_ENTRIES and np.isfinite(b).all():
        whole, shifts, power = _in_binary(np.concatenate([A, b[:, None]], axis=1))
        lines = zip(whole.tolist(), shifts.tolist(), strict=True)
        sums = [sum(map(lshift, map(mul, row, factors), places)) for row, places in lines]
    else:
        rows, columns, values = entries(A)
        whole, shifts, power = _in_binary(np.concatenate([values, b]))
        columns = np.concatenate([columns, np.full(m, len(factors) - 1)])
        products = whole.astype(object) * np.array(factors, dtype=object)[columns]
        totals = np.zeros(m, dtype=object)
        np.add.at(totals, np.concatenate([rows, np.arange(m)]), products << shifts.astype(object))
        sums = totals.tolist()
    bottom = point.denominator << power
    return np.array([quotient(top, bottom) for top in sums], dtype=float)


def _in_binary(values: Floats) -> tuple[Any, Any, int]:
    """Each value as (whole << shift) / 2^power."""
    fractions, exponents = np.frexp(values)
    least = int(exponents.min(initial=0))
    return np.ldexp(fractions, 53).astype(np.int64), exponents - least, 53 - least


def exact_dot(u: Floats, v: Floats) -> float:
    used = (u != 0) & (v != 0)
    return Point.of(u[used]).dot(Point.of(v[used]))


def entries(A: Any) -> tuple[Any, Any, Floats]:
    """The rows, columns and values of a dense or sparse matrix's nonzero entries."""
    if sparse.issparse(A):
        return sparse.find(A)
    rows, columns = np.nonzero(A)
    return rows, columns, A[rows, columns]
