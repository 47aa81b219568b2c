"""The natural size of each variable. It guides HiGHS and rounding, but never a verdict."""

import numpy as np

from qclarkson.problem.matrices import Indices, Matrix, Vector, nonzeros, stack_columns, stack_rows
from qclarkson.problem.rows import Block

# An average over this many rows is as good as one over all, for scales that are powers of two.
_SAMPLE_ROWS = 512
_SWEEPS, _THOROUGH_SWEEPS = 4, 400
_NOISE_BITS = 30


def column_exponents(matrix: Matrix, thorough: bool = False, rough: bool = False) -> np.ndarray:
    """Exponents g such that the entries a_ij 2^g_j of each row are of similar size.

    `thorough` ignores no outliers, and iterates until scales spread along long chains of rows.
    `rough` is quicker, for scales that no search depends on.
    """
    n, d = matrix.shape
    stride = n // max(0 if rough else _SAMPLE_ROWS, 16 * d)
    rows, columns, values = nonzeros(sample := matrix[:: max(stride, 1)])
    if stride > 1 and not np.bincount(columns, minlength=d).all():
        rows, columns, values = nonzeros(matrix)
    sizes = np.log2(np.abs(values))
    # With no zeros, the first sweep is exact.
    sweeps = 1 if rough and len(values) >= 0.99 * sample.shape[0] * d else _SWEEPS
    exponents = _balance(rows, columns, sizes, d, _THOROUGH_SWEEPS if thorough else sweeps)
    balanced = sizes + exponents[columns]
    wide = not thorough and len(sizes) and np.ptp(balanced) > _NOISE_BITS
    if wide and (_largest(rows, balanced) - balanced > _NOISE_BITS).any():
        # No scaling fits all entries. One that is tiny beside both its row and its column, like
        # cos(pi / 2), says nothing of scale. Nor does a huge one, like 1e30 for "no limit".
        for sign in (1, -1):
            extreme = np.minimum(_largest(rows, sign * sizes), _largest(columns, sign * sizes))
            telling = sign * sizes > extreme - _NOISE_BITS
            rows, columns, sizes = rows[telling], columns[telling], sizes[telling]
        exponents = _balance(rows, columns, sizes, d, 4 * _SWEEPS)
    return np.rint(exponents).astype(int)


def _balance(rows: Indices, columns: Indices, sizes: Vector, d: int, sweeps: int) -> Vector:
    """Fit log sizes as a row's term less a column's exponent, by alternating means."""
    exponents = np.zeros(d)
    in_row = np.maximum(np.bincount(rows), 1.0)
    in_column = np.maximum(np.bincount(columns, minlength=d), 1.0)
    for _ in range(sweeps):
        row_sizes = np.bincount(rows, sizes + exponents[columns]) / in_row
        exponents = np.bincount(columns, row_sizes[rows] - sizes, d) / in_column
    return exponents


def _largest(groups: Indices, sizes: Vector) -> Vector:
    """For each size, the largest in its group."""
    largest = np.full(groups.max(initial=0) + 1, -np.inf)
    np.maximum.at(largest, groups, sizes)
    return largest[groups]


def variable_scales(
    cost: Vector, *blocks: Block, thorough: bool = False, rough: bool = False
) -> Vector:
    """For each variable, a power of two near the size at which it matters in these rows."""
    parts = [stack_columns([block.A, block.b[:, None]]) for block in blocks if len(block)]
    exponents = column_exponents(
        stack_rows([np.append(cost, 0.0)[None, :], *parts]), thorough, rough
    )
    return np.ldexp(1.0, np.minimum(np.maximum(exponents[:-1] - exponents[-1], -500), 500))
