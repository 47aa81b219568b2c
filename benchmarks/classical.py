"""The classical backend beside a matrix-vector product, HiGHS, SciPy and QSopt_ex."""

import tracemalloc
from functools import partial

import highspy
import numpy as np

from benchmarks import corner_instances as corners
from benchmarks import qsopt
from benchmarks.corners import beside_scipy
from benchmarks.instances import LP, random_lp, sorted_lp
from benchmarks.measuring import cpu_timed, is_right, least_seconds, solve
from benchmarks.report import Section, table
from qclarkson import linprog, minimax_fit
from qclarkson.problem.minimax import minimax_program

# A name, a family, its rows and variables, and the number of seeds.
_BESIDE_SCIPY = [
    ("random", random_lp, 100, 3, 9),
    ("random", random_lp, 1000, 3, 9),
    ("random", random_lp, 1000, 10, 9),
    ("random", random_lp, 20_000, 100, 1),
    ("unbounded", corners.unbounded, 200, 40, 3),
    ("fit to collinear shares", corners.collinear_shares, 400, 40, 3),
    ("fit to Gaussian kernels", corners.gaussian_kernels, 400, 40, 3),
]
_QSOPT_SECONDS = 40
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
    seeds = range(1 if quick else 5)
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
            _against_highs(10**4 if quick else 10**6, seeds[:3]),
            _fit(10**4 if quick else 10**6, seeds),
            "**Beside SciPy's `linprog`,** which proves nothing. Each solver has its default "
            "options, so ours has the audit. Times are medians over the seeds, each the least CPU "
            "time of up to 15 runs. † marks a line where SciPy's answer to some LP differs from "
            "the proved one.",
            _against_scipy(quick),
            "**Beside QSopt_ex,** a solver in rational arithmetic, on LPs too hard for doubles.",
            "A quick run leaves this out." if quick else _against_qsopt(),
        ],
    )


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
    product, *solves = np.min([[cpu_timed(each)[0] for each in runs] for _ in range(2)], axis=0)
    return [*(solves / product), result.queries.row_reads / len(b), peak / A.nbytes]


def _against_scipy(quick: bool) -> str:
    lines = []
    for name, family, n, d, count in _BESIDE_SCIPY[:1] if quick else _BESIDE_SCIPY:
        runs = [beside_scipy(family(n, d, seed), runs=15) for seed in range(1 if quick else count)]
        ours, theirs = np.median([(each.ours, each.scipy) for each in runs], axis=0)
        ratio = np.median([each.ratio for each in runs])
        mark = "" if all(each.agree for each in runs) else " †"
        times = f"{1000 * ours:,.1f}", f"{1000 * theirs:,.1f}{mark}"
        lines.append([f"{name}, {n:,} x {d}", count, *times, f"{ratio:.2g}"])
    return table(["LP", "seeds", "qclarkson, ms", "SciPy, ms", "ratio"], lines)


def _against_qsopt() -> str:
    if not qsopt.is_installed():
        return "The comparison with QSopt_ex needs its program `esolver`."
    lines = []
    for name, lp in (
        ("Delsarte's bound, 128 x 109", corners.delsarte(128, 20)),
        ("FIR filter, 960 x 120", corners.fir_filter(960, 120, 0)),
    ):
        (ours,), (result,) = least_seconds(partial(linprog, **lp, backend="classical", seed=0))
        theirs = qsopt.solve(lp, cpu_limit=_QSOPT_SECONDS)
        ended = theirs.optimum is not None
        if not result.success or (ended and abs(result.fun / theirs.optimum - 1) > 1e-6):
            raise AssertionError(f"{name}: {result.fun} is not QSopt_ex's optimum")
        seconds = f"{theirs.seconds:.1f}" if ended else f"no answer in {theirs.seconds:.0f}"
        ratio = f"{'' if ended else 'below '}{ours / theirs.seconds:.2g}"
        lines.append([name, f"{ours:.1f}", seconds, ratio])
    return table(["LP", "qclarkson, s", "QSopt_ex, s", "ratio"], lines)


def _fit(records: int, seeds: range) -> str:
    ratios = []
    for seed in seeds:
        rng = np.random.default_rng(seed)
        X = rng.normal(size=(records, 6))
        y = X @ rng.normal(size=6) + rng.uniform(-1, 1, records)
        options = {"backend": "classical", "seed": seed}
        (fitting, solving), (fit, result) = least_seconds(
            partial(minimax_fit, X, y, **options),
            partial(linprog, **minimax_program(X, y), **options),
        )
        if not np.isclose(fit.fun, result.fun):
            raise AssertionError(f"seed {seed}: the fit and its LP have different optima")
        ratios.append(fitting / solving)
    return (
        f"On {records:,} records of 6 features, `minimax_fit` takes {np.median(ratios):.1f} times "
        "as long as `linprog` on the same LP, whose rows are ready."
    )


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
        runs.append([cpu_timed(solve, lp, seed, "classical")[0], theirs])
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
    seconds, _ = cpu_timed(highs.run)
    solved = highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return seconds if solved else np.inf, highs.getObjectiveValue()
