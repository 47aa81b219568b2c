"""What a quantum backend does: amplify an oracle some number of times, and measure."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple, Protocol

from qclarkson.circuits.recipe import Recipe
from qclarkson.problem.matrices import NO_INDICES, Indices, Mask
from qclarkson.problem.weights import Band, Inclusion, Target, ViolationCounts


class Step(NamedTuple):
    """Measure the index `shots` times, each after its own `iterations` Grover iterations."""

    iterations: int
    shots: int = 1


@dataclass(frozen=True, eq=False)
class Outcome:
    """What came back, and everything that ran to get it."""

    indices: Indices = field(default_factory=lambda: NO_INDICES)  # rows, or n and up for padding
    iterations: int = 0  # summed over the shots
    shots: int = 0
    each: Sequence[int] | None = None  # the iterations behind each index, if they differ

    def in_rows(self, rows_at: Callable[[Indices], Indices]) -> "Outcome":
        """For a search whose register holds positions in a list of rows."""
        return replace(self, indices=rows_at(self.indices)) if self.shots else self

    def measured(self) -> list[tuple[int, int]]:
        """The iterations and the index of each shot that came back."""
        if not self.shots:  # such as rows that a journal hands over
            return []
        each = self.each or [self.iterations // self.shots] * len(self.indices)
        return list(zip(each, self.indices.tolist(), strict=True))


class Oracle(Protocol):
    """What a search looks for, loaded on a backend."""

    @property
    def size(self) -> int:
        """The indices that its search ranges over: all rows or a band's, and any padding."""

    @property
    def recipe(self) -> Recipe:
        """How the circuit of the latest `measure` was built, for `circuits.replay`."""

    def measure(self, schedule: Iterable[Step], held: Indices) -> Iterator[Outcome]:
        """Run the schedule with the sorted `held` rows unmarked.

        A simulator runs a step only when its outcome is asked for, so a search that stops early
        pays for no more. A device may run the whole schedule as one job and one outcome.
        """

    def marks(self, indices: Indices) -> Mask:
        """Whether the oracle's rounding marks these rows, which the caller has already read."""


class Backend(Protocol):
    """Serves one solve."""

    name: str
    noisy: bool  # if so, a search that finds nothing proves nothing

    def close(self) -> None: ...


class QuantumBackend(Backend, Protocol):
    """Every backend but the classical one."""

    batched: bool  # a whole schedule is one job, so a search can't stop at its first find

    def oracle(self, target: Target) -> Oracle: ...


def calls_per_iteration(target: Target) -> int:
    """Oracle calls in one Grover iteration: counting violations computes and uncomputes each."""
    marking = target.marking if isinstance(target, Band) else target
    if isinstance(marking, Inclusion) and isinstance(marking.weights, ViolationCounts):
        return 2 * marking.weights.rounds
    return 1
