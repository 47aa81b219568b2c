"""The approximate methods: queries beside the paper's exponents, and time against HiGHS."""

import time
from collections.abc import Callable, Sequence
from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np
from matplotlib.figure import Figure
from scipy import optimize

from benchmarks.graded_instances import graded_lp, graded_packing_covering
from benchmarks.report import Section, exponent, table, verdict
from qclarkson import Result, linprog, packing_covering

_D, _SPEED_UP = 4, 20
_packing_covering_data = cache(graded_packing_covering)


class Method(NamedTuple):
    solve: Callable[..., Result]
    query_exponent: float  # of 1 / eps in the paper's bound
    round_power: int  # 2 where a weight costs a query for each earlier round, else 1


def _low_precision(method: str, n: int, eps: float, seed: int, **options: Any) -> Result:
    # Rows have unit length, the box lies in the unit ball, and b runs from 0.1 to 1.
    width = 0.9 if method == "approx" else 2.0
    lp = graded_lp(n, _D, seed)
    return linprog(**lp, method=method, eps=eps, width=width, seed=seed, **options)


def _mixed(n: int, eps: float, seed: int, **options: Any) -> Result:
    return packing_covering(*_packing_covering_data(n, _D, seed), eps, seed=seed, **options)


METHODS = {
    "approx": Method(partial(_low_precision, "approx"), 2.5, 2),
    "approx-width": Method(partial(_low_precision, "approx-width"), 1.5, 1),
    "packing_covering": Method(_mixed, 2.5, 2),
}


def run(quick: bool) -> Section:
    seeds = range(1 if quick else 5)
    sizes = [2**k for k in ((11, 12, 13) if quick else (12, 14, 16, 18))]
    inverses = [4, 8] if quick else [5, 10, 20, 40]
    n, inverse = sizes[-1], inverses[1]

    @cache
    def medians(name: str, schedule: str, n: int, inverse: int) -> tuple[float, float]:
        options = {"backend": "emulator", "verify": False, "schedule": schedule}
        results = [METHODS[name].solve(n, 1 / inverse, seed, **options) for seed in seeds]
        if not all(result.success for result in results):
            raise RuntimeError(f"{name} failed at n = {n} and eps = 1/{inverse}")
        return tuple(np.median([(r.nit, r.queries.total) for r in results], axis=0))

    runs = [(name, schedule) for name in METHODS for schedule in ("average", "adaptive")]
    by_eps = {key: np.array([medians(*key, n, each) for each in inverses]) for key in runs}
    by_n = {key: np.array([medians(*key, each, inverse) for each in sizes]) for key in runs}
    return Section(
        "Approximate methods",
        [
            f"Medians of {len(seeds)} seeds on the emulator, with d = {_D} and the paper's sample "
            "sizes. The inputs are *graded*: a row's slack grows with the logarithm of its rank, "
            "so a uniform sample misses the rows that matter. The width is given, which saves the "
            'pass that measures it. `schedule="average"` stops at the first good average, and '
            '`"adaptive"`, the default, also at the first good candidate. Each cell has rounds / '
            "queries, and exponents are least-squares fits.",
            f"Against 1/eps, at n = {n:,}:",
            _table(
                by_eps,
                inverses,
                "1/eps",
                lambda name: f"1 / {METHODS[name].query_exponent}",
            ),
            f"Against n, at eps = 1/{inverse}:",
            _table(by_n, sizes, "n", lambda name: "log n / 0.5"),
            "The paper's exponents are worst-case bounds that hide logarithms. Rounds grow with "
            "log(n / sample size), and but for `approx-width` a weight costs two oracle calls for "
            "each earlier round. At these sizes that lifts the fitted exponent of n above 0.5, and "
            "most low-precision runs take more queries than the LP has rows. *One sample* takes "
            "that growth out: it is the exponent of queries / rounds for `approx-width`, and of "
            "queries / rounds² for the others. The paper's is 0.5 in both tables.",
            "![Rounds and queries against 1/eps and n](figures/approximation.png)",
            "The dotted lines show the paper's exponents.",
            *_against_highs(10**4 if quick else 10**6, range(1 if quick else 3)),
        ],
        {"approximation": _figure(inverses, by_eps, sizes, by_n)},
    )


