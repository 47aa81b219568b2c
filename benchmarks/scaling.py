"""Queries against n and against d, for both quantum methods and the classical ones."""

from functools import cache
from typing import Any

import matplotlib.pyplot as plt
import numpy as np

from benchmarks.instances import random_lp
from benchmarks.ledgers import Medians, exact_medians
from benchmarks.measuring import power
from benchmarks.report import Section, exponent, table

PAPER, TUNED, ACTIVE = "Quantum Clarkson, unmodified", "Quantum Clarkson, rows kept", "active set"
METHODS = {
    PAPER: {"method": "clarkson", "schedule": "plain"},
    TUNED: {"method": "clarkson"},
    ACTIVE: {"method": "active-set"},
    "classical Clarkson": {"method": "clarkson", "schedule": "plain", "backend": "classical"},
}
ONE_PASS, BOUND = "one pass over the rows", "√(nd)"
Curves = dict[str, dict[int, float]]


def run(quick: bool) -> Section:
    seeds = range(1 if quick else 7)
    sizes = [2**k for k in ((6, 8, 10, 12) if quick else range(6, 21, 2))]
    dimensions, fixed_n = ((2, 3), 2**10) if quick else ((2, 3, 5, 8, 12), 2**16)
    by_n = _curves({n: (n, 3) for n in sizes}, seeds)
    by_d = _curves({d: (fixed_n, d) for d in dimensions}, seeds)
    aer_seeds = seeds[:3]
    aer_sizes = {PAPER: 2**10, TUNED: 2**14, ACTIVE: 2**14}
    measured = {
        (name, n): exact_medians(random_lp, n, 3, aer_seeds, backend="aer", **METHODS[name])
        for name, n in ({ACTIVE: 2**6} if quick else aer_sizes).items()
    }
    on_aer = {name: {n: medians.row_queries} for (name, n), medians in measured.items()}
    # Below this, a sample is a large part of the rows and the curves are not yet straight.
    fitted_from = 2**8 if quick else 2**14
    in_n = {name: _slope(curve, fitted_from) for name, curve in by_n.items()}
    in_d = {name: _slope(curve, 0) for name, curve in by_d.items()}

    figure, (left, right) = plt.subplots(1, 2, figsize=(11, 4.8), layout="constrained")
    _plot(left, by_n, on_aer, {name: f"n^{slope:.2f}" for name, slope in in_n.items()})
    _plot(right, by_d, {}, {name: f"d^{slope:.2f}" for name, slope in in_d.items()})
    left.set(xlabel="rows n", ylabel="row queries", title="d = 3")
    right.set(xlabel="variables d", title=f"n = {fixed_n:,}")
    right.set_xticks(dimensions, labels=map(str, dimensions))
    right.set_xticks([], minor=True)
    right.set_ylim(top=right.get_ylim()[1] * 60)
    for name in aer_sizes:
        for rival in ("classical Clarkson", ONE_PASS):
            if (n := _crossing(by_n[name], by_n[rival])) and sizes[0] < n <= sizes[-1]:
                height = np.exp(np.interp(np.log(n), np.log(sizes), np.log([*by_n[name].values()])))
                left.plot(n, height, "kx", markersize=9, markeredgewidth=1.5)
    left.plot([], [], "kx", label="crosses a classical curve")
    left.plot(
        [], [], "o", color="grey", markerfacecolor="none", markersize=10, label="measured on Aer"
    )
    left.plot([], [], ".", color="grey", label="emulated, or classical")
    for axes in (left, right):
        axes.legend(fontsize=8, loc="upper left")

    lines = [
        [
            name,
            f"{in_n[name]:.2f}",
            f"{in_d[name]:.2f}",
            *(
                _crossing_text(by_n[name], by_n[rival]) if name in aer_sizes else ""
                for rival in ("classical Clarkson", ONE_PASS)
            ),
        ]
        for name in by_n
    ]
    header = ["method", "exponent of n", "exponent of d"]
    ledgers = [
        _ledger_line(name, "emulator", n, _medians(name, n, 3, seeds))
        for n in (fitted_from, sizes[-1])
        for name in aer_sizes
    ]
    ledgers += [_ledger_line(name, "aer", n, each) for (name, n), each in measured.items()]
    return Section(
        "Scaling",
        [
            "![Row queries against rows and against variables](figures/scaling.png)",
            f"Row queries, as medians of {len(seeds)} seeds. *Unmodified* is the paper's Algorithm "
            '1 with an early exit and one sample a round: `schedule="plain"`. *Rows kept* is the '
            'default of `method="clarkson"`, which also solves over every row that it has read, '
            "and starts from √(nd) more. Classical Clarkson is the textbook algorithm, which makes "
            "a pass a round. No classical method can do with less than about one pass.",
            "Exponents are least-squares fits on a log scale, so they include logarithmic "
            f"factors. Those of n start at {power(fitted_from)} rows. The paper's bound is √n d³ "
            "times such factors. The crossings are for d = 3.",
            table([*header, "below classical Clarkson", "below one pass"], lines),
            "Sampling runs two oracle calls for each earlier round on one lookup of a row, so "
            "`total` is well above `row_queries`. Both are shown here for d = 3. The lines on "
            f"`aer` are medians of {len(aer_seeds)} seeds.",
            table(["method", "backend", "n", "rounds", "`row_queries`", "`total`"], ledgers),
        ],
        {"scaling": figure},
    )


@cache
def _medians(name: str, n: int, d: int, seeds: range) -> Medians:
    return exact_medians(random_lp, n, d, seeds, **METHODS[name])


def _ledger_line(name: str, backend: str, n: int, medians: Medians) -> list[str]:
    counts = (f"{count:,.0f} = {count / n:.3f} n" for count in medians[1:])
    return [name, f"`{backend}`", power(n), f"{medians.rounds:g}", *counts]


def _curves(shapes: dict[int, tuple[int, int]], seeds: range) -> Curves:
    curves = {
        name: {x: _medians(name, n, d, seeds).row_queries for x, (n, d) in shapes.items()}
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


def _plot(axes: Any, curves: Curves, on_aer: Curves, fits: dict[str, str]) -> None:
    for name, curve in curves.items():
        style = {ONE_PASS: "k--", BOUND: "k:"}.get(name, ".-")
        variable, slope = fits[name].split("^")
        label = f"{name}: ${variable}^{{{slope}}}$"
        (line,) = axes.loglog(list(curve), list(curve.values()), style, label=label)
        measured = on_aer.get(name, {})
        ring = {"markerfacecolor": "none", "markersize": 10, "color": line.get_color()}
        axes.loglog(list(measured), list(measured.values()), "o", **ring)
    axes.grid(alpha=0.25)
