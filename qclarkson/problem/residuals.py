"""A x - b with about twice the digits of a float, for sums whose terms cancel."""

import numpy as np

from qclarkson.problem.matrices import Matrix, Vector, nonzeros

# Half the distance from 1 to the next float: the most that one rounding changes a number by.
ROUNDING = 2.0**-53
# The error of `accurate_residuals`, as a share of a row's terms, with room for long rows.
RESOLUTION = 2.0**-90


def plain_error(d: int) -> float:
    """The most that rounding changes A_i.x - b_i over d variables, as a share of its terms."""
    return 2 * (d + 3) * ROUNDING


def accurate_residuals(
    A: Matrix, x: Vector, b: Vector, remainder: Vector | None = None, shift: float = 0.0
) -> Vector:
    """A (x + remainder) - b - shift, where the remainder is what rounding took from x.

    Factors are cut in halves, whose products are exact. The products are rounded to a grid on
    which a row's sum is exact too, and only the little that is left over is summed with error.
    """
    rows, columns, entries = nonzeros(A)
    m, a_high, x_high = len(b), _high_half(entries), _high_half(x)[columns]
    a_low, x_low = entries - a_high, x[columns] - x_high
    products = np.concatenate([a_high * x_high, a_high * x_low, a_low * x_high, -b])
    owners = np.concatenate([rows, rows, rows, np.arange(m)])
    if shift:
        products, owners = np.append(products, np.full(m, -shift)), np.append(owners, np.arange(m))
    grid = np.ldexp(4.0, np.frexp(np.bincount(owners, np.abs(products), m))[1])[owners]
    on_grid = (grid + products) - grid
    small = a_low * x_low if remainder is None else a_low * x_low + entries * remainder[columns]
    left_over = np.bincount(owners, products - on_grid, m) + np.bincount(rows, small, m)
    return np.bincount(owners, on_grid, m) + left_over


def _high_half(values: Vector) -> Vector:
    """The leading 26 bits of each number."""
    return (np.ascontiguousarray(values, dtype=float).view(np.int64) & -(1 << 27)).view(float)
