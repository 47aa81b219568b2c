"""Minimax regression as a tall linear program."""

from typing import Any

import numpy as np

from qclarkson.problem.matrices import Vector


def minimax_program(features: Vector, target: Vector) -> dict[str, Any]:
    """Arguments for `linprog` that minimise the worst residual of target ~ 1 + features.

    The variables are the intercept, one coefficient for each feature, and the worst residual. Of m
    records, record i gives row i (the fit is not too high) and row m + i (nor too low).
    """
    ones = np.ones((len(target), 1))
    design = np.column_stack([ones, features])
    k = design.shape[1]
    return {
        "c": np.append(np.zeros(k), 1.0),
        "A_ub": np.block([[design, -ones], [-design, -ones]]),
        "b_ub": np.concatenate([target, -target]),
        "bounds": [(None, None)] * k + [(0, None)],
    }
