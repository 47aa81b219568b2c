"""Edge lists: two labels and perhaps a weight on each line."""

import re
import unicodedata
from dataclasses import dataclass, replace

from qclarkson.errors import InputError
from qclarkson.io.graphs.edge_header import column_roles, split_header
from qclarkson.io.text import limits
from qclarkson.io.text.cells import (
    check_decimal_option,
    column_values,
    find_decimal_mark,
    is_number,
)
from qclarkson.io.text.decoding import Text, quoted, read_text
from qclarkson.io.text.delimited import (
    Record,
    filled_width,
    fit_width,
    fold,
    likely_delimiters,
    records,
    sample_lines,
)
from qclarkson.io.text.opening import FilePath

Edge = tuple[str, str] | tuple[str, str, float]

_NETWORKX_DATA = re.compile(r" \{(?:'weight': ([^\s,{}]+))?\}$", re.MULTILINE)


@dataclass(frozen=True)
class EdgeList:
    """The edges in the file's order, all (u, v) or all (u, v, w), and notes for the user."""

    edges: list[Edge]
    weighted: bool
    notes: tuple[str, ...]


def read_edges(
    path: FilePath,
    *,
    encoding: str | None = None,
    decimal: str | None = None,
    header: bool | None = None,
) -> EdgeList:
    check_decimal_option(decimal)
    text = read_text(path, encoding)
    limits.check_shape(text.path, text.content.count("\n"), 0)
    text = replace(text, content=_NETWORKX_DATA.sub(r" \1", text.content))
    delimiter = _delimiter(text, decimal)
    notes: list[str] = []
    rows = _without_empty_columns(_rows(text, delimiter, notes), notes)
    titles = None
    if rows:
        titles, rows = split_header(text, rows, header, notes)
    if titles and rows and not any(rows[0][1][:2]) and not any(map(is_number, rows[0][1])):
        notes.append(f"Line {rows.pop(0)[0]} was skipped as a row of units")
    if not rows:
        raise InputError(f"{text.path} has no edges")

    first_line, first = titles or rows[0]
    width = filled_width(first)
    if width < 2 or (width > 3 and not titles):
        raise text.error(
            first_line,
            f"expected two labels and perhaps a weight, found {quoted(delimiter.join(first))}; "
            "further columns need a header such as source,target,weight",
        )
    rows = [
        row if len(row[1]) == width else (row[0], fit_width(text, row, width, first_line))
        for row in rows
    ]
    ends, weight_at = [0, 1], 2 if width == 3 else None
    if titles:
        ends, weight_at = column_roles(text, titles, rows, notes)
    left, right = _ends(text, rows, ends, notes)
    if weight_at is not None and not any(row[weight_at] for _, row in rows):
        notes.append(f"Column {quoted(first[weight_at])} is empty, so every edge has weight 1")
        weight_at = None
    if weight_at is None:
        return EdgeList(list(zip(left, right, strict=True)), False, tuple(notes))

    lines, cells = [line for line, _ in rows], [row[weight_at] for _, row in rows]
    mark = decimal or find_decimal_mark(text, delimiter, [cells], lines)
    weights = column_values(
        text, first[weight_at] if titles else "weight", cells, lines, mark, notes
    )
    if not (valid := weights >= 0).all():
        at = int(valid.argmin())
        fault = "negative" if weights[at] < 0 else "missing"
        raise text.error(lines[at], f"the weight is {fault} ({quoted(cells[at])})")
    return EdgeList(list(zip(left, right, weights.tolist(), strict=True)), True, tuple(notes))


def _delimiter(text: Text, decimal: str | None) -> str:
    best, *others = likely_delimiters(text)
    if best != "," or not others or decimal == ".":
        return best
    lines = [line for line in sample_lines(text) if "," in line]
    if not all(re.fullmatch(r"\s*[^\s,]+\s+[^\s,]+\s+\d+,\d+\s*", line) for line in lines):
        return best
    if decimal is None:
        raise text.error(
            text.line_at(max(text.content.find(lines[0]), 0)),
            f"the comma in {quoted(lines[0])} may be a decimal mark or may part the labels; "
            "say which mark is decimal with --decimal , or --decimal .",
        )
    return " "


def _rows(text: Text, delimiter: str, notes: list[str]) -> list[Record]:
    like_edges = []

    def is_comment(line: str) -> bool:
        if line[1:2] not in " #%" and delimiter in line:
            like_edges.append(line)
        return True

    found = records(text, delimiter, is_comment)
    rows = [(line, list(map(_label, cells))) for line, cells in found]
    if like_edges:
        notes.append(
            f"{len(like_edges):,} line(s) such as {quoted(like_edges[0])} were skipped as "
            "comments; put a label that starts with # or % in quotation marks"
        )
    return rows


def _without_empty_columns(rows: list[Record], notes: list[str]) -> list[Record]:
    """Drop the margins and spacers of a spreadsheet. A title, alone on its line, may be in one."""
    full = [cells for _, cells in rows if len(cells) - cells.count("") > 1]
    filled = {at for cells in full for at, cell in enumerate(cells) if cell}
    empty = set(range(max(filled, default=0))) - filled
    if not empty:
        return rows
    notes.append(f"{len(empty):,} empty column(s) were skipped, such as column {min(empty) + 1}")
    return [
        (line, [cell for at, cell in enumerate(cells) if cell or at not in empty])
        for line, cells in rows
    ]


def _label(cell: str) -> str:
    """Spellings that no one can tell apart on screen are one label."""
    if cell.isascii():
        return cell.strip()
    cell = re.sub("[\u00a0\u202f]", " ", cell.replace("\u200b", ""))
    return unicodedata.normalize("NFC", cell).strip()


def _ends(
    text: Text, rows: list[Record], columns: list[int], notes: list[str]
) -> tuple[list[str], list[str]]:
    left, right = ([row[at] for _, row in rows] for at in columns)
    for (line, _), u, v in zip(rows, left, right, strict=True):
        if not u or not v:
            raise text.error(line, "one end of the edge is empty; is this a title or a total?")
        if u == v:
            raise text.error(
                line,
                f"a self-loop at {quoted(u)}. If the columns are the two sides of a bipartite "
                "graph, give the sides different labels",
            )
    labels = dict.fromkeys(left + right)
    text.require_decoded(labels)
    spellings: dict[str, str] = {}
    alike = [
        (other, label)
        for label in labels
        if (other := spellings.setdefault(fold(label).removesuffix(".0").rstrip("."), label))
        != label
    ]
    if alike:
        notes.append(
            f"{len(alike):,} pair(s) of labels look alike but are kept as different vertices, "
            f"such as {quoted(alike[0][0])} and {quoted(alike[0][1])}"
        )
    return left, right
