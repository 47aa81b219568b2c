import copy
import dataclasses
import pickle

import numpy as np
import pytest

from benchmarks.instances import random_lp
from qclarkson import Round, linprog

QUICK = {"backend": "emulator", "seed": 0}
LP = random_lp(2000, 3, 0) | {"A_eq": np.ones((1, 3)), "b_eq": np.zeros(1), "bounds": (-9, 9)}


@pytest.mark.parametrize("options", [{}, {"method": "clarkson"}, {"eps": 0.01}])
def test_a_callback_written_for_scipy(options):
    seen = []

    def callback(res):
        assert res["x"] is res.x
        assert res.slack == pytest.approx(LP["b_ub"] - LP["A_ub"] @ res.x)
        assert res["con"] == pytest.approx([0], abs=1e-9)
        assert res.get("fun") == pytest.approx(LP["c"] @ res.x)
        assert (res.status, res.phase, res.success) == (0, 2, False)
        seen.append(res.nit)

    result = linprog(**LP, **QUICK, **options, callback=callback)
    assert seen == list(range(1, result.nit + 1))
    assert result.queries == linprog(**LP, **QUICK, **options).queries


@pytest.mark.parametrize(("A_ub", "b_ub", "status"), [([[-1]], [0], 3), ([[1]], [-1], 2)])
def test_a_round_with_no_optimum_says_why(A_ub, b_ub, status):
    seen = []
    assert linprog([-1], A_ub, b_ub, **QUICK, callback=seen.append).status == status
    assert (seen[0].status, seen[0].phase, seen[0].x, seen[0].slack) == (status, 1, None, None)


def test_it_is_still_the_round_of_the_history():
    seen = []
    history = linprog(**LP, **QUICK, callback=seen.append).history
    assert isinstance(seen[0], Round)
    assert history == seen != history[::-1]
    assert set(seen) == set(history)
    assert dataclasses.replace(seen[0], number=9).number == 9
    assert not hasattr(seen[0], "nothing")


def test_a_copy_holds_the_slack_and_not_the_matrix():
    seen = []
    linprog(**LP, **QUICK, callback=lambda res: seen.append(pickle.dumps(res)))
    assert len(seen[0]) < LP["A_ub"].nbytes
    loaded = copy.deepcopy(pickle.loads(seen[0]))
    assert loaded.slack == pytest.approx(LP["b_ub"] - LP["A_ub"] @ loaded.x)
