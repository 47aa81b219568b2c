"""The natural size of each variable, so that tolerances and rounding don't depend on units."""

import numpy as np

from qclarkson.problem.matrices import Indices, Matrix, Vector, nonzeros, stack_columns, stack_rows
from qclarkson.problem.rows import Block

# An average over this many rows is as good as one over all, for scales that are powers of two.
_SAMPLE_ROWS = 512
_SWEEPS, _THOROUGH_SWEEPS = 4, 400
_NOISE_BITS = 30


def column_exponents(matrix: Matrix, thorough: bool = False) -> np.ndarray:
    """Exponents g such that the entries a_ij 2^g_j of each row are of similar size.

    `thorough` takes no entry for noise, and follows long chains of rows to their end.
    """
    n, d = matrix.shape
    stride = n // max(_SAMPLE_ROWS, 16 * d)
    rows, columns, values = nonzeros(matrix[:: max(stride, 1)])
    if stride > 1 and len(np.unique(columns)) < d:
        rows, columns, values = nonzeros(matrix)
    sizes = np.log2(np.abs(values))
    # An entry such as cos(pi / 2), tiny beside both its row and its column, says nothing of scale.
    telling = sizes > np.minimum(_largest(rows, sizes), _largest(columns, sizes)) - _NOISE_BITS
    telling |= thorough
    rows, columns, sizes = rows[telling], columns[telling], sizes[telling]
    in_row, in_column = np.bincount(rows).clip(1), np.bincount(columns, minlength=d).clip(1)
    exponents = np.zeros(d)
    for _ in range(_THOROUGH_SWEEPS if thorough else _SWEEPS):
        row_sizes = np.bincount(rows, sizes + exponents[columns]) / in_row
        exponents = np.bincount(columns, row_sizes[rows] - sizes, d) / in_column
    return np.rint(exponents).astype(int)


def _largest(groups: Indices, sizes: Vector) -> Vector:
    """For each size, the largest in its group."""
    largest = np.full(groups.max(initial=0) + 1, -np.inf)
    np.maximum.at(largest, groups, sizes)
    return largest[groups]


def variable_scales(cost: Vector, *blocks: Block, thorough: bool = False) -> Vector:
    """For each variable, a power of two near the size at which it matters in these rows."""
    parts = [stack_columns([block.A, block.b[:, None]]) for block in blocks]
    exponents = column_exponents(stack_rows([np.append(cost, 0.0)[None, :], *parts]), thorough)
    return np.ldexp(1.0, (exponents[:-1] - exponents[-1]).clip(-500, 500))


def magnitudes(x: Vector, scales: Vector) -> Vector:
    """|x|, raised where an entry is so small that it may be rounding noise around zero.

    A floor that is too high would hide violations, so it is the least of three: the variable's
    scale, and the size of all of x both in those scales and in the user's units.
    """
    sizes = np.abs(x)
    if not sizes.any():
        return np.minimum(scales, 1.0)
    floor = np.minimum(scales * min((sizes / scales).max(), 1.0), sizes.max())
    return np.maximum(sizes, floor)
