"""What all plots share: colours, axes, labels and legends."""

import numbers
from typing import TYPE_CHECKING, Any

import numpy as np

from qclarkson.errors import InputError
from qclarkson.names import printable

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# From Okabe and Ito's palette, which colour-blind readers can tell apart.
BLUE, RED, GREEN, PURPLE, GREY = "#0072B2", "#D55E00", "#009E73", "#CC79A7", "#999999"
_PLAIN: dict[str, Any] = {"parse_math": False, "usetex": False}
MOST_MARKS = 2000  # lines or points, past which a picture is thinned or rasterised


def parse_indices(values: Any, name: str, size: int) -> Any:
    values = list(values)
    if not all(isinstance(each, numbers.Integral) and 0 <= int(each) < size for each in values):
        raise InputError(f"{name} must hold whole numbers from 0 to {size - 1}")
    return np.array(values, dtype=np.int64)


def pyplot() -> Any:
    try:
        import matplotlib.pyplot
    except ImportError as error:
        raise ImportError("plots need matplotlib: pip install 'qclarkson[plot]'") from error
    return matplotlib.pyplot


def shown_once(figure: "Figure") -> "Figure":
    """A notebook would show a returned figure twice: as the cell's value, and as an open figure."""
    if "inline" in pyplot().get_backend():
        pyplot().close(figure)
    return figure


def axes(ax: "Axes | None") -> "Axes":
    return pyplot().subplots(layout="constrained")[1] if ax is None else ax


def labelled(ax: "Axes", across: str, up: str) -> "Axes":
    ax.set_xlabel(printable(across), **_PLAIN)
    ax.set_ylabel(printable(up), **_PLAIN)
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
                text.set(text=printable(text.get_text().strip()), **_PLAIN)
            # Use fewer columns until the legend fits, since a wider one would shrink the axes.
            if legend.get_window_extent().width <= ax.get_window_extent().width:
                break
    return ax
