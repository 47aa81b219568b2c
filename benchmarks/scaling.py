"""Queries against n and against d, for both quantum methods and the classical ones."""

from typing import Any

import matplotlib.pyplot as plt
import numpy as np

from benchmarks.instances import random_lp
from benchmarks.measuring import median_queries, power
from benchmarks.report import Section, exponent, table

METHODS = {
    "Quantum Clarkson": {"method": "clarkson"},
    "active set": {"method": "active-set"},
    "classical Clarkson": {"method": "clarkson", "backend": "classical"},
}
ONE_PASS, BOUND = "one pass over the rows", "√(nd)"
Curves = dict[str, dict[int, float]]


def run(quick: bool) -> Section:
    seeds = range(1 if quick else 7)
    sizes = [2**k for k in ((6, 8, 10, 12) if quick else range(6, 25, 2))]
    dimensions, fixed_n = ((2, 3), 2**10) if quick else ((2, 3, 4, 6, 8, 12, 16), 2**18)
    by_n = _curves({n: (n, 3) for n in sizes}, seeds)
    by_d = _curves({d: (fixed_n, d) for d in dimensions}, seeds)
    on_aer = {
        name: {
            n: median_queries(random_lp, n, 3, seeds, backend="aer", **METHODS[name])
            for n in sizes
            if n <= (2**6 if quick else largest)
        }
        for name, largest in (("Quantum Clarkson", 2**12), ("active set", 2**16))
    }
    # Below this, a sample is a large part of the rows and the curves are not yet straight.
    fitted_from = 2**8 if quick else 2**14
    in_n = {name: _slope(curve, fitted_from) for name, curve in by_n.items()}
    in_d = {name: _slope(curve, 0) for name, curve in by_d.items()}

    figure, (left, right) = plt.subplots(1, 2, figsize=(11, 4.8), layout="constrained")
    _plot(left, by_n, on_aer, {name: f"n^{slope:.2f}" for name, slope in in_n.items()})
    _plot(right, by_d, {}, {name: f"d^{slope:.2f}" for name, slope in in_d.items()})
    left.set(xlabel="rows n", ylabel="queries", title="d = 3")
    right.set(xlabel="variables d", title=f"n = {fixed_n:,}")
    right.set_xticks(dimensions, labels=map(str, dimensions))
    right.set_xticks([], minor=True)
    right.set_ylim(top=right.get_ylim()[1] * 60)
    for name in on_aer:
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
            f"{by_n[name][fitted_from]:,.0f}",
            *(
                _crossing_text(by_n[name], by_n[rival]) if name in on_aer else ""
                for rival in ("classical Clarkson", ONE_PASS)
            ),
        ]
        for name in by_n
    ]
    header = ["method", "exponent of n", "exponent of d", f"queries at {power(fitted_from)} x 3"]
    return Section(
        "Scaling",
        [
            "![Queries against rows and against variables](figures/scaling.png)",
            f"Medians of {len(seeds)} seeds. Exponents are least-squares fits on a log scale, "
            f"those of n from {power(fitted_from)} rows up, so they include the logarithmic "
            "factors. The paper's bound for Quantum Clarkson is √n d³ times such factors. The "
            "crossings are for d = 3. Classical Clarkson is the textbook algorithm, which makes a "
            "pass a round; no classical method can do with less than about one pass.",
            table([*header, "below classical Clarkson", "below one pass"], lines),
        ],
        {"scaling": figure},
    )


def _curves(shapes: dict[int, tuple[int, int]], seeds: range) -> Curves:
    curves = {
        name: {x: median_queries(random_lp, n, d, seeds, **options) for x, (n, d) in shapes.items()}
        for name, options in METHODS.items()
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
