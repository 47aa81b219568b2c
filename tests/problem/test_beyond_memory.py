import os
import signal
import tracemalloc

import numpy as np
import pytest

from benchmarks.instances import random_lp
from qclarkson import InputError, linprog
from qclarkson.problem import rows
from tests.lps import assert_matches_scipy, mixed_lp

pytestmark = pytest.mark.xdist_group("cluster")


@pytest.mark.parametrize(("mode", "dtype"), [("r", "f8"), ("r+", "f4"), ("c", ">f8")])
def test_a_memmap_is_read_in_blocks(tmp_path, monkeypatch, mode, dtype):
    monkeypatch.setattr(rows, "BLOCK_ENTRIES", 1 << 14)
    lp = random_lp(200_000, 16, 0)
    lp["A_ub"] = lp["A_ub"].astype(dtype)
    np.save(tmp_path / "A.npy", lp["A_ub"])
    mapped = np.load(tmp_path / "A.npy", mmap_mode=mode)
    if mode != "r":  # changes that are not yet on disk must count
        mapped[7] = lp["A_ub"][7] = -3 * lp["c"] / np.linalg.norm(lp["c"])
    tracemalloc.start()
    result = linprog(**lp | {"A_ub": mapped}, backend="classical", seed=0)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert result.fun == pytest.approx(linprog(**lp, backend="classical", seed=1).fun, rel=1e-12)
    assert peak < mapped.nbytes / 2


@pytest.fixture(scope="module")
def client():
    distributed = pytest.importorskip("distributed")
    options = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    with (
        distributed.LocalCluster(n_workers=2, processes=True, **options) as cluster,
        distributed.Client(cluster) as client,
    ):
        yield client


def chunked(lp, rows_in_chunk):
    import dask.array

    A = dask.array.from_array(lp["A_ub"], chunks=(rows_in_chunk, 2))
    return lp | {"A_ub": A, "b_ub": dask.array.from_array(lp["b_ub"], chunks=rows_in_chunk + 7)}


@pytest.mark.parametrize("method", ["active-set", "clarkson"])
@pytest.mark.parametrize("seed", [0, 4, 5])
def test_dask_gives_every_kind_of_answer(client, method, seed):
    lp = mixed_lp(seed)
    result = linprog(**chunked(lp, 150), method=method, backend="classical", seed=0)
    assert_matches_scipy(lp, result)
    assert result.queries == linprog(**lp, method=method, backend="classical", seed=0).queries


def test_a_worker_killed_in_mid_solve(client):
    import dask.array

    rng = dask.array.random.default_rng(0)
    A = rng.standard_normal((200_000, 4), chunks=(25_000, 4))
    A = client.persist(A / dask.array.linalg.norm(A, axis=1, keepdims=True))
    lp = {"c": [1, -2, 3, 1], "A_ub": A, "b_ub": np.ones(200_000), "bounds": (None, None)}
    expected = linprog(**lp | {"A_ub": A.compute()}, backend="classical", seed=0)
    workers = set(client.run(os.getpid).values())
    assert os.getpid() not in workers
    victim = min(workers)

    def kill_one(record):
        if record.number == 1:
            os.kill(victim, signal.SIGKILL)

    result = linprog(**lp, backend="classical", seed=0, callback=kill_one)
    assert result.nit > 1
    assert result.fun == pytest.approx(expected.fun, rel=1e-12)
    assert victim not in client.run(os.getpid).values()
    assert isinstance(result.slack, dask.array.Array)
    assert result.slack.min().compute() > -1e-9


def test_only_the_chosen_rows_come_back(client, monkeypatch):
    import dask

    returned, compute = [], dask.compute
    monkeypatch.setattr(dask, "compute", lambda *t: returned.append(compute(*t)) or returned[-1])
    lp = random_lp(100_000, 3, 0)
    assert linprog(**chunked(lp, 25_000), backend="classical", seed=0).success
    assert 0 < dask.sizeof.sizeof(returned) < lp["A_ub"].nbytes / 20


def test_dask_input_errors(client):
    lp = random_lp(1000, 2, 0)
    with pytest.raises(InputError, match='needs backend="classical"'):
        linprog(**chunked(lp, 300))
    lp["A_ub"][777, 1] = np.nan
    with pytest.raises(InputError, match=r"A_ub\[777, 1\] is nan"):
        linprog(**chunked(lp, 300), backend="classical")
