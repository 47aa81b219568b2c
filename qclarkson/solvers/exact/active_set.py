"""The active-set method: find a violated row, keep it, and solve again."""

import math

import numpy as np

from qclarkson.solvers.exact.clarkson import clarkson
from qclarkson.solvers.exact.rounds import ExactSolve
from qclarkson.subproblem import Solution

# The first sample, in units of sqrt(n d). A larger one would save only the early searches, which
# are cheap since so many rows are marked.
_FIRST_ROWS = 0.25
# A scan pays for all rows anyway, so it brings back this many for each variable.
_SCAN_ROWS = 80


def active_set(
    exact: ExactSolve, first_rows: int | None = None, rounds: int | None = None
) -> Solution:
    """Start from `first_rows` random rows, and after `rounds` rounds hand over to reweighting.

    No worst-case bound is known for this method. The default budget, O(d log n) searches, costs
    no more than reweighting does, so the two together keep the paper's guarantee.
    """
    access = exact.access
    n, d = access.n, access.d
    if first_rows is None:
        first_rows = math.ceil(_FIRST_ROWS * math.sqrt(n * d))
    if rounds is None:
        rounds = math.ceil(4 * (d + 1) * math.log2(n + 2))
    wanted = _SCAN_ROWS * d if access.backend.scans else 1
    new = np.sort(access.rng.choice(n, min(first_rows, n), replace=False))
    for _ in range(rounds):
        solution = exact.start_round("active-set", new)
        new = exact.check(solution, wanted)
        if not len(new):
            return solution
    return clarkson(exact, kept=np.union1d(exact.subproblem.rows, new))
