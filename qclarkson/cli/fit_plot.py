"""`fit --plot`: where the picture goes, and writing it."""

import io
import re
import warnings
from importlib.util import find_spec
from pathlib import Path, PurePath
from typing import Any

from qclarkson import Fit, InputError
from qclarkson.cli.terminal import note
from qclarkson.plotting import plot_fit

_FORMATS = ("png", "svg", "pdf", "jpg", "jpeg")


def choose_files(first: str, second: str | None, plot: bool) -> tuple[str, str | None]:
    """The table and the image, from the arguments in either order."""
    if not plot:
        if second is not None:
            raise InputError(
                f"{second!r} is one argument too many. Join feature names with commas, "
                "and put --plot before an image file"
            )
        return first, None
    if second is None:
        name = PurePath(re.sub(r"(?i)\.(gz|bz2|xz)$", "", first)).stem
        second = f"{'table' if first == '-' else name}-fit.png"
    elif _format(first) in _FORMATS and _format(second) not in _FORMATS:
        first, second = second, first
    if _format(second) not in _FORMATS:
        raise InputError(f"the plot's name, {second}, must end in one of .{', .'.join(_FORMATS)}")
    if find_spec("matplotlib") is None:
        raise InputError("--plot needs matplotlib: pip install 'qclarkson[plot]'")
    return first, second


def save_plot(path: str, table: Any, fit: Fit) -> None:
    if fit.x is None:
        note("There is no fit to draw.")
        return
    # A figure made without pyplot needs no display.
    from matplotlib.figure import Figure

    figure, content = Figure(figsize=(7, 4.8), layout="constrained"), io.BytesIO()
    lines = [record["line"] for record in fit.get("deciding_records", ())]
    plot_fit(
        table.X,
        table.y,
        fit.x[:-1],
        deciding=table.lines.searchsorted(lines),
        feature_names=table.features,
        target_name=table.target,
        ax=figure.subplots(),
    )
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        figure.savefig(content, format=_format(path), dpi=130)
    if any("missing from" in str(each.message) for each in caught):
        note("note: The font lacks some letters of the names; set another in matplotlibrc")
    try:
        Path(path).write_bytes(content.getvalue())
    except OSError as error:
        raise InputError(f"{path} can't be written: {error.strerror or error}") from None
    note(f"The plot is in {path}.")


def _format(path: str) -> str:
    return PurePath(path).suffix.lower().removeprefix(".")
