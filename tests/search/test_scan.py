import numpy as np
import pytest
from scipy import sparse

from benchmarks.instances import FAMILIES, random_lp
from benchmarks.measuring import is_right
from qclarkson import linprog
from qclarkson.backends.classical import ClassicalBackend
from qclarkson.problem.rows import ArrayRows
from qclarkson.problem.violation import Violation
from qclarkson.search import shortlist
from tests.lps import KINDS, assert_matches_scipy, mixed_lp


@pytest.mark.parametrize("family", FAMILIES)
def test_a_tall_lp_takes_two_passes(family):
    lp = FAMILIES[family](60_000, 3, 0)
    result = linprog(**lp, backend="classical", seed=0, verify=False)
    assert is_right(lp, result)
    assert 60_000 <= result.queries.row_reads <= (2.1 if family == "random" else 3.1) * 60_000


def test_a_shortlist_that_misses_the_rows_that_matter_costs_only_passes():
    """Rows with large norms crowd out the others."""
    lp = random_lp(60_000, 3, 0)
    units = 10.0 ** np.random.default_rng(0).integers(-8, 9, 60_000)
    scaled = lp | {"A_ub": sparse.csr_array(lp["A_ub"] * units[:, None]), "b_ub": units}
    expected = linprog(**lp, backend="emulator", seed=0).fun
    assert linprog(**scaled, backend="classical", verify=False).fun == pytest.approx(expected)


@pytest.mark.parametrize("seed", range(2 * len(KINDS)))
def test_a_shortlist_on_every_kind_of_lp(monkeypatch, seed):
    monkeypatch.setattr(shortlist, "_LEAST_ASPECT", 1)
    lp = mixed_lp(seed)
    assert_matches_scipy(lp, linprog(**lp, backend="classical", seed=seed, verify=False))


def test_gathering_keeps_to_the_query_limit():
    result = linprog(**random_lp(60_000, 3, 0), backend="classical", seed=0, query_limit=20_000)
    assert result.status == 1
    assert 15_000 < result.queries.total <= 20_000


def test_every_scan_sees_a_violation_that_rounding_hides_in_a_block_of_large_rows():
    A, b, x = np.full((100_000, 3), 1e-9), np.ones(100_000), np.ones(3)
    A[-1], b[-1] = [1e17, 1.0, -1e17], 0.5
    scanner = ClassicalBackend(ArrayRows(A, b))
    for _ in range(2):  # the second scan uses the norms that the first one kept
        assert scanner.worst(Violation(x, x, tolerance=0.0), 5).tolist() == [len(b) - 1]
