"""One round of a solve in two variables."""

from typing import TYPE_CHECKING, Any

import numpy as np

from qclarkson.errors import InputError
from qclarkson.plotting.canvas import (
    BLUE,
    GREEN,
    GREY,
    MOST_MARKS,
    PURPLE,
    RED,
    axes,
    labelled,
    parse_indices,
)
from qclarkson.plotting.polygon import crossing_segments, feasible_polygon, viewing_window
from qclarkson.problem.inputs import parse_count, parse_vector
from qclarkson.problem.matrices import Vector
from qclarkson.problem.program import parse_program
from qclarkson.problem.rows import Block
from qclarkson.problem.violation import Violation
from qclarkson.solvers.result import Result

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Above this aspect ratio the axes get different scales, so the view isn't a sliver.
_MOST_STRETCH = 3


def plot_round(
    A_ub: Any,
    b_ub: Any,
    result: Result,
    number: int,
    *,
    bounds: Any = (0, None),
    c: Any = None,
    ax: "Axes | None" = None,
) -> "Axes":
    """Round `number`, from 1, of `result = linprog(c, A_ub, b_ub, bounds=bounds)` in 2 variables.

    It shows the feasible polygon, the sampled rows, the candidate, and the rows that the candidate
    violates, dashed. A row that k earlier candidates of the same method violated lies on a purple
    stripe, wider for a larger k: Quantum Clarkson gives it the weight 2^k. The classical algorithm
    skips some doublings, and the active set has no weights. Given `c`, an arrow shows the way in
    which the objective improves. All rounds share one view, unless a candidate lies far outside it.
    Both axes have the same scale, unless the view is long and thin.

    It draws on the Matplotlib axes `ax`, or on a new figure, and returns the axes.
    """
    if np.shape(A_ub)[1:] != (2,):
        raise InputError(f"A_ub must have 2 columns to be drawn, but its shape is {np.shape(A_ub)}")
    program = parse_program(np.zeros(2), A_ub, b_ub, None, None, bounds)
    rows, history = program.rows.take(np.arange(program.rows.n)), result.history
    current = history[parse_count(number, "number", least=1, most=len(history)) - 1]
    sample = parse_indices(current.rows, "the round's rows", len(rows))
    counts = np.zeros(len(rows), dtype=int)
    for earlier in history[: current.number - 1]:
        counts += _violated(rows, earlier) * (earlier.method == current.method)
    candidates = [record.x for record in history if record.x is not None]
    window = viewing_window(rows, program.domain, candidates, current.x)
    ax = axes(ax)

    from matplotlib.collections import LineCollection

    def draw(chosen: Any, label: str, width: Any, **style: Any) -> None:
        segments, seen = crossing_segments(rows[chosen], window)
        if seen.any():
            widths = np.broadcast_to(width, len(seen))[seen].tolist()
            ax.add_collection(LineCollection(list(segments), lw=widths, label=label, **style))

    every = np.arange(0, len(rows), len(rows) // MOST_MARKS + 1)
    draw(every, "_rows", 0.4, color=GREY, alpha=min(0.6, 60 / max(len(every), 1)) + 0.04)
    polygon = feasible_polygon(rows, program.domain, window)
    if len(polygon):
        ax.fill(*polygon.T, color=GREEN, alpha=0.25, label="feasible")
    if len(heavy := np.flatnonzero(counts)):
        weighted = current.method == "clarkson" and result.backend != "classical"
        label = f"weight 2 to {2 ** int(counts.max()):,}".removesuffix(" to 2")
        widths = 1 + 2 * counts[heavy].clip(max=6)
        draw(heavy, label if weighted else "violated before", widths, color=PURPLE, alpha=0.4)
    draw(sample, "sample", 0.9, color=BLUE)
    draw(np.flatnonzero(_violated(rows, current)), "violated", 1.2, color="black", linestyle="--")
    outcome = "the sample is infeasible" if current.ray is None else "the sample is unbounded"
    if current.x is not None:
        ax.plot(*current.x, "*", color=RED, mec="white", ms=17, zorder=5, label="candidate")
        outcome = f"{_violated(rows, current).sum():,} violated"
    if c is not None:
        _draw_descent(ax, parse_vector(c, "c"), window)
    ax.set(xlim=window[:, 0], ylim=window[:, 1])
    if max(np.ptp(window, axis=0)) <= _MOST_STRETCH * min(np.ptp(window, axis=0)):
        ax.set_aspect("equal")
    ax.set_title(f"Round {current.number}: {len(sample):,} of {len(rows):,} rows, {outcome}")
    return labelled(ax, "x[0]", "x[1]")


def _draw_descent(ax: "Axes", c: Vector, window: Vector) -> None:
    if len(c) != 2:
        raise InputError(f"c must have 2 entries to be drawn, but it has {len(c)}")
    if c.any():
        centre, span = window.mean(axis=0), np.ptp(window, axis=0)
        half = -0.09 * c / np.linalg.norm(c / span)
        arrow = {"arrowstyle": "-|>", "color": "0.15", "lw": 1.8, "shrinkA": 0}
        ax.annotate("", centre + half, centre - half, arrowprops=arrow, zorder=6)
        ax.plot([], [], color="0.15", marker=">", label="objective")


def _violated(rows: Block, record: Any) -> Any:
    vector = record.x if record.ray is None else record.ray
    if vector is None:
        return np.zeros(len(rows), dtype=bool)
    sizes = np.full(2, np.abs(vector).max())
    return Violation(vector, sizes, tolerance=1e-9, ray=record.x is None).mask(rows)
