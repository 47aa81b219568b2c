from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from qiskit import QuantumCircuit, transpile
from qiskit_aer import AerSimulator
from scipy import sparse

from qclarkson import InputError, feasibility_oracle
from qclarkson.circuits import gate_counts, marked_rows, weight_oracle
from qclarkson.circuits.stored.compiler import StoredCompiler
from qclarkson.circuits.stored.fixed_point import AER_BITS
from qclarkson.problem.rows import ArrayRows, Block
from qclarkson.problem.violation import Violation
from qclarkson.problem.weights import Inclusion, ResidualWeights, ViolationCounts
from tests.bit_simulator import flipped_indices

QUARTERS = st.integers(-12, 12).map(lambda k: k / 4)
REALS = st.floats(-1e6, 1e6) | QUARTERS
ANY_FLOAT = st.floats(allow_nan=False, allow_infinity=False)


@st.composite
def questions(draw, numbers):
    n, d = draw(st.integers(0, 11)), draw(st.integers(1, 3))
    A, b, x = (
        draw(arrays(float, shape, elements=numbers, fill=st.nothing())) for shape in ((n, d), n, d)
    )
    return A, b, x, draw(st.just(0.0) | numbers)


def exactly_violated(A, b, x, eps=0.0):
    return [
        i
        for i, row in enumerate(A)
        if sum(Fraction(a) * Fraction(v) for a, v in zip(row, x, strict=True))
        > Fraction(b[i]) + Fraction(eps)
    ]


@given(questions(QUARTERS))
def test_oracle_agrees_with_exact_arithmetic(question):
    assert flipped_indices(feasibility_oracle(*question)) == exactly_violated(*question)


@settings(max_examples=60)
@given(questions(REALS) | questions(ANY_FLOAT))
def test_oracle_is_exact_on_any_floats(question):
    assert marked_rows(feasibility_oracle(*question)).tolist() == exactly_violated(*question)


def test_built_definitions_are_exact_on_full_precision_data():
    rng = np.random.default_rng(0)
    A, x = rng.normal(size=(13, 2)), rng.normal(size=2)
    b = A @ x  # tight but for the last bit
    violated = exactly_violated(A, b, x)
    assert 0 < len(violated) < 13
    assert flipped_indices(feasibility_oracle(A, b, x)) == violated


@settings(max_examples=200)
@given(questions(REALS) | questions(ANY_FLOAT), st.integers(1, 62))
def test_few_bits_err_on_one_side_and_never_mark_padding(question, bits):
    marked = set(marked_rows(feasibility_oracle(*question, bits=bits)).tolist())
    assert set(exactly_violated(*question)) <= marked <= set(range(len(question[0])))


@pytest.mark.parametrize("bits", [6, 12, 20])
def test_false_marks_are_nearly_tight(bits):
    rng = np.random.default_rng(bits)
    A, b, x = rng.uniform(-1, 1, (5000, 3)), rng.uniform(-1, 1, 5000), rng.uniform(-1, 1, 3)
    marked = marked_rows(feasibility_oracle(A, b, x, bits=bits))
    assert (A @ x - b)[marked].min() > -(2.0 ** (5 - bits))


def test_tight_rows_stay_unmarked_at_the_solvers_precision():
    rng = np.random.default_rng(1)
    A = rng.normal(size=(3000, 4)) * 10.0 ** rng.integers(-8, 9, (3000, 1)) * [1, 1e5, 1e-5, 1]
    x = rng.uniform(1, 2, 4) / [1, 1e5, 1e-5, 1]
    b = A @ x
    b[:5] -= 1e-9 * np.abs(A[:5]) @ x
    oracle = StoredCompiler(ArrayRows(A, b), AER_BITS).oracle(Violation(x, x))
    assert marked_rows(oracle.circuit()).tolist() == [0, 1, 2, 3, 4]


def vertex(*fractions, tolerance=2.0**-47):
    x = np.array([float(entry) for entry in fractions])
    remainder = np.array([float(entry - Fraction(float(entry))) for entry in fractions])
    return Violation(x, np.abs(x), tolerance=tolerance, remainder=remainder)


def solver_marks(A, b, violation):
    compiler = StoredCompiler(ArrayRows(A, b), AER_BITS, adaptive_bits=True)
    return marked_rows(compiler.oracle(violation).circuit()).tolist()


