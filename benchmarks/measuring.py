"""Running solves for the benchmarks, and timing them."""

import multiprocessing
import resource
import time
from collections.abc import Callable, Iterable
from concurrent.futures import ProcessPoolExecutor
from typing import Any

import numpy as np

from benchmarks.instances import LP
from qclarkson import Result, linprog


def solve(lp: LP, seed: int, backend: str = "emulator", **options: Any) -> Result:
    return linprog(**lp, backend=backend, seed=seed, verify=False, **options)


def is_right(lp: LP, result: Result) -> bool:
    """Whether x is feasible on every row, and the duals prove that nothing is better."""
    if not result.success:
        return False
    A, b, duals = lp["A_ub"], lp["b_ub"], result.ineqlin.marginals
    feasible = (A @ result.x - b <= 1e-9 * (np.abs(A) @ np.abs(result.x) + np.abs(b))).all()
    return bool(feasible and duals.max() <= 0 and np.isclose(duals @ b, result.fun, rtol=1e-8))


def median_queries(
    family: Callable[[int, int, int], LP], n: int, d: int, seeds: Iterable[int], **options: Any
) -> float:
    totals = []
    for seed in seeds:
        lp = family(n, d, seed)
        result = solve(lp, seed, **options)
        if not is_right(lp, result):
            raise AssertionError(f"wrong answer: {family.__name__}({n}, {d}, {seed}), {options}")
        totals.append(result.queries.total)
    return float(np.median(totals))


def timed(function: Callable[..., Any], *arguments: Any, **options: Any) -> tuple[float, Any]:
    start = time.perf_counter()
    value = function(*arguments, **options)
    return time.perf_counter() - start, value


def cpu_timed(function: Callable[..., Any], *arguments: Any, **options: Any) -> tuple[float, Any]:
    start = time.process_time()
    value = function(*arguments, **options)
    return time.process_time() - start, value


def least_seconds(*works: Callable[[], Any], runs: int = 3) -> tuple[list[float], list[Any]]:
    """The least CPU time of each, and what each returns.

    They take turns, so that a busy spell slows them alike. No further turn starts after a second.
    """
    turns: list[list[float]] = []
    while len(turns) < runs and np.sum(turns) < 1:
        values, clock = [], [time.process_time()]
        for work in works:
            values.append(work())
            clock.append(time.process_time())
        turns.append(np.diff(clock).tolist())
    return np.min(turns, axis=0).tolist(), values


def in_new_process(function: Callable[..., Any], *arguments: Any) -> tuple[Any, float]:
    """The function's value, and the peak resident memory in GB of a process that ran only it."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("forkserver")) as pool:
        return pool.submit(_with_peak, function, *arguments).result()


def _with_peak(function: Callable[..., Any], *arguments: Any) -> tuple[Any, float]:
    value = function(*arguments)
    return value, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e9  # KiB on Linux


def power(n: int) -> str:
    return f"2^{n.bit_length() - 1}"
