import itertools
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from qiskit import QuantumCircuit
from qiskit.quantum_info import Statevector

from qclarkson.circuits import marked_rows
from qclarkson.circuits.blocks.sign_flips import device_sign_flips, sign_flips
from qclarkson.circuits.blocks.truth_tables import index_bits
from qclarkson.circuits.recipe import Recipe
from qclarkson.circuits.search import SearchCircuit
from qclarkson.circuits.search_compiler import SearchCompiler
from qclarkson.circuits.stored.fixed_point import IntegerTest
from qclarkson.circuits.stored.narrow_sum import narrowed
from qclarkson.problem.matrices import NO_INDICES
from qclarkson.problem.rows import ArrayRows
from qclarkson.problem.violation import Violation


def narrow(A, b, x, bits=3, for_device=True, **kind):
    x = np.array(x, dtype=float)
    rows = ArrayRows(np.array(A, dtype=float), np.array(b, dtype=float))
    compiler = SearchCompiler(rows, Recipe("narrow", bits, for_device=for_device))
    return compiler.oracle(Violation(x, np.abs(x), **kind))


def amplified(search, size):
    """The indices whose sign an iteration flips. It must do no more, and clear its ancillas."""
    state = Statevector(search.circuit(1, measure=False)).data[:size] * size**0.5
    # The diffusion is its own inverse, up to a sign that the test of the marks doesn't know.
    signs = state - 2 * state.mean()
    np.testing.assert_allclose(np.abs(signs), 1, atol=1e-9)
    np.testing.assert_allclose(signs.imag, 0, atol=1e-9)
    return [np.flatnonzero(side * signs.real < 0).tolist() for side in (1, -1)]


def flipped(circuit, bits):
    """The indices whose sign the circuit flips. It must do nothing else, and clear its ancillas."""
    prepare = QuantumCircuit(circuit.num_qubits)
    prepare.h(range(bits))
    signs = Statevector(prepare.compose(circuit)).data[: 1 << bits] * 2 ** (bits / 2)
    np.testing.assert_allclose(signs, np.sign(signs.real), atol=1e-9)
    return np.flatnonzero(signs.real < 0).tolist()


@pytest.mark.parametrize("seed", range(30))
@pytest.mark.parametrize("for_device", [True, False])
def test_small_integers_are_tested_exactly_with_padding_and_exclusions(seed, for_device):
    rng = np.random.default_rng(seed)
    n = int(rng.integers(2, 18))
    A, b, x = rng.integers(-3, 4, (n, 2)), rng.integers(-3, 4, n), rng.integers(-2, 3, 2)
    excluded = np.flatnonzero(rng.random(n) < 0.25)
    expected = np.setdiff1d(np.flatnonzero(A @ x > b), excluded)
    oracle = narrow(A, b, x, for_device=for_device)
    size = 1 << index_bits(n) if for_device else n
    assert expected.tolist() in amplified(oracle.search(oracle.excluded(excluded)), size)


@pytest.mark.parametrize("seed", range(30))
def test_on_real_data_every_violated_row_is_marked(seed):
    rng = np.random.default_rng(seed)
    n, d, scale = int(rng.integers(3, 9)), int(rng.integers(1, 4)), 10.0 ** rng.integers(-6, 7)
    A, x = rng.normal(size=(n, d)) * scale, rng.normal(size=d)
    b = A @ x + scale * rng.normal(size=n) * rng.choice([1e-8, 3], n)
    kind = [{}, {"ray": True}, {"eps": 0.1 * scale}][seed % 3]
    oracle = narrow(A, b, x, bits=int(rng.integers(1, 5)), for_device=seed < 15, **kind)
    marked = np.flatnonzero(oracle.marks(np.arange(1 << index_bits(n)))).tolist()
    assert marked in amplified(oracle.search(NO_INDICES), 1 << index_bits(n) if seed < 15 else n)
    assert marked == marked_rows(oracle.gate.circuit()).tolist()
    violated = A @ x - (0 if "ray" in kind else b) > kind.get("eps", 0)
    assert set(np.flatnonzero(violated)) <= set(marked)


