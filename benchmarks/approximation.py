"""The approximate methods: their queries, the paper's exponents, and time against HiGHS."""

import time
from collections.abc import Callable, Sequence
from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np
from matplotlib.figure import Figure
from scipy import optimize

from benchmarks.graded_instances import graded_lp, graded_packing_covering
from benchmarks.ledgers import LEDGER_HEADER, Medians
from benchmarks.measuring import power
from benchmarks.report import Section, exponent, table
from qclarkson import Result, covering, linprog, packing_covering

_D, _EPS = 4, 0.1
_packing_covering_data = cache(graded_packing_covering)


def _low_precision(n: int, eps: float | None, seed: int, **options: Any) -> Result:
    lp = graded_lp(n, _D, seed)
    result = linprog(**lp, eps=eps, seed=seed, **options)
    return _checked(result, result.slack.min() >= -(eps or 1e-9))


def _mixed(n: int, eps: float, seed: int, **options: Any) -> Result:
    P, C = _packing_covering_data(n, _D, seed)
    result = packing_covering(P, C, eps, seed=seed, **options)
    return _checked(result, (C @ result.x).min() >= 1 and (P @ result.x).max() <= 1 + eps)


def _covering(n: int, eps: float | None, seed: int, **options: Any) -> Result:
    cost, C = np.ones(_D), _packing_covering_data(n, _D, seed)[1]
    if eps is None:
        return linprog(cost, -C, -np.ones(n), seed=seed, **options)
    result = covering(cost, C, eps, seed=seed, **options)
    cheap = result.fun <= (1 + eps) * result.lower_bound
    return _checked(result, (C @ result.x).min() >= 1 and cheap)


def _exact_mixed(n: int, eps: None, seed: int, **options: Any) -> Result:
    """The least possible max(P x)."""
    P, C = _packing_covering_data(n, _D, seed)
    A = np.block([[-C, np.zeros((n, 1))], [P, -np.ones((len(P), 1))]])
    b, bounds = np.r_[-np.ones(n), np.zeros(len(P))], [(0, 1)] * _D + [(0, None)]
    return linprog(np.eye(_D + 1)[_D], A, b, bounds=bounds, seed=seed, **options)


def _checked(result: Result, within_eps: bool) -> Result:
    if not (result.success and within_eps):
        raise AssertionError(f"{result.method} broke its guarantee: {result.message}")
    return result


DEFAULTS = {
    ("`linprog`", "exact"): (_low_precision, None, "auto"),
    ("`linprog`", "auto"): (_low_precision, _EPS, "auto"),
    ("`linprog`", "approx"): (_low_precision, _EPS, "approx"),
    ("`linprog`", "approx-width"): (_low_precision, _EPS, "approx-width"),
    ("`packing_covering`", "exact"): (_exact_mixed, None, "auto"),
    ("`packing_covering`", "auto"): (_mixed, _EPS, "auto"),
    ("`packing_covering`", "reweighting"): (_mixed, _EPS, "reweighting"),
    ("`covering`", "exact"): (_covering, None, "auto"),
    ("`covering`", "auto"): (_covering, _EPS, "auto"),
    ("`covering`", "reweighting"): (_covering, _EPS, "reweighting"),
}


class Method(NamedTuple):
    solve: Callable[..., Result]
    query_exponent: float  # of 1 / eps in the paper's bound


# Rows have unit length, the box lies in the unit ball, and b runs from 0.1 to 1.
METHODS = {
    "approx": Method(partial(_low_precision, method="approx", width=0.9), 2.5),
    "approx-width": Method(partial(_low_precision, method="approx-width", width=2.0), 1.5),
    "packing_covering": Method(_mixed, 2.5),
}


def run(quick: bool) -> Section:
    seeds = range(1 if quick else 5)
    sizes = [2**k for k in ((10, 11) if quick else (12, 14, 16, 18))]
    inverses = [3, 5] if quick else [3, 5, 10]
    n, inverse = sizes[-2], inverses[1]

    @cache
    def medians(name: str, n: int, inverse: int) -> tuple[float, float]:
        options = {"backend": "emulator", "verify": False, "schedule": "average"}
        solve = partial(METHODS[name].solve, n, 1 / inverse, **options)
        return Medians.of(map(solve, seeds))[:2]

    by_eps = {name: np.array([medians(name, n, each) for each in inverses]) for name in METHODS}
    by_n = {name: np.array([medians(name, each, inverse) for each in sizes]) for name in METHODS}
    return Section(
        "Approximate methods",
        [
            f"The inputs are *graded*, with d = {_D}: a row's slack grows with the logarithm of "
            "its rank, so a uniform sample misses the rows that matter. Every answer was checked "
            "on all rows.",
            *_defaults(quick),
            'The next tables follow the paper\'s averaging, with `schedule="average"`, its sample '
            f"sizes and the true width. Each cell has rounds / queries, as medians of "
            f"{len(seeds)} seeds on the emulator. Exponents are least-squares fits. Against 1/eps, "
            f"at n = {n:,}:",
            _table(by_eps, inverses, "1/eps", lambda name: f"1 / {METHODS[name].query_exponent}"),
            f"Against n, at eps = 1/{inverse}:",
            _table(by_n, sizes, "n", lambda name: "log n / 0.5"),
            "The paper's exponents are worst-case bounds that hide logarithms. Rounds grow with "
            "log(n / sample size), and the smaller runs end up holding most rows, which makes "
            "their later samples nearly free. Both raise the fitted exponent of n. "
            "`packing_covering` stops within a few rounds here, so its exponents are mostly noise.",
            "![Rounds and queries against 1/eps and n](figures/approximation.png)",
            "The dotted lines show the paper's exponents.",
            _against_highs(10**4 if quick else 10**6),
        ],
        {"approximation": _figure(inverses, by_eps, sizes, by_n)},
    )


