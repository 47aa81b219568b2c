"""Where the boxes go: in columns, and the columns in rows that fit the page.

Heights are in half steps. Wire w is at 2w + 1, and a box's edges lie between the wires.
"""

from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

from qclarkson.circuits.drawing.boxes import Box
from qclarkson.circuits.drawing.diagram import Diagram


class Piece(NamedTuple):
    """The part of a box that lies on neighbouring wires. A line joins the pieces of a box."""

    first: int
    last: int
    lines: tuple[str, ...]


def pieces(box: Box) -> list[Piece]:
    """The tallest piece has the text, with neighbouring lines joined until they fit."""
    runs = groupby(enumerate(sorted(box.wires)), lambda pair: pair[1] - pair[0])
    spans = [[wire for _, wire in run] for _, run in runs]
    tallest = max(spans, key=len)
    share = -(-len(box.lines) // (2 * len(tallest) - 1))
    lines = tuple(", ".join(box.lines[k : k + share]) for k in range(0, len(box.lines), share))
    return [Piece(span[0], span[-1], lines if span is tallest else ()) for span in spans]


def is_flat(box: Box) -> bool:
    """Whether the box lies on one wire, and needs no room above or below it."""
    return len(box.wires) == 1


def columns(diagram: Diagram) -> list[list[Box]]:
    """Each box goes as far left as the boxes before it allow."""
    placed: list[list[Box]] = []
    # The first free column at each height. The last entry stands for the classical bits.
    free = [0] * (2 * len(diagram.wires) + 2)
    for box in diagram.boxes:
        heights = list(range(len(free)))
        if box.wires:
            edge = not is_flat(box)
            heights = heights[2 * min(box.touched) + 1 - edge : 2 * max(box.touched) + 2 + edge]
            heights += [-1] * box.classical
        column = max(free[height] for height in heights)
        if column == len(placed):
            placed.append([])
        placed[column].append(box)
        for height in heights:
            free[height] = column + 1
    return placed


def rows(widths: Sequence[float], room: float) -> Iterator[range]:
    """The columns of each row."""
    start, used = 0, 0.0
    for column, width in enumerate(widths):
        if used and used + width > room:
            yield range(start, column)
            start, used = column, 0.0
        used += width
    yield range(start, len(widths))
