"""`aer-gates` for computed rows: Aer runs every gate of the oracle, and nothing is folded."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

import numpy as np
from qiskit import transpile
from qiskit.circuit import ClassicalRegister, QuantumCircuit

from qclarkson.backends.aer.jobs import Program, measure_schedule
from qclarkson.backends.aer.timing import announce_wait
from qclarkson.backends.protocol import Outcome, Step
from qclarkson.circuits.amplification import diffusion, grover_iteration, uniform_superposition
from qclarkson.circuits.blocks.bit_planes import index_bits
from qclarkson.circuits.computed.compiler import ComputedCompiler
from qclarkson.circuits.computed.fourier import FourierOracle, fourier_oracle
from qclarkson.circuits.computed.rounding import positions
from qclarkson.circuits.replaying import OracleRecipe, require_same_rows, rows_checksum
from qclarkson.errors import InputError
from qclarkson.problem.computed.polynomial import TermRows
from qclarkson.problem.computed.rows import GeneratedRows
from qclarkson.problem.matrices import Indices, Mask
from qclarkson.problem.rows import Rows
from qclarkson.problem.violation import Violation
from qclarkson.problem.weights import Marking

# Each bit of the sum doubles the time of an iteration, and halves the reach of the false marks.
# Unless the user chose, it grows by a bit whenever they outnumber the true marks by this many.
_FIRST_BITS, _LAST_BITS, _SPARE_FALSE_MARKS = 7, 10, 3
_MOST_DENSE_QUBITS = 24
# A weight oracle holds a table of thresholds, which a matrix product state bears only when small.
_MOST_WEIGHTED_ROWS = 64
_SECONDS_PER_AMPLITUDE, _SECONDS_PER_GATE = 4e-9, 2e-4


class ComputedGatesBackend:
    """Polynomial rows are searched by the Fourier oracle, on a state vector.

    A user's own oracle runs as it was given, and weight oracles in Toffoli form. Those can have
    many qubits, so they run as matrix product states.
    """

    name = "aer-gates"
    noisy = False

    def __init__(self, rows: GeneratedRows, rng: np.random.Generator, bits: int | None) -> None:
        self._rows, self._rng, self._bits = rows, rng, bits or _FIRST_BITS
        self._most_bits, self._surplus_false_marks = bits or _LAST_BITS, 0
        self.size, self._index_bits = rows.n, index_bits(rows.n)
        self._start = _runnable(uniform_superposition(self._index_bits, rows.n))
        if not isinstance(rows, TermRows):
            return
        qubits = rows.bits + self._bits - 1
        if qubits > _MOST_DENSE_QUBITS:
            raise InputError(
                f'backend "aer-gates" takes at most {_MOST_DENSE_QUBITS} qubits, and 2^{rows.bits} '
                f"rows with a sum of {self._bits} bits need {qubits}; use fewer bits, "
                'or backend="aer"'
            )
        gates = 2 * self._bits * len(rows.masks)
        seconds = 2 * math.sqrt(rows.n * rows.d) * gates * 2**qubits * _SECONDS_PER_AMPLITUDE
        announce_wait(self.name, seconds, 'The backend "aer" folds the oracle, and is much faster.')

    @property
    def recipe(self) -> "FourierRecipe | OracleRecipe":
        if isinstance(self._rows, TermRows):
            return FourierRecipe(self._bits, rows_checksum(self._rows))
        return OracleRecipe(self._bits, may_widen=False)

    def oracle(self, marking: Marking) -> "_Simulated":
        if isinstance(self._rows, TermRows) and isinstance(marking, Violation):
            return self._fourier(self._rows, marking)
        if not isinstance(marking, Violation) and self.size > _MOST_WEIGHTED_ROWS:
            raise InputError(
                f'backend "aer-gates" runs a weight oracle on at most {_MOST_WEIGHTED_ROWS} rows, '
                f'and this problem has {self.size:,}; use the active set, or backend="aer"'
            )
        return self._flagged(ComputedCompiler(self._rows, self._bits).oracle(marking).circuit())

    def close(self) -> None:
        pass

    def _fourier(self, rows: TermRows, violation: Violation) -> "_Simulated":
        if self._surplus_false_marks >= _SPARE_FALSE_MARKS and self._bits < self._most_bits:
            self._bits, self._surplus_false_marks = self._bits + 1, 0
        oracle = fourier_oracle(rows, violation, self._bits, for_device=False)
        index = range(rows.bits)

        def marks(read: Indices) -> Mask:
            marked = oracle.marks(read)
            if marked.any():
                true = int(violation.mask(rows.take(read[marked])).sum())
                surplus = self._surplus_false_marks + int(marked.sum()) - 2 * true
                self._surplus_false_marks = max(surplus, 0)
            return marked

        def program(excluded: Indices) -> Program:
            iteration = _fourier_iteration(oracle, excluded)
            seconds = len(iteration) * 2**iteration.num_qubits * _SECONDS_PER_AMPLITUDE
            return Program("statevector", self._start, iteration, index, seconds)

        return _Simulated(program, marks, self._rng)

    def _flagged(self, oracle: QuantumCircuit) -> "_Simulated":
        bits = self._index_bits

        def chain(start: QuantumCircuit, body: QuantumCircuit, read: Iterable[int]) -> Program:
            return Program(
                "matrix_product_state", start, body, [*read], (len(body) + 1) * _SECONDS_PER_GATE
            )

        def program(excluded: Indices) -> Program:
            iteration = _runnable(grover_iteration(oracle, excluded, rows=self.size))
            return chain(self._start, iteration, range(bits))

        gates = _runnable(oracle)

        def flag(row: int) -> bool:
            """Nothing else is known of this circuit, so it is run on the row that was measured."""
            start = QuantumCircuit(bits)
            for qubit in positions(row):
                start.x(qubit)
            *_, outcome = measure_schedule(chain(start, gates, [bits]), [Step(1)], self._rng)
            return bool(outcome.indices[0])

        return _Simulated(
            program, lambda rows: np.array([*map(flag, rows.tolist())], bool), self._rng
        )


@dataclass(frozen=True)
class FourierRecipe:
    """How `circuits.replay` rebuilds a search on polynomial rows."""

    bits: int
    checksum: int | None

    def search_circuit(
        self, rows: Rows, marking: Marking, excluded: Indices, iterations: int, folded: bool
    ) -> QuantumCircuit:
        require_same_rows(self.checksum, rows)
        if folded or not (isinstance(rows, TermRows) and isinstance(marking, Violation)):
            toffoli_form = OracleRecipe(self.bits, may_widen=False)  # which has the same marks
            return toffoli_form.search_circuit(rows, marking, excluded, iterations, folded)
        oracle = fourier_oracle(rows, marking, self.bits, for_device=False)
        iteration = _fourier_iteration(oracle, excluded)
        circuit = iteration.copy_empty_like("search")
        circuit.add_register(ClassicalRegister(rows.bits, "row"))
        circuit.h(range(rows.bits))
        for _ in range(iterations):
            circuit.compose(iteration, inplace=True, copy=False)
        circuit.measure(range(rows.bits), range(rows.bits))
        return circuit


@dataclass(frozen=True)
class _Simulated:
    _program: Callable[[Indices], Program]
    _marks: Callable[[Indices], Mask]
    _rng: np.random.Generator

    def measure(self, schedule: Iterable[Step], excluded: Indices) -> Iterator[Outcome]:
        return measure_schedule(self._program(excluded), schedule, self._rng)

    def marks(self, indices: Indices) -> Mask:
        return self._marks(indices)


def _fourier_iteration(oracle: FourierOracle, excluded: Indices) -> QuantumCircuit:
    signs = oracle.circuit(excluded)
    return signs.compose(diffusion(signs.qregs[0].size), signs.qregs[0])


def _runnable(circuit: QuantumCircuit) -> QuantumCircuit:
    return transpile(
        circuit,
        basis_gates=["x", "z", "h", "u", "p", "cx", "cp", "ccx"],
        optimization_level=0,
        qubits_initially_zero=False,
    )
