"""A consistent choice among tied optima, which the sampling lemma needs.

The choice is the optimum of least sum of w_j |x_j| for fixed, generic weights. Unlike the
lexicographic minimum it exists on an unbounded face too, and doesn't run off to distant bounds.
"""

from functools import lru_cache

import numpy as np

from qclarkson.problem.matrices import Vector, stack_columns
from qclarkson.problem.program import Domain
from qclarkson.problem.rows import Block
from qclarkson.subproblem.solution import Multipliers
from qclarkson.subproblem.tolerances import ACCEPTABLE


@lru_cache(maxsize=8)
def tie_weights(d: int) -> Vector:
    return np.random.default_rng(0).uniform(1, 2, d)


def tie_break(
    cost: Vector, domain: Domain, block: Block, x: Vector, duals: Multipliers
) -> tuple[Vector, Domain, Block] | None:
    """That choice as an LP over the positive and negative parts of x, or None if there's no tie."""
    g, g_size, _, _ = duals.combine(block, domain)
    at_bound = (x == domain.lower) | (x == domain.upper)
    pinned = at_bound & (np.abs(cost + g) > ACCEPTABLE * (np.abs(cost) + g_size))
    active = np.flatnonzero(duals.rows)
    if pinned.sum() + len(active) + np.count_nonzero(duals.equalities) >= len(cost):
        return None
    # By complementary slackness the optimal face is where these rows and bounds are tight.
    lower, upper = (np.where(pinned, x, side) for side in (domain.lower, domain.upper))
    face = Domain(
        np.r_[lower, -upper].clip(0),
        np.r_[upper, -lower].clip(0),
        _by_sign(domain.equalities + block[active]),
    )
    return np.tile(tie_weights(len(cost)), 2), face, _by_sign(block)


def _by_sign(block: Block) -> Block:
    return Block(stack_columns([block.A, -block.A]), block.b)
