"""A consistent choice among tied optima, which the sampling lemma needs.

The choice is the optimum of least sum of w_j |x_j| for fixed, generic weights. Unlike the
lexicographic minimum it exists on an unbounded face too, and doesn't run off to distant bounds.
"""

import numpy as np

from qclarkson.problem.matrices import Vector, stack_columns
from qclarkson.problem.program import Domain
from qclarkson.problem.rows import Block
from qclarkson.subproblem.highs import HighsModel, Vertex, row_sizes
from qclarkson.subproblem.optimality import reduced_costs

# A dual value below this share of the objective's gradient is taken for zero.
_ZERO = 1e-11


def break_tie(
    cost: Vector, domain: Domain, block: Block, optimum: Vertex, scales: Vector
) -> Vector | None:
    """The chosen optimum, unchecked, or None if this one is the only one."""
    d, multipliers = len(cost), optimum.multipliers
    reduced, size = reduced_costs(cost, domain, block, multipliers, scales)
    at_bound = (optimum.x == domain.lower) | (optimum.x == domain.upper)
    pinned = at_bound & (np.abs(reduced) > _ZERO * size)
    gradient = np.abs(cost * scales).max()
    active = np.flatnonzero(multipliers.rows)
    active = active[multipliers.rows[active] * row_sizes(block[active], scales) > _ZERO * gradient]
    if pinned.sum() + len(active) + np.count_nonzero(multipliers.equalities) >= d:
        return None
    # By complementary slackness the optimal face is where these rows and bounds are tight.
    lower, upper = (np.where(pinned, optimum.x, side) for side in (domain.lower, domain.upper))
    face = Domain(
        np.r_[lower, -upper].clip(0),
        np.r_[upper, -lower].clip(0),
        _by_sign(domain.equalities + block[active]),
    )
    weights = np.random.default_rng(0).uniform(1, 2, d)
    model = HighsModel(np.tile(weights, 2), face, np.tile(scales, 2))
    model.add(_by_sign(block))
    least = model.run()
    return None if least is None else (least.x[:d] - least.x[d:]).clip(lower, upper)


def _by_sign(block: Block) -> Block:
    """The rows over the positive and the negative parts of x."""
    return Block(stack_columns([block.A, -block.A]), block.b)
