"""Real data as integers for the circuits, rounded so that an oracle errs on one side only."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

import numpy as np

from qclarkson.circuits.blocks.truth_tables import set_bits, truth_table_of, word_truth_tables
from qclarkson.problem.matrices import Indices, Vector
from qclarkson.problem.scaling import column_exponents

MAX_BITS = 62
# What `aer` gives an entry by default: enough that a row is seldom marked without being violated.
AER_BITS = 48
_TWO = Fraction(2)
_NO_EXPONENT = 1 << 20
_LARGEST_SIZE = 1e100  # lower bounds are cut off here, so that their products can't overflow


@dataclass(frozen=True, eq=False)
class Column:
    """Entry i, times its row's power of two, is base + step word_i to within `error`.

    The words are unsigned (signed entries in excess form), and are held as truth tables.
    """

    truth_tables: tuple[int, ...]
    base: Fraction
    step: Fraction
    error: Fraction

    @property
    def width(self) -> int:
        return len(self.truth_tables)

    def words(self, n: int) -> Indices:
        """The words of the first n rows, for a column of at most `MAX_BITS` bits."""
        words = np.zeros(n, dtype=np.int64)
        for position, truth_table in enumerate(self.truth_tables):
            words[set_bits(truth_table)] += 1 << position
        return words


@dataclass(frozen=True, eq=False)
class FixedPointTable:
    """The lookup's contents, which don't depend on x."""

    n: int
    columns: tuple[Column, ...]
    nonzero_rows: int  # a truth table
    smallest: Vector  # each column's smallest scaled magnitude
    anchors: Vector  # the same, among the rows whose dominant entry is in that column
    row_exponents: Indices  # of the power of two that scales each row

    def least_row_size(self, magnitudes: Vector) -> float:
        """A lower bound on |scaled row|.magnitudes over all nonzero rows."""
        used = np.isfinite(self.anchors)
        if not used.any():
            return 0.0
        magnitudes = magnitudes.clip(max=_LARGEST_SIZE)
        anchored = (self.anchors[used] * magnitudes[used]).min()
        return max(float(anchored), float(self.smallest @ magnitudes))

    def rounding_error(self, factors: Sequence[Fraction]) -> Fraction:
        """The most by which rounding has changed a scaled row's product with these factors."""
        pairs = zip(self.columns, factors, strict=True)
        return sum((column.error * abs(factor) for column, factor in pairs), Fraction(0))

    def reach(self, factors: Sequence[Fraction]) -> Fraction:
        """The most by which those products can differ from row to row."""
        pairs = zip(self.columns, factors, strict=True)
        return sum((c.step * 2**c.width * abs(factor) for c, factor in pairs), Fraction(0))


@dataclass(frozen=True)
class IntegerTest:
    """The test sum of coefficient_j word_j > threshold."""

    coefficients: tuple[int, ...]
    threshold: int
    unit: Fraction = field(default=Fraction(1), compare=False)  # what 1 in the sum stands for


def quantise(
    matrix: Vector, bits: int | None, scale_rows: bool = True, balance: Indices | None = None
) -> FixedPointTable:
    """The matrix in fixed point: exactly if `bits` is None or is enough, else rounded to `bits`.

    A row is scaled by its largest entry, with column j counted 2^`balance[j]` times. By default
    that makes the columns alike in size.
    """
    n, d = matrix.shape
    present = matrix != 0
    top = np.where(present, np.frexp(matrix)[1], -_NO_EXPONENT)
    if balance is None:
        balance = column_exponents(matrix)
    balanced = top + balance
    shifts = _exact_row_shifts(matrix, top, bits, scale_rows)
    if shifts is not None:
        columns = [_exact_column(matrix[:, j], shifts) for j in range(d)]
    else:
        assert bits is not None
        if scale_rows:
            shifts = np.where(present.any(axis=1), -balanced.max(axis=1), 0)
            units = 1 - bits - balance
        else:
            shifts, units = np.zeros(n, dtype=int), top.max(axis=0) + 1 - bits
        columns = [_rounded_column(matrix[:, j], shifts, int(units[j]), bits) for j in range(d)]
    nonzero = present.any(axis=1)
    with np.errstate(over="ignore"):
        sizes = np.ldexp(np.abs(matrix), shifts[:, None])[nonzero].clip(max=_LARGEST_SIZE)
    dominant = balanced.argmax(axis=1)[nonzero]
    anchors = np.array([sizes[dominant == j, j].min(initial=np.inf) for j in range(d)])
    smallest = sizes.min(axis=0, initial=np.inf)
    return FixedPointTable(n, tuple(columns), truth_table_of(nonzero), smallest, anchors, shifts)


