"""The sign of a sum as a phase, with the sum held in the Fourier basis."""

import math
from collections.abc import Sequence

from qiskit.circuit import AncillaRegister, QuantumCircuit, QuantumRegister, Qubit


class FourierSum:
    """Builds |i> -> (-1)^[constant + the added weights >= 0] |i>, for a sum in [-2^w, 2^w).

    Phase rotations add each weight to "total" in the Fourier basis (Draper, quant-ph/0008033). The
    sum's top bit, which is the answer, needs no qubit. With u the sum plus 2^w and v its w low
    bits, (-1)^top = exp(i pi u / 2^w) exp(-i pi v / 2^w), and both factors are plain phases.
    """

    def __init__(
        self, name: str, registers: Sequence[QuantumRegister], constant: int, width: int
    ) -> None:
        self._total = AncillaRegister(width, "total")
        # What is appended here between additions is undone at the end too.
        self.compute = QuantumCircuit(*registers, *[self._total] * bool(width), name=name)
        self._oracle = self.compute.copy_empty_like()
        self._oracle.global_phase = _angle((1 << width) + constant, width)
        self._targets, self._emitted = list(enumerate(self._total)), 0
        for k, qubit in self._targets:
            self.compute.h(qubit)
            self.compute.p(_angle((1 << width) + constant, k), qubit)

    def add(self, weight: float, controls: Sequence[Qubit]) -> None:
        """Add `weight` where all controls are one. Only the whole sum need be an integer."""
        for k, qubit in self._targets:
            _phase(self.compute, _angle(weight, k), [*controls, qubit])
        # Alternate the order, so that on a line of qubits a control isn't swapped back each time.
        self._targets.reverse()
        self._emit()
        _phase(self._oracle, _angle(weight, len(self._total)), controls)

    def oracle(self) -> QuantumCircuit:
        """Read the sum's low bits, apply their phase, and uncompute. Call it once."""
        for k, qubit in enumerate(self._total):
            for lower in range(k):
                self.compute.cp(-math.pi / 2 ** (k - lower), self._total[lower], qubit)
            self.compute.h(qubit)
        self._emit()
        for k, qubit in enumerate(self._total):
            self._oracle.p(-_angle(1 << k, len(self._total)), qubit)
        self._oracle.compose(self.compute.inverse(), inplace=True)
        return self._oracle

    def _emit(self) -> None:
        for instruction in self.compute.data[self._emitted :]:
            self._oracle.append(instruction)
        self._emitted = len(self.compute.data)


def _angle(number: float, k: int) -> float:
    """The phase that adding `number` gives to the Fourier qubit of the sum's bit k."""
    return math.pi * (number % (2 << k)) / (1 << k)


def _phase(circuit: QuantumCircuit, angle: float, qubits: Sequence[Qubit]) -> None:
    if not angle:
        return
    if len(qubits) > 2:
        circuit.mcp(angle, list(qubits[:-1]), qubits[-1])
    else:
        (circuit.p if len(qubits) == 1 else circuit.cp)(angle, *qubits)
