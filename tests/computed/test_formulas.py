"""Formulas against plain NumPy on every index, as rows and through the gates."""

from fractions import Fraction

import numpy as np
import pytest
from scipy import optimize

from qclarkson import FormulaRows, check_oracle, circuits, linprog
from qclarkson.problem.computed.formula.rows import GraphRows
from qclarkson.problem.inputs import parse_computed
from qclarkson.problem.rows import Block
from qclarkson.problem.scanning import map_violated
from qclarkson.problem.violation import Violation
from tests.bit_simulator import flipped_indices
from tests.computed.formulas import by_numpy, random_formula


@pytest.mark.parametrize("seed", range(40))
def test_a_random_formula_has_numpys_rows_and_marks(seed):
    bits, source, row = random_formula(seed)
    rows, (A, b) = FormulaRows(bits, row), by_numpy(bits, row)
    rounding = 1e-11 * (seed % 2)
    table = np.column_stack(rows.rows(range(rows.n)))
    np.testing.assert_allclose(table, np.c_[A, b], rtol=0, atol=rounding, err_msg=source)

    x = np.random.default_rng(seed).integers(-4, 5, 3) / 2
    eps = np.sort(A @ x - b)[rows.n // 2]  # so that some rows are marked, and one is tight
    for oracle, residuals in ((rows.oracle(x, eps), A @ x - b - eps), (rows.ray_oracle(x), A @ x)):
        marked = np.isin(np.arange(rows.n), circuits.marked_rows(oracle))
        assert (marked == (residuals > 0))[abs(residuals) >= 100 * rounding].all(), source
    # Without folding, and with a sum so short that it must round.
    violated = np.flatnonzero(A @ x - b - eps > 100 * rounding)
    if seed % 2 == 0:
        assert set(violated) <= set(flipped_indices(rows.oracle(x, eps, bits=6))), source


@pytest.mark.parametrize("seed", range(20))
def test_scans_and_oracles_miss_no_row_that_is_violated_as_it_is_read(seed):
    """Even by one unit in the last place."""
    bits, _, row = random_formula(seed)
    rows = FormulaRows(bits, row)
    block, x = Block(*rows.rows(range(rows.n))), np.array([1 / 3, -0.7, 0.1])
    eps = float(np.nextafter(np.sort(block.A @ x - block.b)[rows.n // 2], -np.inf))
    violation = Violation(x, np.abs(x), eps)
    violated = violation.find(block)[0].tolist()
    parts = map_violated(parse_computed(rows, "rows"), violation, lambda found, _: found)
    assert [index for part in parts for index in part] == violated
    assert set(violated) <= set(circuits.marked_rows(rows.oracle(x, eps, bits=70)))
    check_oracle(rows, x, eps)


def test_decimals_tie_as_they_are_written():
    weights = np.array([0.1, 0.2, 0.3, 0.7, 0.6, 0.4])
    rows = FormulaRows(6, lambda s: ([1], s @ weights == 0.3))
    assert np.flatnonzero(rows.rows(range(64))[1]).tolist() == [0b011, 0b100]
    assert circuits.marked_rows(rows.oracle([0.5])).size == 62


def test_values_past_a_doubles_digits_are_compared_exactly():
    weights = [2**60, 2**60 + 1, 3, 2**59, 5, 1]

    def row(s):
        total = s @ np.array(weights)
        return [total * total % 7], (total * total > (2**60 + 3) ** 2)

    totals = [sum(w for k, w in enumerate(weights) if i >> k & 1) for i in range(64)]
    A, b = FormulaRows(6, row).rows(range(64))
    assert A[:, 0].tolist() == [total**2 % 7 for total in totals]
    assert b.tolist() == [total > 2**60 + 3 for total in totals]


def test_wide_values_that_cancel_give_exact_entries_and_a_scan_misses_none():
    """Doubles would lose the cap of 1, next to products of up to 10^18."""
    sizes = np.geomspace(1e-3, 1e8 * np.pi, 24)

    def row(s):
        return [-1, s[0]], -np.minimum((s @ sizes) ** 2, 1)

    rows, exact = FormulaRows(24, row), list(map(Fraction, sizes))
    indices = [*range(80), 2**23 + 5, 2**24 - 1]
    totals = [sum(size for k, size in enumerate(exact) if i >> k & 1) for i in indices]
    assert rows.rows(indices)[1].tolist() == [-float(min(total**2, 1)) for total in totals]
    x = np.array([0.5, 0.0])
    first = next(map_violated(parse_computed(rows, "rows"), Violation(x, x), lambda i, _: i))
    assert first.tolist() == np.flatnonzero(rows.rows(range(first[-1] + 1))[1] < -0.5).tolist()


def test_a_polynomial_of_few_terms_gets_the_fourier_oracle():
    rows = FormulaRows(3, lambda s: ([s[0] * s[1], 1], (s @ [1, 2, 4]) ** 2 / 3))
    assert rows.rows(range(8))[1].tolist() == [float(Fraction(i * i, 3)) for i in range(8)]
    assert rows.fourier_oracle([1, 1], bits=6).num_qubits <= 3 + 5


def test_a_trace_shows_the_sum_even_where_it_is_zero():
    rows = FormulaRows(5, lambda s: ([1], -1 * (s @ [4, 3, 2, 2, 1] >= 7)))
    table = circuits.trace(rows.oracle([0]), 0b00011)
    assert table.marked
    assert [step.registers["total"].number for step in table.steps[:3]] == [None, None, 0]


def test_a_small_maximum_is_not_multiplied_out():
    """Its 511 terms would take over 20,000 Toffoli gates."""
    rows = FormulaRows(9, lambda s: ([1], (s * np.arange(1, 10) ** 2).max()))
    assert circuits.gate_counts(rows.oracle([40.5], bits=16))["ccx"] < 500
    assert FormulaRows(9, lambda s: ([1], np.prod(1 - 2 * s))).fourier_oracle([0])


def test_building_an_oracle_evaluates_no_row(monkeypatch):
    for evaluation in ("take", "map_blocks", "suspects"):
        monkeypatch.setattr(GraphRows, evaluation, None)
    calls, votes = [], np.arange(1, 61)
    rows = FormulaRows(60, lambda s: calls.append(s) or (-s, -1 * (s @ votes > 915)))
    oracle = rows.oracle(np.linspace(0, 1, 60), bits=16)
    assert len(calls) == 1
    assert oracle.num_qubits < 60 + 50
    assert circuits.gate_counts(oracle)["ccx"] < 4000


@pytest.mark.parametrize("scale", [1, 0.1, np.pi])
@pytest.mark.parametrize("backend", ["aer", "sparse"])
def test_rows_that_a_mask_turns_to_zero_are_not_searched_for(scale, backend):
    """A sum that rounds would mark every row 0 <= 0, and the solver would have to read them all."""
    data = np.random.default_rng(0).integers(-9, 10, (10, 2)) * scale
    bits = 10 if backend == "aer" else 7

    def row(s):
        return (s.sum() <= 2) * (s @ data[:bits]), (s.sum() <= 2) * 7 * scale

    rows, (A, b) = FormulaRows(bits, row), by_numpy(bits, row)
    res = linprog([-1, -2], rows, bounds=(None, None), backend=backend, seed=0, verify=False)
    assert res.fun == pytest.approx(optimize.linprog([-1, -2], A, b, bounds=(None, None)).fun)
    assert res.queries.oracle_calls > 0
    assert res.queries.row_reads < np.count_nonzero(b == 0) * 0.7
