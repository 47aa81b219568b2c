"""The loop that the paper's algorithms share: sparsify, solve, verify, refine."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Protocol, TypeVar

import numpy as np

from qclarkson.problem.matrices import NO_INDICES, Indices, is_member
from qclarkson.problem.violation import Violation
from qclarkson.problem.weights import Weights
from qclarkson.search.finder import Distribution
from qclarkson.solvers import sizes
from qclarkson.solvers.literal import LiteralDistribution
from qclarkson.solvers.run import Run
from qclarkson.solvers.schedule import Schedule
from qclarkson.subproblem import Subproblem

# Past this every sample holds all rows anyway, and the arithmetic stays finite.
_LARGEST_SAMPLE = 1e18


@dataclass(frozen=True)
class Plan:
    """What a theorem prescribes."""

    sample_size: float  # s
    rounds: float  # T
    most_violated: float  # the share of the weight that the Verify step lets a candidate violate
    miss_probability: float | None = None  # that a sample lacks a row


class HasViolation(Protocol):
    @property
    def violation(self) -> Violation | None:
        """The rows that it violates, or None if the sample had no solution."""


C = TypeVar("C", bound=HasViolation)


def multiplicative_weights(
    distribution: Distribution, oracle: Callable[[], C], rounds: int, most_violated: float
) -> Iterator[tuple[C, bool]]:
    """Each round's candidate, and whether it counts. The caller stops when it has seen enough.

    `most_violated` is mu in the low-violation oracle's Verify step: a candidate that violates a
    larger share of the weight doesn't count. Only a scan knows that share. The quantum algorithms
    count every candidate, and rely on its expectation.
    """
    for _ in range(rounds):
        candidate = oracle()
        violation = candidate.violation
        if violation is None:
            yield candidate, False
            return
        share = distribution.violated_share(violation)
        counts = share is None or share <= most_violated
        yield candidate, counts
        if counts:
            distribution.update(violation)


def open_distribution(
    run: Run, weights: Weights, miss_probability: float, schedule: Schedule
) -> Distribution:
    """A scan knows the total weight, so it has no use for the paper's two procedures."""
    if schedule.literal and run.search.is_quantum:
        return LiteralDistribution(run.access, weights)
    return run.search.distribution(weights, miss_probability)


def reweighting(
    run: Run,
    weights: Weights,
    solve: Callable[[Indices], C],
    plan: Plan,
    schedule: Schedule,
    rounds: int,
) -> Iterator[tuple[C, bool]]:
    """The loop with the oracle that all the paper's algorithms use: solve a weighted sample.

    The adaptive schedule adds the rows that were held before the sample was drawn. They are
    independent of the sample, so the sampling lemma still holds. Rows that the draw itself reads
    are not, and join in the next round.
    """
    access, prescribed = run.access, min(plan.sample_size, _LARGEST_SAMPLE)
    sample_size = min(schedule.sample_size or prescribed, _LARGEST_SAMPLE)
    share = plan.most_violated * prescribed / sample_size
    # A sample that lacks a row at worst doubles the total weight. This makes that rare enough to
    # add little to the weight's usual growth.
    miss_probability = plan.miss_probability or min(max(share, 1e-12), 1) / 8
    distribution = open_distribution(run, weights, miss_probability, schedule)
    if schedule.adaptive and schedule.sample_size is None and not len(access.held):
        access.hold(access.random_rows(sizes.reweighting_start(access.n, access.d)))

    def oracle() -> C:
        kept = access.held if schedule.adaptive else NO_INDICES
        return solve(np.union1d(kept, distribution.sample(sample_size)))

    return multiplicative_weights(distribution, oracle, rounds, share)


def rows_to_add(subproblem: Subproblem, rows: Indices) -> Indices:
    """What the subproblem lacks of these sorted rows. It is cleared first if it has others."""
    present = subproblem.rows[subproblem.rows >= 0]
    if not is_member(present, rows).all():
        subproblem.clear()
        return rows
    return np.setdiff1d(rows, present, assume_unique=True)
