"""The classical backend beside HiGHS on the whole LP, and how time and memory grow."""

import tracemalloc

import highspy
import numpy as np

from benchmarks.instances import LP, random_lp
from benchmarks.measuring import solve, timed
from benchmarks.report import Section, table, verdict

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
    n, seeds = (10**4, range(1)) if quick else (10**6, range(7))
    trials: dict[str, float] = {}
    for name, options in HIGHS_SETTINGS.items():
        trials[name] = _highs(random_lp(n, 10, 0), options, 2 * min(trials.values(), default=60))[0]
    fastest = min(trials, key=trials.get)
    runs = []
    for seed in seeds:
        lp = random_lp(n, 10, seed)
        seconds, result = timed(solve, lp, seed, "classical")
        highs_seconds, optimum = _highs(lp, HIGHS_SETTINGS[fastest], 600)
        if not np.isclose(result.fun, optimum, rtol=1e-7):
            raise AssertionError(f"seed {seed}: {result.fun}, but HiGHS gives {optimum}")
        share = _extra_memory(lp, seed, "classical") / lp["A_ub"].nbytes
        runs.append([seconds, highs_seconds, highs_seconds / seconds, share])
    ours, theirs, ratio, share = np.median(runs, axis=0)
    lines = [
        [
            f"speed at {n:,} x 10, beside HiGHS",
            "100 times",
            f"{ratio:.0f} times: {ours:.3f} s against {theirs:.1f} s",
            verdict(ratio >= 100),
        ],
        ["extra memory there, over the matrix", "under 0.5", f"{share:.2f}", verdict(share < 0.5)],
        *(line for backend in ("classical", "emulator") for line in _growth(backend, n, seeds)),
    ]
    return Section(
        "The classical backend",
        [
            f"Medians of {len(seeds)} seeds. HiGHS is timed without loading the model, at the "
            f"fastest of {len(trials)} settings ({fastest}). Our time includes checking the input "
            "and computing the slack. Extra memory is the peak of Python's and NumPy's "
            "allocations, the result included.",
            table(["what", "target", "measured", ""], lines),
        ],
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
    seconds, _ = timed(highs.run)
    solved = highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return seconds if solved else np.inf, highs.getObjectiveValue()


def _extra_memory(lp: LP, seed: int, backend: str) -> int:
    tracemalloc.start()
    solve(lp, seed, backend)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def _growth(backend: str, n: int, seeds: range) -> list[list[str]]:
    def cost(rows: int) -> np.ndarray:
        lps = ((random_lp(rows, 10, seed), seed, backend) for seed in seeds)
        return np.median([(timed(solve, *lp)[0], _extra_memory(*lp)) for lp in lps], axis=0)

    sizes = n // 10, n, 10 * n
    costs = [cost(rows) for rows in sizes]
    return [
        [
            f"`{backend}`, from {sizes[k]:,} to {sizes[k + 1]:,} rows, d = 10",
            "at most 12 times",
            "{:.1f} times the time, {:.1f} times the memory".format(*costs[k + 1] / costs[k]),
            verdict((costs[k + 1] <= 12 * costs[k]).all()),
        ]
        for k in range(2)
    ]
