"""The emulator: no circuit. It scans for the marks, and draws from Grover's exact distribution."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from qclarkson.backends.classical import ClassicalBackend
from qclarkson.backends.protocol import Outcome, Step
from qclarkson.circuits.recipe import Recipe
from qclarkson.problem.matrices import Indices, Mask, is_member
from qclarkson.problem.rows import Rows
from qclarkson.problem.weights import Marking
from qclarkson.progress import report_backend


class Emulator:
    name = "emulator"
    noisy = batched = False

    def __init__(self, rows: Rows, rng: np.random.Generator) -> None:
        self._scanner, self._rng = ClassicalBackend(rows), rng
        self.size = max(rows.n, 1)
        report_backend(self.name, 'The backend "classical" is faster, and emulates no search.')

    def oracle(self, marking: Marking) -> "_IdealOracle":
        return _IdealOracle(self._scanner.marked(marking), self.size, self._rng)

    def close(self) -> None:
        pass


@dataclass(frozen=True)
class _IdealOracle:
    _marked: Indices
    _size: int
    _rng: np.random.Generator
    recipe = Recipe.of_aer()  # `replay` builds the circuit that "aer" would have run

    def measure(self, schedule: Iterable[Step], held: Indices) -> Iterator[Outcome]:
        marked = self._marked[~is_member(self._marked, held)]
        angle = math.asin(math.sqrt(len(marked) / self._size))
        unmarked_before = marked - np.arange(len(marked))
        for iterations, shots in schedule:
            success = math.sin((2 * iterations + 1) * angle) ** 2
            hits = shots if len(marked) == self._size else self._rng.binomial(shots, success)
            ranks = self._rng.integers(max(self._size - len(marked), 1), size=shots - hits)
            misses = ranks + np.searchsorted(unmarked_before, ranks, side="right")
            indices = np.concatenate([self._rng.choice(marked, hits), misses]) if hits else misses
            yield Outcome(indices, iterations * shots, shots)

    def marks(self, indices: Indices) -> Mask:
        return is_member(indices, self._marked)
