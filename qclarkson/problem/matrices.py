"""The few operations that dense and sparse matrices spell differently."""

import math
from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

Vector: TypeAlias = NDArray[np.float64]
Indices: TypeAlias = NDArray[np.int64]
Mask: TypeAlias = NDArray[np.bool_]
Matrix: TypeAlias = Any  # a 2-D float array or a scipy.sparse.csr_array

NO_INDICES: Indices = np.empty(0, dtype=np.int64)

# Up to this many columns, SciPy's overhead for each sparse operation outweighs what sparsity saves.
DENSE_COLUMNS = 64


def dense(matrix: Matrix) -> Vector:
    return matrix.toarray() if sparse.issparse(matrix) else matrix


def stack_rows(matrices: Sequence[Matrix]) -> Matrix:
    if any(sparse.issparse(matrix) for matrix in matrices):
        return sparse.vstack([sparse.csr_array(matrix) for matrix in matrices], format="csr")
    return np.concatenate(matrices)


def stack_columns(matrices: Sequence[Matrix]) -> Matrix:
    if any(sparse.issparse(matrix) for matrix in matrices):
        return sparse.hstack([sparse.csr_array(matrix) for matrix in matrices], format="csr")
    return np.concatenate(matrices, axis=1)


def entries(matrix: Matrix) -> Vector:
    """The stored entries in any order, without a copy where that can be avoided."""
    return matrix.data if sparse.issparse(matrix) else matrix.ravel(order="K")


def frobenius_norm(matrix: Matrix) -> float:
    """By a single BLAS call. It isn't finite if an entry isn't, or if their squares overflow."""
    values = entries(matrix)
    with np.errstate(over="ignore", invalid="ignore"):
        return math.sqrt(values @ values)


def nonzeros(matrix: Matrix) -> tuple[Indices, Indices, Vector]:
    """Rows, columns and values of the nonzero entries, in row order."""
    if sparse.issparse(matrix):
        entries = matrix.tocoo()
        kept = entries.data != 0
        return entries.row[kept], entries.col[kept], entries.data[kept]
    rows, columns = np.nonzero(matrix)
    return rows, columns, matrix[rows, columns]


def is_member(indices: Indices, sorted_set: Indices) -> Mask:
    """`numpy.isin` for a set that is already sorted."""
    if not len(sorted_set):
        return np.zeros(len(indices), dtype=bool)
    return sorted_set.take(np.searchsorted(sorted_set, indices), mode="clip") == indices
