"""Fit a circuit to a device, check that it does fit, and say what it costs there."""

from functools import cached_property
from typing import Any

from qiskit.circuit import QuantumCircuit
from qiskit.exceptions import QiskitError
from qiskit.transpiler import Target, generate_preset_pass_manager

from qclarkson.backends.hardware.reports import CircuitCost
from qclarkson.errors import InputError

# Routing is random, and the best of a few tries saves up to a quarter of the two-qubit gates.
_TRIES = 4
# Beyond this many two-qubit gates another try only takes time: the result is noise either way.
_WORTH_RETRYING = 1000


class Transpiler:
    def __init__(self, device: Any, pass_manager: Any = None) -> None:
        self._name, self._target = device.name, device.target
        self._own = pass_manager

    def fit(self, circuit: QuantumCircuit, iterations: int) -> tuple[QuantumCircuit, CircuitCost]:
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
            tries.append((fitted, self._cost(fitted, iterations)))
            if not 2 < tries[-1][1].two_qubit_gates <= _WORTH_RETRYING:
                break
        return max(tries, key=lambda pair: (pair[1].fidelity, -pair[1].two_qubit_gates))

    @cached_property
    def _managers(self) -> list[Any]:
        if self._own is not None:
            return [self._own]
        return [
            generate_preset_pass_manager(3, target=self._target, seed_transpiler=seed)
            for seed in range(_TRIES)
        ]

    def _cost(self, circuit: QuantumCircuit, iterations: int) -> CircuitCost:
        """Also the validation, since IBM's sampler submits what the device can't run."""
        if not isinstance(circuit, QuantumCircuit) or "measure" not in circuit.count_ops():
            raise InputError("the pass manager must return a circuit that keeps its measurements")
        fidelity, two_qubit_gates = 1.0, 0
        busy_until = [0.0] * circuit.num_qubits
        for name, qubits in _operations(circuit):
            if not self._target.instruction_supported(name, qubits):
                raise InputError(
                    f"after transpiling, the circuit has {name} on qubits {list(qubits)}, which "
                    f"{self._name} can't run; build the pass manager for this device"
                )
            error, duration = _calibration(self._target, name, qubits)
            fidelity *= 1 - error
            two_qubit_gates += len(qubits) == 2
            end = max(busy_until[qubit] for qubit in qubits) + duration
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


def _calibration(target: Target, name: str, qubits: tuple[int, ...]) -> tuple[float, float]:
    """The error and duration, or zero where the device states none."""
    known = target[name].get(qubits)
    return (0.0, 0.0) if known is None else (known.error or 0.0, known.duration or 0.0)
