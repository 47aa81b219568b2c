"""An integer test shrunk to a few bits, so that it still passes wherever the wide one does."""

import math
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from qclarkson.circuits.blocks.bit_planes import set_bits
from qclarkson.circuits.stored.fixed_point import Column, IntegerTest
from qclarkson.problem.matrices import Indices

# Scales are tried that make one of this many largest terms exact.
_ANCHORS = 4
# A loss below this share of the sum's range is the rounding of x itself, as in 5/3.
_NEGLIGIBLE = Fraction(1, 1 << 44)


def column_words(column: Column, size: int) -> Indices:
    words = np.zeros(size, dtype=np.int64)
    for position, plane in enumerate(column.planes):
        words[set_bits(plane)] += 1 << position
    return words


def sum_width(test: IntegerTest, largest_words: Sequence[int]) -> int | None:
    """The least w with -2^w <= sum - threshold - 1 < 2^w, or None if no words change the answer."""
    terms = [c * largest for c, largest in zip(test.coefficients, largest_words, strict=True)]
    low = sum(term for term in terms if term < 0) - test.threshold - 1
    high = sum(term for term in terms if term > 0) - test.threshold - 1
    return max(~low, high).bit_length() if low < 0 <= high else None


def narrowed(test: IntegerTest, largest_words: Sequence[int], width: int) -> IntegerTest:
    """The closest multiple of the test, rounded, whose `sum_width` is at most `width`.

    The threshold gives way by all that rounding can cost, in exact arithmetic. Only each column's
    largest word is looked at, never a row. A vertex with a small denominator loses nothing.
    """
    if sum_width(test, largest_words) is None:
        return test
    terms = list(zip(test.coefficients, largest_words, strict=True))
    span = sum(abs(c) * largest for c, largest in terms)
    anchors = sorted((abs(c) * largest, abs(c)) for c, largest in terms if c * largest)[-_ANCHORS:]
    best, least = IntegerTest((0,) * len(terms), -1), (Fraction(span), width)
    for scale in sorted({Fraction(k + 1, c) for _, c in anchors for k in range(2 << width)}):
        coefficients = tuple(round(scale * c) if largest else 0 for c, largest in terms)
        errors = [
            (scale * c - rounded) * largest
            for (c, largest), rounded in zip(terms, coefficients, strict=True)
        ]
        passing = scale * (test.threshold + 1) - sum(error for error in errors if error > 0)
        candidate = IntegerTest(coefficients, math.ceil(passing) - 1)
        needed = sum_width(candidate, largest_words) or 0
        loss = max(sum(map(abs, errors)) / scale, _NEGLIGIBLE * span)
        if needed <= width and (loss, needed) < least:
            best, least = candidate, (loss, needed)
    return best
