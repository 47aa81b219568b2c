"""The shots of a Grover search, against theory."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import special

from qclarkson.errors import InputError
from qclarkson.plotting.canvas import BLUE, GREY, RED, axes, labelled, parse_indices
from qclarkson.problem.inputs import parse_count
from qclarkson.problem.matrices import Vector

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_BARS = 4096


def plot_grover(
    counts: Mapping[Any, int], marked: Any, iterations: int, size: int, *, ax: "Axes | None" = None
) -> "Axes":
    """Measured frequencies with exact 95% intervals, against Grover's closed form.

    `counts` maps an index, or Qiskit's bit string for it, to its shots. `size` is the number of
    indices in superposition, padding included, and `marked` lists the marked ones. `iterations`
    is the number of Grover iterations before each shot.

    It draws on the Matplotlib axes `ax`, or on a new figure, and returns the axes.
    """
    size = parse_count(size, "size", least=1, most=_MOST_BARS)
    iterations = parse_count(iterations, "iterations", least=0)
    marked, hits = np.unique(parse_indices(marked, "marked", size)), np.zeros(size)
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
    ax, unmarked = axes(ax), np.setdiff1d(indices, marked)
    for chosen, colour, label in ((marked, RED, "marked"), (unmarked, GREY, "not marked")):
        if len(chosen):
            ax.bar(chosen, measured[chosen], color=colour, ec=colour, lw=0.5, label=label)
    ax.errorbar(indices, measured, errors, fmt="none", color="0.15", lw=1, label="95% interval")
    ax.plot(indices, theory, "D", color=BLUE, ms=4 if size <= 64 else 2, label="theory")
    ax.locator_params(axis="x", integer=True)
    low, high = _interval(hits[marked].sum(), shots)
    ax.set_title(
        f"{iterations} iteration{'s' * (iterations != 1)}, {shots:,} shots\nmarked "
        f"{measured[marked].sum():.3f} ({low:.3f} to {high:.3f}), theory {success:.3f}"
    )
    return labelled(ax, "index", "share of shots")


def _interval(hits: Any, shots: int) -> Vector:
    """Clopper and Pearson's 95% limits of each rate, the lower ones first."""
    low = np.where(hits > 0, special.betaincinv(hits, shots - hits + 1, 0.025), 0.0)
    high = np.where(hits < shots, special.betaincinv(hits + 1, shots - hits, 0.975), 1.0)
    return np.array([low, high])
