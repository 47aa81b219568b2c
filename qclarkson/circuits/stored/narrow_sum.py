"""An integer test shrunk to a few bits, so that it still passes wherever the wide one does.

Each bit of each word gets a rounded weight of its own. Rounding a whole word's coefficient would
multiply the error by the word.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from qclarkson.circuits.stored.fixed_point import IntegerTest

# The scales to try: those that make one of the `_ANCHORS` largest terms exact, and a grid of
# `_OTHER_SCALES` more.
_ANCHORS, _OTHER_SCALES = 4, 512
# A loss below this share of the sum's range is the rounding of x itself, as in 5/3.
_NEGLIGIBLE = 2.0**-44


class NarrowSum(NamedTuple):
    """The test: `constant`, plus the weight of each bit of a word that is one, is at least zero."""

    weights: tuple[int, ...]  # word by word, each from its lowest bit
    constant: int
    width: int  # the sum lies in [-2^width, 2^width)


def narrow_sum_qubits(bits: int) -> int:
    """Qubits of the sum for entries of `bits` bits. Adding small integers exactly takes two
    more."""
    return bits + (2 if bits < 7 else 1)


def narrowed(test: IntegerTest, largest_words: Sequence[int], width: int) -> NarrowSum:
    """The multiple of the test that loses least by rounding, among those that fit in `width`.

    The constant is raised by all that rounding can cost, in exact arithmetic. Only each column's
    largest word is looked at, never a row. A vertex with a small denominator loses nothing.
    """
    terms = list(zip(test.coefficients, largest_words, strict=True))
    exact = [c << position for c, largest in terms for position in range(largest.bit_length())]
    weights = np.array(exact, dtype=object)
    low, high = (int(end) - test.threshold - 1 for end in _range(weights, largest_words))
    if not low < 0 <= high:
        return NarrowSum((0,) * len(exact), 0 if low >= 0 else -1, 0)
    reach = max(-low, high + 1)
    anchors = sorted((abs(c) * largest, abs(c)) for c, largest in terms if c * largest)[-_ANCHORS:]
    scales = [Fraction(k + 1, c) for _, c in anchors for k in range((c << width) // reach + 1)]
    shares = np.linspace(0.5, 1, _OTHER_SCALES).tolist()
    scales += [Fraction(share) * 2**width / reach for share in shares]

    # Floats only rank the scales: by their loss, and among those that lose nothing by their size.
    sizes = np.array([float(scale * reach) for scale in scales])
    scaled = sizes[:, None] * np.array([weight / reach for weight in exact])
    least, most = _range(scaled - np.rint(scaled), largest_words)
    losses = np.maximum((most - least) / sizes, _NEGLIGIBLE)
    losses += (losses > _NEGLIGIBLE) * 0.5 / sizes  # the constant is rounded too
    for scale in (scales[k] for k in np.lexsort([sizes, losses])):
        whole = np.array([round(scale * weight) for weight in exact], dtype=object)
        allowance = _range(scale * weights - whole, largest_words)[1]
        constant = -math.ceil(scale * (test.threshold + 1) - allowance)
        low, high = (int(end) + constant for end in _range(whole, largest_words))
        if (needed := max(~low, high, 0).bit_length()) <= width:
            return NarrowSum(tuple(whole), constant, needed)
    return NarrowSum((0,) * len(exact), 0, 0)


def _range(weights: Any, largest_words: Sequence[int]) -> tuple[Any, Any]:
    """The least and the most that the weights along the last axis add up to, over all words."""
    return -_most(-weights, largest_words), _most(weights, largest_words)


def _most(weights: Any, largest_words: Sequence[int]) -> Any:
    larger = np.maximum if weights.ndim > 1 else max
    total, columns = 0, iter(weights.T)
    for largest in largest_words:
        # The most from the bits so far: as any number, and as one up to those bits of `largest`.
        free = capped = 0
        for position, weight in zip(range(largest.bit_length()), columns, strict=False):
            if largest >> position & 1:
                capped = larger(free, capped + weight)
            free = free + larger(weight, 0)
        total = total + capped
    return total
