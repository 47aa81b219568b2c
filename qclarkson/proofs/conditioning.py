"""Questions about a matrix whatever its units: is it singular, and do its sums cancel?"""

from typing import Any

import numpy as np
from flint import nmod_mat

from qclarkson.proofs.arithmetic import Flags, Floats, entries

# Singular values as shares of the largest: what rounding leaves of a zero, and what is not zero.
_VANISHING, _CLEAR = 2.0**-46, 2.0**-30
# What it may leave among conflicting equalities, whose entries are often differences, as in P - I.
_REDUNDANT = 2.0**-41
_SWEEPS = 100
_PRIME = 2_147_483_629


def dependent_but_for_rounding(matrix: Floats, equalities: Flags, balanced: bool = True) -> bool:
    """Whether the rows are a rounded copy of linearly dependent ones.

    That takes a gap in the singular values. Where they fall off step by step, as for the powers of
    a number, the rows are only ill-conditioned and mean what they say. So do entries that were
    never rounded. With `balanced` columns a tiny entry counts in full, and without it may be noise
    in place of a zero.
    """
    nonzero = matrix.any(axis=1)
    matrix, equalities = matrix[nonzero], equalities[nonzero]
    if not 2 <= len(matrix) <= matrix.shape[1]:
        return False
    scaled = _scaled(matrix, balanced)
    left, values, right = np.linalg.svd(scaled)
    rank = np.count_nonzero(values >= _CLEAR * values[0])
    if rank == len(values):
        return False
    suspects = _looks_rounded(matrix)
    if not balanced:
        suspects |= (matrix != 0) & (np.abs(scaled) <= _VANISHING)
    rows, columns = (np.abs(null).max(axis=0) > _CLEAR for null in (left.T[rank:], right[rank:]))
    most = _REDUNDANT if equalities[rows].all() else _VANISHING
    return bool(values[rank] <= most * values[0] and suspects[rows][:, columns].any())


def only_seem_dependent(matrix: Floats) -> bool:
    """Whether the rows that were never rounded have a higher rank than floats can see."""
    # A row with one entry, such as a bound, accounts for its column whatever the others hold.
    matrix = matrix[:, ~matrix[np.count_nonzero(matrix, axis=1) == 1].any(axis=0)]
    matrix = matrix[matrix.any(axis=1)]
    matrix = matrix[~_looks_rounded(matrix).any(axis=1)]
    matrix = matrix[:, matrix.any(axis=0)]
    if min(matrix.shape) < 2:
        return False
    values = np.linalg.svd(_scaled(matrix, balanced=True), compute_uv=False)
    rank = np.count_nonzero(values >= 2.0**-36 * values[0])
    return bool(rank < len(values) and rank < _rank_modulo_a_prime(matrix))


def swamped(matrix: Any, sides: Floats, errors: Floats) -> bool:
    """Whether the errors of `matrix @ v = sides` are more than a trace of the largest right side.

    Huge terms that cancel make any error look small beside them, but not beside the right sides.
    """

    def large(exponents: Any) -> bool:
        worst, side = (np.ldexp(np.abs(v), exponents).max(initial=0.0) for v in (errors, sides))
        return not worst <= 1e-7 * side

    return large(0) and large(_row_exponents(matrix))


def _looks_rounded(matrix: Floats) -> Flags:
    """A number that rounding made fills its float, unless by chance, and isn't whole."""
    return (matrix % 1 != 0) & (np.ldexp(np.frexp(matrix)[0], 47) % 1 != 0)


def _scaled(matrix: Floats, balanced: bool) -> Floats:
    if balanced:
        matrix = np.ldexp(matrix, _row_exponents(matrix.T))
    return matrix / np.abs(matrix).max(axis=1)[:, None]


def _rank_modulo_a_prime(matrix: Floats) -> int:
    """It is never above the true rank, and nearly always equal."""
    fractions, exponents = np.frexp(matrix)
    distinct, places = np.unique(exponents, return_inverse=True)
    powers = np.array([pow(2, exponent, _PRIME) for exponent in distinct.tolist()])
    whole = np.ldexp(fractions, 53).astype(np.int64) % _PRIME
    residues = whole * powers[places].reshape(matrix.shape) % _PRIME
    return int(nmod_mat(residues.tolist(), _PRIME).rank())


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
