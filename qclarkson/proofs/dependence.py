"""Columns or equalities that are dependent but for small changes to their entries.

The proof for columns is a vector r with |a.r| <= s |a|.|r| on every row a, where only entries that
may have been rounded count on the right. Changing those by the share s makes A r exactly zero.
Floats propose r from a fixed sample of rows, and exact arithmetic measures s.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.linalg import solve_triangular

from qclarkson.deadline import stop_if_late
from qclarkson.problem.digits import adjustable
from qclarkson.problem.program import LinearProgram
from qclarkson.problem.rows import Block
from qclarkson.proofs.arithmetic import (
    Floats,
    Point,
    as_array,
    exact_residuals,
    residuals,
    share,
)
from qclarkson.proofs.system import Constraints, System
from qclarkson.proofs.tolerances import EVER_EXACT, LEAST_SQUARES_ERROR, DependenceLimit
from qclarkson.proofs.witness import Witness

# These steer the search for r. A poor choice can miss a dependence, but can't invent one.
_SAMPLE_ROWS, _PASSES = 256, 6

# Applies a function to each block of a matrix's rows.
Blocks = Callable[[Callable[[Any], Any]], Iterable[Any]]


@dataclass(frozen=True, eq=False)
class Dependence:
    """The columns `support` add up to zero with these `factors`. The last is redundant."""

    support: Any
    factors: Point  # the last is 1
    error: float = 0.0  # the share s
    cost_error: float = 0.0  # the same for the costs of those columns
    distinct: bool = True  # the columns are far from any second dependence

    def is_within(self, error: float, limit: DependenceLimit) -> bool:
        """Columns that aren't distinct, such as the powers of a number, must cancel exactly."""
        return error <= (limit.error if self.distinct else 0.0)

    @property
    def redundant(self) -> int:
        return int(self.support[-1])

    def allowance(self, sizes: Floats) -> float:
        """The error that the redundant column may have if the others have none.

        `sizes` holds the terms of each column.
        """
        error = max(self.error, self.cost_error)
        return error * float(np.abs(self.factors.floats) @ sizes[self.support])

    def shares(self, matrix: Any, limit: DependenceLimit) -> Floats:
        """For each row of the matrix, a bound on its s."""
        part, zeros = matrix[:, self.support], np.zeros(matrix.shape[0])
        factors = np.abs(self.factors.floats)
        changeable = adjustable(part, limit.whole_below) @ factors
        sizes = np.minimum(changeable, limit.counted * (abs(part) @ factors))
        # `residuals` is approximate, so the largest shares are computed again exactly.
        shares = share(np.abs(residuals(part, zeros, self.factors)), sizes)
        worst = np.flatnonzero(shares > shares.max(initial=0.0) / 2)
        exact = exact_residuals(part[worst], zeros[worst], self.factors)
        shares[worst] = share(np.abs(exact), sizes[worst]) * (1 + len(self.support) * 2.0**-52)
        return shares


def dependent_columns(program: LinearProgram, limit: DependenceLimit) -> list[Dependence]:
    """The directions r with A r = 0, to within the limit.

    Free variables come first, so a bounded variable is the redundant one if the direction has any.
    """
    domain, rows = program.domain, program.rows
    free = np.isinf(domain.lower) & np.isinf(domain.upper)
    order = np.r_[np.flatnonzero(free), np.flatnonzero(~free & (domain.lower < domain.upper))]
    # With few rows most columns are dependent, and bounds keep x from following them far.
    if len(order) > rows.n + len(domain.equalities):
        order = np.flatnonzero(free)
    if not 0 < len(order) <= EVER_EXACT:
        return []
    matrices = domain.equalities.A, rows.take(spread(rows.n, len(order))).A

    def blocks(function: Callable[[Any], Any]) -> list[Any]:
        others = rows.map_blocks(lambda block, _: function(block.A[:, order]))
        return [function(domain.equalities.A[:, order]), *others]

    sample = np.vstack([as_array(matrix[:, order]) for matrix in matrices])
    found = [replace(r, support=order[r.support]) for r in find(sample, blocks, limit)]
    costs, plain = program.cost[None, :], DependenceLimit(limit.error)
    return [replace(r, cost_error=float(r.shares(costs, plain)[0])) for r in found]


def dependent_equalities(equalities: Block, limit: DependenceLimit) -> list[Dependence]:
    """The equality with the largest right side is the redundant one, as its error is least."""
    if not 1 < len(equalities) <= EVER_EXACT:
        return []
    order = np.argsort(np.abs(equalities.b), kind="stable")
    matrix = np.vstack([as_array(equalities.A).T, equalities.b])[:, order]
    found = find(matrix, lambda function: [function(matrix)], limit)
    return [replace(each, support=order[each.support]) for each in found]


