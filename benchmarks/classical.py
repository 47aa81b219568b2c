"""The classical backend beside a matrix-vector product and HiGHS."""

import time
import tracemalloc
from collections.abc import Callable
from functools import partial
from typing import Any

import highspy
import numpy as np

from benchmarks.instances import LP, random_lp, sorted_lp
from benchmarks.measuring import is_right, run_script, solve
from benchmarks.report import Section, table
from qclarkson import linprog

_SMALL_SOLVES = """
import json, statistics, sys, time
from benchmarks.instances import random_lp
from qclarkson import linprog

def seconds(seed):
    lp, start = random_lp(1000, 3, seed), time.process_time()
    assert linprog(**lp, backend="classical", seed=seed, verify=False).success
    return time.process_time() - start

print(statistics.median(map(seconds, range(json.loads(sys.argv[1])))))
"""

_NO_PRESOLVE = {"presolve": "off", "solver": "simplex"}
_DUALISED = _NO_PRESOLVE | {"simplex_dualize_strategy": 1}
_UNSCALED = {"simplex_scale_strategy": 0}
HIGHS_SETTINGS = {
    "dualised, unscaled, no presolve": _DUALISED | _UNSCALED,
    "dualised, no presolve": _DUALISED,
    "dual simplex, unscaled, no presolve": _NO_PRESOLVE | _UNSCALED,
    "dual simplex with Dantzig's rule, unscaled, no presolve": _NO_PRESOLVE
    | _UNSCALED
    | {"simplex_dual_edge_weight_strategy": 0},
    "interior point, no presolve": {"presolve": "off", "solver": "ipm"},
    "defaults": {},
}


def run(quick: bool) -> Section:
    seeds = range(1 if quick else 7)
    shapes = [
        ("random", random_lp, 4 * 10**6, 10),
        ("sorted rows", sorted_lp, 10**6, 10),
        ("random", random_lp, 10**6, 3),
        ("random", random_lp, 10**5, 10),
    ]
    lines = []
    for name, family, n, d in [("random", random_lp, 10**5, 3)] if quick else shapes:
        costs = np.median([_costs(family(n, d, seed), seed) for seed in seeds], axis=0)
        lines.append([f"{name}, {n:,} x {d}", *map("{:.1f}".format, costs[:3]), f"{costs[3]:.2f}"])
    header = ["LP", "time", "time with `verify=True`", "row reads over n", "extra memory"]
    return Section(
        "The classical backend",
        [
            f"Medians of {len(seeds)} seeds. Time is the CPU time of a whole solve, with the input "
            "check and `slack`, in units of one `A @ x > b` on the same data. Each is the best of "
            "two runs. Extra memory is the peak of Python's and NumPy's allocations, the result "
            "included, as a share of the matrix. It leaves out the marginals, which are nearly all "
            "zero and so take no real memory.",
            table(header, lines),
            _small(5 if quick else 101),
            _against_highs(10**4 if quick else 10**6, seeds),
        ],
    )


def _cpu_seconds(function: Callable[[], Any]) -> float:
    start = time.process_time()
    function()
    return time.process_time() - start


def _costs(lp: LP, seed: int) -> list[float]:
    tracemalloc.start()
    result = solve(lp, seed, "classical")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    if not is_right(lp, result):
        raise AssertionError(f"wrong answer on seed {seed}")
    A, b = lp["A_ub"], lp["b_ub"]
    solving = partial(linprog, **lp, backend="classical", seed=seed)
    runs = (lambda: A @ result.x > b, partial(solving, verify=False), solving)
    product, *solves = np.min([list(map(_cpu_seconds, runs)) for _ in range(2)], axis=0)
    return [*(solves / product), result.queries.row_reads / len(b), peak / A.nbytes]


def _small(solves: int) -> str:
    now = run_script(_SMALL_SOLVES, solves)
    return f"A solve at 1,000 x 3 takes {1000 * now:.1f} ms, as the median of {solves} LPs."


def _against_highs(n: int, seeds: range) -> str:
    trials: dict[str, float] = {}
    for name, options in HIGHS_SETTINGS.items():
        limit = 2 * min(trials.values(), default=60) + 1
        trials[name] = _highs(random_lp(n // 10, 10, 0), options, limit)[0]
    fastest, runs = min(trials, key=trials.get), []
    for seed in seeds:
        lp = random_lp(n, 10, seed)
        theirs, optimum = _highs(lp, HIGHS_SETTINGS[fastest], 600)
        if not np.isclose(solve(lp, seed, "classical").fun, optimum, rtol=1e-7):
            raise AssertionError(f"seed {seed}: HiGHS gives another optimum, {optimum}")
        runs.append([_cpu_seconds(partial(solve, lp, seed, "classical")), theirs])
    ours, theirs = np.median(runs, axis=0)
    return (
        f"At {n:,} x 10 a solve takes {ours:.3f} s, and HiGHS on the whole LP {theirs:.1f} s, "
        f"{theirs / ours:.0f} times as long. HiGHS is timed without loading the model, with the "
        f"fastest of {len(trials)} settings on a tenth of the rows ({fastest})."
    )


def _highs(lp: LP, options: dict[str, object], time_limit: float) -> tuple[float, float]:
    highs = highspy.Highs()
    for option, value in {"output_flag": False, "time_limit": float(time_limit), **options}.items():
        highs.setOptionValue(option, value)
    n, d = lp["A_ub"].shape
    highs.addVars(d, np.full(d, -np.inf), np.full(d, np.inf))
    highs.changeColsCost(d, np.arange(d), lp["c"])
    entries = np.arange(n) * d, np.tile(np.arange(d), n), lp["A_ub"].ravel()
    highs.addRows(n, np.full(n, -np.inf), lp["b_ub"], n * d, *entries)
    seconds = _cpu_seconds(highs.run)
    solved = highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return seconds if solved else np.inf, highs.getObjectiveValue()
