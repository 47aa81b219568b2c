"""How much noise a search can bear before it saves nothing over a scan."""

from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure
from qiskit_aer.noise import NoiseModel, depolarizing_error

from benchmarks.instances import random_lp
from benchmarks.measuring import is_right, power
from benchmarks.report import Section, table
from qclarkson import linprog

_D = 2
_RATES = {
    2**6: (1e-5, 1e-4, 1e-3, 3e-3, 1e-2, 3e-2, 1e-1),
    2**8: (1e-5, 1e-4, 3e-4, 1e-3, 3e-3, 1e-2, 3e-2),
    2**10: (1e-5, 1e-4, 3e-4, 1e-3, 1e-2),
}


class Point(NamedTuple):
    queries: float  # over n, like `cost`
    audit_share: float
    cost: float


def run(quick: bool) -> Section:
    rates, seeds = ({2**5: (1e-5, 0.3)}, range(1)) if quick else (_RATES, range(8))
    curves = {n: {rate: _point(n, rate, seeds) for rate in each} for n, each in rates.items()}
    lines = [
        [power(n), f"{rate:.0e}", *map("{:.2f}".format, point)]
        for n, curve in curves.items()
        for rate, point in curve.items()
    ]
    ends = " ".join(f"With {power(n)} rows {_break_even(curve)}." for n, curve in curves.items())
    return Section(
        "Noise and the saving",
        [
            "![Queries, the audit's share and cost against the error rate](figures/noise.png)",
            f"Each point is the mean of {len(seeds)} solves of the random family with d = {_D}, on "
            "Aer. Every CX has a depolarising error, there is no other noise, and all qubits are "
            "coupled. **The oracle is the folded one,** so the noise falls on the sign flips and "
            "the diffusion alone. A lookup and its arithmetic would add far more gates.",
            "Under noise a search can miss a row, so an audit of all rows always ends the solve, "
            "and every answer here was exact. A row that the audit finds makes the solve go on, "
            "and costs another pass. *Cost* is `total` plus those passes. It leaves out the last "
            "audit, which only confirms the answer: with it, a noisy solve never beats a scan.",
            f"{ends} These rates are interpolated on a log scale.",
            table(["n", "CX error", "`total` / n", "audit's share of finds", "cost / n"], lines),
        ],
        {"noise": _figure(curves)},
    )


def _point(n: int, rate: float, seeds: range) -> Point:
    model = NoiseModel()
    model.add_all_qubit_quantum_error(depolarizing_error(rate, 2), "cx")
    ledgers = []
    for seed in seeds:
        lp = random_lp(n, _D, seed)
        result = linprog(**lp, method="active-set", backend=model, seed=seed)
        if not is_right(lp, result):
            raise AssertionError(f"wrong answer: n = {n}, rate {rate}, seed {seed}")
        ledgers.append(result.queries)
    spent, rows = sum(ledgers[1:], ledgers[0]), n * len(seeds)
    share = spent.audit_rescues / (spent.audit_rescues + spent.search_finds)
    return Point(spent.total / rows, share, (spent.total + spent.audit_reads) / rows - 1)


def _break_even(curve: dict[float, Point]) -> str:
    rates, costs = np.log(list(curve)), np.log([point.cost for point in curve.values()])
    if costs[0] >= 0:
        return "there is no saving even at the lowest rate"
    if costs.max() < 0:
        return "there is a saving at every rate"
    k = int(np.argmax(costs >= 0))
    rate = np.exp(np.interp(0, costs[k - 1 : k + 1], rates[k - 1 : k + 1]))
    return f"the saving is gone at an error rate of {rate:.0e}"


def _figure(curves: dict[int, dict[float, Point]]) -> Figure:
    figure = Figure(figsize=(11, 3.8), layout="constrained")
    panels = figure.subplots(1, 3, sharex=True)
    labels = ("search's queries / n", "audit's share of the finds", "cost / n")
    for column, (axes, label) in enumerate(zip(panels, labels, strict=True)):
        for n, curve in curves.items():
            values = [point[column] for point in curve.values()]
            axes.semilogx(list(curve), values, "o-", label=f"{n:,} rows")
        axes.set(xlabel="error rate of a CX", ylabel=label)
        axes.grid(alpha=0.25)
    for axes in panels[::2]:
        axes.axhline(1, color="k", linestyle="--", label="one scan")
        axes.set_ylim(bottom=0)
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside upper center", ncols=5)
    return figure
