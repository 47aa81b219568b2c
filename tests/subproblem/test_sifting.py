"""HiGHS is given few of a tall subproblem's rows, and the answer is that of them all."""

import numpy as np
import pytest

from benchmarks import corner_instances
from benchmarks.instances import cyclic_lp, random_lp, sorted_lp
from qclarkson import linprog
from qclarkson.subproblem.highs import HighsModel
from tests.lps import assert_matches_scipy

FAMILIES = [
    random_lp,
    sorted_lp,
    cyclic_lp,
    corner_instances.infeasible,
    corner_instances.unbounded,
    corner_instances.whole_numbers,
]


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize(("n", "d"), [(2000, 5), (500, 41)])
def test_the_answer_is_that_of_all_rows(family, n, d):
    lp = family(n, d, 0)
    assert_matches_scipy(lp, linprog(**lp, backend="classical", seed=0))


def test_highs_gets_a_small_share_of_the_rows(monkeypatch):
    given, add = [], HighsModel.add

    def counted(self, block, *width, **options):
        given.append(len(block))
        return add(self, block, *width, **options)

    monkeypatch.setattr(HighsModel, "add", counted)
    result = linprog(**random_lp(10_000, 45, 0), backend="classical", seed=0)
    assert (result.status, len(result.history[0].rows)) == (0, 10_000)
    assert 45 <= sum(given) < 1500


def test_equalities_keep_their_multipliers_among_sifted_rows():
    lp = random_lp(1000, 45, 0) | {"A_eq": np.eye(2, 45), "b_eq": [0.1, -0.2]}
    result = linprog(**lp, backend="classical", seed=0)
    assert_matches_scipy(lp, result)
    combined = result.ineqlin.marginals @ lp["A_ub"] + result.eqlin.marginals @ lp["A_eq"]
    np.testing.assert_allclose(combined, lp["c"], atol=1e-12)