def _defaults(quick: bool) -> list[str]:
    n, seeds, small = (2**11, range(1), 2**8) if quick else (2**18, range(7), 2**14)
    lines = []
    for (call, name), (function, eps, method) in DEFAULTS.items():
        solve = partial(function, method=method, verify=False)
        large = Medians.of(solve(n, eps, seed, backend="emulator") for seed in seeds)
        compared = ["", ""]
        if eps is not None and (not quick or name == "approx"):
            emulated = [solve(small, eps, s, backend="emulator").queries.total for s in seeds]
            on_aer = solve(small, eps, 0, backend="aer").queries.total
            compared = [f"{on_aer:,}", f"{min(emulated):,} to {max(emulated):,}"]
        lines.append([call, name, *large.cells(n), *compared])
    return [
        f"These are the defaults at n = {power(n)} and eps = {_EPS}, with no width given, as "
        f"medians of {len(seeds)} seeds on the emulator. *Exact* is the active set on the same "
        f"problem as an LP. The last two columns compare queries at n = {power(small)}: one "
        "solve on `aer`, and the range of the emulated ones.",
        table(["call", "method", *LEDGER_HEADER, "on `aer`", "emulated"], lines),
    ]


def _table(
    measured: dict[str, Any], steps: Sequence[int], variable: str, paper: Callable[[str], str]
) -> str:
    header = ["method", *(f"{variable} = {step:,}" for step in steps)]
    lines = [
        [
            f"`{name}`",
            *(f"{rounds:g} / {queries:,.0f}" for rounds, queries in values),
            " / ".join(f"{exponent(steps, column):.2f}" for column in values.T),
            paper(name),
        ]
        for name, values in measured.items()
    ]
    return table([*header, "exponents", "the paper's"], lines)


def _figure(inverses: Any, by_eps: Any, sizes: Any, by_n: Any) -> Figure:
    figure = Figure(figsize=(9, 6.5), layout="constrained")
    axes = figure.subplots(2, 2, sharex="col")
    for column, (steps, measured) in enumerate(((inverses, by_eps), (sizes, by_n))):
        for name, values in measured.items():
            colour = f"C{list(METHODS).index(name)}"
            for row in range(2):
                axes[row, column].loglog(steps, values[:, row], "o-", color=colour, label=name)
    for panel, steps, slopes in (
        (axes[0, 0], inverses, [1]),
        (axes[1, 0], inverses, [1.5, 2.5]),
        (axes[1, 1], sizes, [0.5]),
    ):
        ends = np.array([steps[0], steps[-1]])
        foot = 2 * panel.get_ylim()[0] / (ends[1] / ends[0]) ** max(slopes)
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


def _against_highs(n: int) -> str:
    d = 10
    P, C = graded_packing_covering(n, d, 0)
    A, b = np.vstack([-C, P]), np.r_[-np.ones(n), np.ones(len(P))]
    start = time.process_time()
    ours = packing_covering(P, C, _EPS, "classical", 0)
    middle = time.process_time()
    whole = optimize.linprog(np.zeros(d), A, b, bounds=(0, 1), method="highs")
    mine, theirs = middle - start, time.process_time() - middle
    _checked(ours, whole.success and (C @ ours.x).min() >= 1 and (P @ ours.x).max() <= 1 + _EPS)
    return (
        f"On the classical backend, `packing_covering` takes {mine:.2f} s of CPU time for {n:,} "
        f"dense graded covering rows, with d = {d}, eps = {_EPS} and five packing rows. That "
        f"includes the input checks and the audit. SciPy's HiGHS takes {theirs:.1f} s for the "
        f"whole feasibility LP, {theirs / mine:.0f} times as long, and solves it exactly."
    )
