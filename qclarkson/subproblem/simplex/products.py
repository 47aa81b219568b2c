"""Doubles times numbers of many bits, by BLAS, after Ozaki, Ogita, Oishi and Rump.

Both factors are cut into digits so short that their products and sums are exact in doubles. That is
about ten times as quick as a product in ball arithmetic, but gives no rigorous bound.
"""

from typing import Any

import numpy as np

from qclarkson.deadline import stop_if_late
from qclarkson.problem.matrices import Vector

_DIGIT_BITS = 16


class FixedPointMatrix:
    """The midpoints of a matrix of balls, cut off at a fixed place."""

    def __init__(self, balls: Any, scales: Vector, norms: Vector, bits: int) -> None:
        """Entry (j, k) is kept to `bits` binary places of the unit scales[j] / norms[k]."""
        shape, row_exponents = (balls.nrows(), balls.ncols()), np.frexp(scales)[1]
        pairs = [tuple(map(int, each.mid().man_exp())) for each in balls.entries()]
        exponents = np.reshape([power for _, power in pairs], shape) - row_exponents[:, None]
        lengths = np.reshape([whole.bit_length() for whole, _ in pairs], shape)
        largest = (exponents + lengths).max(axis=0, where=lengths > 0, initial=-(1 << 20))
        self._row_exponents, self._column_exponents = row_exponents, largest + 1  # for the sign
        count = max(int((largest + np.frexp(norms)[1]).max()) + bits, 0) // _DIGIT_BITS + 1
        shifts = (exponents - self._column_exponents + count * _DIGIT_BITS).ravel().tolist()
        wholes = (w << s if s > 0 else w >> -s for (w, _), s in zip(pairs, shifts, strict=True))
        packed = b"".join(each.to_bytes(2 * count, "big", signed=True) for each in wholes)
        digits = np.frombuffer(packed, ">u2").reshape(*shape, count)
        self._digits = np.ascontiguousarray(digits.transpose(2, 0, 1), dtype=float)
        self._digits[0] -= (self._digits[0] >= 2 ** (_DIGIT_BITS - 1)) * 2.0**_DIGIT_BITS

    def left_product(self, rows: Vector) -> tuple[Vector, Vector]:
        """rows @ matrix, rounded, and an estimate of each entry's truncation error."""
        rest, (count, d, width) = np.ldexp(rows, self._row_exponents), self._digits.shape
        exponents = np.frexp(np.abs(rest).max(axis=1, keepdims=True))[1]
        rest, levels = np.ldexp(rest, -exponents), np.zeros((count, len(rows), width))
        for place in range(count):
            rest = np.ldexp(rest, _DIGIT_BITS)
            digit = np.rint(rest)
            levels[place:] += digit @ self._digits[: count - place]
            if not (rest := rest - digit).any():
                break
            stop_if_late()
        # From the top level down, the sum is exact until the levels left can no longer cancel it.
        exponents, total = exponents + self._column_exponents, np.zeros(levels.shape[1:])
        for place, level in enumerate(levels):
            total += np.ldexp(level, exponents - _DIGIT_BITS * (place + 2))
        return total, np.ldexp(float(count * d), exponents - _DIGIT_BITS * count)
