"""How nearly dependent an LP's columns are. This chooses a method, and never an answer."""

import numpy as np

from qclarkson.problem.matrices import Matrix, Vector, dense
from qclarkson.problem.program import Domain
from qclarkson.subproblem.highs import to_unit
from qclarkson.subproblem.tolerances import NEARLY_DEPENDENT, ONLY_ROUNDING

# The sample has at least this many rows for each variable, if there are as many.
_SAMPLE_ROWS = 4


def singular_values(A: Matrix, domain: Domain) -> Vector:
    """Of a scaled sample of the rows, as shares of the largest. Just 1 if rows are too few."""
    n, d = A.shape
    sample = dense(A[:: max(n // (_SAMPLE_ROWS * d), 1)])[:, domain.lower < domain.upper]
    if n <= d or not sample.any():
        return np.ones(1)
    for axis in (0, 1, 0):
        sample = sample * to_unit(np.abs(sample).max(axis, keepdims=True))
    values = np.linalg.svd(sample, compute_uv=False)
    return values / values[0]


def is_ill_conditioned(A: Matrix, domain: Domain) -> bool:
    """Whether some columns are nearly dependent, and not merely dependent but for rounding."""
    values = singular_values(A, domain)
    return bool(((values > ONLY_ROUNDING) & (values < NEARLY_DEPENDENT)).any())
