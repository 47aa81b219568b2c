"""Queries against n and against d, for both quantum methods and the classical ones."""

from functools import cache

import numpy as np
from matplotlib import rc_context
from matplotlib.figure import Figure

from benchmarks.instances import random_lp
from benchmarks.ledgers import LEDGER_HEADER, Medians, exact_medians
from benchmarks.measuring import power
from benchmarks.report import Section, exponent, table

QUANTUM = {
    "Quantum Clarkson, plain": {"method": "clarkson", "schedule": "plain"},
    "Quantum Clarkson, default": {"method": "clarkson"},
    "active set": {"method": "active-set"},
}
CLASSICAL, ONE_PASS, BOUND = "classical Clarkson", "one pass over the rows", "√(nd)"
METHODS = QUANTUM | {CLASSICAL: {"method": "clarkson", "schedule": "plain", "backend": "classical"}}
Curves = dict[str, dict[int, float]]


def run(quick: bool) -> Section:
    seeds = range(1 if quick else 7)
    sizes = [2**k for k in ((6, 8, 10, 12) if quick else range(6, 21, 2))]
    dimensions, fixed_n = ((2, 3), 2**10) if quick else ((2, 3, 5, 8, 12), 2**16)
    by_n = _curves({n: (n, 3) for n in sizes}, seeds)
    by_d = _curves({d: (fixed_n, d) for d in dimensions}, seeds)
    aer_seeds, aer_n = seeds[:3], 2**6 if quick else 2**14
    on_aer = {
        name: exact_medians(random_lp, aer_n, 3, aer_seeds, backend="aer", **options)
        for name, options in QUANTUM.items()
    }
    # Below this, a sample is a large part of the rows and the curves are not yet straight.
    fitted_from = 2**8 if quick else 2**14
    lines = [
        [
            name,
            f"{_slope(by_n[name], fitted_from):.2f}",
            f"{_slope(by_d[name], 0):.2f}",
            *(
                _crossing_text(by_n[name], by_n[rival]) if name in QUANTUM else ""
                for rival in (CLASSICAL, ONE_PASS)
            ),
        ]
        for name in by_n
    ]
    header = ["method", "exponent of n", "exponent of d"]
    ledgers = [
        [name, "`emulator`", power(n), *_medians(name, n, 3, seeds).cells(n)]
        for n in (fitted_from, sizes[-1])
        for name in QUANTUM
    ]
    ledgers += [[name, "`aer`", power(aer_n), *each.cells(aer_n)] for name, each in on_aer.items()]
    rings = {name: (aer_n, medians.total) for name, medians in on_aer.items()}
    return Section(
        "Scaling",
        [
            "![Queries against rows and against variables](figures/scaling.png)",
            f"Queries, as medians of {len(seeds)} seeds. Both Quantum Clarkson curves "
            "[sample by bands](paper.md#sampling-by-bands), draw one sample a round, and stop at "
            'the first feasible candidate. *Plain*, `schedule="plain"`, solves each of the '
            "paper's samples alone. The *default* also solves over every row that it has read, and "
            "starts from √(nd) more. Classical Clarkson is the textbook algorithm, which makes a "
            "pass a round. No classical method can do with less than about one pass.",
            "Exponents are least-squares fits on a log scale, so they include logarithmic "
            f"factors. The exponent of n is fitted to LPs of {power(fitted_from)} rows or more. "
            "The paper's bound is √n d³ "
            "times such factors. The crossings are for d = 3.",
            table([*header, "below classical Clarkson", "below one pass"], lines),
            f"These are the ledgers at d = 3. The lines on `aer` are medians of {len(aer_seeds)} "
            "seeds.",
            table(["method", "backend", "n", *LEDGER_HEADER], ledgers),
        ],
        {"scaling": _figure(by_n, by_d, fixed_n, rings)},
    )


@cache
def _medians(name: str, n: int, d: int, seeds: range) -> Medians:
    return exact_medians(random_lp, n, d, seeds, **METHODS[name])


def _curves(shapes: dict[int, tuple[int, int]], seeds: range) -> Curves:
    curves = {
        name: {x: _medians(name, n, d, seeds).total for x, (n, d) in shapes.items()}
        for name in METHODS
    }
    curves[ONE_PASS] = {x: n for x, (n, _) in shapes.items()}
    curves[BOUND] = {x: np.sqrt(n * d) for x, (n, d) in shapes.items()}
    return curves


def _slope(curve: dict[int, float], start: int) -> float:
    kept = {x: queries for x, queries in curve.items() if x >= start}
    return round(exponent(list(kept), list(kept.values())), 2) + 0.0


def _crossing(curve: dict[int, float], rival: dict[int, float]) -> float | None:
    """The n from which the curve stays below its rival, extrapolated if that is past the last."""
    x = np.log(list(curve))
    gap = np.log([curve[n] / rival[n] for n in curve])
    if gap[-1] >= 0:
        slope = np.polyfit(x[-4:], gap[-4:], 1)[0]
        return float(np.exp(x[-1] - gap[-1] / slope)) if slope < -0.05 else None
    if (gap < 0).all():
        return min(curve)
    k = np.flatnonzero(gap >= 0)[-1]
    return float(np.exp(x[k] + gap[k] / (gap[k] - gap[k + 1]) * (x[k + 1] - x[k])))


def _crossing_text(curve: dict[int, float], rival: dict[int, float]) -> str:
    n = _crossing(curve, rival)
    if n is None:
        return "not in sight"
    if n == min(curve):
        return "at every size measured"
    return f"from n ≈ {float(f'{n:.1g}'):,.0f}" + (" (extrapolated)" if n > max(curve) else "")


@rc_context({"font.size": 14})
def _figure(by_n: Curves, by_d: Curves, n: int, on_aer: dict[str, tuple[int, float]]) -> Figure:
    figure = Figure(figsize=(11, 5.6), layout="constrained")
    left, right = figure.subplots(1, 2)
    for axes, curves in ((left, by_n), (right, by_d)):
        for name, curve in curves.items():
            style = {ONE_PASS: "k--", BOUND: "k:"}.get(name, "o-")
            axes.loglog(list(curve), list(curve.values()), style, markersize=4, label=name)
        axes.grid(alpha=0.25)
    ring = {"markerfacecolor": "none", "markersize": 13, "markeredgewidth": 1.5}
    for number, name in enumerate(QUANTUM):
        left.plot(*on_aer[name], "o", color=f"C{number}", **ring)
    left.plot([], [], "o", color="grey", label="measured on Aer", **ring)
    left.set(xlabel="rows n", ylabel="queries", title="d = 3")
    right.set(xlabel="variables d", title=f"n = {n:,}")
    right.set_xticks(list(by_d[BOUND]), labels=map(str, by_d[BOUND]))
    right.set_xticks([], minor=True)
    handles = left.get_legend_handles_labels()
    figure.legend(*handles, loc="outside lower center", ncols=3, frameon=False)
    return figure
