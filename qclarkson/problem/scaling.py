"""The natural size of each variable, so that tolerances and rounding don't depend on units."""

import numpy as np

from qclarkson.problem.matrices import Matrix, Vector, nonzeros, stack_columns, stack_rows
from qclarkson.problem.rows import Block

# An average over this many rows is as good as one over all, for scales that are powers of two.
_SAMPLE_ROWS = 512
_SWEEPS = 4


def column_exponents(matrix: Matrix) -> np.ndarray:
    """Exponents g such that the entries a_ij 2^g_j of each row are of similar size."""
    n, d = matrix.shape
    stride = n // max(_SAMPLE_ROWS, 16 * d)
    rows, columns, values = nonzeros(matrix[:: max(stride, 1)])
    if stride > 1 and len(np.unique(columns)) < d:
        rows, columns, values = nonzeros(matrix)
    sizes = np.log2(np.abs(values))
    in_row, in_column = np.bincount(rows).clip(1), np.bincount(columns, minlength=d).clip(1)
    exponents = np.zeros(d)
    for _ in range(_SWEEPS):
        row_sizes = np.bincount(rows, sizes + exponents[columns]) / in_row
        exponents = np.bincount(columns, row_sizes[rows] - sizes, d) / in_column
    return np.rint(exponents).astype(int)


def variable_scales(cost: Vector, *blocks: Block) -> Vector:
    """For each variable, a power of two near the size at which it matters in these rows."""
    parts = [stack_columns([block.A, block.b[:, None]]) for block in blocks]
    exponents = column_exponents(stack_rows([np.append(cost, 0.0)[None, :], *parts]))
    return np.ldexp(1.0, (exponents[:-1] - exponents[-1]).clip(-500, 500))


def magnitudes(x: Vector, scales: Vector) -> Vector:
    """|x|, raised where an entry is so small that it may be rounding noise around zero."""
    largest = np.max(np.abs(x) / scales)
    floor = scales * min(largest, 1.0) if largest > 0 else np.minimum(scales, 1.0)
    return np.maximum(np.abs(x), floor)
