"""The backend "sparse": every qubit and every gate of the Toffoli circuits, and nothing folded.

A search over n rows has at most 2n nonzero amplitudes, however many qubits it has.
"""

import os
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np
from qblaze import Simulator
from qiskit.circuit import QuantumCircuit

from qclarkson.backends.protocol import Outcome, Step
from qclarkson.backends.simulated import SimulatedBackend
from qclarkson.backends.sparse.gates import Instruction, Translator, apply, require_sparse_state
from qclarkson.circuits.blocks.truth_tables import positions
from qclarkson.circuits.recipe import Recipe, rows_checksum
from qclarkson.circuits.search import SearchCircuit
from qclarkson.circuits.search_compiler import CompiledOracle
from qclarkson.errors import InputError
from qclarkson.problem.matrices import Indices, Mask, Vector
from qclarkson.problem.rows import ArrayRows, Rows

# The precisions to try first, unless the user chose. If false marks persist, "aer"'s is used.
_BITS = (16, 28)
# A probability below this is the rounding of an amplitude that should be zero.
_NEGLIGIBLE = 1e-12
_SECONDS_A_GATE_AND_ROW = 1.5e-9


class SparseBackend(SimulatedBackend):
    name = "sparse"

    def __init__(self, rows: Rows, rng: np.random.Generator, bits: int | None) -> None:
        last = Recipe.of_aer(bits, rows_checksum(rows))
        first = [] if bits else [replace(last, bits=each, adaptive_bits=False) for each in _BITS]
        super().__init__(rows, rng, [*first, last], self._read_flags)
        self._oracle: tuple[QuantumCircuit | None, list[Instruction]] = (None, [])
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
        gates = lookup + 6 * (d + 1) * bits**2
        return (n * d) ** 0.5 * gates * n * _SECONDS_A_GATE_AND_ROW

    def _read_flags(self, oracle: QuantumCircuit, indices: Indices) -> Mask:
        """Run the oracle on a superposition of these indices, each beside its place in the list."""
        bits, width = oracle.qregs[0].size, oracle.num_qubits
        if self._oracle[0] is not oracle:
            self._translator.forget_blocks()
            self._oracle = oracle, self._translator.instructions(oracle)
            require_sparse_state(self._oracle[1], bits)
        simulator, place_bits = Simulator(thread_count=1), (len(indices) - 1).bit_length()
        for bit in range(place_bits):
            simulator.h(width + bit)
        listed = np.resize(indices, 1 << place_bits).tolist()
        for place, index in enumerate(listed):
            controls = [(width + bit, bool(place >> bit & 1)) for bit in range(place_bits)]
            for bit in positions(index):
                simulator.mcx(controls, bit)
        apply(simulator, self._oracle[1])
        flags = np.zeros(len(listed))
        for state, amplitude in simulator:
            if (chance := abs(amplitude) ** 2 * len(listed)) > _NEGLIGIBLE:
                place, qubits = divmod(state, 1 << width)
                _require_restored(qubits & ~(1 << bits), listed[place], bits)
                flags[place] += chance * (qubits >> bits & 1)
        return flags[: len(indices)] > 0.5


class _Simulation:
    """One run of a search, which keeps the index's distribution after each iteration."""

    def __init__(self, search: SearchCircuit, translator: Translator) -> None:
        self._bits = len(search.index)
        self._iteration = translator.instructions(search.iteration)
        threads = os.environ.get("OMP_NUM_THREADS", "")
        self._simulator = Simulator(thread_count=int(threads)) if threads.isdigit() else Simulator()
        apply(self._simulator, translator.instructions(search.start))
        self.chances = [self._distribution()]

    def iterate(self) -> None:
        apply(self._simulator, self._iteration)
        self.chances.append(self._distribution())

    def _distribution(self) -> Vector:
        chances = np.zeros(1 << self._bits)
        for state, amplitude in self._simulator:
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