@pytest.mark.parametrize("x", [(Fraction(2, 3), Fraction(1, 3)), (Fraction(1, 2), Fraction(3, 2))])
def test_a_vertex_with_a_small_denominator_marks_no_tight_row(x):
    table = np.array(list(itertools.product(range(4), repeat=3)))
    A, b = table[:, :2], table[:, 2]
    violated = A.astype(object) @ np.array(x) > b
    assert narrow(A, b, x).marks(np.arange(64)).tolist() == violated.tolist()


def test_the_rows_and_x_meet_only_inside_the_circuit():
    """The lookup's gates are the same for every x, and the adder's for every order of the rows."""

    def gates(A, b, x, names):
        circuit = narrow(A, b, x).search(NO_INDICES).iteration
        return [
            (i.name, i.params, [circuit.find_bit(q).index for q in i.qubits])
            for i in circuit.data
            if i.name in names
        ]

    A, b = np.array([[1, 3], [2, 0], [0, 1], [3, 2]]), np.array([3, 0, 2, 1])
    lookup, adder = ("cz", "ry"), ("cp", "p", "h")
    assert gates(A, b, [1, 1], lookup) == gates(A, b, [-2, 1], lookup)
    assert gates(A, b, [1, 1], adder) != gates(A, b, [-2, 1], adder)
    assert gates(A, b, [-2, 1], adder) == gates(A[::-1], b[::-1], [-2, 1], adder)
    assert gates(A, b, [-2, 1], lookup) != gates(A[::-1], b[::-1], [-2, 1], lookup)


def test_a_simulator_loads_the_same_table_at_every_x():
    def table(x):
        iteration = narrow(A, b, x, bits=6, for_device=False).search(NO_INDICES).iteration
        return [step.operation.truth_table for step in iteration.data if step.name == "load_bit"]

    A, b = np.random.default_rng(0).normal(size=(40, 2)), np.ones(40)
    assert table([1, 0.3]) == table([-0.7, 1e-9]) != []


@settings(max_examples=100)
@given(
    st.lists(st.tuples(st.integers(-(10**6), 10**6), st.integers(0, 5)), min_size=1, max_size=3),
    st.integers(-(10**6), 10**6),
    st.integers(0, 5),
)
def test_a_narrowed_test_fits_and_passes_wherever_the_wide_one_does(terms, threshold, width):
    coefficients, largest = zip(*terms, strict=True)
    small = narrowed(IntegerTest(coefficients, threshold), largest, width)
    words = np.array(list(itertools.product(*(range(top + 1) for top in largest))))
    bits = [words[:, j] >> k & 1 for j, top in enumerate(largest) for k in range(top.bit_length())]
    sums = sum(map(np.multiply, bits, small.weights), np.full(len(words), small.constant))
    assert small.width <= width
    assert -(2**small.width) <= sums.min() <= sums.max() < 2**small.width
    assert (sums >= 0)[words @ coefficients > threshold].all()


@pytest.mark.parametrize("bits", range(1, 7))
def test_sign_flips_flip_just_the_marked(bits):
    rng = np.random.default_rng(bits)
    for count in {0, 1, 2, 1 << bits - 1, 1 << bits}:
        marked = np.sort(rng.choice(1 << bits, count, replace=False))
        assert flipped(sign_flips(bits, marked), bits) == marked.tolist()
        assert flipped(device_sign_flips(bits, marked), bits) == marked.tolist()
        assert device_sign_flips(bits, marked, ancillas=0).num_qubits == bits


@pytest.mark.parametrize("bits", range(1, 6))
@pytest.mark.parametrize("iterations", range(4))
def test_the_search_follows_grovers_closed_form(bits, iterations):
    search = SearchCircuit.for_device(device_sign_flips(bits, np.array([1])), bits)
    circuit = search.circuit(iterations, measure=False)
    expected = np.sin((2 * iterations + 1) * np.arcsin(2 ** (-bits / 2))) ** 2
    assert Statevector(circuit).probabilities(range(bits))[1] == pytest.approx(expected)
