"""Small models take turns with one HiGHS object, and none may see another's rows or options."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np

from benchmarks.instances import random_lp
from qclarkson import linprog
from qclarkson.problem.program import Domain
from qclarkson.problem.rows import Block
from qclarkson.subproblem import Status
from qclarkson.subproblem.highs import HighsModel


def largest_up_to(limit, **options):
    model = HighsModel(np.array([-1.0]), Domain.box(np.zeros(1), np.full(1, 9.0)), None, **options)
    return model.add(Block(np.ones((1, 1)), np.array([limit])))


def test_models_that_live_together_keep_their_own_rows():
    models = [largest_up_to(limit) for limit in (1.0, 2.0, 3.0)]
    assert [model.run() for model in models] == [Status.OPTIMAL] * 3
    assert [model.point().tolist() for model in models] == [[1.0], [2.0], [3.0]]


def test_a_model_inherits_no_row_or_option():
    assert largest_up_to(1.0, small_matrix_value=2.0).run() is Status.OPTIMAL
    model = largest_up_to(2.0)
    assert (model.run(), model.point().tolist()) == (Status.OPTIMAL, [2.0])


def test_threads_solve_at_once():
    def solved(seed):
        return linprog(**random_lp(200, 4, seed), backend="classical", seed=0).x.tolist()

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(solved, range(24))) == [solved(seed) for seed in range(24)]
