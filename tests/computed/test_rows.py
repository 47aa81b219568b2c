import pickle
import re
from fractions import Fraction

import numpy as np
import pytest

from benchmarks.games import game
from qclarkson import InputError, PolynomialRows, linprog, packing_covering
from qclarkson.problem.computed import polynomial
from qclarkson.problem.computed import rows as computed
from qclarkson.problem.inputs import parse_computed
from qclarkson.problem.rows import Block
from qclarkson.problem.scanning import map_violated
from qclarkson.problem.violation import Violation
from tests.computed.cases import exact_rows, random_terms


@pytest.fixture
def tiny_blocks(monkeypatch):
    monkeypatch.setattr(computed, "BLOCK_ENTRIES", 32)
    monkeypatch.setattr(polynomial, "_RESIDUAL_LOW_BITS", 2)
    monkeypatch.setattr(polynomial, "_BOUNDED_BLOCKS", 4)
    monkeypatch.setattr(polynomial, "_EVALUATED_BLOCKS", 3)


@pytest.mark.parametrize("seed", range(45))
def test_a_row_is_its_exact_sum_rounded_however_it_is_reached(seed, tiny_blocks):
    bits, terms = random_terms(seed)
    rows, exact = PolynomialRows(bits, terms), exact_rows(bits, terms)
    table = np.column_stack(rows.rows(range(rows.n)))
    errors = np.vectorize(Fraction)(table) - exact
    assert (abs(errors) <= abs(exact) / 2**52).all()
    generated = parse_computed(rows, "rows")
    assert not errors[:, generated.rounding == 0].any()
    blocks = generated.map_blocks(lambda block, _: np.column_stack([block.A, block.b]))
    assert np.array_equal(np.vstack(list(blocks)), table)
    assert np.array_equal(np.column_stack(rows.rows([rows.n - 1])), table[-1:])


def test_terms_that_cancel_leave_the_small_one():
    sizes = {(): 1e300, (0,): 1e-300, (1,): -1e300, (0, 1): 1.0, (2,): -1.0}
    rows = PolynomialRows(3, {key: ([size], 0) for key, size in sizes.items()})
    assert rows.rows([2, 3, 7])[0].ravel().tolist() == [0, 1, 1e-300]


@pytest.mark.parametrize("seed", range(45))
def test_the_quick_scan_finds_what_a_test_of_every_row_does(seed, tiny_blocks):
    rows, rng = PolynomialRows(*random_terms(seed)), np.random.default_rng(seed)
    block = Block(*rows.rows(range(rows.n)))
    x = rng.integers(-3, 4, rows.d) / 3
    residual = float(block.A[-1] @ x - block.b[-1])
    for kind in ({}, {"tolerance": 0.0}, {"ray": True}, {"eps": residual * (1 - 1e-13)}):
        violation = Violation(x, np.abs(x), **kind)
        parts = map_violated(parse_computed(rows, "rows"), violation, lambda found, _: found)
        assert [i for part in parts for i in part] == violation.find(block)[0].tolist()


def test_the_quick_scan_misses_no_coalition():
    rows = game(16, 0, whole=False)["A_ub"]
    block, x = Block(*rows.rows(range(rows.n))), np.append(np.linspace(-1, 1, 16), 0)
    for complaint in np.sort(block.A @ x - block.b)[[-2, -30, -30_000]]:
        x[-1] = complaint
        violation = Violation(x, np.abs(x))
        parts = map_violated(parse_computed(rows, "rows"), violation, lambda found, _: found)
        assert np.array_equal(np.concatenate(list(parts)), violation.find(block)[0])


def test_slack_and_marginals_are_lazy_vectors():
    rows = PolynomialRows(4, {(): ([1.0], 20), **{(k,): ([0.0], -(2**k)) for k in range(4)}})
    res = pickle.loads(pickle.dumps(linprog([-1], rows, backend="classical")))
    slack = 15.0 - np.arange(16)
    assert not isinstance(res.slack, np.ndarray)
    assert (len(res.slack), res.slack.min(), np.max(res.slack), res.slack[-2]) == (16, 0, 15, 1)
    for which in (slice(3, None, 5), [1, 0], slack > 12, []):
        assert np.array_equal(res.slack[which], slack[which])
    assert list(res.slack) == np.asarray(res.slack).tolist() == slack.tolist()
    assert np.array_equal(res.slack * 2 > 3, slack * 2 > 3)
    assert np.asarray(res.ineqlin.marginals).tolist() == [0] * 15 + [-1]
    for outside in (16, -17, 0.5):
        with pytest.raises(IndexError):
            res.slack[outside]


TERM = ([1, 2], 3)


@pytest.mark.parametrize(
    ("bits", "terms", "message"),
    [
        (0, {(): TERM}, "bits must be a whole number from 1 to 62"),
        (63, {(): TERM}, "bits must be a whole number from 1 to 62"),
        (3, {}, "terms must be a dict"),
        (3, [TERM], "terms must be a dict"),
        (3, {1: TERM}, "terms has the key 1; each must be a tuple"),
        (3, {(0, 3): TERM}, "a position in terms[(0, 3)] must be a whole number from 0 to 2"),
        (3, {(-1,): TERM}, "a position in terms[(-1,)]"),
        (3, {(1, 1): TERM}, "terms[(1, 1)] names a position twice"),
        (3, {(1,): [1, 2, 3]}, "terms[(1,)] must be a pair"),
        (3, {(1,): ([1, np.nan], 0)}, "terms[(1,)]: a[1] is nan"),
        (3, {(1,): ([], 0)}, "terms[(1,)]: a is empty"),
        (3, {(1,): ([1], [1, 2])}, "terms[(1,)]: b must be a finite number"),
        (3, {(): TERM, (2,): ([1], 0)}, "a has 1 entries in terms[(2,)], but 2 in terms[()]"),
        (3, {(): ([1e308], 0), (0,): ([1e308], 0)}, "may overflow"),
    ],
)
def test_a_malformed_term_is_named(bits, terms, message):
    with pytest.raises(InputError, match=re.escape(message)):
        PolynomialRows(bits, terms)


ROWS = PolynomialRows(3, {(): TERM})


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ROWS.rows([8]), "there is no row 8"),
        (lambda: ROWS.rows([0.5]), "whole numbers"),
        (lambda: ROWS.rows([[1], [1, 2]]), "whole numbers"),
        (lambda: ROWS.oracle([1]), "2 columns, but x has 1"),
        (lambda: linprog([1], ROWS), "A_ub has 2 columns, but c has 1"),
        (lambda: linprog([1, 1], ROWS, np.ones(8)), "leave b_ub as None"),
        (lambda: linprog([1, 1], A_eq=ROWS), "stand in for A_ub only"),
        (lambda: packing_covering(ROWS, [[1, 1]]), "stand in for A_ub only"),
    ],
)
def test_misuse_is_refused(call, message):
    with pytest.raises(InputError, match=message):
        call()