def spread(n: int, columns: int) -> Any:
    """The indices of enough evenly spaced rows to show a dependence among so many columns."""
    count = min(n, max(_SAMPLE_ROWS, 4 * columns))
    return np.array([k * (n - 1) // max(count - 1, 1) for k in range(count)], dtype=np.int64)


@np.errstate(all="ignore")
def find(sample: Floats, blocks: Blocks, limit: DependenceLimit) -> list[Dependence]:
    """Each column that is a combination of earlier ones, to within `limit` on every row.

    Rows that refute a proposal join the sample, and the proposals are made again.
    """
    proved: list[Dependence] = []
    for _ in range(_PASSES):
        if not (proposals := _proposals(sample, limit)):
            break

        def worst_rows(matrix: Any, proposals: list[Dependence] = proposals) -> Any:
            every = [each.shares(matrix, limit) for each in proposals]
            worst = [shares.max(initial=0.0) for shares in every]
            failing = [
                int(shares.argmax())
                for each, shares, error in zip(proposals, every, worst, strict=True)
                if not each.is_within(error, limit)
            ]
            return worst, as_array(matrix[failing])

        errors, refuting = zip(*blocks(worst_rows), strict=True)
        measured = zip(proposals, np.max(errors, axis=0).tolist(), strict=True)
        proved = [
            replace(each, error=error) for each, error in measured if each.is_within(error, limit)
        ]
        if len(proved) == len(proposals):
            break
        sample = np.vstack([sample, *refuting])
    return proved


@np.errstate(all="ignore")
def is_possible(sample: Floats, limit: float) -> bool:
    """False if these rows alone are too far from singular for any dependence within the limit."""
    scaled, _ = _equilibrated(sample)
    m, d = scaled.shape
    return m < d or not np.linalg.svd(scaled, compute_uv=False)[-1] > _reach(limit) * np.sqrt(d)


def _reach(limit: float) -> float:
    """The largest least-squares residual of a column that is dependent within the limit."""
    return 4 * max(limit, LEAST_SQUARES_ERROR)


def _proposals(sample: Floats, limit: DependenceLimit) -> list[Dependence]:
    """Gram-Schmidt keeps the columns' order, so of two equal ones the later is redundant."""
    columns = _may_cancel(sample)
    if not len(columns) or not is_possible(sample[:, columns], limit.error):
        return []
    scaled, units = _equilibrated(sample)
    scaled = scaled[scaled[:, columns].any(axis=1)]
    m, d, reach = len(scaled), len(columns), _reach(limit.error)
    basis, inverse = np.zeros((m, min(m, d)), order="F"), np.zeros((min(m, d), min(m, d)))
    kept: list[int] = []
    found = []
    for j in columns.tolist():
        stop_if_late()
        rank, rest, parts = len(kept), scaled[:, j], np.zeros(len(kept))
        for _ in range(2):  # the second pass removes what rounding left in the first
            more = basis[:, :rank].T @ rest
            rest, parts = rest - basis[:, :rank] @ more, parts + more
        left, factors = np.linalg.norm(rest), inverse[:rank, :rank] @ parts
        size = 1 + np.abs(factors).sum()
        if left > reach * size and rank < m:
            basis[:, rank] = rest / left
            inverse[: rank + 1, rank] = np.append(-factors, 1.0) / left
            kept.append(j)
            continue
        # How much the residual grows without each column. Columns that add only noise are dropped.
        needed = np.abs(factors) / np.linalg.norm(inverse[:rank, :rank], axis=1)
        support = np.append(np.compress(needed > left + LEAST_SQUARES_ERROR * size, kept), j)
        support = support.astype(np.int64)
        least = limit.distinct
        apart = not least or len(support) < 3 or _second_smallest(scaled[:, support]) >= least
        r = _null_vector(sample[:, support], units[support])
        proposal = Dependence(support, r, distinct=apart)
        if proposal.is_within(proposal.shares(sample, limit).max(initial=0.0), limit):
            found.append(proposal)
    return found


def _may_cancel(sample: Floats) -> Any:
    """The columns that are left once each that is alone in some row is removed, again and again."""
    present, left = sample != 0, np.ones(sample.shape[1], dtype=bool)
    counts = present.sum(axis=1)
    while (alone := present[counts == 1].any(axis=0) & left).any():
        left &= ~alone
        counts -= present[:, alone].sum(axis=1)
    return np.flatnonzero(left)


def _null_vector(matrix: Floats, units: Floats) -> Point:
    """A null vector with last entry 1: exact on rows of whole numbers, and close on the rest."""
    matrix, r = matrix[matrix.any(axis=1)], units / units[-1]
    if len(r) == 1 or len(matrix) < len(r) - 1:
        return Point.of(r)
    zeros = np.zeros(len(matrix))
    for step in range(3):
        if step < 2:  # weight the rows by their terms, at the first guess and then at its update
            sizes = np.maximum(np.abs(r), LEAST_SQUARES_ERROR * units / units[-1])
            weights = 1 / (np.abs(matrix) @ sizes)
            q, triangle = np.linalg.qr(matrix[:, :-1] * sizes[:-1] * weights[:, None])
        off = exact_residuals(matrix, zeros, Point.of(r)) if step == 2 else matrix @ r
        if not np.diag(triangle).all():
            break
        change = solve_triangular(triangle, q.T @ (weights * off), check_finite=False) * sizes[:-1]
        if not np.isfinite(r[:-1] - change).all():
            break
        r[:-1] -= change
    whole = matrix[~adjustable(matrix).any(axis=1)]
    if not exact_residuals(whole, zeros[: len(whole)], point := Point.of(r)).any():
        return point
    lower, upper = (np.append(np.full(len(r) - 1, end), 1.0) for end in (-np.inf, np.inf))
    rows = Constraints.of(Block(whole, zeros[: len(whole)]), equal=True)
    return Witness(System(lower, upper, rows), r).alternative().decide().point or point


def _equilibrated(matrix: Floats) -> tuple[Floats, Floats]:
    """With rows of like size and columns of length 1, and the factor that each column got."""
    scaled, units = matrix[matrix.any(axis=1)], np.ones(matrix.shape[1])
    for last in (False, False, True):
        sizes = np.linalg.norm(scaled, axis=0) if last else np.abs(scaled).max(axis=0, initial=0.0)
        sizes[sizes == 0] = 1.0
        scaled, units = scaled / sizes, units / sizes
        if not last:
            scaled = scaled / np.abs(scaled).max(axis=1, keepdims=True)
    return np.nan_to_num(scaled), units


def _second_smallest(columns: Floats) -> float:
    values = np.linalg.svd(columns, compute_uv=False)
    return float(values[min(columns.shape[1] - 2, len(values) - 1)] / values[0])
