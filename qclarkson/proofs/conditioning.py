"""Two questions about a matrix whatever its units: is it singular, and do its sums cancel?"""

from typing import Any

import numpy as np

from qclarkson.proofs.arithmetic import Floats, entries

# Singular values as shares of the largest: what rounding leaves of a zero, and what is not zero.
_VANISHING, _CLEAR = 2.0**-46, 2.0**-30
_SWEEPS = 100


def dependent_but_for_rounding(matrix: Floats, balanced: bool = True) -> bool:
    """Whether the rows are a rounded copy of linearly dependent ones.

    That takes a gap in the singular values. Where they fall off step by step, as for the powers of
    a number, the rows are only ill-conditioned and mean what they say. With `balanced` columns a
    tiny entry counts in full, and without it may be noise in place of a zero.
    """
    matrix = matrix[matrix.any(axis=1)]
    if not 2 <= len(matrix) <= matrix.shape[1]:
        return False
    if balanced:
        matrix = np.ldexp(matrix.T, _row_exponents(matrix.T)[:, None]).T
    values = np.linalg.svd(matrix / np.abs(matrix).max(axis=1)[:, None], compute_uv=False)
    values /= values[0]
    return bool(values[-1] <= _VANISHING and ((values <= _VANISHING) | (values >= _CLEAR)).all())


def swamped(matrix: Any, sides: Floats, errors: Floats) -> bool:
    """Whether the errors of `matrix @ v = sides` are more than a trace of the largest right side.

    Huge terms that cancel make any error look small beside them, but not beside the right sides.
    """

    def large(exponents: Any) -> bool:
        worst, side = (np.ldexp(np.abs(v), exponents).max(initial=0.0) for v in (errors, sides))
        return not worst <= 1e-7 * side

    return large(0) and large(_row_exponents(matrix))


def _row_exponents(matrix: Any) -> Any:
    """Powers of two for the rows, with which powers for the columns bring all entries nearest 1."""
    rows, columns, values = entries(matrix)
    (m, k), sizes = matrix.shape, np.log2(np.abs(values))
    in_row = np.bincount(rows, minlength=m).clip(1)
    in_column = np.bincount(columns, minlength=k).clip(1)
    of_rows = np.zeros(m)
    for _ in range(_SWEEPS):
        of_columns = -np.bincount(columns, sizes + of_rows[rows], k) / in_column
        of_rows = -np.bincount(rows, sizes + of_columns[columns], m) / in_row
    return np.rint(of_rows).astype(int)
