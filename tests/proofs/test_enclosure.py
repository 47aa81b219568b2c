"""The proof in floats of an optimal basis. It must never prove what fractions refute."""

import logging
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest

from benchmarks.instances import random_lp
from qclarkson import linprog
from qclarkson.problem.program import parse_program
from qclarkson.proofs.certificate import Certificate
from qclarkson.proofs.checker import check
from qclarkson.proofs.tolerances import Limits

AS_GIVEN = Limits.of(0.0)


def verdict_on(lp, certificate):
    arguments = dict.fromkeys(("A_eq", "b_eq")) | {"bounds": (None, None)} | lp
    return check(parse_program(**arguments), certificate, limits=AS_GIVEN)


def optimum(x, rows, multipliers):
    parts = np.array(rows), np.array(multipliers, dtype=float), np.empty(0)
    return Certificate("optimal", np.array(x, dtype=float), None, *parts)


def hilbert_vertex(d):
    """Every row is tight, with a multiplier of about 1."""
    A = 1 / (np.arange(d)[:, None] + np.arange(d) + 1.0)
    return {"c": -A.sum(axis=0), "A_ub": A, "b_ub": A.sum(axis=1), "bounds": (None, None)}


@pytest.mark.parametrize("lp", [random_lp(100, 3, 0), random_lp(300, 50, 0), hilbert_vertex(12)])
def test_a_basis_without_ties_needs_no_exact_solve(lp, caplog):
    certificate = linprog(**lp, backend="classical", seed=0, data_error=0).certificate
    with caplog.at_level(logging.DEBUG, "qclarkson"):
        assert verdict_on(lp, certificate).exact
    assert "exactly" not in caplog.text


def test_a_tie_goes_to_exact_arithmetic_and_is_reported(caplog):
    lp = {"c": [-1, -1], "A_ub": [[1, 0], [0, 1], [1, 1]], "b_ub": [1, 1, 2]}
    with caplog.at_level(logging.DEBUG, "qclarkson"):
        assert verdict_on(lp, optimum([1, 1], [0, 1], [1, 1])).exact
    assert "checking the answer exactly" in caplog.text


def test_a_multiplier_whose_true_value_is_just_negative_proves_nothing():
    """The multipliers are 1 + 2^-52 and -2^-52, so the LP is unbounded."""
    lp = {"c": [-1, -1 + 2.0**-52], "A_ub": [[1, 1], [1, 2]], "b_ub": [2, 3]}
    assert not verdict_on(lp, optimum([1, 1], [0, 1], [1, 1e-17])).holds


def test_a_reduced_cost_that_only_rounding_turns_toward_its_bound_proves_nothing():
    """With the true multiplier 1/3 the second variable's reduced cost is negative."""
    y, cost = 1 / 3 + 1e-15, -0.2 / 3
    while Fraction(cost) + Fraction(0.2) / 3 >= 0:
        cost = np.nextafter(cost, -1)
    lp = {"c": [-1, cost], "A_ub": [[3, 0.2]], "b_ub": [3], "bounds": [(None, None), (0, None)]}
    assert Fraction(cost) + Fraction(0.2) * Fraction(y) > 0
    assert not verdict_on(lp, optimum([1, 0], [0], [y])).holds


def test_a_vertex_just_past_a_bound_proves_nothing():
    """3 x = 1 has no solution with x at most the float below 1/3."""
    lp = {"c": [1], "A_ub": [[-3]], "b_ub": [-1], "bounds": (None, 1 / 3)}
    assert not verdict_on(lp, optimum([np.nextafter(1 / 3, 0)], [0], [1 / 3])).holds


def test_a_row_that_cuts_off_the_true_vertex_but_not_the_floats_is_seen():
    """Two rows meet at a tiny angle, so floats that are far from their vertex satisfy both."""
    angle = 2.0**-40
    A = [[1, 1], [-1, -1 - angle], [0, 1]]
    lp = {"c": [0, 1], "A_ub": A, "b_ub": [2, -2 - angle, 1 - 1e-9]}
    near = optimum([1 + 1e-8, 1 - 1e-8], [0, 1], [1 / angle, 1 / angle])
    assert not verdict_on(lp, near).holds
    lp["b_ub"][2] = 2
    assert verdict_on(lp, replace(near, x=np.ones(2))).exact


@pytest.mark.parametrize("tail", [0.0, 2.0**-300])
@pytest.mark.parametrize("offset", [2.0**-45, 2.0**-52, -(2.0**-53), -(2.0**-45)])
def test_a_nearly_tight_row_is_judged_at_the_true_vertex(tail, offset, caplog):
    """The last row cuts off the vertex near (1, 1) if its offset is negative, and with it all."""
    lp = {"c": [-1, -1], "A_ub": [[1, tail], [tail, 1], [-1, 0]], "b_ub": [1, 1, -1 + offset]}
    if offset < 0:
        lp["b_ub"][2] = min(lp["b_ub"][2], -1 - 2.0**-52)
    with caplog.at_level(logging.DEBUG, "qclarkson"):
        assert verdict_on(lp, optimum([1, 1], [0, 1], [1, 1])).holds == (offset > 0)
    if offset > 0:
        assert ("exactly" in caplog.text) == (offset < 2.0**-50 and not tail)


def test_a_row_that_the_floats_meet_and_the_true_vertex_violates_is_seen():
    tail = 2.0**-300
    lp = {"c": [-1, -1], "A_ub": [[1, tail], [tail, 1], [-1, 0]], "b_ub": [1, 1, -1]}
    lp["bounds"] = [(None, None), (0.5, None)]
    assert not verdict_on(lp, optimum([1, 1], [0, 1], [1, 1])).holds
