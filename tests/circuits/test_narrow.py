import itertools
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from qiskit import QuantumCircuit
from qiskit.quantum_info import Statevector

from qclarkson.circuits.blocks.bit_planes import index_bits
from qclarkson.circuits.narrow_search import phase_iteration, search_circuit, sign_flips
from qclarkson.circuits.stored.compiler import OracleCompiler
from qclarkson.circuits.stored.fixed_point import IntegerTest
from qclarkson.circuits.stored.narrow import NarrowOracle
from qclarkson.circuits.stored.narrow_sum import narrowed, sum_width
from qclarkson.problem.matrices import NO_INDICES
from qclarkson.problem.rows import ArrayRows
from qclarkson.problem.violation import Violation


def narrow(A, b, x, bits=3, width=5, **kind):
    x = np.array(x, dtype=float)
    violation = Violation(x, np.abs(x), **kind)
    compiler = OracleCompiler(ArrayRows(np.array(A, dtype=float), np.array(b, dtype=float)), bits)
    test = compiler.feasibility_test(violation, None)
    return NarrowOracle(len(b), compiler.table(violation).columns, test, width)


def flipped(circuit, bits):
    """The indices whose sign the circuit flips. It must do nothing else, and clear its ancillas."""
    prepare = QuantumCircuit(circuit.num_qubits)
    prepare.h(range(bits))
    signs = Statevector(prepare.compose(circuit)).data[: 1 << bits] * 2 ** (bits / 2)
    np.testing.assert_allclose(signs, np.sign(signs.real), atol=1e-9)
    return np.flatnonzero(signs.real < 0).tolist()


@pytest.mark.parametrize("seed", range(30))
def test_small_integers_are_tested_exactly_with_padding_and_exclusions(seed):
    rng = np.random.default_rng(seed)
    n = int(rng.integers(2, 18))
    A, b, x = rng.integers(-3, 4, (n, 2)), rng.integers(-3, 4, n), rng.integers(-2, 3, 2)
    excluded = np.flatnonzero(rng.random(n) < 0.25)
    expected = np.setdiff1d(np.flatnonzero(A @ x > b), excluded)
    assert flipped(narrow(A, b, x).circuit(excluded), index_bits(n)) == expected.tolist()


@pytest.mark.parametrize("seed", range(30))
def test_on_real_data_every_violated_row_is_marked(seed):
    rng = np.random.default_rng(seed)
    n, d, scale = int(rng.integers(3, 9)), int(rng.integers(1, 4)), 10.0 ** rng.integers(-6, 7)
    A, x = rng.normal(size=(n, d)) * scale, rng.normal(size=d)
    b = A @ x + scale * rng.normal(size=n) * rng.choice([1e-8, 3], n)
    kind = [{}, {"ray": True}, {"eps": 0.1 * scale}][seed % 3]
    oracle = narrow(A, b, x, bits=int(rng.integers(1, 5)), width=int(rng.integers(1, 6)), **kind)
    marked = flipped(oracle.circuit(NO_INDICES), index_bits(n))
    assert marked == np.flatnonzero(oracle.marks(np.arange(1 << index_bits(n)))).tolist()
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
        circuit = narrow(A, b, x).circuit(NO_INDICES)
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


@settings(max_examples=100)
@given(
    st.lists(st.tuples(st.integers(-(10**6), 10**6), st.integers(0, 5)), min_size=1, max_size=3),
    st.integers(-(10**6), 10**6),
    st.integers(0, 5),
)
def test_a_narrowed_test_fits_and_passes_wherever_the_wide_one_does(terms, threshold, width):
    coefficients, largest = zip(*terms, strict=True)
    small = narrowed(IntegerTest(coefficients, threshold), largest, width)
    assert (sum_width(small, largest) or 0) <= width
    words = np.array(list(itertools.product(*(range(top + 1) for top in largest))))
    assert (words @ small.coefficients > small.threshold)[words @ coefficients > threshold].all()


@pytest.mark.parametrize("bits", range(1, 7))
def test_sign_flips_flip_just_the_marked(bits):
    rng = np.random.default_rng(bits)
    for count in {0, 1, 2, 1 << bits - 1, 1 << bits}:
        marked = np.sort(rng.choice(1 << bits, count, replace=False))
        assert flipped(sign_flips(bits, marked), bits) == marked.tolist()
        assert sign_flips(bits, marked, ancillas=0).num_qubits == bits


@pytest.mark.parametrize("bits", range(1, 6))
@pytest.mark.parametrize("iterations", range(4))
def test_the_search_follows_grovers_closed_form(bits, iterations):
    iteration = phase_iteration(sign_flips(bits, np.array([1])), bits)
    circuit = search_circuit(iteration, bits, iterations).remove_final_measurements(inplace=False)
    expected = np.sin((2 * iterations + 1) * np.arcsin(2 ** (-bits / 2))) ** 2
    assert Statevector(circuit).probabilities(range(bits))[1] == pytest.approx(expected)
