"""The emulator: no circuit. It scans for the marks, and draws from Grover's exact distribution."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np

from qclarkson.backends.classical import ClassicalBackend
from qclarkson.backends.protocol import Outcome, Step
from qclarkson.circuits.recipe import Recipe
from qclarkson.problem.matrices import NO_INDICES, Indices, Mask, is_member
from qclarkson.problem.rows import Rows
from qclarkson.problem.violation import Violation
from qclarkson.problem.weights import Band, Target
from qclarkson.progress import report_backend

# Rows drawn at a time, in looking for one that is in a band.
_MOST_DRAWS = 1 << 18


class Emulator:
    name = "emulator"
    noisy = batched = False

    def __init__(self, rows: Rows, rng: np.random.Generator) -> None:
        self._scanner, self._rng = ClassicalBackend(rows), rng
        self.size = max(rows.n, 1)
        self._violated: WeakKeyDictionary[Violation, Indices] = WeakKeyDictionary()
        self._included: tuple[Target | None, Indices] = (None, NO_INDICES)
        report_backend(self.name, 'The backend "classical" is faster, and emulates no search.')

    def oracle(self, target: Target) -> "_IdealOracle":
        if not isinstance(target, Band):
            return _IdealOracle(self._scanner.marked(target), self.size, self._rng)
        if isinstance(marking := target.marking, Violation):
            # Every later sample asks about the same solution again.
            if marking not in self._violated:
                self._violated[marking] = self._scanner.marked(marking)
            marked = self._violated[marking]
        else:
            if self._included[0] is not marking:
                self._included = marking, self._scanner.marked(marking)
            marked = self._included[1]
        band = target if target.size < target.n else None
        return _IdealOracle(marked[target.contains(marked)], target.size, self._rng, band)

    def close(self) -> None:
        pass


@dataclass(frozen=True)
class _IdealOracle:
    _marked: Indices
    size: int
    _rng: np.random.Generator
    _band: Band | None = None
    recipe = Recipe.of_aer()  # `replay` builds the circuit that "aer" would have run

    def measure(self, schedule: Iterable[Step], held: Indices) -> Iterator[Outcome]:
        marked = self._marked[~is_member(self._marked, held)]
        angle = math.asin(math.sqrt(len(marked) / self.size))
        for iterations, shots in schedule:
            success = math.sin((2 * iterations + 1) * angle) ** 2
            hits = shots if len(marked) == self.size else self._rng.binomial(shots, success)
            misses = self._unmarked(marked, shots - hits)
            indices = np.concatenate([self._rng.choice(marked, hits), misses]) if hits else misses
            yield Outcome(indices, iterations * shots, shots)

    def marks(self, indices: Indices) -> Mask:
        return is_member(indices, self._marked)

    def _unmarked(self, marked: Indices, count: int) -> Indices:
        """`count` uniform draws from the rows of the search that aren't marked."""
        choices, band = max(self.size - len(marked), 1), self._band
        if band is None:
            ranks = self._rng.integers(choices, size=count)
            return ranks + np.searchsorted(marked - np.arange(len(marked)), ranks, side="right")
        # Rejection sampling, since the list of a band of computed rows may not fit in memory.
        found = NO_INDICES
        while len(found) < count:
            rows = self._rng.integers(band.n, size=min(2 * count * band.n // choices, _MOST_DRAWS))
            rows = rows[band.contains(rows)]
            found = np.append(found, rows[~is_member(rows, marked)])
        return found[:count]
