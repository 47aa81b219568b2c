"""The query model against emulated solves."""

import numpy as np
import pytest

from benchmarks.instances import random_lp
from qclarkson import linprog
from qclarkson.estimate.queries import last_search, modelled_workload


@pytest.mark.parametrize(
    ("n", "d", "failure_probability"),
    [(2**12, 2, 1e-6), (2**13, 4, 1e-6), (2**15, 10, 1e-6), (2**14, 3, 1e-20), (2**14, 3, 1e-2)],
)
def test_the_model_is_near_emulated_solves(n, d, failure_probability):
    options = {"backend": "emulator", "verify": False, "failure_probability": failure_probability}
    solves = [linprog(**random_lp(n, d, seed), seed=seed, **options) for seed in range(7)]
    model = modelled_workload(n, d, failure_probability).queries
    for account, factor in (("total", 1.35), ("oracle_calls", 1.35), ("row_reads", 2)):
        mean = np.mean([getattr(solve.queries, account) for solve in solves])
        assert 1 / factor < getattr(model, account) / mean < factor, account
    last = np.mean([solve.history[-1].queries.oracle_calls for solve in solves])
    assert sum(last_search(n, failure_probability)) == pytest.approx(last, rel=0.15)


def test_a_short_lp_is_read_whole():
    solve = linprog(**random_lp(40, 10, 0), backend="emulator", verify=False, seed=0)
    model = modelled_workload(40, 10, 1e-6).queries
    assert (model.oracle_calls, model.row_reads) == (0, 40)
    assert (solve.queries.oracle_calls, solve.queries.row_reads) == (0, 40)
