"""The backend "aer": the search runs on the index register, with the oracle folded."""

from collections.abc import Iterable, Iterator
from functools import lru_cache

import numpy as np

from qclarkson.backends.aer.jobs import Simulation
from qclarkson.backends.aer.mps import MpsLayout
from qclarkson.backends.aer.statevector import StatevectorLayout
from qclarkson.backends.aer.timing import quickest_layout, solve_seconds
from qclarkson.backends.protocol import Outcome, Step
from qclarkson.backends.simulated import SimulatedBackend
from qclarkson.circuits.recipe import Recipe, rows_checksum
from qclarkson.circuits.search_compiler import CompiledOracle
from qclarkson.problem.matrices import Indices
from qclarkson.problem.rows import Rows


class AerBackend(SimulatedBackend):
    name = "aer"
    faster_backends = 'The backends "emulator" and "classical" are much faster, and run no circuit.'

    def __init__(self, rows: Rows, rng: np.random.Generator, bits: int | None) -> None:
        super().__init__(rows, rng, [Recipe.of_aer(bits, rows_checksum(rows))])
        # Layouts are cached by size: that of all n rows is reused, a band's lasts one sample.
        self._mps, self._statevector = lru_cache(16)(MpsLayout), lru_cache(16)(StatevectorLayout)

    def measure(
        self, oracle: CompiledOracle, schedule: Iterable[Step], excluded: Indices
    ) -> Iterator[Outcome]:
        """The number of marks picks the quickest simulation. It never reaches the solver."""
        marked = oracle.amplified(excluded)
        layout, seconds = quickest_layout(oracle.size, len(marked))
        if layout == "mps":
            search = self._mps(oracle.size).search(marked)
        else:
            search = self._statevector(oracle.size).search(marked, diagonal=layout == "diagonal")
        simulation = Simulation(search, mps=layout == "mps", seconds=seconds)
        try:
            yield from simulation.measure(schedule, self._rng)
        finally:
            search.iteration.clear()  # frees a diagonal now, and not at a garbage collection

    def expected_seconds(self) -> float:
        return solve_seconds(self.size, self._rows.d)
