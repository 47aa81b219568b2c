"""The backend "sparse": every qubit and every gate of the Toffoli circuits, and nothing folded.

A search over n rows has at most 2n nonzero amplitudes, however many qubits it has.
"""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np
from qiskit.circuit import QuantumCircuit

from qclarkson.backends.protocol import Outcome, Step
from qclarkson.backends.simulated import SimulatedBackend
from qclarkson.backends.sparse.gates import (
    Translator,
    apply,
    basis_states,
    new_simulator,
    require_sparse_state,
)
from qclarkson.circuits.blocks.truth_tables import positions
from qclarkson.circuits.recipe import Recipe, rows_checksum
from qclarkson.circuits.search import SearchCircuit, uniform_superposition
from qclarkson.circuits.search_compiler import CompiledOracle
from qclarkson.errors import InputError
from qclarkson.problem.matrices import Indices, Vector
from qclarkson.problem.rows import ArrayRows, Rows

# The precisions to try first, unless the user chose. If false marks persist, "aer"'s is used.
_BITS = (16, 28)
# A probability below this is the rounding of an amplitude that should be zero.
_NEGLIGIBLE = 1e-12
_SECONDS_A_TABLE_BIT, _SECONDS_A_GATE_AND_ROW = 1e-6, 8e-9


class SparseBackend(SimulatedBackend):
    name = "sparse"

    def __init__(self, rows: Rows, rng: np.random.Generator, bits: int | None) -> None:
        last = Recipe.of_aer(bits, rows_checksum(rows))
        first = [] if bits else [replace(last, bits=each, adaptive_bits=False) for each in _BITS]
        super().__init__(rows, rng, [*first, last], self._read_flags)
        self._latest: tuple[CompiledOracle, list[int], _Simulation] | None = None
        self._translator = Translator()

    def measure(
        self, oracle: CompiledOracle, schedule: Iterable[Step], excluded: Indices
    ) -> Iterator[Outcome]:
        if self._latest is None or self._latest[:2] != (oracle, excluded.tolist()):
            simulation = _Simulation(oracle.search(excluded), self._translator)
            self._latest = oracle, excluded.tolist(), simulation
        simulation = self._latest[2]
        for iterations, shots in schedule:
            while len(simulation.chances) <= iterations:
                simulation.iterate()
                yield Outcome()
            chances = simulation.chances[iterations]
            indices = self._rng.choice(len(chances), shots, p=chances)
            yield Outcome(indices, iterations * shots, shots)

    def expected_seconds(self) -> float:
        n, d, bits = self.size, self._rows.d, self._recipes[0].bits
        lookup = n * (d + 1) * bits if isinstance(self._rows, ArrayRows) else 0
        arithmetic = 6 * (d + 1) * bits**2 * n * _SECONDS_A_GATE_AND_ROW
        return 1.5 * (n * d) ** 0.5 * (lookup * _SECONDS_A_TABLE_BIT + arithmetic)

    def _read_flags(self, oracle: QuantumCircuit, indices: Indices) -> dict[int, bool]:
        """Run the oracle once, on a superposition of all rows, each beside a copy of its index."""
        bits, width = oracle.qregs[0].size, oracle.num_qubits
        size, start = max(self.size, int(indices.max()) + 1), QuantumCircuit(width + bits)
        start.compose(uniform_superposition(bits, size), range(bits), inplace=True)
        start.cx(range(bits), range(width, width + bits))
        self._translator.forget_blocks()
        batches = self._translator.batches(oracle)
        require_sparse_state(batches, bits)
        simulator, flags = new_simulator(), np.zeros(size)
        apply(simulator, [*self._translator.batches(start), *batches])
        for state, amplitude in basis_states(simulator):
            if (chance := abs(amplitude) ** 2 * size) > _NEGLIGIBLE:
                index, qubits = divmod(state, 1 << width)
                _require_restored(qubits & ~(1 << bits), index, bits)
                flags[index] += chance * (qubits >> bits & 1)
        return dict(enumerate((flags > 0.5).tolist()))


class _Simulation:
    """One run of a search, which keeps the index's distribution after each iteration."""

    def __init__(self, search: SearchCircuit, translator: Translator) -> None:
        self._bits = len(search.index)
        self._iteration = translator.batches(search.iteration)
        self._simulator = new_simulator()
        apply(self._simulator, translator.batches(search.start))
        self.chances = [self._distribution()]

    def iterate(self) -> None:
        apply(self._simulator, self._iteration)
        self.chances.append(self._distribution())

    def _distribution(self) -> Vector:
        chances = np.zeros(1 << self._bits)
        for state, amplitude in basis_states(self._simulator):
            if (chance := abs(amplitude) ** 2) > _NEGLIGIBLE:
                if state >> self._bits:
                    qubit = positions(state >> self._bits)[0] + self._bits
                    raise InputError(f"the oracle does not clear qubit {qubit}")
                chances[state] = chance
        return chances / chances.sum()


def _require_restored(qubits: int, index: int, bits: int) -> None:
    """`qubits` is a basis state after the oracle, with the flag taken out."""
    if qubits != index:
        qubit = positions(qubits ^ index)[0]
        what = "changes index" if qubit < bits else "does not clear ancilla"
        raise InputError(f"the oracle {what} qubit {qubit} at index {index}")
