"""The amplitudes of a Grover search, after each oracle call and each diffusion."""

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from qclarkson.errors import InputError
from qclarkson.plotting.canvas import BLUE, GREY, RED, parse_indices, pyplot, shown_once
from qclarkson.problem.inputs import parse_count
from qclarkson.problem.matrices import Indices, Vector

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure, SubFigure
    from qiskit.circuit import QuantumCircuit

_MOST_INDEX_BITS, _MOST_ITERATIONS, _MOST_BARS = 12, 50, 64


def plot_amplitudes(
    oracle: "QuantumCircuit",
    iterations: int,
    excluded: Iterable[int] = (),
    *,
    rows: int | None = None,
    figure: "Figure | SubFigure | None" = None,
) -> "Figure | SubFigure":
    """Each index's signed amplitude at the start, and after each oracle call and each diffusion.

    The arguments are those of `circuits.amplification_circuit`, for up to 4,096 indices and 50
    iterations. The oracle's gates give the signs, and Qiskit's `Statevector` runs the search on
    the index register. The diffusion circuit's global sign is dropped, so that it reflects each
    amplitude about the mean. A phase oracle of over 20 qubits needs the extra `sparse`.

    It draws a panel for each step on an empty `figure` or subfigure, or a new one, and returns it.
    """
    from qclarkson.backends.signs import flipped_indices
    from qclarkson.circuits.amplification import index_register_size

    iterations = parse_count(iterations, "iterations", least=0, most=_MOST_ITERATIONS)
    if (bits := index_register_size(oracle)) > _MOST_INDEX_BITS:
        raise InputError(
            f"amplitudes are drawn for at most {1 << _MOST_INDEX_BITS:,} indices, and this oracle "
            f"has {1 << bits:,}; use fewer rows"
        )
    size = 1 << bits if rows is None else parse_count(rows, "rows", least=1, most=1 << bits)
    marked = np.setdiff1d(flipped_indices(oracle), parse_indices(excluded, "excluded", 1 << bits))
    marked = marked[marked < size]
    states = list(_states(bits, size, marked, iterations))
    shape = (9, 0.5 + 1.6 * (iterations + 1))
    if figure is None:
        figure = shown_once(pyplot().figure(figsize=shape, layout="constrained"))
    _draw_panels(figure, states, marked)
    return figure


def _states(bits: int, size: int, marked: Indices, iterations: int) -> Iterator[Vector]:
    from qiskit.quantum_info import Statevector

    from qclarkson.circuits.search import diffusion, uniform_superposition

    state, reflection = Statevector(uniform_superposition(bits, size)), diffusion(bits, rows=size)
    global_sign = state.inner(state.evolve(reflection))
    signs = np.where(np.isin(np.arange(1 << bits), marked), -1, 1)
    yield state.data.real[:size]
    for _ in range(iterations):
        state = Statevector(state.data * signs)
        yield state.data.real[:size]
        state = state.evolve(reflection) / global_sign
        yield state.data.real[:size]


def _draw_panels(figure: "Figure | SubFigure", states: list[Vector], marked: Indices) -> None:
    """A row of two panels for each iteration, below a row with the legend and the start."""
    grid = figure.add_gridspec(len(states) // 2 + 1, 2)
    low, high = min(np.min(states), 0), np.max(states)
    margin = 0.08 * (high - low)
    legend: dict[str, Any] = {}
    for step, amplitudes in enumerate(states):
        line, column = divmod(step + 1, 2)
        ax = figure.add_subplot(grid[line, column], ylim=(low - margin, high + margin))
        _draw_amplitudes(ax, amplitudes, marked)
        if column:
            title = f"After diffusion {line}" if line else "Start"
            title += f": P(marked) = {(amplitudes[marked] ** 2).sum():.3f}"
        else:
            title = f"After oracle call {line}"
        if line:
            ax.axhline(amplitudes.mean(), color=BLUE, lw=1, ls="--", label="mean")
        ax.set_title(title, fontsize="medium")
        if not (line and column):
            ax.set_ylabel("amplitude")
        if line == grid.nrows - 1:
            ax.set_xlabel("index")
        legend |= {text: mark for mark, text in zip(*ax.get_legend_handles_labels(), strict=True)}
    corner = figure.add_subplot(grid[0, 0])
    corner.set_axis_off()
    corner.legend(legend.values(), legend, loc="center", frameon=False)


def _draw_amplitudes(ax: "Axes", amplitudes: Vector, marked: Indices) -> None:
    unmarked = np.setdiff1d(np.arange(len(amplitudes)), marked)
    for chosen, colour, label in ((unmarked, GREY, "not marked"), (marked, RED, "marked")):
        if len(chosen) and len(amplitudes) <= _MOST_BARS:
            ax.bar(chosen, amplitudes[chosen], color=colour, label=label)
        elif len(chosen):  # a bar would be thinner than a pixel
            ax.vlines(chosen, 0, amplitudes[chosen], color=colour, lw=1.2, label=label)
    ax.axhline(0, color="0.15", lw=0.6)
    ax.locator_params(axis="x", integer=True, min_n_ticks=1)
