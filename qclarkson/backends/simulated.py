"""What the noiseless circuit backends share. Each says only how it simulates a search."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from functools import cache, partial

import numpy as np

from qclarkson.backends.protocol import Outcome, Step
from qclarkson.circuits.recipe import Recipe
from qclarkson.circuits.search_compiler import CompiledOracle, FlagReader, SearchCompiler
from qclarkson.problem.matrices import Indices, Mask
from qclarkson.problem.rows import Rows
from qclarkson.problem.violation import Violation
from qclarkson.problem.weights import Target
from qclarkson.progress import report_backend


class SimulatedBackend(ABC):
    """Searches with no padding, and with marks that come from the oracle circuit."""

    name: str
    noisy = batched = False
    # The oracle gets more bits once its false marks outnumber its true ones by this many.
    most_false_marks = 3
    faster_backends = 'The backend "aer" folds the oracle, and is much faster.'

    def __init__(
        self,
        rows: Rows,
        rng: np.random.Generator,
        recipes: Sequence[Recipe],
        read_flags: FlagReader | None = None,
    ) -> None:
        """`recipes` go up in bits. Few bits are quick to simulate, but make false marks."""
        self.size, self._rows, self._rng = max(rows.n, 1), rows, rng
        self._recipes, self._surplus = list(recipes), 0
        self._compiler = cache(partial(SearchCompiler, rows, read_flags=read_flags))
        self._has_searched = False

    @abstractmethod
    def measure(
        self, oracle: CompiledOracle, schedule: Iterable[Step], excluded: Indices
    ) -> Iterator[Outcome]:
        """Simulate the search with these rows unmarked, one step of the schedule at a time."""

    @abstractmethod
    def expected_seconds(self) -> float:
        """A rough time for a whole solve, on one core."""

    def oracle(self, marking: Target) -> "_SimulatedOracle":
        # Reported at the first search, since a solve of an LP that isn't tall may never search.
        if not self._has_searched:
            report_backend(self.name, self.faster_backends, self.expected_seconds())
        self._has_searched = True
        return _SimulatedOracle(self, marking)

    def close(self) -> None:  # noqa: B027
        pass

    def recipe_for(self, marking: Target) -> Recipe:
        return self._recipes[0]

    def compile(self, marking: Target) -> CompiledOracle:
        return self._compiler(self.recipe_for(marking)).oracle(marking)

    def note_marked(self, marking: Target, marked: Indices) -> None:
        """Count the false marks among rows that have just been read, and add bits if need be."""
        if len(marked) and len(self._recipes) > 1 and isinstance(marking, Violation):
            true = int(marking.mask(self._rows.take(marked)).sum())
            self._surplus = max(self._surplus + len(marked) - 2 * true, 0)
            if self._surplus >= self.most_false_marks:
                self._recipes, self._surplus = self._recipes[1:], 0


class _SimulatedOracle:
    def __init__(self, backend: SimulatedBackend, marking: Target) -> None:
        self._backend, self._marking = backend, marking
        self.compiled = backend.compile(marking)

    @property
    def recipe(self) -> Recipe:
        return self.compiled.recipe

    @property
    def size(self) -> int:
        return self.compiled.size

    def measure(self, schedule: Iterable[Step], held: Indices) -> Iterator[Outcome]:
        # The bits change only between schedules, since a schedule's bound is for one circuit.
        if self.recipe != self._backend.recipe_for(self._marking):
            self.compiled = self._backend.compile(self._marking)
        outcomes = self._backend.measure(self.compiled, schedule, self.compiled.excluded(held))
        return (outcome.in_rows(self.compiled.rows_at) for outcome in outcomes)

    def marks(self, indices: Indices) -> Mask:
        marked = self.compiled.marks(indices)
        self._backend.note_marked(self._marking, indices[marked])
        return marked