@pytest.mark.parametrize("tolerance", [2.0**-47, 2.0**-80])
def test_tight_integer_rows_stay_unmarked_at_a_vertex_with_zeros(tolerance):
    rng = np.random.default_rng(9)
    A = rng.integers(-99, 100, (2000, 3)).astype(float)
    A[:100, [0, 2]] = 0
    A[:, 0] -= (A[:, 0] + 2 * A[:, 2]) % 3
    b = (A[:, 0] + 2 * A[:, 2]) / 3
    b[200:203] -= 1
    violation = vertex(Fraction(1, 3), Fraction(0), Fraction(2, 3), tolerance=tolerance)
    assert solver_marks(A, b, violation) == [200, 201, 202]


@pytest.mark.parametrize("x", [[1e-9, 0, 3e7, 0.3], [0, 0, 0, 1e-200], [1.0, 2, 3, 4]])
def test_tight_sparse_rows_stay_unmarked_whatever_the_sizes_of_the_variables(x):
    rng = np.random.default_rng(10)
    A = rng.normal(size=(3000, 4)) * (rng.random((3000, 4)) < 0.4)
    A[:5, 3] = 1
    b = A @ x
    b[:5] -= 1e-13 * (np.abs(A[:5]) @ x)
    violation = vertex(*map(Fraction, x))
    assert solver_marks(A, b, violation) == violation.find(Block(A, b))[0].tolist() == [*range(5)]


def test_the_oracle_tests_the_vertex_and_not_its_nearest_float():
    A, b = np.array([[3.0], [-3.0]]), np.array([1.0, -1.0])
    above = vertex(Fraction(1, 3) + Fraction(1, 2**70), tolerance=0.0)
    assert Fraction(above.x[0]) < Fraction(1, 3)
    assert marked_rows(StoredCompiler(ArrayRows(A, b), None).oracle(above).circuit()).tolist() == [
        0
    ]


@settings(max_examples=60)
@given(questions(REALS) | questions(ANY_FLOAT), st.sampled_from([2.0**-47, 2.0**-70, 1e-13]))
def test_a_fine_tolerance_misses_no_row_beyond_it(question, tolerance):
    A, b, x, _ = question
    violation = Violation(x, np.abs(x), tolerance=tolerance)
    marked = solver_marks(A, b, violation)
    for i, row in enumerate(A):
        terms = [Fraction(a) * Fraction(v) for a, v in zip([*row, b[i]], [*x, -1], strict=True)]
        assert i in marked or sum(terms) <= Fraction(tolerance) * sum(map(abs, terms))


def test_the_lookup_does_not_depend_on_x():
    A, b = [[1, 2], [3, -1], [0, 2]], [1, 2, 3]
    first, second = (feasibility_oracle(A, b, x).data[0].operation for x in ([1, 0], [-3, 0.5]))
    assert first.name == "lookup"
    assert first.definition == second.definition


def test_registers_are_named_and_sparse_input_is_the_same():
    A, b, x = np.array([[1.0, 2], [3, -1], [0, 2]]), [1, 2, 3], [1, 1]
    oracle = feasibility_oracle(sparse.csc_matrix(A), b, x)
    names = [register.name for register in oracle.qregs]
    assert names == ["index", "flag", "real", "a0", "a1", "rhs", "total", "work"]
    assert oracle.num_ancillas == oracle.num_qubits - 3
    assert marked_rows(oracle).tolist() == [0]


def test_oracle_runs_in_superposition_on_aer():
    rng = np.random.default_rng(2)
    A, b, x = rng.integers(-3, 4, (13, 2)), rng.integers(-2, 3, 13), [1.5, -1]
    oracle = feasibility_oracle(A, b, x)
    circuit = QuantumCircuit(*oracle.qregs)
    circuit.h(oracle.qregs[0])
    circuit.compose(oracle, inplace=True)
    violated = exactly_violated(A, b, x)
    lowered = transpile(circuit, basis_gates=["h", "x", "cx", "ccx"], optimization_level=0)
    lowered.save_density_matrix(range(5))
    result = AerSimulator(method="matrix_product_state").run(lowered, shots=1).result()
    expected = np.zeros(32)
    expected[[i + 16 * (i in violated) for i in range(16)]] = 0.25
    # A pure state of index and flag shows that no ancilla is left entangled with them.
    state = np.asarray(result.data(0)["density_matrix"])
    np.testing.assert_allclose(state, np.outer(expected, expected), atol=1e-7)


