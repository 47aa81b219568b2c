"""Where queries go: round by round in one solve, and against the number of rows."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from qclarkson.errors import InputError
from qclarkson.plotting.canvas import BLUE, GREEN, MOST_MARKS, RED, axes, labelled
from qclarkson.problem.inputs import parse_vector
from qclarkson.problem.violation import Violation
from qclarkson.solvers.result import Result

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_SHOT_STYLES: dict[str, dict[str, Any]] = {
    "sampling shot": {"marker": ".", "ms": 4, "color": GREEN},
    "search shot": {"marker": ".", "ms": 5, "color": BLUE},
    "row found": {"marker": "*", "ms": 8, "color": RED},
}


def plot_shots(result: Result, *, ax: "Axes | None" = None) -> "Axes":
    """Each round's queries as a bar, and each of its shots as a point, in the order they ran.

    A bar is the round's `total`, and a shot stands at its number of Grover iterations. Where some
    oracle calls shared a lookup, a dash marks the round's `row_queries`.

    It draws on the Matplotlib axes `ax`, or on a new figure, and returns the axes.
    """
    history = getattr(result, "history", None)
    if not history:
        raise InputError("result must be a solver's result with at least one round in its history")
    numbers = np.array([record.number for record in history])
    totals, shared = np.array([(r.queries.total, r.queries.row_queries) for r in history]).T
    ax = axes(ax)
    ax.bar(numbers, totals, width=0.86, color="0.87", label="queries")
    if (differs := totals > shared).any():
        ends = numbers[differs] - 0.43, numbers[differs] + 0.43
        ax.hlines(shared[differs], *ends, color="0.3", lw=1, label="with a shared lookup")
    points: dict[str, list[tuple[float, int]]] = {label: [] for label in _SHOT_STYLES}
    for record in history:
        shots = [(search, *shot) for search in record.searches for shot in search.shots]
        places = record.number + np.linspace(-0.43, 0.43, len(shots) + 2)[1:-1]
        violated = set(record.violated.tolist())
        for place, (search, iterations, row) in zip(places, shots, strict=True):
            if not isinstance(search.marking, Violation):
                points["sampling shot"].append((place, iterations))
            else:
                points["row found" if row in violated else "search shot"].append(
                    (place, iterations)
                )
    count = sum(map(len, points.values()))
    for label, style in _SHOT_STYLES.items():
        if points[label]:
            look = {"ls": "none", "clip_on": False, "rasterized": count > MOST_MARKS, **style}
            ax.plot(*np.transpose(points[label]), label=label, **look)
    ax.set_yscale("symlog", linthresh=1, linscale=0.3)
    ax.set_ylim(0, 1.5 * max(totals.max(), 1))
    ax.yaxis.set_major_formatter("{x:,.0f}")
    ax.locator_params(axis="x", integer=True, min_n_ticks=1)
    ax.set_title(
        f"{totals.sum():,} queries and {count:,} shots on {result.backend}", parse_math=False
    )
    return labelled(ax, "round", "queries, or a shot's iterations")


def plot_scaling(sizes: Any, queries: Mapping[str, Any], *, ax: "Axes | None" = None) -> "Axes":
    """Queries against rows on logarithmic axes, with the k of each fit c n^k in the legend.

    `sizes` lists the numbers of rows. `queries` maps a label to one count for each size, or to a
    list of counts for each size. Then the median is drawn and fitted, with a bar over the range.

    It draws on the Matplotlib axes `ax`, or on a new figure, and returns the axes.
    """
    n = parse_vector(sizes, "sizes")
    if len(np.unique(n)) < 2 or n.min() <= 0:
        raise InputError("sizes must be positive, with at least two different ones")
    series = {}
    for label, counts in queries.items():
        runs = [parse_vector(each, f"queries[{label!r}]") for each in counts]
        if len(runs) != len(n) or not all(len(each) and each.min() > 0 for each in runs):
            raise InputError(f"queries[{label!r}] must have positive counts for all {len(n)} sizes")
        series[label] = np.array([np.percentile(each, (0, 50, 100)) for each in runs]).T
    ax, span = axes(ax), np.array([n.min(), n.max()])
    for label, (least, median, most) in series.items():
        k, log_c = np.polyfit(np.log(n), np.log(median), 1)
        # The space keeps a label that starts with an underscore in the legend.
        text = f" {label}: exponent {k:.2f}"
        bars = ax.errorbar(n, median, (median - least, most - median), fmt="o", ms=5, label=text)
        ax.plot(span, np.exp(log_c) * span**k, color=bars.lines[0].get_color(), lw=1)
    ax.plot(span, span, ":", color="0.3", label=" reading every row once")
    ax.set(xscale="log", yscale="log")
    return labelled(ax, "rows", "queries")
