"""Runs a schedule of shots on Aer. Shots share simulated iterations, through saved states."""

from collections.abc import Iterable, Iterator
from functools import cache, reduce
from typing import Any

import numpy as np
from qiskit.circuit import CircuitInstruction, ClassicalRegister, QuantumCircuit
from qiskit.circuit.classical import expr
from qiskit_aer import AerSimulator
from qiskit_aer.library import (
    SaveMatrixProductState,
    SaveStatevector,
    SetMatrixProductState,
    SetStatevector,
)
from qiskit_aer.library.control_flow_instructions import AerJump, AerMark

from qclarkson.backends.protocol import Outcome, Step
from qclarkson.circuits.search import SearchCircuit
from qclarkson.errors import BackendError

# Jobs this short let a time limit, Ctrl-C and the progress line take effect.
_JOB_SECONDS, _FEWEST_DIAGONAL_ITERATIONS = 4.0, 16
# A state isn't saved if it can be simulated again in this time.
_SAVING_SECONDS = 0.002
_SAVED_AMPLITUDES = 1 << 24
# Aer's Python side converts every instruction at every use, and a diagonal entry by entry. A loop
# converts them once, but needs its own job, since Aer would rerun the loop for each shot.
_LOOP_INSTRUCTIONS, _ENTRIES_AN_INSTRUCTION = 1000, 10
_SAVE = {"statevector": SaveStatevector, "matrix_product_state": SaveMatrixProductState}
_RESTORE = {"statevector": SetStatevector, "matrix_product_state": SetMatrixProductState}


class Simulation:
    """One search on Aer, in instructions that Aer knows."""

    def __init__(self, search: SearchCircuit, mps: bool, seconds: float) -> None:
        """`mps` picks a matrix product state over a state vector. `seconds` is a guess of one
        iteration's time, which steers only how the work is cut into jobs."""
        self._search, self._seconds = search, seconds
        self._method = "matrix_product_state" if mps else "statevector"
        self._saved: dict[int, Any] = {}  # by the iterations done
        start = search.iteration.copy_empty_like()
        start.compose(search.start, range(search.start.num_qubits), inplace=True)
        self._start, self._body = list(start.data), list(search.iteration.data)
        entries = sum(1 << len(step.qubits) for step in self._body if step.name == "diagonal")
        instructions = max(1, len(self._body) + entries // _ENTRIES_AN_INSTRUCTION)
        fewest = _FEWEST_DIAGONAL_ITERATIONS if entries else 1
        self._longest_job = max(fewest, int(_JOB_SECONDS / seconds))
        self._longest_unrolled = min(1 + _LOOP_INSTRUCTIONS // instructions, self._longest_job)
        self._most_saved = 64 if mps else _SAVED_AMPLITUDES >> search.iteration.num_qubits

    def measure(self, schedule: Iterable[Step], rng: np.random.Generator) -> Iterator[Outcome]:
        """One outcome for each step. Empty ones during a long step let the caller stop."""
        for iterations, shots in schedule:
            while self._advance(iterations):
                yield Outcome()
            # Aer repeats its samples for a repeated seed, so every measurement gets a new one.
            indices = self._sample(iterations, shots, int(rng.integers(1 << 63)))
            yield Outcome(np.array(indices), iterations * shots, shots)

    def _advance(self, iterations: int) -> bool:
        """Run one job towards this many iterations, unless the measuring job can do the rest."""
        done = self._nearest_saved(iterations)
        if iterations - done <= self._longest_unrolled:
            return False
        more = min(iterations - done, self._longest_job)
        circuit = self._restored(done)
        _append_loop(circuit, self._body, more)
        self._append_save(circuit)
        self._run(circuit, done + more, shots=1)
        return True

    def _sample(self, iterations: int, shots: int, seed: int) -> list[int]:
        done = self._nearest_saved(iterations)
        row = ClassicalRegister(len(self._search.index), "row")
        circuit = self._restored(done)
        circuit.add_register(row)
        _extend(circuit, self._body * (iterations - done))
        if done < iterations and iterations * self._seconds > _SAVING_SECONDS:
            self._append_save(circuit)
        circuit.measure(self._search.index, row)
        data = self._run(circuit, iterations, shots=shots, memory=True, seed_simulator=seed)
        return [int(word, 16) for word in data["memory"]]

    def _nearest_saved(self, iterations: int) -> int:
        return max((done for done in self._saved if done <= iterations), default=0)

    def _restored(self, done: int) -> QuantumCircuit:
        """A circuit that leads to the state after this many iterations."""
        circuit = self._search.iteration.copy_empty_like()
        if done:
            circuit._append(_RESTORE[self._method](self._saved[done]), circuit.qubits, [])
        else:
            _extend(circuit, self._start)
        return circuit

    def _append_save(self, circuit: QuantumCircuit) -> None:
        save = _SAVE[self._method](circuit.num_qubits, label="state")
        circuit._append(save, circuit.qubits, [])

    def _run(self, circuit: QuantumCircuit, iterations: int, **options: Any) -> dict[str, Any]:
        result = _simulator(self._method).run(circuit, **options).result()
        # A circuit refers to itself, and would hold its state until the next garbage collection.
        circuit.clear()
        if not result.success:
            raise BackendError(f'Aer failed ({result.status}); try backend="emulator"')
        data = dict(result.data(0))
        if "state" in data:
            if len(self._saved) >= max(1, self._most_saved):
                del self._saved[min(self._saved)]
            self._saved[iterations] = data["state"]
        return data


def _extend(circuit: QuantumCircuit, instructions: Iterable[CircuitInstruction]) -> None:
    """Append in place: `compose` copies every gate, in a third of the time to simulate it."""
    for instruction in instructions:
        circuit._append(instruction)


def _append_loop(circuit: QuantumCircuit, body: Iterable[CircuitInstruction], repeats: int) -> None:
    """Run the body, count up, and jump back until it has run `repeats` times.

    Aer turns a `while_loop` into the same instructions, but copies its body several times to do so.
    """
    circuit._append(AerMark("iteration", circuit.num_qubits), circuit.qubits, [])
    _extend(circuit, body)
    counter = ClassicalRegister(repeats.bit_length(), "iterations")
    circuit.add_register(counter)
    for bit in reversed(range(counter.size)):
        carry = reduce(expr.logic_and, counter[:bit], expr.lift(True))
        circuit.store(counter[bit], expr.bit_xor(counter[bit], carry))
    jump = AerJump("iteration", circuit.num_qubits, counter.size)
    circuit._append(jump.set_conditional(expr.less(counter, repeats)), circuit.qubits, counter)


@cache
def _simulator(method: str) -> AerSimulator:
    return AerSimulator(
        method=method,
        # Gate fusion gains nothing on these circuits, and has given wrong results from 15 qubits.
        fusion_enable=False,
        # On small states threads gain little, and cost tenfold once another process wants a core.
        statevector_parallel_threshold=17,
        # LAPACK's SVD is more precise than Aer's own, but the copy in Aer's wheel can crash.
        mps_lapack=False,
        # Aer's guess of a matrix product state's memory assumes the largest bonds possible.
        max_memory_mb=-1 if method == "matrix_product_state" else 0,
    )
