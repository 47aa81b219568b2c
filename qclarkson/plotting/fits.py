"""A minimax fit, with its records."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from qclarkson.errors import InputError
from qclarkson.plotting.canvas import BLUE, MOST_MARKS, RED, axes, labelled, parse_indices
from qclarkson.problem.inputs import parse_matrix, parse_vector

if TYPE_CHECKING:
    from matplotlib.axes import Axes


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

    `features` has a row for each entry of `target`. `feature_names` and `target_name` label the
    axes. With one feature the target is drawn against it, and otherwise the residuals against the
    fit, or in order if that is constant. `coefficients` has the intercept first. `deciding` has the
    positions of the records to ring, by default those on the band's edge.

    It draws on the Matplotlib axes `ax`, or on a new figure, and returns the axes.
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
    deciding = parse_indices(deciding, "deciding", len(y))
    if X.shape[1] == 1:
        across, up, line = X[:, 0], y, fitted
        labels = feature_names[0], target_name
    else:
        across, up, line = fitted, y - fitted, np.zeros(len(y))
        labels = f"fitted {target_name}", "residual"
        if np.ptp(fitted) <= 1e-9 * worst:
            across, labels = np.arange(1.0, len(y) + 1), ("record", f"residual of {target_name}")
    ax, ends, many = axes(ax), [across.argmin(), across.argmax()], len(y) > MOST_MARKS
    ax.plot(across, up, ".", color="0.3", ms=2 if many else 5, rasterized=many, label="records")
    ax.plot(across[ends], line[ends], color=BLUE, label="fit")
    edges = line[ends] - worst, line[ends] + worst
    ax.fill_between(across[ends], *edges, color=BLUE, alpha=0.13, label=f"± {worst:.6g}")
    if len(deciding):
        ring: dict[str, Any] = {"color": RED, "mfc": "none", "ms": 10, "mew": 1.5}
        ax.plot(across[deciding], up[deciding], "o", **ring, label="deciding records")
    return labelled(ax, *labels)
