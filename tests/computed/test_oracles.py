"""Both forms of the polynomial oracle against exact arithmetic, on every index."""

from fractions import Fraction

import numpy as np
import pytest
from qiskit import qasm3
from qiskit.quantum_info import Operator

from benchmarks.games import game
from qclarkson import PolynomialRows, circuits
from qclarkson.circuits.computed.compiler import ComputedCompiler
from qclarkson.circuits.computed.fourier import fourier_oracle
from qclarkson.circuits.computed.rounding import sign_test
from qclarkson.problem.computed.polynomial import TermRows
from qclarkson.problem.inputs import parse_computed
from qclarkson.problem.violation import Violation
from qclarkson.problem.weights import Inclusion, ResidualWeights, ViolationCounts
from tests.bit_simulator import flipped_indices
from tests.circuits.test_narrow import flipped
from tests.computed.cases import exact_rows, exactly_violated, random_terms


def case(seed):
    bits, terms = random_terms(seed)
    rows, rng = PolynomialRows(bits, terms), np.random.default_rng(seed)
    x = rng.integers(-4, 5, rows.d) / [1, 3, np.pi, 2][seed % 4]
    return bits, terms, rows, x, [0.0, 0.0, 0.5, -0.1, 0.0][seed % 5]


@pytest.mark.parametrize("seed", range(36))
def test_the_toffoli_form_is_exact_or_errs_on_one_side(seed):
    bits, terms, rows, x, eps = case(seed)
    violated = exactly_violated(bits, terms, x, eps)
    assert circuits.marked_rows(rows.oracle(x, eps)).tolist() == violated
    narrow = rows.oracle(x, eps, bits=1 + seed % 7)
    assert set(violated) <= set(flipped_indices(narrow))
    assert {register.name: register.size for register in narrow.qregs}["total"] <= 1 + seed % 7


@pytest.mark.parametrize("seed", range(36))
def test_the_fourier_form_flips_the_signs_of_the_toffoli_forms_marks(seed):
    bits, terms, rows, x, eps = case(seed)
    width = 1 + seed % 6
    circuit = rows.fourier_oracle(x, eps, width)
    marked = flipped(circuit, bits)
    assert set(exactly_violated(bits, terms, x, eps)) <= set(marked)
    assert marked == circuits.marked_rows(rows.oracle(x, eps, width)).tolist()
    assert circuit.num_qubits < bits + width
    assert set(circuit.count_ops()) <= {"h", "p", "cp", "mcphase"}

    violation = Violation(x, np.abs(x), eps, tolerance=0.0)
    on_device = fourier_oracle(parse_computed(rows, "rows"), violation, width)
    assert flipped(on_device.circuit(), bits) == list(marked)


@pytest.mark.parametrize("seed", range(60))
def test_every_row_that_the_solver_finds_violated_is_marked(seed):
    """Even one that is violated only as it is rounded, and even by one unit in the last place."""
    _, _, rows, x, _ = case(seed)
    generated, indices = parse_computed(rows, "rows"), np.arange(rows.n)
    block, residuals = generated.take(indices), -generated.slack(x)[:]
    edges = np.nextafter(residuals[-3:], -np.inf)
    kinds = [{"ray": True}, {"tolerance": 0.0}, {"tolerance": 2.0**-47, "remainder": x * 2.0**-54}]
    for kind in (*kinds, *({"eps": float(eps)} for eps in (*edges, *residuals[-2:]))):
        violation = Violation(x, np.abs(x), **kind)
        for bits in (5, 80):
            assert (
                sign_test(generated, violation, bits).passes(indices)[violation.mask(block)].all()
            )


def test_a_row_that_only_rounding_violates_is_marked():
    rows = parse_computed(PolynomialRows(1, {(): ([0.1], 0), (0,): ([0.2], 0.3)}), "rows")
    x = np.ones(1)
    violation = Violation(x, x, eps=4e-17)
    assert Fraction(0.1) + Fraction(0.2) - Fraction(0.3) < violation.eps
    assert violation.mask(rows.take(np.arange(2))).all()
    assert sign_test(rows, violation, 80).passes(np.arange(2)).all()


@pytest.mark.parametrize("seed", range(6))
def test_a_vertex_with_a_small_denominator_marks_no_tight_row(seed):
    rows = parse_computed(game(5, seed)["A_ub"], "rows")
    point = [Fraction(int(k), 3) for k in np.random.default_rng(seed).integers(-4, 5, 5)]
    table = rows.take(np.arange(32))
    exact = np.column_stack([table.A[:, :5], -table.b]).astype(int) @ np.array([*point, 1])
    point.append(max(sorted(exact)[-3], Fraction(0)))
    x = np.array(point, dtype=float)
    remainder = np.array([float(p - Fraction(float(p))) for p in point])
    test = sign_test(rows, Violation(x, np.abs(x), tolerance=0.0, remainder=remainder), 8)
    assert test.passes(np.arange(32)).tolist() == (exact > point[-1]).tolist()


def test_building_an_oracle_evaluates_no_row(monkeypatch):
    for evaluation in ("take", "map_blocks", "suspects"):
        monkeypatch.setattr(TermRows, evaluation, None)
    rows = game(60, 0, density=0.02)["A_ub"]
    x = np.linspace(-1, 1, 61)
    assert rows.fourier_oracle(x, bits=12).num_qubits == 60 + 11
    assert circuits.gate_counts(rows.oracle(x, bits=12))["ccx"] < 10_000


@pytest.mark.parametrize("seed", range(0, 24, 3))
def test_the_weight_oracles_mark_the_sample(seed):
    bits, terms, rows, _, _ = case(seed)
    generated, rng = parse_computed(rows, "rows"), np.random.default_rng(seed)
    points = rng.integers(-3, 4, (3, rows.d)).astype(float)
    counts = ViolationCounts(tuple(Violation(x, np.abs(x)) for x in points))
    block = generated.take(np.arange(rows.n))
    assert np.array_equal(np.column_stack([block.A, block.b]), exact_rows(bits, terms))
    for weights in (counts, ResidualWeights(points.sum(axis=0), 7.0, 3)):
        inclusion = Inclusion(weights, -2.0, seed)
        oracle = ComputedCompiler(generated, 48).oracle(inclusion).circuit()
        sample = inclusion.includes(np.arange(rows.n), weights.log2(block))
        assert flipped_indices(oracle) == np.flatnonzero(sample).tolist()


def test_both_forms_survive_export():
    rows, x = game(3, 0)["A_ub"], [1, -1, 0, 0.5]
    A, b = rows.rows(range(8))
    violated = np.flatnonzero(A @ x > b).tolist()
    assert 0 < len(violated) < 8
    toffoli = qasm3.loads(
        qasm3.dumps(circuits.portable(circuits.feasibility_oracle(rows, None, x)))
    )
    assert flipped_indices(toffoli) == violated
    fourier = rows.fourier_oracle(x, bits=5)
    assert Operator(qasm3.loads(qasm3.dumps(fourier))).equiv(fourier)
