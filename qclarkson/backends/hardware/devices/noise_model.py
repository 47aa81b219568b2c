"""The simulator behind "fake:NAME", which IBM's own sampler drives as it would the device."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from qiskit.circuit import QuantumCircuit
from qiskit.transpiler import Target
from qiskit_aer import AerSimulator
from qiskit_aer.noise import NoiseModel

from qclarkson.backends.hardware.devices.calibration import part_of
from qclarkson.backends.hardware.devices.transpiling import active_qubits


class DeviceModel(AerSimulator):
    """Aer with a device's calibration, which avoids two faults of the client's local mode.

    That mode builds or copies the noise of every qubit for each job, which takes seconds, and gives
    every circuit of a job the same seed, which correlates their shots.
    """

    def __init__(self, device: Any) -> None:
        super().__init__(target=device.target)
        self.name = device.name
        self._seeds = np.random.default_rng()
        self._noise: dict[frozenset[int], NoiseModel] = {}

    def __deepcopy__(self, memo: dict[int, Any]) -> "DeviceModel":
        return self

    def reseed(self, seed: int) -> None:
        self._seeds = np.random.default_rng(seed)

    def run(self, circuits: Sequence[QuantumCircuit], **options: Any) -> Any:
        qubits = frozenset().union(*map(active_qubits, circuits))
        if qubits not in self._noise:
            self._noise[qubits] = noise_on(self.target, qubits)
        options["seed_simulator"] = int(self._seeds.integers(1 << 63))
        simulator = AerSimulator(noise_model=self._noise[qubits], fusion_enable=False)
        return simulator.run([_only_on(circuit, qubits) for circuit in circuits], **options)


def noise_on(target: Target, qubits: frozenset[int]) -> NoiseModel:
    """What `NoiseModel.from_backend` gives these qubits, without the work for all the others."""
    part = part_of(target, lambda _, on: qubits.issuperset(on))
    return NoiseModel.from_backend(AerSimulator(target=part))


def _only_on(circuit: QuantumCircuit, qubits: frozenset[int]) -> QuantumCircuit:
    """Drop gates on other qubits: dynamical decoupling pads every idle qubit of the device."""
    wires = {circuit.qubits[qubit] for qubit in qubits}
    kept = circuit.copy_empty_like()
    for instruction in circuit.data:
        if instruction.name != "barrier" and wires.issuperset(instruction.qubits):
            kept.append(instruction, copy=False)
    return kept
