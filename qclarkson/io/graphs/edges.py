"""Edge lists: two labels and perhaps a weight on each line."""

import re
from dataclasses import replace
from itertools import islice, takewhile

from qclarkson.errors import InputError
from qclarkson.io.graphs.attributes import (
    attribute_rows,
    attribute_weights,
    has_dictionaries,
    is_dictionary,
)
from qclarkson.io.graphs.edge_header import (
    column_roles,
    commented_header,
    drop_size_line,
    refuse_matrix,
    split_header,
)
from qclarkson.io.graphs.edge_list import EdgeList
from qclarkson.io.graphs.labels import check_ends, tidy_label
from qclarkson.io.graphs.matrix_market import is_matrix_market, parse_matrix_market
from qclarkson.io.text.cells import check_decimal_option, is_number
from qclarkson.io.text.columns import CellColumn, ColumnNumbers, find_decimal_mark
from qclarkson.io.text.decoding import Text, quoted
from qclarkson.io.text.delimited import (
    Record,
    filled_width,
    fit_width,
    likely_delimiters,
    records,
    sample_lines,
)
from qclarkson.io.text.opening import FilePath
from qclarkson.io.text.sheets import read_tabular
from qclarkson.io.text.strings import Strings
from qclarkson.progress import with_progress

_TOP_LINES = 100
_OTHER_FORMATS = {
    "DIMACS": r"p +[a-z]+ +\d+ +\d+\s*",
    "Pajek": r"(?i)\*vertices +\d+[\d\s]*",
    "GML": r"\s*graph +\[\s*",
    "DOT": r"\s*(strict +)?(di)?graph\b[^{]*\{\s*",
}
_TUPLE = r"""\((?:[^()"\n]|\([^()"\n]*+\))*+\)"""


@with_progress
def read_edges(
    path: FilePath,
    *,
    encoding: str | None = None,
    decimal: str | None = None,
    header: bool | None = None,
    sheet: str | None = None,
) -> EdgeList:
    """Read a graph from an edge list, NetworkX's included, or from a Matrix Market file.

    Args:
        path: The file, which may be compressed, Parquet or Excel, or "-" for standard input.
        encoding: The file's code page, such as "cp1252", if it isn't Unicode.
        decimal: The decimal mark, "." or ",", if no weight shows it.
        header: Whether the first line names the columns, if that can't be told.
        sheet: The name of a workbook's sheet. By default, the first that isn't empty.

    Returns:
        The edges in the file's order, as `matching` takes them. Labels are strings.

    Raises:
        InputError: The file can't be read, or a line is no edge. The message names the line.
    """
    check_decimal_option(decimal)
    notes: list[str] = []
    text = read_tabular(path, encoding, sheet, notes)
    if is_matrix_market(text):
        return parse_matrix_market(text)
    _refuse_other_formats(text)
    by_networkx = has_dictionaries(text)
    text = text if by_networkx else _with_tuples_quoted(text)
    delimiter = " " if by_networkx else _delimiter(text, decimal)
    rows = _without_empty_columns(_rows(text, delimiter, by_networkx, notes), notes)
    titles = None
    if text.schema and header is not False and rows:
        titles = rows.pop(0)
    elif rows and not by_networkx:
        comment = _last_comment(text, delimiter)
        if header is None and not commented_header(comment, rows[0]):
            refuse_matrix(text, rows, notes)
        rows, header = drop_size_line(text, rows, header, notes)
        titles, rows = split_header(text, delimiter, rows, header, notes)
        titles = titles or commented_header(comment, rows[0])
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
    lines = [line for line, _ in rows]
    left, right = ([row[at] for _, row in rows] for at in ends)
    if re.match(r"% *bip\b", text.content):  # KONECT numbers each side from 1
        left, right = [u and f"r{u}" for u in left], [v and f"c{v}" for v in right]
        notes.append(
            "Line 1 says that the graph is bipartite, so its sides are r1, ... and c1, ..."
        )
    check_ends(text, lines, left, right, notes)
    if weight_at is None:
        return EdgeList.of(left, right, None, notes)

    name, cells = first[weight_at] if titles else "weight", [row[weight_at] for _, row in rows]
    if not any(cells):
        notes.append(f"Column {quoted(name)} is empty, so every edge has weight 1")
        weights = None
    elif by_networkx or is_dictionary(cells[0]):
        weights = attribute_weights(text, cells, lines, notes)
    else:
        column = CellColumn(Strings.of(cells))
        mark = "." if text.schema and not dict(text.schema).get(name) else decimal
        mark = mark or find_decimal_mark(text, delimiter, [column], lines)
        weights = ColumnNumbers(text, name, column, lines, mark).checked(notes)
    if weights is not None and not (valid := weights >= 0).all():
        at = int(valid.argmin())
        fault = "negative" if weights[at] < 0 else "missing"
        raise text.error(lines[at], f"the weight is {fault} ({quoted(cells[at])})")
    return EdgeList.of(left, right, weights, notes)


def _refuse_other_formats(text: Text) -> None:
    for number, line in islice(text.lines(), _TOP_LINES):
        for name, pattern in _OTHER_FORMATS.items():
            if re.fullmatch(pattern, line):
                raise text.error(
                    number,
                    f"this looks like the {name} format, which is not read. Save the graph as an "
                    "edge list, as with networkx.write_weighted_edgelist",
                )


def _with_tuples_quoted(text: Text) -> Text:
    """Quote labels such as (0, 1), which NetworkX leaves bare whatever the delimiter."""
    lines = sample_lines(text)
    if text.delimiter or not lines or not re.match(rf"{_TUPLE}[\s,;|]++{_TUPLE}", lines[0]):
        return text
    quoted_ends = re.sub(rf"(?m)^({_TUPLE})([^\w\n(]++)({_TUPLE})", r'"\1"\2"\3"', text.content)
    return replace(text, content=quoted_ends)


def _last_comment(text: Text, delimiter: str) -> Record:
    """The last comment line at the top of the file, cut into cells."""
    top = takewhile(lambda each: each[1].startswith(("#", "%")), text.lines())
    number, line = max(top, default=(0, ""))
    cells = line.lstrip("#%").split(None if delimiter.isspace() else delimiter)
    return number, [cell.strip() for cell in cells]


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


def _rows(text: Text, delimiter: str, by_networkx: bool, notes: list[str]) -> list[Record]:
    like_edges = []

    def is_comment(line: str) -> bool:
        if line[1:2] not in " #%" and (delimiter in line or line.endswith("}")):
            like_edges.append(line)
        return True

    found = (
        attribute_rows(text, is_comment, notes)
        if by_networkx
        else records(text, delimiter, is_comment)
    )
    rows = [(line, list(map(tidy_label, cells))) for line, cells in found]
    if like_edges:
        notes.append(
            f"{len(like_edges):,} line(s) such as {quoted(like_edges[0])} were skipped as "
            "comments; put a label that starts with # or % in quotation marks"
        )
    return rows


def _without_empty_columns(rows: list[Record], notes: list[str]) -> list[Record]:
    """Drop a spreadsheet's empty columns. A title alone on its line doesn't fill a column."""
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
