"""How many rows "auto" and the audit read, as docs/api.md states it."""

import pytest

from benchmarks import corner_instances
from benchmarks.instances import random_lp
from qclarkson import linprog


@pytest.mark.parametrize("verify", [True, False])
@pytest.mark.parametrize("family", ["collinear_shares", "unbounded", "infeasible"])
@pytest.mark.parametrize("n", [200, 3000])
def test_auto_takes_at_most_2n_queries_where_it_searches(family, n, verify):
    lp = getattr(corner_instances, family)(n, 6, 0)
    result = linprog(**lp, backend="emulator", seed=0, verify=verify)
    assert result.status in (0, 2, 3)
    assert result.queries.total <= 2 * n


def test_a_scan_reads_each_row_once_up_to_400_rows_a_variable():
    result = linprog(**random_lp(1200, 3, 0), backend="classical", seed=0)
    assert (result.nit, result.queries.total) == (1, 1200)


def test_a_scan_of_very_many_rows_takes_two_passes():
    result = linprog(**random_lp(100_000, 3, 0), backend="classical", seed=0)
    assert result.queries.total == pytest.approx(200_000, rel=0.001)


@pytest.mark.parametrize("backend", ["classical", "emulator"])
@pytest.mark.parametrize("n", [100, 5000])
def test_the_audit_of_a_plain_optimum_is_one_pass(backend, n):
    assert linprog(**random_lp(n, 3, 0), backend=backend, seed=0).queries.audit_reads == n