def _table(
    measured: dict[tuple[str, str], Any],
    steps: Sequence[int],
    variable: str,
    paper: Callable[[str], str],
) -> str:
    header = ["method", "schedule", *(f"{variable} = {step:,}" for step in steps)]
    lines = [
        [
            f"`{name}`",
            schedule,
            *(f"{rounds:g} / {queries:,.0f}" for rounds, queries in values),
            " / ".join(f"{exponent(steps, column):.2f}" for column in values.T),
            paper(name),
            f"{exponent(steps, values[:, 1] / values[:, 0] ** METHODS[name].round_power):.2f}",
        ]
        for (name, schedule), values in measured.items()
    ]
    return table([*header, "exponents", "the paper's", "one sample"], lines)


def _figure(inverses: Any, by_eps: Any, sizes: Any, by_n: Any) -> Figure:
    figure = Figure(figsize=(9, 6.5), layout="constrained")
    axes = figure.subplots(2, 2, sharex="col")
    for column, (steps, measured) in enumerate(((inverses, by_eps), (sizes, by_n))):
        for (name, schedule), values in measured.items():
            colour = f"C{list(METHODS).index(name)}"
            for row in range(2):
                style = "o-" if schedule == "average" else "s--"
                axes[row, column].loglog(
                    steps, values[:, row], style, color=colour, label=f"{name}, {schedule}"
                )
    for panel, steps, slopes in (
        (axes[0, 0], inverses, [1]),
        (axes[1, 0], inverses, [1.5, 2.5]),
        (axes[1, 1], sizes, [0.5]),
    ):
        ends, foot = np.array([steps[0], steps[-1]]), panel.get_ylim()[0] / 2
        for slope in slopes:
            guide = foot * (ends / ends[0]) ** slope
            panel.loglog(ends, guide, ":", color="grey")
            middle = np.sqrt(ends.prod()), np.sqrt(guide.prod())
            va, ha = ("bottom", "right") if slope > 2 else ("top", "left")
            panel.annotate(f" slope {slope} ", middle, va=va, ha=ha, color="grey")
        panel.set_xticks(steps, [f"{step:,}" for step in steps])
        panel.set_xticks([], minor=True)
    axes[0, 0].set_ylabel("rounds")
    axes[1, 0].set(xlabel="1 / eps", ylabel="queries")
    axes[1, 1].set(xlabel="rows n")
    figure.legend(*axes[0, 0].get_legend_handles_labels(), loc="outside upper center", ncols=3)
    return figure


def _against_highs(n: int, seeds: Sequence[int]) -> list[str]:
    d, eps, lines, ratios = 10, 0.1, [], []
    for seed in seeds:
        P, C = graded_packing_covering(n, d, seed)
        A, b = np.vstack([-C, P]), np.r_[-np.ones(n), np.ones(len(P))]
        start = time.perf_counter()
        ours = packing_covering(P, C, eps, "classical", seed)
        middle = time.perf_counter()
        whole = optimize.linprog(np.zeros(d), A, b, bounds=(0, 1), method="highs")
        seconds = middle - start, time.perf_counter() - middle
        if not (ours.success and whole.success):
            raise RuntimeError(f"packing and covering failed on seed {seed}")
        ratios.append(seconds[1] / seconds[0])
        worst = (C @ ours.x).min(), (P @ ours.x).max()
        lines.append(
            [seed, ours.nit, *(f"{value:.3f}" for value in worst)]
            + [f"{value:.2f} s" for value in seconds]
            + [f"{ratios[-1]:.0f}"]
        )
    return [
        f"Classical packing and covering with {n:,} dense graded covering rows, d = {d}, "
        f"eps = {eps} and five packing rows, scaled so that no x has max(P x) below 0.99. Our time "
        "includes the input checks and the audit. SciPy's HiGHS solves the whole feasibility LP, "
        "and solves it exactly.",
        table(["seed", "rounds", "min(C x)", "max(P x)", "qclarkson", "HiGHS", "ratio"], lines),
        f"The target is a ratio of {_SPEED_UP}: {verdict(min(ratios) >= _SPEED_UP)}.",
    ]
