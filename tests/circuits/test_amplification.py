import numpy as np
import pytest
from qiskit import ClassicalRegister
from qiskit.circuit.library import grover_operator
from qiskit.primitives import StatevectorSampler
from qiskit.quantum_info import Operator, Statevector
from qiskit_aer.primitives import SamplerV2

from qclarkson import InputError, feasibility_oracle
from qclarkson.circuits import amplification_circuit, diffusion, phase_oracle
from tests.grover_theory import grover_distribution


def reflection(bits):
    return 2 / 2**bits - np.eye(2**bits)


@pytest.mark.parametrize("bits", [1, 2, 3, 4])
def test_diffusion_reflects_about_the_uniform_state(bits):
    assert Operator(diffusion(bits)).equiv(reflection(bits))


@pytest.mark.parametrize("rows", [1, 2, 3, 4, 5, 6, 7, 9, 11, 12, 15, 16])
def test_diffusion_reflects_about_exactly_n_rows(rows):
    uniform = (np.arange(16) < rows) / np.sqrt(rows)
    assert Operator(diffusion(4, rows=rows)).equiv(2 * np.outer(uniform, uniform) - np.eye(16))


@pytest.mark.parametrize("rows", [0, 9, 2.5])
def test_more_rows_than_the_register_holds_are_refused(rows):
    with pytest.raises(InputError, match="rows must be a whole number from 1 to 8"):
        diffusion(3, rows=rows)


@pytest.mark.parametrize("rows", [None, 7])
@pytest.mark.parametrize("iterations", [0, 1, 2])
@pytest.mark.parametrize("excluded", [[], [2], [2, 3, 5]])
def test_amplification_follows_the_closed_form_and_excludes_in_the_circuit(
    iterations, excluded, rows
):
    A = np.array([[0], [1], [3], [1], [0], [2], [3]])
    oracle = feasibility_oracle(A, np.ones(7), [1])
    search = amplification_circuit(oracle, iterations, excluded, measure=False, rows=rows)
    expected = grover_distribution(rows or 8, {2, 5, 6} - set(excluded), iterations)
    # The first amplitudes are those with the flag and every ancilla at zero.
    probabilities = Statevector(search).probabilities()[: len(expected)]
    np.testing.assert_allclose(probabilities, expected, atol=1e-9)


@pytest.mark.parametrize(("n", "violated"), [(2, 1), (5, 0), (13, 4), (128, 100)])
def test_the_folded_phase_oracle_is_the_signs_of_the_marks(n, violated):
    oracle = feasibility_oracle(np.arange(n)[:, None], np.full(n, n - violated - 0.5), [1])
    signs = np.ones(2 ** oracle.qregs[0].size)
    signs[n - violated : n] = -1
    signs[n - 1] = 1
    uniform = Statevector(np.ones(len(signs)))
    flipped = uniform.evolve(phase_oracle(oracle, excluded=[n - 1]))
    np.testing.assert_allclose(flipped.data, signs, atol=1e-9)


@pytest.mark.parametrize("folded", [True, False])
def test_the_phase_oracle_works_with_qiskits_grover_operator(folded):
    oracle = feasibility_oracle([[1, 0], [0, 1], [1, 1], [2, 1]], [2, 2, 1, 4], [1, 1])
    iteration = grover_operator(phase_oracle(oracle, folded=folded))
    assert iteration.num_qubits == (2 if folded else oracle.num_qubits)
    search = iteration.copy_empty_like()
    search.add_register(ClassicalRegister(2, "row"))
    search.h([0, 1])
    search.compose(iteration, inplace=True)
    search.measure([0, 1], [0, 1])
    for sampler in [StatevectorSampler(seed=0), SamplerV2(seed=0)][: 1 + folded]:
        (outcome,) = sampler.run([search], shots=200).result()
        assert outcome.data.row.get_int_counts() == {2: 200}
