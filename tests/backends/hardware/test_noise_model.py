from qiskit_aer.noise import NoiseModel
from qiskit_ibm_runtime.fake_provider import FakeManilaV2

from qclarkson.backends.hardware.devices.noise_model import noise_on


def test_the_noise_on_some_qubits_is_aers_own_for_the_device():
    device, qubits = FakeManilaV2(), frozenset({1, 2, 3})
    whole, part = NoiseModel.from_backend(device), noise_on(device.target, qubits)
    assert part.noise_qubits == sorted(qubits)
    for gate, errors in whole._local_quantum_errors.items():
        expected = {on: error for on, error in errors.items() if qubits.issuperset(on)}
        assert part._local_quantum_errors[gate] == expected
    assert part._local_readout_errors == {(q,): whole._local_readout_errors[q,] for q in qubits}
