"""An LP that the client never holds: from a file on disk, and from a Dask cluster."""

import tempfile
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.instances import unit_rows
from benchmarks.measuring import in_new_process, solve, timed
from benchmarks.report import Section, table

D = 10


def run(quick: bool) -> Section:
    n = 10**5 if quick else 5 * 10**7
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "A.f8"
        with path.open("wb") as file:
            for number in range(50):
                _chunk(number, n // 50).tofile(file)
        runs = {"`numpy.memmap`": in_new_process(_from_disk, path, n)}
    runs["Dask, two worker processes on this machine"] = in_new_process(_from_cluster, n)
    lines = [
        [name, f"{seconds:.1f} s", rounds, f"{optimum:.12f}", f"{peak:.2f} GB"]
        for name, ((seconds, rounds, optimum), peak) in runs.items()
    ]
    return Section(
        "Beyond memory",
        [
            f"One LP of {n:,} x {D} ({n * D * 8 / 1e9:.1f} GB) on the classical backend. Memory "
            "is the client's peak resident size. The file was in the system's "
            "cache, and the workers held their chunks in memory.",
            table(["rows from", "time", "rounds", "optimum", "client's memory"], lines),
        ],
    )


def _chunk(number: int, rows: int) -> np.ndarray:
    return unit_rows(np.random.default_rng(number), rows, D)


def _solve(A: Any, b: Any) -> tuple[float, int, float]:
    c = np.random.default_rng(99).standard_normal(D)
    lp = {"c": c, "A_ub": A, "b_ub": b, "bounds": (None, None)}
    seconds, result = timed(solve, lp, 0, "classical")
    return seconds, result.nit, result.fun


def _from_disk(path: Path, n: int) -> tuple[float, int, float]:
    return _solve(np.memmap(path, float, "r", shape=(n, D)), np.broadcast_to(1.0, n))


def _from_cluster(n: int) -> tuple[float, int, float]:
    import dask
    import dask.array
    from distributed import Client, LocalCluster, wait

    options = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    with LocalCluster(n_workers=2, **options) as cluster, Client(cluster) as client:
        rows = n // 50
        chunks = (dask.delayed(_chunk)(number, rows) for number in range(50))
        A = dask.array.concatenate([dask.array.from_delayed(c, (rows, D), float) for c in chunks])
        A = client.persist(A)
        wait(A)
        return _solve(A, dask.array.ones(n, chunks=rows))
