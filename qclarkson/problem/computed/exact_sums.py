"""Sums of exact constants times whole numbers, added up in doubles and rounded only at the end."""

import math
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from qclarkson.problem.matrices import Vector

_ULP = 2.0**-52
# The relative error of one rounding, with a margin for the products of several.
_ROUNDING = 33 / 64 * _ULP
# A larger input leaves a double too few digits for the constant that multiplies it.
_EXACT_INPUT_BITS = 36


class ExactEntry(NamedTuple):
    """One entry of every row (A_i, b_i): its exact value, and how the row's double may differ."""

    terms: Mapping[int, Fraction]  # terms[k] is added where the bits of the rows' masks[k] are 1
    low: int | Fraction  # bounds on its value in all rows
    high: int | Fraction
    relative_error: float
    absolute_error: float = 0.0

    @property
    def sign(self) -> int:
        """1 if it is never negative, -1 if never positive, and 0 if neither is known."""
        return 1 if self.low >= 0 else -1 if self.high <= 0 else 0

    @property
    def never_zero(self) -> bool:
        return self.low > 0 or self.high < 0

    @property
    def size(self) -> int | Fraction:
        return max(-self.low, self.high)

    @property
    def most_error(self) -> float:
        return self.relative_error * float(self.size) + self.absolute_error


class ExactSums:
    """For each of several sums, `weights[k]` times input k, added up over k.

    Each weight is cut into limbs, so short that doubles add their products exactly. So a sum
    doesn't depend on the order of its terms, has the right sign, and is zero if they cancel. That
    fails only for huge or rounded inputs, whose terms are added last and give `absolute_errors`.
    """

    def __init__(
        self,
        sums: Sequence[Mapping[int, int | Fraction]],
        sizes: Sequence[int],
        errors: Sequence[float],
    ) -> None:
        """Input k is a whole number of at most `sizes[k]`, given to within `errors[k]`."""
        self._denominators = [math.lcm(*(w.denominator for w in each.values())) for each in sums]
        self._numerators = [
            {k: int(weight * denominator) for k, weight in sorted(each.items())}
            for each, denominator in zip(sums, self._denominators, strict=True)
        ]
        self.relative_errors, self.absolute_errors = list[float](), list[float]()
        limbs: list[list[dict[int, float]]] = []
        divisors = []
        for numerators, denominator in zip(self._numerators, self._denominators, strict=True):
            # Dividing both by a power of two keeps them inside the range of doubles.
            scale = 1 << denominator.bit_length() - 1
            divisor = Fraction(denominator, scale)
            parts, error = _limbs(numerators, scale, sizes, errors)
            # Each further limb rounds once. So does a division, and so may its divisor.
            roundings = len(parts[1:]) + (divisor != 1) + (Fraction(float(divisor)) != divisor)
            self.relative_errors.append(max(roundings, error > 0) * _ROUNDING)
            self.absolute_errors.append(error)
            limbs.append(parts)
            divisors.append(float(divisor))
        self.divisors = np.array(divisors)
        # The largest limb of every sum, then the second of every sum, and so on.
        self.limbs = [
            sparse_lines(
                [parts[level] if level < len(parts) else {} for parts in limbs], len(sizes)
            )
            for level in range(max(1, *map(len, limbs)))
        ]

    def of(self, inputs: Vector) -> Vector:
        """A matrix with a row for each sum, given one with a row for each input."""
        total: Vector = self.limbs[0] @ inputs
        for limb in self.limbs[1:]:
            total += limb @ inputs
        if (self.divisors != 1).any():
            total /= self.divisors[:, None]
        return total

    def exactly(self, inputs: Sequence[Any], wanted: Sequence[int]) -> Vector:
        """Some of the sums, from arrays of Python integers. It is slow but correctly rounded."""
        zero = inputs[0] * 0
        sums = [
            sum((inputs[k] * weight for k, weight in self._numerators[j].items()), zero)
            / self._denominators[j]
            for j in wanted
        ]
        return np.array(sums, dtype=float)


def _limbs(
    numerators: Mapping[int, int], scale: int, sizes: Sequence[int], errors: Sequence[float]
) -> tuple[list[dict[int, float]], float]:
    """The limbs of numerators / scale, largest first, and the error of those that round."""
    rough = [k for k in numerators if errors[k] or sizes[k] >> _EXACT_INPUT_BITS]
    reach = sum(abs(weight) * sizes[k] for k, weight in numerators.items())
    common = math.gcd(*numerators.values()) or 1
    if reach // (common & -common) < 1 << 53 and not any(errors[k] for k in rough):
        return [{k: weight / scale for k, weight in numerators.items()}], 0.0
    exact = {k: numerators[k] for k in numerators if k not in rough}
    digits = 53 - sum(sizes[k] for k in exact).bit_length()
    limbs = [{k: part / scale for k, part in limb.items()} for limb in _cut(exact, digits)]
    if not rough:
        return limbs, 0.0
    last = {k: numerators[k] / scale for k in rough}
    # Relative to the largest possible sum, since inexact terms may cancel the exact ones.
    error = (len(rough) + len(limbs) + 2) * _ULP * (reach / scale)
    return [*limbs, last], error + sum(abs(weight) * errors[k] for k, weight in last.items())


def _cut(numbers: Mapping[int, int], digits: int) -> Iterator[dict[int, int]]:
    while numbers := {k: number for k, number in numbers.items() if number}:
        shift = max(max(map(abs, numbers.values())).bit_length() - digits, 0)
        limb = {k: (abs(n) >> shift << shift) * (1 if n > 0 else -1) for k, n in numbers.items()}
        yield limb
        numbers = {k: number - limb[k] for k, number in numbers.items()}


def sparse_lines(lines: Sequence[Mapping[int, Any]], width: int) -> Any:
    """A CSR matrix of doubles, from each line's {column: number}."""
    values = np.array([value for line in lines for value in line.values()], dtype=float)
    places = np.array([k for line in lines for k in line], dtype=np.int32)
    ends = np.cumsum([0, *map(len, lines)], dtype=np.int32)
    return sparse.csr_array((values, places, ends), shape=(len(lines), width))
