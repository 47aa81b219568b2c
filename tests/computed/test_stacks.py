"""Stacks of computed and stored rows, against the same rows written out."""

from types import SimpleNamespace

import numpy as np
import pytest
from scipy import sparse

from qclarkson import FormulaRows, InputError, PolynomialRows, circuits, linprog, stack_rows
from qclarkson.circuits.computed.compiler import ComputedCompiler
from qclarkson.problem.inputs import parse_computed
from qclarkson.problem.rows import Block
from qclarkson.problem.violation import Violation
from qclarkson.problem.weights import Inclusion, ResidualWeights, ViolationCounts
from tests.bit_simulator import flipped_indices
from tests.computed.formulas import by_numpy


def steps(s):
    return [s.sum() > 2, -s[0]], abs(s @ [1, 2, -3, 1, -1])


def signs(s):
    return 1 - 2 * s, 1


def random_stack(seed, own=True):
    """The stack, and its A and b from NumPy alone."""
    rng, parts, tables = np.random.default_rng(seed), [], []
    for kind in rng.permutation(5 if own else 4):
        if kind in (2, 3):
            table = rng.integers(-3, 4, (rng.integers(1, 12), 3)).astype(float)
            tables.append((table[:, :2], table[:, 2]))
            parts.append((sparse.csr_array(table[:, :2]), table[:, 2]) if kind == 2 else tables[-1])
            continue
        bits, row = (5, steps) if kind == 0 else (2, signs)
        tables.append(by_numpy(bits, row))
        rows = FormulaRows(bits, row)
        members = {name: getattr(rows, name) for name in ("n", "d", "rows", "oracle", "ray_oracle")}
        parts.append(SimpleNamespace(**members) if kind == 4 else rows)
    A, b = map(np.concatenate, zip(*tables, strict=True))
    return stack_rows(stack_rows(*parts[:2]), *parts[2:]), A, b


@pytest.mark.parametrize("seed", range(6))
def test_one_oracle_marks_the_violated_rows_of_every_part(seed):
    rows, A, b = random_stack(seed)
    order = np.random.default_rng(seed).permutation(len(b))
    assert np.array_equal(np.column_stack(rows.rows(order)), np.c_[A, b][order])
    x = np.array([1.5, -1.0])
    assert flipped_indices(rows.oracle(x, 0.5)) == np.flatnonzero(A @ x > b + 0.5).tolist()
    assert circuits.marked_rows(rows.ray_oracle(x)).tolist() == np.flatnonzero(A @ x > 0).tolist()


@pytest.mark.parametrize("seed", range(3))
def test_its_weight_oracles_mark_the_sample(seed):
    rows, A, b = random_stack(seed, own=False)
    points = np.array([[1.0, 2.0], [3.0, -1.0]])
    counts = ViolationCounts(tuple(Violation(x, np.abs(x)) for x in points))
    for weights in (counts, ResidualWeights(points.sum(axis=0), 7.0, 2)):
        inclusion = Inclusion(weights, -2.0, seed)
        oracle = ComputedCompiler(parse_computed(rows, "rows"), 48).oracle(inclusion).circuit()
        sample = inclusion.includes(np.arange(rows.n), weights.log2(Block(A, b)))
        assert circuits.marked_rows(oracle).tolist() == np.flatnonzero(sample).tolist()


def test_a_stored_row_with_no_limit_is_never_violated():
    rows = stack_rows(FormulaRows(2, signs), ([[1, 0], [1, 0]], [np.inf, 0.5]))
    assert linprog([-1, 0], rows, seed=0).fun == -0.5


ROWS = PolynomialRows(2, {(): ([1, 2], 3)})


@pytest.mark.parametrize(
    ("parts", "message"),
    [
        ((), "needs 1 to 2"),
        ((ROWS, ([[1]], [1])), r"parts\[1\] has 1 columns, but parts\[0\] has 2"),
        (([ROWS, ROWS],), r"unpack a list of parts with \*"),
        ((ROWS, np.ones((3, 2))), r"parts\[1\] must be computed rows or a pair \(A, b\)"),
        ((ROWS, ([[1, np.nan]], [1])), r"parts\[1\]: A\[0, 1\] is nan"),
        ((ROWS, ([[1, 1]], [1, 2])), r"parts\[1\]: A has 1 rows, but parts\[1\]: b has 2"),
        ((PolynomialRows(62, {(): ([1, 2], 3)}), ROWS), "needs 1 to 2"),
    ],
)
def test_a_bad_part_is_named(parts, message):
    with pytest.raises(InputError, match=message):
        stack_rows(*parts)
