import os
import subprocess
import sys

import pytest

SCRIPT = """
import multiprocessing, os
from qclarkson import linprog

def solve():
    rows = [[1, 0], [0, 1], [1, 1], [2, 1], [1, 2], [3, 1], [1, 3], [3, 2]]
    result = linprog([-1, -1], rows, [6] * 8, backend="fake:manila", sample_size=1, seed=0)
    return result.fun, result.hardware.jobs

first = solve()
with multiprocessing.get_context("fork").Pool(1) as pool:
    assert pool.apply_async(solve).get(60) == first
assert first[1] > 0 and "QISKIT_IN_PARALLEL" not in os.environ
"""


@pytest.mark.skipif(not hasattr(os, "fork"), reason="it needs a fork")
def test_a_forked_worker_solves_after_its_parent_has():
    environment = os.environ | {"RAYON_NUM_THREADS": "2"}
    environment.pop("QISKIT_IN_PARALLEL", None)
    subprocess.run([sys.executable, "-c", SCRIPT], env=environment, check=True)
