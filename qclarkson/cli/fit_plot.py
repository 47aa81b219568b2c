"""`fit --plot`: where the picture goes, and writing it."""

import io
import re
import warnings
from importlib.util import find_spec
from pathlib import PurePath
from typing import Any

from qclarkson.cli.terminal import note
from qclarkson.errors import InputError
from qclarkson.io import Table
from qclarkson.io.text.decoding import quoted
from qclarkson.io.text.writing import check_writable, write_atomically
from qclarkson.plotting import plot_fit

_FORMATS = ("png", "svg", "pdf", "jpg", "jpeg")


def choose_files(first: str, second: str | None, plot: bool) -> tuple[str, str | None]:
    """The table and the image, from the arguments in either order. The image can be written."""
    if not plot:
        if second is not None:
            raise InputError(
                f"{quoted(second)} is one argument too many. Join feature names with commas, "
                "and put --plot before an image file"
            )
        return first, None
    if second is None:
        second = PurePath(re.sub(r"(?i)\.gz$", "", first)).stem + "-fit.png"
    elif _format(first) in _FORMATS and _format(second) not in _FORMATS:
        first, second = second, first
    if _format(second) not in _FORMATS:
        raise InputError(f"the plot's name, {second}, must end in one of .{', .'.join(_FORMATS)}")
    if find_spec("matplotlib") is None:
        raise InputError("--plot needs matplotlib: pip install 'qclarkson[plot]'")
    check_writable(second, [first])
    return first, second


def save_plot(path: str, table: Table, answer: dict[str, Any]) -> None:
    if answer["x"] is None:
        note("There is no fit to draw.")
        return
    # A figure made without pyplot needs no display.
    from matplotlib.figure import Figure

    figure, content = Figure(figsize=(7, 4.8), layout="constrained"), io.BytesIO()
    lines = [record["line"] for record in answer.get("deciding_records", ())]
    plot_fit(
        table.X,
        table.y,
        answer["x"][:-1],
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
    write_atomically(path, content.getvalue())
    note(f"The plot is in {path}.")


def _format(path: str) -> str:
    return PurePath(path).suffix.lower().removeprefix(".")
