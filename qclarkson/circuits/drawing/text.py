"""A diagram in box-drawing characters. The odd lines are wires, and the even ones lie between."""

import shutil

from qclarkson.circuits.drawing.boxes import Box
from qclarkson.circuits.drawing.diagram import Diagram
from qclarkson.circuits.drawing.layout import columns, is_flat, pieces, rows

_WIDEST = 100


def text_drawing(diagram: Diagram) -> str:
    """As wide as the terminal. A longer circuit goes on below, after a »."""
    names = _margin(diagram)
    drawn = [_column(boxes, len(names)) for boxes in columns(diagram)]
    room = min(_WIDEST, shutil.get_terminal_size((_WIDEST, 24)).columns) - len(names[0]) - 1
    paragraphs = []
    for row in rows([len(column[0]) for column in drawn], room):
        end = "»" if row.stop < len(drawn) else "─"
        lines = (
            name + "".join(drawn[k][height] for k in row) + end * (height % 2)
            for height, name in enumerate(names)
        )
        paragraphs.append("\n".join(line.rstrip() for line in lines).strip("\n"))
    return "\n\n".join(paragraphs)


def _margin(diagram: Diagram) -> list[str]:
    """The start of each line: a wire's name and width, or blanks between the wires."""
    widths = [f"─/{len(wire.qubits):,}" * diagram.shows_widths for wire in diagram.wires]
    left, right = max(len(wire.name) for wire in diagram.wires), max(map(len, widths))
    lines = [blank := " " * (left + right + 1)]
    for wire, width in zip(diagram.wires, widths, strict=True):
        lines += [f"{wire.name:>{left}} {width:─<{right}}", blank]
    return lines


def _column(boxes: list[Box], height: int) -> list[str]:
    cells: dict[int, str] = {}
    for box in boxes:
        cells |= _cells(box, height)
    width = max(map(len, cells.values())) + 1
    # Every cell has an odd length, so that vertical lines meet.
    fills = (" ─"[k % 2] for k in range(height))
    return [fill + cells.get(k, "").center(width - 1, fill) for k, fill in enumerate(fills)]


def _cells(box: Box, height: int) -> dict[int, str]:
    """The box's text at each height."""
    if not box.wires:
        caption = f"{box.lines[0]} (" if box.lines else ")"
        return dict.fromkeys(range(height), "┊") | {0: caption + " " * (len(caption) - 1)}
    top, bottom = 2 * min(box.touched) + 1, 2 * max(box.touched) + 1
    cells = {k: "│┼"[k % 2] for k in range(top, bottom + 1)}
    cells |= {2 * wire + 1: "○●"[value] for wire, value in box.controls}
    parts = pieces(box)
    longest = max(len(line) for part in parts for line in part.lines)
    width = longest + 2 if longest % 2 else longest + 3
    for first, last, lines in parts:
        if box.kind == "not":
            cells[2 * first + 1] = "⊕"
            continue
        inside = range(2 * first + 1, 2 * last + 2)
        text = dict(enumerate(lines, inside.start + (len(inside) - len(lines)) // 2))
        for k in inside:
            cells[k] = "│┤"[k % 2] + text.get(k, "").center(width) + "│├"[k % 2]
        if not is_flat(box):
            cells[inside.start - 1] = f"┌{'─┴'[inside.start > top]:─^{width}}┐"
            cells[inside.stop] = f"└{'─┬'[inside.stop <= bottom]:─^{width}}┘"
    return cells
