"""How many rows an oracle of few bits marks at the optimum, though they aren't violated.

The solver must find and read each of them before it can stop.
"""

import math

import numpy as np
from scipy.special import betainc, betaincinv, ndtr, ndtri

from qclarkson.circuits.computed.rounding import ExpandedRows
from qclarkson.circuits.stored.fixed_point import FixedPointTable, IntegerTest
from qclarkson.problem.computed.rows import SuppliedRows
from qclarkson.problem.matrices import Mask
from qclarkson.problem.rows import Rows

# Rounding lowers the oracle's threshold by this times d^0.6 2^-bits, for rows of length 1.
_SPHERE_ALLOWANCE, _SPHERE_POWER = 1.75, 0.6
# For polynomials it falls by this times terms^1.5 2^-bits standard deviations of a residual.
_POLYNOMIAL_ALLOWANCE = 0.22


def on_sphere(n: int, d: int, bits: int) -> float:
    """For rows that touch the unit sphere in random places.

    A point that is optimal for such rows cuts off a cap that would hold about d of them. The oracle
    sees a slightly larger cap.
    """
    d = max(d, 2)
    give = min(_SPHERE_ALLOWANCE * d**_SPHERE_POWER * 2.0**-bits, 2.0)
    share = min(d / n, 0.5)
    sine_squared = betaincinv((d - 1) / 2, 0.5, 2 * share)
    sine_squared += (1 - sine_squared) * give * (2 - give)
    cap = betainc((d - 1) / 2, 0.5, min(sine_squared, 1.0)) / 2
    return max(0.0, n * float((cap if give < 1 else 1 - cap) - share))


def of_polynomial(rows: ExpandedRows, bits: int) -> float:
    """For residuals that are spread like a normal variable, whose d largest are tight."""
    give = _POLYNOMIAL_ALLOWANCE * len(rows.masks) ** 1.5 * 2.0**-bits
    share = min(rows.d / rows.n, 0.5)
    return max(0.0, rows.n * float(ndtr(ndtri(share) + give) - share))


def of_part(rows: Rows, bits: int) -> float:
    """The false marks of one part of a stack. A user's own oracle is taken to be exact."""
    if isinstance(rows, SuppliedRows):
        return 0.0
    if isinstance(rows, ExpandedRows):
        return of_polynomial(rows, bits)
    return on_sphere(rows.n, rows.d, bits)


def counted(table: FixedPointTable, test: IntegerTest, violated: Mask, d: int) -> float:
    """The false marks in the user's own rows, less the d of a basis, which are held anyway."""
    words = np.array([column.words(table.n) for column in table.columns]).T
    widths = (column.width for column in table.columns)
    largest = sum(abs(c) << width for c, width in zip(test.coefficients, widths, strict=True))
    kind = np.int64 if math.log2(largest + 1) < 62 else object
    marked = words.astype(kind) @ np.array(test.coefficients, dtype=kind) > test.threshold
    zero_rows = table.n - table.nonzero_rows.bit_count()  # which the oracle never marks
    return max(0, int(np.count_nonzero(marked & ~violated)) - d - zero_rows)
