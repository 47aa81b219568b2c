"""Pictures of fits, rounds, measurements and query counts. They need the `plot` extra.

Each function draws on `ax`, or on a new figure, and returns the axes. Drawing reads all the data
classically, outside any ledger. Names are shown as they are, never as mathtext.
"""

import numbers
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import special

from qclarkson.errors import InputError
from qclarkson.problem.inputs import parse_count, parse_matrix, parse_vector
from qclarkson.problem.matrices import Vector
from qclarkson.problem.polygon import crossing_segments, feasible_polygon, viewing_window
from qclarkson.problem.program import parse_program
from qclarkson.problem.rows import Block
from qclarkson.problem.violation import Violation
from qclarkson.solvers.result import Result

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["plot_fit", "plot_grover", "plot_round", "plot_scaling"]

# From Okabe and Ito's palette, which colour-blind readers can tell apart.
_BLUE, _RED, _GREEN, _GREY = "#0072B2", "#D55E00", "#009E73", "#999999"
_PLAIN: dict[str, Any] = {"parse_math": False, "usetex": False}
_MOST_MARKS = 2000  # lines or points, past which a picture is thinned or rasterised
_MOST_BARS = 4096


def plot_fit(
    features: Any,
    target: Any,
    coefficients: Any,
    *,
    deciding: Any = None,
    feature_names: Sequence[str] = ("x",),
    target_name: str = "y",
    ax: "Axes | None" = None,
) -> "Axes":
    """The records, the fit, and the band of the worst residual.

    With one feature the target is drawn against it, and otherwise the residuals against the fit,
    or in order if that is constant. `coefficients` has the intercept first. `deciding` has the
    positions of the records to ring, by default those on the band's edge.
    """
    y, weights = parse_vector(target, "target"), parse_vector(coefficients, "coefficients")
    X = parse_matrix(np.c_[features], "features")
    if X.shape != (len(y), len(weights) - 1) or not len(y):
        raise InputError(
            f"features must have the shape {(len(y), len(weights) - 1)}, a row for each target "
            f"and a column for each coefficient after the intercept, but it has {X.shape}"
        )
    fitted = weights[0] + X @ weights[1:]
    worst = np.abs(y - fitted).max()
    if deciding is None:
        deciding = np.flatnonzero(np.abs(y - fitted) >= worst * (1 - 1e-6))
    deciding = _indices(deciding, "deciding", len(y))
    if X.shape[1] == 1:
        across, up, line = X[:, 0], y, fitted
        labels = feature_names[0], target_name
    else:
        across, up, line = fitted, y - fitted, np.zeros(len(y))
        labels = f"fitted {target_name}", "residual"
        if np.ptp(fitted) <= 1e-9 * worst:
            across, labels = np.arange(1.0, len(y) + 1), ("record", f"residual of {target_name}")
    ax, ends, many = _axes(ax), [across.argmin(), across.argmax()], len(y) > _MOST_MARKS
    ax.plot(across, up, ".", color="0.3", ms=2 if many else 5, rasterized=many, label="records")
    ax.plot(across[ends], line[ends], color=_BLUE, label="fit")
    edges = line[ends] - worst, line[ends] + worst
    ax.fill_between(across[ends], *edges, color=_BLUE, alpha=0.13, label=f"± {worst:.6g}")
    if len(deciding):
        ring: dict[str, Any] = {"color": _RED, "mfc": "none", "ms": 10, "mew": 1.5}
        ax.plot(across[deciding], up[deciding], "o", **ring, label="deciding records")
    return _labelled(ax, *labels)


