"""Searches measured on Aer, with the oracle folded or with every one of its gates simulated."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from qiskit import transpile
from qiskit.circuit import ClassicalRegister, QuantumCircuit
from qiskit_aer import AerSimulator
from qiskit_aer.library import (
    SaveMatrixProductState,
    SaveStatevector,
    SetMatrixProductState,
    SetStatevector,
)

from qclarkson.backends.folded import FoldedOracle, FoldedOracles, folded_iteration
from qclarkson.backends.protocol import Outcome, Step
from qclarkson.circuits.amplification import grover_iteration
from qclarkson.errors import BackendError
from qclarkson.problem.matrices import Indices, Mask
from qclarkson.problem.rows import Rows
from qclarkson.problem.weights import Marking

# Amplitudes kept in saved states, and amplitudes times iterations in one job. A job of a few
# seconds lets a time limit or Ctrl-C take effect.
_SAVED_AMPLITUDES = 1 << 24
_JOB_AMPLITUDES = 1 << 25


class AerBackend:
    """Aer runs the search on the index register, with the marks folded from the oracle circuit."""

    name = "aer"
    scans = False
    noisy = False
    _method = "statevector"
    _save, _restore = SaveStatevector, SetStatevector
    _fewest_saved_iterations = 4

    def __init__(
        self, rows: Rows, rng: np.random.Generator, bits: int, may_widen: bool = False
    ) -> None:
        self._oracles, self._rng = FoldedOracles(rows, bits, may_widen), rng
        self._bits = self._oracles.index_bits
        self.size = 1 << self._bits

    def oracle(self, marking: Marking) -> "_AerOracle":
        return _AerOracle(self._oracles.load(marking), self._measure)

    def close(self) -> None:
        pass

    def _iteration(self, oracle: FoldedOracle, excluded: Indices) -> QuantumCircuit:
        return folded_iteration(self._bits, oracle.amplified(excluded))

    def _measure(
        self, oracle: FoldedOracle, schedule: Iterable[Step], excluded: Indices
    ) -> Iterator[Outcome]:
        """Steps share simulated prefixes through saved states, but each is reported in full."""
        iteration = cache(lambda: self._iteration(oracle, excluded))
        saved: dict[int, Any] = {}
        for iterations, shots in schedule:
            done = max((count for count in saved if count <= iterations), default=0)
            while True:
                body = iteration() if iterations else QuantumCircuit(self._bits)
                more = min(iterations - done, self._longest_job(body))
                save = more > 0 and done + more >= self._fewest_saved_iterations
                data = self._run(self._circuit(saved.get(done), body, more, save), shots)
                done += more
                if save:
                    if len(saved) << self._bits >= _SAVED_AMPLITUDES:
                        del saved[min(saved)]
                    saved[done] = data["state"]
                if done == iterations:
                    break
                yield Outcome()
            indices = np.array([int(word, 16) for word in data["memory"]])
            yield Outcome(indices, iterations * shots, shots)

    def _longest_job(self, iteration: QuantumCircuit) -> int:
        # Aer holds several copies of every diagonal in a job, each as large as the state.
        amplitudes = _JOB_AMPLITUDES // (8 if "diagonal" in iteration.count_ops() else 1)
        return max(self._fewest_saved_iterations, amplitudes >> self._bits)

    def _circuit(
        self, state: Any, iteration: QuantumCircuit, repeats: int, save: bool
    ) -> QuantumCircuit:
        circuit = iteration.copy_empty_like()
        circuit.add_register(ClassicalRegister(self._bits))
        index = range(self._bits)
        if state is None:
            circuit.h(index)
        else:
            circuit.append(self._restore(state), circuit.qubits, copy=False)
        # `compose` would copy every gate, which takes a third as long as simulating it.
        for instruction in list(iteration.data) * repeats:
            circuit._append(instruction)
        if save:
            circuit.append(self._save(circuit.num_qubits, label="state"), circuit.qubits)
        circuit.measure(index, index)
        return circuit

    def _run(self, circuit: QuantumCircuit, shots: int) -> dict[str, Any]:
        # Aer repeats its samples for a repeated seed, so every job gets a new one.
        seed = int(self._rng.integers(1 << 63))
        job = _simulator(self._method).run(circuit, shots=shots, memory=True, seed_simulator=seed)
        result = job.result()
        if not result.success:
            raise BackendError(f'Aer failed ({result.status}); try backend="emulator"')
        return dict(result.data(0))


class AerGatesBackend(AerBackend):
    """Aer runs every gate of the oracle and the search, as a matrix product state."""

    name = "aer-gates"
    _method = "matrix_product_state"
    _save, _restore = SaveMatrixProductState, SetMatrixProductState
    _fewest_saved_iterations = 1

    def _iteration(self, oracle: FoldedOracle, excluded: Indices) -> QuantumCircuit:
        return transpile(
            grover_iteration(oracle.gate.circuit(), excluded),
            basis_gates=["x", "z", "h", "u", "cx", "ccx"],
            optimization_level=0,
            qubits_initially_zero=False,
        )


@dataclass(frozen=True)
class _AerOracle:
    _folded: FoldedOracle
    _measure: Callable[[FoldedOracle, Iterable[Step], Indices], Iterator[Outcome]]

    def measure(
        self, schedule: Iterable[Step], excluded: Indices, wanted: int | None = None
    ) -> Iterator[Outcome]:
        return self._measure(self._folded, schedule, excluded)

    def marks(self, indices: Indices) -> Mask:
        return self._folded.marks(indices)


@cache
def _simulator(method: str) -> AerSimulator:
    # Gate fusion gains nothing on these circuits, and has given wrong results from 15 qubits on.
    # On small states threads gain little, and cost tenfold as soon as another process wants a core.
    return AerSimulator(method=method, fusion_enable=False, statevector_parallel_threshold=17)
