"""The two Aer backends. Both search exactly n rows, with marks from the oracle circuit."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

import numpy as np
from qiskit import transpile
from qiskit.circuit import QuantumCircuit

from qclarkson.backends.aer.jobs import Program, measure_schedule
from qclarkson.backends.aer.mps import Chain
from qclarkson.backends.aer.statevector import Cascade
from qclarkson.backends.aer.timing import (
    announce_wait,
    gate_solve_seconds,
    quickest_layout,
    solve_seconds,
)
from qclarkson.backends.folded import FoldedOracle, FoldedOracles
from qclarkson.backends.protocol import Outcome, Step
from qclarkson.circuits.amplification import grover_iteration, uniform_superposition
from qclarkson.circuits.replaying import OracleRecipe, rows_checksum
from qclarkson.problem.matrices import Indices, Mask
from qclarkson.problem.rows import Rows
from qclarkson.problem.weights import Marking

# On a matrix product state a gate's time grows with the rows, which bound the bonds.
_SECONDS_A_GATE_AND_ROW = 1e-5


class AerBackend:
    """Aer runs the search on the index register, with the marks folded from the oracle circuit."""

    name = "aer"
    noisy = False

    def __init__(
        self, rows: Rows, rng: np.random.Generator, bits: int, may_widen: bool = False
    ) -> None:
        self._oracles, self._rng = FoldedOracles(rows, bits, may_widen), rng
        self.size = max(rows.n, 1)
        self.recipe = OracleRecipe(bits, may_widen, rows_checksum(rows))
        self._chain, self._cascade = Chain(self.size), Cascade(self.size)
        self._d, self._has_searched = rows.d, False

    def oracle(self, marking: Marking) -> "_AerOracle":
        # Not on opening, since a solve of an LP that isn't tall may never search.
        if not self._has_searched:
            self._has_searched = True
            self._announce_wait()
        return _AerOracle(self._oracles.load(marking), self._program, self._rng)

    def close(self) -> None:
        pass

    def _announce_wait(self) -> None:
        faster = 'The backends "emulator" and "classical" are much faster, and run no circuit.'
        announce_wait(self.name, solve_seconds(self.size, self._d), faster)

    def _program(self, oracle: FoldedOracle, excluded: Indices) -> Program:
        """The number of marks picks the quickest simulation. It never reaches the solver."""
        marked = oracle.amplified(excluded)
        layout, seconds = quickest_layout(self.size, len(marked))
        if layout == "chain":
            start, iteration = self._chain.start, self._chain.iteration(marked)
            return Program("matrix_product_state", start, iteration, self._chain.index, seconds)
        iteration = self._cascade.iteration(marked, diagonal=layout == "diagonal")
        return Program("statevector", self._cascade.start, iteration, self._cascade.index, seconds)


class AerGatesBackend(AerBackend):
    """Aer runs every gate of the oracle and the search, as a matrix product state."""

    name = "aer-gates"

    def _announce_wait(self) -> None:
        faster = 'The backend "aer" folds the same oracle circuit, and is much faster.'
        announce_wait(self.name, gate_solve_seconds(self.size, self._d), faster)

    def _program(self, oracle: FoldedOracle, excluded: Indices) -> Program:
        bits = self._oracles.index_bits
        start = _lowered(uniform_superposition(bits, self.size))
        iteration = _lowered(grover_iteration(oracle.gate.circuit(), excluded, rows=self.size))
        seconds = len(iteration) * self.size * _SECONDS_A_GATE_AND_ROW
        return Program("matrix_product_state", start, iteration, range(bits), seconds)


@dataclass(frozen=True)
class _AerOracle:
    _folded: FoldedOracle
    _program: Callable[[FoldedOracle, Indices], Program]
    _rng: np.random.Generator

    def measure(self, schedule: Iterable[Step], excluded: Indices) -> Iterator[Outcome]:
        program = self._program(self._folded, excluded)
        try:
            yield from measure_schedule(program, schedule, self._rng)
        finally:
            program.iteration.clear()  # frees a diagonal now, and not at a garbage collection

    def marks(self, indices: Indices) -> Mask:
        return self._folded.marks(indices)


def _lowered(circuit: QuantumCircuit) -> QuantumCircuit:
    return transpile(
        circuit,
        basis_gates=["x", "z", "h", "u", "cx", "ccx"],
        optimization_level=0,
        qubits_initially_zero=False,
    )