def plot_round(
    A_ub: Any,
    b_ub: Any,
    result: Result,
    number: int,
    *,
    bounds: Any = (0, None),
    ax: "Axes | None" = None,
) -> "Axes":
    """Round `number`, from 1, of `result = linprog(c, A_ub, b_ub, bounds=bounds)` in 2 variables.

    It shows the feasible polygon, the sampled rows, the candidate, and the rows that the candidate
    violates. A row that k earlier candidates of the same method violated is drawn thicker: Quantum
    Clarkson gives it the weight 2^k. The classical algorithm skips some doublings, and the active
    set has no weights. All rounds share one view, unless a candidate lies far outside it.
    """
    if np.shape(A_ub)[1:] != (2,):
        raise InputError(f"A_ub must have 2 columns to be drawn, but its shape is {np.shape(A_ub)}")
    program = parse_program(np.zeros(2), A_ub, b_ub, None, None, bounds)
    rows, history = program.rows.take(np.arange(program.rows.n)), result.history
    current = history[parse_count(number, "number", least=1, most=len(history)) - 1]
    sample = _indices(current.rows, "the round's rows", len(rows))
    counts = np.zeros(len(rows), dtype=int)
    for earlier in history[: current.number - 1]:
        counts += _violated(rows, earlier) * (earlier.method == current.method)
    candidates = [record.x for record in history if record.x is not None]
    window = viewing_window(rows, program.domain, candidates, current.x)
    ax = _axes(ax)

    from matplotlib.collections import LineCollection

    def draw(chosen: Any, label: str, width: Any, **style: Any) -> None:
        segments, seen = crossing_segments(rows[chosen], window)
        if seen.any():
            widths = np.broadcast_to(width, len(seen))[seen].tolist()
            ax.add_collection(LineCollection(list(segments), lw=widths, label=label, **style))

    every = np.arange(0, len(rows), len(rows) // _MOST_MARKS + 1)
    draw(every, "_rows", 0.4, color=_GREY, alpha=min(0.6, 60 / max(len(every), 1)) + 0.04)
    polygon = feasible_polygon(rows, program.domain, window)
    if len(polygon):
        ax.fill(*polygon.T, color=_GREEN, alpha=0.25, label="feasible")
    if len(heavy := np.flatnonzero(counts)):
        weighted = current.method == "clarkson" and result.backend != "classical"
        label = f"weight 2 to {2 ** int(counts.max()):,}".removesuffix(" to 2")
        widths = 1 + 2 * counts[heavy].clip(max=6)
        draw(heavy, label if weighted else "violated before", widths, color="#E69F00", alpha=0.45)
    draw(sample, "sample", 0.9, color=_BLUE)
    draw(np.flatnonzero(_violated(rows, current)), "violated", 0.9, color=_RED, linestyle="--")
    outcome = "the sample is infeasible" if current.ray is None else "the sample is unbounded"
    if current.x is not None:
        ax.plot(*current.x, "*", color="black", mec="white", ms=15, zorder=5, label="candidate")
        outcome = f"{_violated(rows, current).sum():,} violated"
    ax.set(xlim=window[:, 0], ylim=window[:, 1])
    ax.set_title(f"Round {current.number}: {len(sample):,} of {len(rows):,} rows, {outcome}")
    return _labelled(ax, "x[0]", "x[1]")


def plot_grover(
    counts: Mapping[Any, int], marked: Any, iterations: int, size: int, *, ax: "Axes | None" = None
) -> "Axes":
    """Measured frequencies with exact 95% intervals, against Grover's closed form.

    `counts` maps an index, or Qiskit's bit string for it, to its shots. `size` is the number of
    indices in superposition, padding included, and `marked` lists the marked ones.
    """
    size = parse_count(size, "size", least=1, most=_MOST_BARS)
    iterations = parse_count(iterations, "iterations", least=0)
    marked, hits = np.unique(_indices(marked, "marked", size)), np.zeros(size)
    for outcome, count in counts.items():
        is_bits = isinstance(outcome, str) and outcome and set(outcome) <= {"0", "1"}
        index = int(outcome, 2) if is_bits else outcome
        index = parse_count(index, "each outcome in counts", least=0, most=size - 1)
        hits[index] += parse_count(count, "each count", least=0)
    if not (shots := int(hits.sum())):
        raise InputError("counts holds no shots")
    success = np.sin((2 * iterations + 1) * np.arcsin(np.sqrt(len(marked) / size))) ** 2
    theory = np.full(size, (1 - success) / max(size - len(marked), 1))
    theory[marked] = success / max(len(marked), 1)
    indices, measured = np.arange(size), hits / shots
    errors = np.abs(_interval(hits, shots) - measured)
    ax, unmarked = _axes(ax), np.setdiff1d(indices, marked)
    for chosen, colour, label in ((marked, _RED, "marked"), (unmarked, _GREY, "not marked")):
        if len(chosen):
            ax.bar(chosen, measured[chosen], color=colour, ec=colour, lw=0.5, label=label)
    ax.errorbar(indices, measured, errors, fmt="none", color="0.15", lw=1, label="95% interval")
    ax.plot(indices, theory, "D", color=_BLUE, ms=4 if size <= 64 else 2, label="theory")
    ax.locator_params(axis="x", integer=True)
    low, high = _interval(hits[marked].sum(), shots)
    ax.set_title(
        f"{iterations} iteration{'s' * (iterations != 1)}, {shots:,} shots\nmarked "
        f"{measured[marked].sum():.3f} ({low:.3f} to {high:.3f}), theory {success:.3f}"
    )
    return _labelled(ax, "index", "share of shots")


def plot_scaling(sizes: Any, queries: Mapping[str, Any], *, ax: "Axes | None" = None) -> "Axes":
    """Queries against rows on logarithmic axes, with the k of each fit c n^k in the legend.

    `queries` maps a label to one count for each size, or to a list of counts for each size. Then
    the median is drawn and fitted, with a bar over the range.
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
    ax, span = _axes(ax), np.array([n.min(), n.max()])
    for label, (least, median, most) in series.items():
        k, log_c = np.polyfit(np.log(n), np.log(median), 1)
        # The space keeps a label that starts with an underscore in the legend.
        text = f" {label}: exponent {k:.2f}"
        bars = ax.errorbar(n, median, (median - least, most - median), fmt="o", ms=5, label=text)
        ax.plot(span, np.exp(log_c) * span**k, color=bars.lines[0].get_color(), lw=1)
    ax.plot(span, span, ":", color="0.3", label=" reading every row once")
    ax.set(xscale="log", yscale="log")
    return _labelled(ax, "rows", "queries")


def _violated(rows: Block, record: Any) -> Any:
    vector = record.x if record.ray is None else record.ray
    if vector is None:
        return np.zeros(len(rows), dtype=bool)
    sizes = np.full(2, np.abs(vector).max())
    return Violation(vector, sizes, tolerance=1e-9, ray=record.x is None).mask(rows)


def _interval(hits: Any, shots: int) -> Vector:
    """Clopper and Pearson's 95% limits of each rate, the lower ones first."""
    low = np.where(hits > 0, special.betaincinv(hits, shots - hits + 1, 0.025), 0.0)
    high = np.where(hits < shots, special.betaincinv(hits + 1, shots - hits, 0.975), 1.0)
    return np.array([low, high])


def _indices(values: Any, name: str, size: int) -> Any:
    values = list(values)
    if not all(isinstance(each, numbers.Integral) and 0 <= int(each) < size for each in values):
        raise InputError(f"{name} must hold whole numbers from 0 to {size - 1}")
    return np.array(values, dtype=np.int64)


def _axes(ax: "Axes | None") -> "Axes":
    if ax is not None:
        return ax
    try:
        from matplotlib import pyplot
    except ImportError as error:
        raise ImportError("plots need matplotlib: pip install 'qclarkson[plot]'") from error
    return pyplot.subplots(layout="constrained")[1]


def _labelled(ax: "Axes", across: str, up: str) -> "Axes":
    ax.set_xlabel(_printable(across), **_PLAIN)
    ax.set_ylabel(_printable(up), **_PLAIN)
    ax.title.set_fontsize("medium")
    handles, labels = ax.get_legend_handles_labels()
    if handles:
        # Below the axes, where it hides no data.
        place: dict[str, Any] = {"loc": "upper center", "bbox_to_anchor": (0.5, 0)}
        columns = 2 if max(map(len, labels)) > 18 else 4 if len(labels) == 4 else 3
        for ncols in range(columns, 0, -1):
            legend = ax.legend(
                **place, ncols=ncols, borderaxespad=4, frameon=False, fontsize="small"
            )
            for text in legend.get_texts():
                text.set(text=_printable(text.get_text().strip()), **_PLAIN)
            # A layout engine squeezes the axes to make room for a legend that is wider than they.
            if legend.get_window_extent().width <= ax.get_window_extent().width:
                break
    return ax


def _printable(name: str) -> str:
    """Control characters have no glyph, and would make an SVG file invalid."""
    return "".join(character if character.isprintable() else " " for character in str(name))
