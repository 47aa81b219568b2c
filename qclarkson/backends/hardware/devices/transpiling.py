"""Fit a circuit to a device, check that it does fit, and say what it costs there."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache, cached_property, partial
from typing import Any

from qiskit.circuit import QuantumCircuit, QuantumRegister
from qiskit.exceptions import QiskitError
from qiskit.transpiler import generate_preset_pass_manager

from qclarkson.backends.hardware.devices.calibration import Calibration
from qclarkson.backends.hardware.reports import CircuitCost
from qclarkson.circuits.search import SearchCircuit
from qclarkson.errors import InputError

# Routing is random, and the best of a few tries saves up to a quarter of the two-qubit gates.
_TRIES = 4
# Beyond this many two-qubit gates another try only takes time: the result is noise either way.
_WORTH_RETRYING = 1000


Fitted = tuple[QuantumCircuit, CircuitCost]


class Transpiler:
    def __init__(
        self,
        device: Any,
        pass_manager: Any = None,
        calibration: Calibration | None = None,
        quick: bool = False,
    ) -> None:
        """`quick` is for a simulator's many long circuits: one try, at optimisation level 1."""
        self._name, self._calibration = device.name, calibration or Calibration(device)
        self._target = self._calibration.target
        self._own, self._quick = pass_manager, quick

    def searches(self, search: SearchCircuit) -> Callable[[int], Fitted]:
        """The search circuit for each number of iterations, each transpiled once at most."""
        start = replace(search, iteration=search.start).circuit(0)  # which needs no ancilla
        if self._quick and self._own is None and self._target.build_coupling_map() is None:
            lowered = cache(lambda: self._lower(search.iteration))
            return cache(partial(self._repeat, lowered, start))
        return cache(lambda count: self.fit(search.circuit(count) if count else start, count))

    def fit(self, circuit: QuantumCircuit, iterations: int) -> Fitted:
        available = self._target.num_qubits
        if available is not None and circuit.num_qubits > available:
            raise InputError(
                f"the search circuit needs {circuit.num_qubits} qubits, and {self._name} has "
                f"{available}; use the folded oracle, fewer bits or a larger device"
            )
        tries = []
        for manager in self._managers:
            try:
                fitted = manager.run(circuit)
            except QiskitError as error:
                raise InputError(
                    f"the search circuit can't be transpiled for {self._name}: {error.message}"
                ) from None
            if not isinstance(fitted, QuantumCircuit) or "measure" not in fitted.count_ops():
                raise InputError("the pass manager must return a circuit with its measurements")
            tries.append((fitted, self._cost(fitted, iterations)))
            if not 2 < tries[-1][1].two_qubit_gates <= _WORTH_RETRYING:
                break
        return max(tries, key=lambda pair: (pair[1].fidelity or 0, -pair[1].two_qubit_gates))

    def _lower(self, iteration: QuantumCircuit) -> Fitted:
        lowered = self._managers[0].run(iteration)
        return lowered, self._cost(lowered, 1)

    def _repeat(self, lowered: Callable[[], Fitted], start: QuantumCircuit, count: int) -> Fitted:
        """Where all qubits are coupled nothing is routed, so iterations can be laid end to end."""
        (ends, cost), bits = self.fit(start, 0), start.num_qubits
        if not count:
            return ends, cost
        iteration, each = lowered()
        circuit = QuantumCircuit(QuantumRegister(iteration.num_qubits), *ends.cregs)
        circuit.compose(ends.remove_final_measurements(inplace=False), range(bits), inplace=True)
        for _ in range(count):
            circuit.compose(iteration, inplace=True, copy=False)
        circuit.measure(range(bits), range(bits))
        known = cost.fidelity is not None and each.fidelity is not None
        return circuit, CircuitCost(
            count,
            max(bits, each.qubits),
            count * each.two_qubit_gates,
            cost.depth + count * each.depth,
            (cost.fidelity or 0) * (each.fidelity or 0) ** count if known else None,
            cost.seconds + count * each.seconds,
        )

    @cached_property
    def _managers(self) -> list[Any]:
        if self._own is not None:
            return [self._own]
        if self._quick:
            # An iteration is transpiled by itself, and starts from any state.
            settings = {"seed_transpiler": 0, "qubits_initially_zero": False}
            return [generate_preset_pass_manager(1, target=self._target, **settings)]
        return [
            generate_preset_pass_manager(3, target=self._target, seed_transpiler=seed)
            for seed in range(_TRIES)
        ]

    def _cost(self, circuit: QuantumCircuit, iterations: int) -> CircuitCost:
        """The circuit's cost. Unsupported gates are refused here, as IBM's sampler doesn't
        check."""
        fidelity: float | None = 1.0
        two_qubit_gates = 0
        busy_until = [0.0] * circuit.num_qubits
        for name, qubits in _operations(circuit):
            if not self._target.instruction_supported(name, qubits):
                raise InputError(
                    f"after transpiling, the circuit has {name} on qubits {list(qubits)}, which "
                    f"{self._name} can't run; build the pass manager for this device"
                )
            error = self._calibration.error(name, qubits)
            fidelity = None if fidelity is None or error is None else fidelity * (1 - error)
            two_qubit_gates += len(qubits) == 2
            end = max(busy_until[qubit] for qubit in qubits) + self._calibration.duration(
                name, qubits
            )
            for qubit in qubits:
                busy_until[qubit] = end
        width = len(active_qubits(circuit))
        return CircuitCost(
            iterations, width, two_qubit_gates, circuit.depth(), fidelity, max(busy_until)
        )


def active_qubits(circuit: QuantumCircuit) -> frozenset[int]:
    """The qubits that are measured or meet another."""
    return frozenset(
        qubit
        for name, qubits in _operations(circuit)
        if len(qubits) > 1 or name == "measure"
        for qubit in qubits
    )


def _operations(circuit: QuantumCircuit) -> list[tuple[str, tuple[int, ...]]]:
    positions = {qubit: position for position, qubit in enumerate(circuit.qubits)}
    return [
        (instruction.name, tuple(positions[qubit] for qubit in instruction.qubits))
        for instruction in circuit.data
        if instruction.name != "barrier" and instruction.qubits
    ]
