"""The active-set method: find a violated row, keep it, and solve again."""

from qclarkson.solvers import sizes
from qclarkson.solvers.exact.clarkson import clarkson
from qclarkson.solvers.exact.rounds import ExactSolve
from qclarkson.subproblem import Solution


def active_set(
    exact: ExactSolve, first_rows: int | None = None, rounds: int | None = None
) -> Solution:
    """Start from `first_rows` random rows, and after `rounds` rounds hand over to reweighting."""
    access = exact.access
    n, d = access.n, access.d
    new = access.random_rows(sizes.active_set_start(n, d) if first_rows is None else first_rows)
    for _ in range(sizes.active_set_rounds(n, d) if rounds is None else rounds):
        solution = exact.start_round("active-set", new)
        new = exact.check(solution, sizes.rows_a_round(d))
        if not len(new):
            return solution
    access.hold(new)
    return clarkson(exact)