def integer_test(
    columns: Sequence[Column],
    factors: Sequence[float | Fraction],
    threshold: float,
    bits: int | None,
) -> IntegerTest:
    """A test that passes wherever sum of factor_j entry_j > threshold.

    The threshold is lowered by all that rounding can have cost, in exact arithmetic, so the test
    may also pass just below it. With exact columns and `bits` None the two agree everywhere.
    """
    exact = [Fraction(factor) for factor in factors]
    bar = Fraction(threshold) - sum(
        column.base * factor + column.error * abs(factor)
        for column, factor in zip(columns, exact, strict=True)
    )
    multipliers = [column.step * factor for column, factor in zip(columns, exact, strict=True)]
    ranges = [abs(m) * 2**column.width for m, column in zip(multipliers, columns, strict=True)]
    if bits is not None and any(ranges):
        top = max(ranges).numerator.bit_length() - max(ranges).denominator.bit_length()
        for j, column in enumerate(columns):
            unit = _TWO ** (top - bits - column.width)
            rounded = round(multipliers[j] / unit) * unit
            bar -= max(0, multipliers[j] - rounded) * (2**column.width - 1)
            multipliers[j] = rounded
    unit = min(
        (Fraction(m.numerator & -m.numerator, m.denominator) for m in multipliers if m),
        default=Fraction(1),
    )
    return IntegerTest(tuple(int(m / unit) for m in multipliers), math.floor(bar / unit), unit)


def _odd_parts(values: Vector) -> tuple[Any, Any]:
    """Integers m and e with value = m 2^e and m odd. Zeros get a huge e."""
    fractions, exponents = np.frexp(values)
    mantissas = np.ldexp(fractions, 53).astype(np.int64)
    zeros = np.where(values != 0, np.frexp(mantissas & -mantissas)[1] - 1, 0)
    return mantissas >> zeros, np.where(values != 0, exponents - 53 + zeros, _NO_EXPONENT)


def _exact_row_shifts(matrix: Vector, top: Any, bits: int | None, scale_rows: bool) -> Any:
    """The row exponents of the narrower of two exact layouts, or None if `bits` is too few."""
    if bits is not None and (np.ldexp(np.frexp(matrix[:64])[0], min(bits, 53)) % 1).any():
        return None  # a quick test on the first rows avoids the slow one below
    low = _odd_parts(matrix)[1]
    layouts = [np.zeros(len(matrix), dtype=int)]
    if scale_rows:
        layouts.append(np.where((matrix != 0).any(axis=1), -low.min(axis=1), 0))

    def widths(shifts: Any) -> Any:
        highest = (top + shifts[:, None]).max(axis=0, initial=-_NO_EXPONENT)
        lowest = (low + shifts[:, None]).min(axis=0, initial=_NO_EXPONENT)
        return (highest - lowest + (matrix < 0).any(axis=0)).clip(0)

    fitting = [shifts for shifts in layouts if bits is None or widths(shifts).max() <= bits]
    return min(fitting, key=lambda shifts: widths(shifts).sum(), default=None)


def _exact_column(values: Vector, shifts: Any) -> Column:
    odd, exponents = _odd_parts(values)
    exponents = exponents + shifts
    unit = int(exponents[values != 0].min()) if values.any() else 0
    lifts = np.where(values != 0, exponents - unit, 0)
    if (np.frexp(odd)[1] + lifts).max(initial=0) >= MAX_BITS:
        odd, lifts = odd.astype(object), lifts.astype(object)
    return _column(odd << lifts, _TWO**unit, Fraction(0))


def _rounded_column(values: Vector, shifts: Any, unit: int, bits: int) -> Column:
    if not values.any():
        return _exact_column(values, shifts)
    scaled = np.ldexp(values, shifts - unit)
    integers = np.rint(scaled).clip(max=2 ** (bits - 1)).astype(np.int64)
    integers = integers.clip(max=2 ** (bits - 1) - 1)
    error = Fraction(float(np.abs(scaled - integers).max()))
    if ((np.abs(scaled) < 1e-300) & (values != 0)).any():  # ldexp itself may have rounded these
        error = max(error, Fraction(2e-300))
    return _column(integers, _TWO**unit, error * _TWO**unit)


def _column(integers: Any, unit: Fraction, error: Fraction) -> Column:
    """Shift the smallest entry to zero, and drop the low bits that are zero in every word."""
    least = int(integers.min()) if len(integers) else 0
    truth_tables = word_truth_tables(integers - least)
    zeros = next((k for k, truth_table in enumerate(truth_tables) if truth_table), 0)
    return Column(
        truth_tables[zeros:], least * unit, unit * 2**zeros if truth_tables else Fraction(0), error
    )
