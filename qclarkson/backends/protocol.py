"""What a quantum backend does: amplify an oracle some number of times, and measure."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

from qclarkson.circuits.recipe import Recipe
from qclarkson.problem.matrices import NO_INDICES, Indices, Mask
from qclarkson.problem.weights import Inclusion, Marking, ViolationCounts


class Step(NamedTuple):
    """Measure the index `shots` times, each after its own `iterations` Grover iterations."""

    iterations: int
    shots: int = 1


@dataclass(frozen=True, eq=False)
class Outcome:
    """What came back, and everything that ran to get it."""

    indices: Indices = field(default_factory=lambda: NO_INDICES)  # padding included
    iterations: int = 0  # summed over the shots
    shots: int = 0
    each: Sequence[int] | None = None  # the iterations behind each index, if they differ

    def measured(self) -> list[tuple[int, int]]:
        """The iterations and the index of each shot that came back."""
        if not self.shots:  # such as rows that a journal hands over
            return []
        each = self.each or [self.iterations // self.shots] * len(self.indices)
        return list(zip(each, self.indices.tolist(), strict=True))


class Oracle(Protocol):
    """A marking, loaded on a backend."""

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
    size: int  # the indices that a search ranges over: n, and any padding
    noisy: bool  # "nothing found" proves nothing

    def close(self) -> None: ...


class QuantumBackend(Backend, Protocol):
    """Every backend but the classical one."""

    batched: bool  # a whole schedule is one job, so a search can't stop at its first find

    def oracle(self, marking: Marking) -> Oracle: ...


def calls_per_iteration(marking: Marking) -> int:
    """Oracle calls in one Grover iteration: counting violations computes and uncomputes each."""
    if isinstance(marking, Inclusion) and isinstance(marking.weights, ViolationCounts):
        return 2 * marking.weights.rounds
    return 1
