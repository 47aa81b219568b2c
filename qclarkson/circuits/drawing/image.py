"""A diagram as a Matplotlib figure. Lengths are in points, and every label is measured."""

import io
from collections.abc import Mapping
from importlib.util import find_spec
from pathlib import PurePath
from typing import TYPE_CHECKING, Any

from qclarkson.circuits.drawing.boxes import Box
from qclarkson.circuits.drawing.diagram import Diagram
from qclarkson.circuits.drawing.layout import columns, pieces, rows
from qclarkson.errors import InputError

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_FORMATS = ("png", "svg", "pdf")
_PAGE_WIDTH, _WIDEST_SINGLE_ROW = 740, 860
_HALF_STEP, _GAP, _PADDING, _WIDTH_MARK = 13, 7, 6, 34
_FONT_SIZE = 9
_INK = "0.15"
_COLOURS = {"block": "#A6D4F2", "undo": "#E4E4E4", "gate": "#FBE3B3", "summary": "white"}


def image_format(path: str) -> str:
    form = PurePath(path).suffix.lower()[1:]
    if form not in _FORMATS:
        raise InputError(f"{path}: end an image's name in .png, .svg or .pdf")
    if not find_spec("matplotlib"):
        raise InputError('an image needs the plot extra: pip install "qclarkson[plot]"')
    return form


def image_bytes(diagram: Diagram, form: str, png_text: Mapping[str, str] | None = None) -> bytes:
    from matplotlib.figure import Figure

    figure, stream = Figure(), io.BytesIO()
    draw_on(figure, diagram)
    figure.savefig(stream, format=form, dpi=110, metadata=png_text)
    return stream.getvalue()


def draw_on(figure: "Figure", diagram: Diagram) -> None:
    """Fill an empty figure, and give it the size that the diagram needs."""
    placed = columns(diagram)
    widths = [max(map(_box_width, column)) + _GAP for column in placed]
    names_end = _GAP + max(_text_width(wire.name) for wire in diagram.wires)
    start = names_end + 2 * _GAP + _WIDTH_MARK * diagram.shows_widths
    fits_one_row = start + sum(widths) <= _WIDEST_SINGLE_ROW
    lines = list(rows(widths, _WIDEST_SINGLE_ROW if fits_one_row else _PAGE_WIDTH - start))
    right = start + max(sum(widths[k] for k in line) for line in lines) + _GAP
    row_height = (2 * len(diagram.wires) + 2) * _HALF_STEP
    size = right + 3 * _GAP, row_height * len(lines)
    figure.set_layout_engine("none")
    figure.set_size_inches(size[0] / 72, size[1] / 72)
    ax = figure.add_axes((0, 0, 1, 1), xlim=(0, size[0]), ylim=(size[1], 0))
    ax.set_axis_off()
    for number, line in enumerate(lines):
        pen = _Pen(ax, number * row_height + _HALF_STEP, len(diagram.wires))
        pen.wires(diagram, names_end, right, goes_on=line.stop < len(placed))
        across = start
        for k in line:
            for box in placed[k]:
                pen.box(box, across + widths[k] / 2)
            across += widths[k]


def _text_width(text: str) -> float:
    from matplotlib.font_manager import FontProperties
    from matplotlib.textpath import text_to_path

    font = FontProperties(size=_FONT_SIZE)
    # Hinting can widen text at a low resolution.
    return 1.06 * float(text_to_path.get_text_width_height_descent(text, font, ismath=False)[0])


def _box_width(box: Box) -> float:
    if box.kind == "not":
        return 2 * _PADDING
    lines = [line for piece in pieces(box) for line in piece.lines] if box.wires else box.lines
    return max(map(_text_width, lines), default=0) + 2 * _PADDING


class _Pen:
    """Draws one row of the diagram."""

    def __init__(self, ax: "Axes", top: float, wires: int) -> None:
        self._ax, self._top, self._wires = ax, top, wires

    def wires(self, diagram: Diagram, names_end: float, right: float, goes_on: bool) -> None:
        for number, wire in enumerate(diagram.wires):
            up, left = self._height(number), names_end + _GAP
            self._text(names_end, up, wire.name, ha="right")
            self._line([left, right], [up, up], lw=2 if len(wire.qubits) > 1 else 0.8)
            if diagram.shows_widths:
                self._line([left + 4, left + 9], [up + 4, up - 4])
                self._text(left + 11, up - 7, f"{len(wire.qubits):,}", ha="left", size=7.5)
            if goes_on:
                self._line([right], [up], marker=">", ms=4)

    def box(self, box: Box, across: float) -> None:
        if not box.wires:
            return self._bracket(box, across)
        ends = [self._height(wire) for wire in (min(box.touched), max(box.touched))]
        self._line([across, across], ends, lw=1)
        for wire, value in box.controls:
            fill = _INK if value else "white"
            self._line([across], [self._height(wire)], marker="o", ms=5.5, mfc=fill)
        for first, last, lines in pieces(box):
            top, bottom = self._height(first), self._height(last)
            if box.kind == "not":
                self._line([across], [top], marker="o", ms=11, mfc="white")
                self._line([across], [top], marker="+", ms=11)
                continue
            half, top, bottom = _box_width(box) / 2, top - 9, bottom + 9
            look: dict[str, Any] = {"fc": _COLOURS[box.kind], "ec": _INK, "lw": 0.7, "zorder": 3}
            self._ax.fill_between([across - half, across + half], top, bottom, **look)
            for k, line in enumerate(lines):
                up = (top + bottom) / 2 + (k - (len(lines) - 1) / 2) * _HALF_STEP
                self._text(across, up, line)

    def _bracket(self, box: Box, across: float) -> None:
        """One end of a repeated stretch."""
        top, bottom = self._height(0) - 11, self._height(self._wires - 1) + 11
        hook = across + (5 if box.kind == "repeat" else -5)
        self._line(
            [hook, across, across, hook], [top, top, bottom, bottom], color="#D55E00", lw=1.5
        )
        for line in box.lines:
            self._text(across, top - 7, line)

    def _height(self, wire: int) -> float:
        return self._top + (2 * wire + 1) * _HALF_STEP

    def _line(self, across: list[float], up: list[float], **look: Any) -> None:
        self._ax.plot(across, up, **{"color": _INK, "lw": 0.8, "solid_capstyle": "butt", **look})

    def _text(self, across: float, up: float, text: str, **look: Any) -> None:
        plain = {"parse_math": False, "usetex": False, "size": _FONT_SIZE, "color": "black"}
        self._ax.text(across, up, text, **{"ha": "center", "va": "center", **plain, **look})
