"""The one loop behind all of the paper's algorithms: sparsify, solve, verify, refine."""

from collections.abc import Callable, Iterator
from typing import Protocol, TypeVar

from qclarkson.problem.matrices import Indices
from qclarkson.problem.violation import Violation
from qclarkson.search.distribution import Distribution


class Candidate(Protocol):
    @property
    def violation(self) -> Violation | None:
        """The rows that it violates, or None if the sample had no solution."""


C = TypeVar("C", bound=Candidate)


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


def reweighting(
    distribution: Distribution,
    solve: Callable[[Indices], C],
    sample_size: float,
    rounds: int,
    most_violated: float = 1.0,
) -> Iterator[tuple[C, bool]]:
    """The loop with the oracle that all the paper's algorithms use: solve a weighted sample."""

    def oracle() -> C:
        return solve(distribution.sample(sample_size).indices)

    return multiplicative_weights(distribution, oracle, rounds, most_violated)
