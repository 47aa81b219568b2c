"""Minimax regression as a tall linear program."""

from typing import Any

import numpy as np

from qclarkson.problem.matrices import Indices, Vector
from qclarkson.problem.rows import ArrayRows


def minimax_program(features: Vector, target: Vector, stored: bool = True) -> dict[str, Any]:
    """Arguments for `linprog` that minimise the worst residual of target ~ 1 + features.

    The variables are the intercept, one coefficient for each feature, and the worst residual. Of m
    records, record i gives row i (the fit is not too high) and row m + i (nor too low). Unless they
    are `stored`, rows are made from the features as they are read, which must then be finite.
    """
    matrix = _MinimaxMatrix(features[:, None] if features.ndim == 1 else features)
    k, sides = matrix.shape[1] - 1, np.outer([1.0, -1.0], target).ravel()
    return {
        "c": np.append(np.zeros(k), 1.0),
        "A_ub": np.ascontiguousarray(matrix[:]) if stored else ArrayRows(matrix, sides),
        "b_ub": sides if stored else None,
        "bounds": [(None, None)] * k + [(0, None)],
    }


class _MinimaxMatrix:
    """The matrix is over twice the table's size, and storing it takes longer than a solve."""

    def __init__(self, features: Vector) -> None:
        self._features = features
        self.shape = 2 * len(features), features.shape[1] + 2

    def __getitem__(self, which: Indices | slice) -> Vector:
        m = len(self._features)
        if not isinstance(which, slice):
            rows = np.ones((len(which), self.shape[1]))
            rows[:, 1:-1] = self._features[which % max(m, 1)]
            rows *= np.where(which < m, 1.0, -1.0)[:, None]
        else:
            start, stop, _ = which.indices(2 * m)
            high, low = (
                self._features[start:stop],
                self._features[max(start - m, 0) : max(stop - m, 0)],
            )
            rows = np.empty((len(high) + len(low), self.shape[1]), order="F")
            rows[: len(high), 0], rows[: len(high), 1:-1] = 1.0, high
            rows[len(high) :, 0] = -1.0
            np.negative(low, out=rows[len(high) :, 1:-1], dtype=float)
        rows[:, -1] = -1.0
        return rows
