import numpy as np
import pytest
from qiskit.quantum_info import Operator, Statevector

from qclarkson import feasibility_oracle
from qclarkson.backends.folded import folded_iteration
from qclarkson.circuits import amplification_circuit, diffusion
from tests.grover_theory import grover_distribution


def reflection(bits):
    return 2 / 2**bits - np.eye(2**bits)


@pytest.mark.parametrize("bits", [1, 2, 3, 4])
def test_diffusion_reflects_about_the_uniform_state(bits):
    assert Operator(diffusion(bits)).equiv(reflection(bits))


@pytest.mark.parametrize("marked", [[], [0], [3, 17, 31], range(0, 32, 2)])
def test_folded_iteration_is_signs_then_reflection(marked):
    signs = np.ones(32)
    signs[list(marked)] = -1
    assert Operator(folded_iteration(5, np.array(marked, dtype=int))).equiv(reflection(5) * signs)


@pytest.mark.parametrize("iterations", [0, 1, 2])
@pytest.mark.parametrize("excluded", [[], [2], [2, 3, 5]])
def test_amplification_follows_the_closed_form_and_excludes_in_the_circuit(iterations, excluded):
    A = np.array([[0], [1], [3], [1], [0], [2], [3]])
    oracle = feasibility_oracle(A, np.ones(7), [1])
    state = Statevector(amplification_circuit(oracle, iterations, excluded, measure=False))
    expected = grover_distribution(8, {2, 5, 6} - set(excluded), iterations)
    # The first eight amplitudes are those with the flag and every ancilla at zero.
    np.testing.assert_allclose(state.probabilities()[:8], expected, atol=1e-9)
