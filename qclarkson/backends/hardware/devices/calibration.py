"""The gates that a backend runs and how often each fails, by its target or by the user's model."""

import math
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
from qiskit.quantum_info import process_fidelity
from qiskit.transpiler import CouplingMap, Target
from qiskit_aer import AerSimulator
from qiskit_aer.noise import NoiseModel

from qclarkson.backends.hardware.options import is_simulator

_ENTANGLING = ("cx", "cz", "ecr", "cy", "iswap", "cp", "rxx", "rzz", "rzx")
_ONE_QUBIT = ("u", "u3", "u2", "u1", "p", "sx", "rx", "ry", "rz", "h", "x", "y", "z", "s", "t")
# A noise model has no size. This one is large, so that only a simulation's own limit applies.
_MODEL_QUBITS = 1024


class Calibration:
    """A device's own figures. A simulator adds no noise that they don't state."""

    def __init__(self, backend: Any, simulated: bool | None = None) -> None:
        self.target: Target = backend.target
        self._simulated = is_simulator(backend) if simulated is None else simulated

    def error(self, name: str, qubits: tuple[int, ...]) -> float | None:
        """The gate's error rate, or None if unknown. On a device, a rate of 0 is believed only of a
        one-qubit gate."""
        error = getattr(self._properties(name, qubits), "error", None)
        if error is not None and 0 < error <= 1:
            return float(error)
        return 0.0 if self._simulated or (len(qubits) == 1 and name != "measure") else None

    def duration(self, name: str, qubits: tuple[int, ...]) -> float:
        duration = getattr(self._properties(name, qubits), "duration", None) or 0.0
        return duration if math.isfinite(duration) else 0.0

    def remarks(self) -> list[str]:
        """Warnings about the error rates that were looked up so far."""
        return []

    def _properties(self, name: str, qubits: tuple[int, ...]) -> Any:
        return self.target[name].get(qubits)


class ModelCalibration(Calibration):
    """The figures of the noise model that a simulator will really apply."""

    def __init__(self, backend: AerSimulator, qubits: int) -> None:
        """`qubits` is the least that a search needs."""
        super().__init__(backend, simulated=True)
        self._model: NoiseModel = backend.options.noise_model
        if self.target.build_coupling_map() is None:
            self.target = _noisy_target(self._model, qubits)
        self._errors = cache(self._model_error)
        self._noiseless: list[str] = []  # gates on pairs of qubits that the model leaves alone

    def error(self, name: str, qubits: tuple[int, ...]) -> float | None:
        return self._errors(name, qubits)

    def remarks(self) -> list[str]:
        model = self._model
        errors = [*model._default_quantum_errors.values()]
        errors += [
            error for each in model._local_quantum_errors.values() for error in each.values()
        ]
        if not self._noiseless or all(error.num_qubits == 1 for error in errors):
            return []
        return [
            f"The noise model has no error for some two-qubit gates of the search, such as "
            f"{self._noiseless[-1]}, so those are free of noise."
        ]

    def _model_error(self, name: str, qubits: tuple[int, ...]) -> float | None:
        model = self._model
        if model._custom_noise_passes and name == "delay":
            return None
        error = model._local_quantum_errors.get(name, {}).get(qubits)
        error = model._default_quantum_errors.get(name) if error is None else error
        if error is None and len(qubits) == 2:
            self._noiseless.append(f"{name} on qubits {qubits[0]} and {qubits[1]}")
        fidelity = 1.0 if error is None else process_fidelity(error.to_quantumchannel())
        readout = model._local_readout_errors.get(qubits, model._default_readout_error)
        if name == "measure" and readout is not None:
            fidelity *= np.mean(np.diag(readout.probabilities))
        return min(1.0, max(0.0, 1 - float(fidelity)))


def calibration_of(backend: Any, simulated: bool, qubits: int) -> Calibration:
    if simulated and has_noise_model(backend):
        return ModelCalibration(backend, qubits)
    return Calibration(backend, simulated)


def part_of(target: Target, keeps: Callable[[str, tuple[int, ...]], bool]) -> Target:
    """The target with only these instructions, by their names and qubits."""
    part = Target(
        num_qubits=target.num_qubits, dt=target.dt, qubit_properties=target.qubit_properties
    )
    for name, properties in target.items():
        if kept := {on: known for on, known in properties.items() if on and keeps(name, on)}:
            part.add_instruction(target.operation_from_name(name), kept, name=name)
    return part


def has_noise_model(backend: Any) -> bool:
    return isinstance(backend, AerSimulator) and backend.options.noise_model is not None


def _noisy_target(model: NoiseModel, qubits: int) -> Target:
    """A target of the model's noisy gates only, so that transpiling can't avoid the noise."""
    noisy = set(model.noise_instructions)
    entangling = [name for name in _ENTANGLING if name in noisy] or ["cx"]
    one_qubit = [name for name in _ONE_QUBIT if name in noisy] or ["u"]
    if not {"u", "u3"} & set(one_qubit):
        one_qubit += ["rz"] if {"sx", "rx", "ry", "h", "u2"} & set(one_qubit) else ["rz", "sx"]
    # A model of a device has errors on the pairs that are coupled, and on no others.
    pairs = [pair for name in entangling for pair in model._local_quantum_errors.get(name, ())]
    coupled = not model._default_quantum_errors.keys() & entangling
    coupled &= len({qubit for pair in pairs for qubit in pair}) >= max(qubits, 2)
    return Target.from_configuration(
        [*dict.fromkeys(one_qubit), *entangling, "measure"],
        num_qubits=None if coupled else _MODEL_QUBITS,
        coupling_map=CouplingMap(pairs) if coupled else None,
    )
