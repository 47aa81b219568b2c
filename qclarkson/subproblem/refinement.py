"""Iterative refinement: solve again for the correction to a point, in well-conditioned variables.

HiGHS's tolerances stop at 1e-10 of the numbers that it is given. Data with a large offset, such as
timestamps, needs every digit, and has them once the origin is moved and the columns are orthogonal.
"""

import numpy as np
from scipy import sparse

from qclarkson.problem.matrices import DENSE_COLUMNS, Matrix, Vector, dense, stack_rows
from qclarkson.problem.program import Domain
from qclarkson.problem.rows import Block
from qclarkson.problem.scaling import magnitudes
from qclarkson.subproblem.highs import IGNORE_FAR, HighsModel, Vertex, row_sizes
from qclarkson.subproblem.optimality import Multipliers

# The unit of the correction, as a share of the rows' terms. It makes HiGHS's tolerance a few
# roundings of those terms: any less, and rounding alone could make the rows infeasible.
_UNIT = 2.0**-17


def refined(cost: Vector, domain: Domain, block: Block, x: Vector, scales: Vector) -> Vertex | None:
    """The optimum as HiGHS finds it from x, unchecked, or None if it finds none."""
    d = len(cost)
    low, high = np.flatnonzero(np.isfinite(domain.lower)), np.flatnonzero(np.isfinite(domain.upper))
    identity = np.eye(d) if d <= DENSE_COLUMNS else sparse.eye_array(d, format="csr")
    rows = (
        block
        + Block(-identity[low], -domain.lower[low])
        + Block(identity[high], domain.upper[high])
    )
    every = rows + domain.equalities
    sizes = magnitudes(x, scales)
    change = _orthogonalising(block + domain.equalities, sizes)
    moved = Block(every.A @ change, every.b - every.A @ x)
    terms = (abs(every.A) @ sizes) / row_sizes(moved, np.ones(d))
    if not (terms.any() and np.isfinite(moved.b).all()):
        return None
    unit = np.full(d, _UNIT * np.median(terms[terms > 0]))
    free = Domain(np.full(d, -np.inf), np.full(d, np.inf), moved[len(rows) :])
    model = HighsModel(cost @ change, free, unit, cost_size=2.0**13, **IGNORE_FAR)
    model.add(moved[: len(rows)])
    step = model.run()
    if step is None:
        return None
    x = (x + change @ step.x).clip(domain.lower, domain.upper)
    own, at_low, at_high = np.split(step.multipliers.rows, [len(block), len(block) + len(low)])
    x[low[at_low > 0]] = domain.lower[low[at_low > 0]]
    x[high[at_high > 0]] = domain.upper[high[at_high > 0]]
    return Vertex(x, Multipliers(own, step.multipliers.equalities))


def _orthogonalising(rows: Block, sizes: Vector) -> Matrix:
    """T such that the columns of A T are orthonormal. With many variables it only scales them."""
    d = len(sizes)
    if d > DENSE_COLUMNS:
        return sparse.diags_array(sizes, format="csr")
    unit_rows = dense(rows.A) * sizes / row_sizes(rows, sizes)[:, None]
    _, singular, directions = np.linalg.svd(stack_rows([unit_rows, np.zeros((d, d))]), False)
    # A direction that no row sees, but for rounding, is left as it is.
    singular[singular <= 1e-14 * singular[0]] = max(singular[0], 1.0)
    return sizes[:, None] * directions.T / singular