@pytest.mark.parametrize("seed", range(6))
def test_weight_oracle_marks_by_count_and_threshold(seed):
    rng = np.random.default_rng(seed)
    A, b = rng.integers(-3, 4, (21, 2)).astype(float), rng.integers(-2, 3, 21).astype(float)
    solutions = rng.integers(-2, 3, (seed, 2)).astype(float)
    weights = 2.0 ** (b[:, None] < A @ solutions.T).sum(axis=1)
    violations = tuple(Violation(x, np.abs(x)) for x in solutions)
    inclusion = Inclusion(ViolationCounts(violations), -2.3, seed)
    uniform = 2 ** (inclusion.log_thresholds(np.arange(21)) - 2.3)
    oracle = StoredCompiler(ArrayRows(A, b), None).oracle(inclusion)
    expected = np.flatnonzero(uniform < 2**-2.3 * weights).tolist()
    assert marked_rows(oracle.circuit()).tolist() == expected
    assert flipped_indices(oracle.circuit()) == expected
    blocks = oracle.circuit().count_ops()
    assert (blocks.get("feasibility", 0), blocks.get("lookup", 0)) == (2 * seed, 2 * bool(seed))


@pytest.mark.parametrize("bits", [None, 2, 5])
def test_one_lookup_serves_rays_and_every_eps_with_the_marks_of_separate_oracles(bits):
    rng = np.random.default_rng(7)
    A, b = rng.integers(-9, 10, (27, 3)) / 4, rng.integers(-4, 9, 27) / 2
    A[5], b[5], A[6, :2] = 0, 0, 0
    points = [np.array(x) for x in ([1.0, -1, 0.5], [2.0, 1, 0], [0.0, 1, 1], [0.0, 0, -1])]
    options = [{}, {"ray": True}, {"eps": 0.75}, {"ray": True}]
    violations = [Violation(x, np.abs(x), **o) for x, o in zip(points, options, strict=True)]
    violations.append(violations[0])
    compiler = StoredCompiler(ArrayRows(A, b), bits)
    counts = np.zeros(27)
    for violation in violations:
        counts[flipped_indices(compiler.oracle(violation).circuit())] += 1
    inclusion = Inclusion(ViolationCounts(tuple(violations)), -3.0, 13)
    oracle = compiler.oracle(inclusion).circuit()
    expected = inclusion.included(27, counts).tolist()
    assert 3 < len(expected) < 27
    assert marked_rows(oracle).tolist() == expected == flipped_indices(oracle)
    assert (oracle.count_ops()["lookup"], oracle.count_ops()["feasibility"]) == (2, 10)


def test_a_row_of_zeros_can_be_sampled():
    assert marked_rows(weight_oracle([[0], [1], [0]], [0, 1, 0], [[2]], 1.0)).tolist() == [0, 1, 2]


def test_more_solutions_add_arithmetic_and_no_lookup():
    rng = np.random.default_rng(8)
    A, b = rng.integers(-3, 4, (4096, 2)), rng.integers(-3, 4, 4096)
    one, nine = (
        gate_counts(weight_oracle(A, b, [[1, 2]] * t, 0.01, seed=0))["ccx"] for t in (1, 9)
    )
    assert nine - one < 4096  # a quarter of one lookup and its uncomputation


def test_weight_oracle_marks_in_proportion_to_weight():
    A = np.repeat([[0.0], [1], [2], [3]], 4000, axis=0)
    marked = marked_rows(weight_oracle(A, np.full(16000, 1.5), [[2], [1], [0.6]], 0.1, seed=0))
    np.testing.assert_allclose(np.bincount(marked // 4000) / 4000, [0.1, 0.2, 0.4, 0.8], atol=0.03)


@pytest.mark.parametrize(("bits", "most_extra"), [(3, 300), (AER_BITS, 0)])
def test_two_sided_weight_oracle_only_overestimates(bits, most_extra):
    rng = np.random.default_rng(3)
    A, b = rng.normal(size=(300, 3)), rng.normal(size=300)
    inclusion = Inclusion(ResidualWeights(rng.normal(size=3), 2.0, 3), -2.0, 7)
    included = set(inclusion.included(300, inclusion.weights.log2(Block(A, b))).tolist())
    oracle = StoredCompiler(ArrayRows(A, b), bits).oracle(inclusion).circuit()
    marked = set(marked_rows(oracle).tolist())
    assert included
    assert included <= marked <= set(range(300))
    assert len(marked - included) <= most_extra
    assert oracle.count_ops()["lookup"] == 2  # one row query, and its uncomputation


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([[1, np.nan]], [1], [1, 1]), r"A\[0, 1\] is nan"),
        (([[1, 2]], [1], [1]), "A has 2 columns, but x has 1"),
        (([[1, 2]], [1], [1, np.inf]), r"x\[1\] is inf"),
        (([[1, 2]], [1], [1, 1], np.nan), "eps must be a finite number"),
        (([[1, 2]], [1], [1, 1], 0.0, 0), "bits must be a whole number from 1 to 62"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(InputError, match=message):
        feasibility_oracle(*arguments)
