"""Finding an edge list's header, and what its columns mean."""

import re
from collections.abc import Sequence
from itertools import chain

from qclarkson.io.graphs.attributes import is_dictionary
from qclarkson.io.text.cells import TRUTH, Amount, is_empty, is_number
from qclarkson.io.text.decoding import LineError, Text, quoted
from qclarkson.io.text.delimited import Record, filled_width, fold

_END = re.compile(
    r"[uvij]|(source|target|src|dst|dest|destination|origin|from|to|left|right|head|tail|start|end)"
    r"[ _]?(node|vertex)?[ _]?(id)?|(node|vertex)[ _]?[12abuv]"
)
_WEIGHT = re.compile(r"w|wt|(edge[ _]?)?weights?")
_NOT_WEIGHT = re.compile(r"|(edge[ _]?)?(id|index|label)|time(stamp)?|date|year")
_KINDS = _END, _WEIGHT, _NOT_WEIGHT
_WHOLE = re.compile(r"[0-9]{1,18}")
_TITLE_SEARCH = 20
_ROWS_TO_DETECT_HEADER = 5  # rows that must differ in kind from the first line


def drop_size_line(
    text: Text, rows: list[Record], header: bool | None, notes: list[str]
) -> tuple[list[Record], bool | None]:
    """Drop a first line that gives the numbers of vertices and edges. Also returns `header`,
    which becomes False if the line was dropped."""
    (line, cells), rest = rows[0], rows[1:]
    sizes = cells[: filled_width(cells)]
    ends = (cell for _, row in rest for cell in row[:2])
    if header is False or len(sizes) not in (2, 3) or len(rest) < 2 or sizes[-1] != str(len(rest)):
        return rows, header
    if not all(map(_WHOLE.fullmatch, chain(sizes, ends))):
        return rows, header
    vertices = max(map(int, sizes[:-1]))
    if any(int(cell) > vertices for _, row in rest for cell in row[:2]):
        return rows, header
    is_like_edge = len(sizes) == filled_width(rest[0][1])
    if header is None and is_like_edge and (len(sizes) == 3 or len(rest) <= vertices):
        raise text.error(
            line,
            f"{quoted(' '.join(sizes))} may be the graph's size or an edge; give --header to skip "
            "it or --no-header to keep it. A matrix needs its %%MatrixMarket line",
        )
    notes.append(f"Line {line} was skipped as the graph's size; --no-header makes it an edge")
    return rest, False


def refuse_matrix(text: Text, rows: list[Record], notes: list[str]) -> None:
    """Refuse a square of numbers, which may be a matrix. A 3 x 3 one may pass as three edges."""
    n, square = len(rows), [row[: filled_width(row)] for _, row in rows[: len(rows[0][1])]]
    if not 3 <= n == len(square) or any(len(r) != n or not all(map(is_number, r)) for r in square):
        return
    option = "--no-header reads three edges" if n == 3 else "An edge list this wide needs a header"
    doubt = (
        f"the numbers form a {n} x {n} square, as in an adjacency or cost matrix, which must be "
        f"saved with scipy.io.mmwrite. {option}"
    )
    is_symmetric = square == list(map(list, zip(*square, strict=True)))
    has_diagonal = any(square[k][k].strip("0.,e+") for k in range(n))
    are_edges = all(u != v and not re.search(r"[.,]\d*[1-9]", f"{u} {v}") for u, v, *_ in square)
    if n > 3 or is_symmetric or not has_diagonal or not are_edges:
        raise text.error(rows[0][0], doubt)
    notes.append(f"The lines were read as edges, though {doubt}")


def commented_header(comment: Record, first: Record) -> Record | None:
    """The comment above the first edge, if it names the columns, as savetxt and SNAP do."""
    cells = comment[1]
    if len(cells) != filled_width(first[1]) or not _has_usual_names(cells):
        return None
    # This rules out a sentence, such as "links from to".
    are_known = all(any(kind.fullmatch(fold(cell)) for kind in _KINDS) for cell in cells)
    return comment if are_known or _has_usual_names(cells[:2]) else None


def split_header(
    text: Text, delimiter: str, rows: list[Record], header: bool | None, notes: list[str]
) -> tuple[Record | None, list[Record]]:
    """The header, if there is one, and the rows of edges."""
    start = next((at for at, row in enumerate(rows) if sum(map(bool, row[1])) > 1), 0)
    if header is not False:
        for index, (_, cells) in enumerate(rows[:_TITLE_SEARCH]):
            if _has_usual_names(cells) and not _shares_labels(rows[:index], rows[index:]):
                widths = {filled_width(row) for _, row in rows[start:index]}
                if header is None and filled_width(cells) == 2 and 2 in widths:
                    raise _ambiguous(text, rows[index])
                start = index
                break
    if _shares_labels(rows[:start], rows[start:]):
        start = 0  # not a title but a broken edge, which the caller reports
    if start:
        notes.append(f"The text above line {rows[start][0]} was skipped as a title")
    first, rest = rows[start], rows[start + 1 :]
    if len(rest) > 2 and first[1] == ["", *(cells[0] for _, cells in rest)]:
        raise text.error(
            first[0],
            "the rows are named like the columns, as in an adjacency matrix. Save the graph as an "
            "edge list under a header such as source,target,weight, or with scipy.io.mmwrite",
        )
    if header is None:
        header = _is_header(text, first, rest)
        if header and not _has_usual_names(first[1]):
            notes.append(f"Line {first[0]} was read as a header; --no-header makes it an edge")
        elif not header and delimiter != " " and _are_numbered(first[1]):
            notes.append(
                f"Line {first[0]} was read as an edge; if it numbers the columns, as pandas does, "
                "give --header"
            )
    return (first, rest) if header else (None, rows[start:])


def _has_usual_names(cells: Sequence[str]) -> bool:
    ends = sum(bool(_END.fullmatch(fold(cell))) for cell in cells)
    return ends >= 2 and not any(map(is_number, cells))


def _are_numbered(cells: list[str]) -> bool:
    """pandas calls columns 0, 1 and so on if they have no names, and leaves its index blank."""
    names = cells[0 if cells[0] else 1 : filled_width(cells)]
    return len(names) > 1 and names == [str(k) for k in range(len(names))]


def _shares_labels(some: Sequence[Record], others: Sequence[Record]) -> bool:
    labels = {cell for _, cells in some for cell in cells[:2] if cell}
    return bool(labels) and any(not labels.isdisjoint(cells[:2]) for _, cells in others)


def _is_header(text: Text, first: Record, rest: list[Record]) -> bool:
    cells = first[1][: filled_width(first[1])]
    if _are_numbered(cells):
        columns = zip(*(row for _, row in rest), strict=False)
        is_unlike = any(
            not any(map(_WHOLE.fullmatch, column)) and any(column) for column in columns
        )
        return not cells[0] or (is_unlike and len(rest) >= _ROWS_TO_DETECT_HEADER)
    if any(map(_is_weight, cells)):
        return False
    usual, recurs = _has_usual_names(cells), _shares_labels([first], rest)
    if len(cells) > 2:
        named = any(_WEIGHT.fullmatch(fold(cell)) for cell in cells)
        return usual or named or not (recurs or is_empty(cells[2]))
    if usual != recurs:
        return usual
    if not usual:
        if not rest:
            return False
        if any(all(is_number(row[at]) for _, row in rest if len(row) > at) for at in (0, 1)):
            return True
        # Labels such as a, b or L7, R3 that are built like those below them make an edge.
        shapes = {_shape(cell) for _, row in rest for cell in row[:2]}
        if all(_shape(cell) in shapes for cell in cells) or filled_width(rest[0][1]) != 2:
            return False
    raise _ambiguous(text, first)


def _is_weight(cell: str) -> bool:
    """A column of True and False is a flag, and no weight unless it is called so."""
    return (is_number(cell) and Amount.of(cell).unit != TRUTH) or is_dictionary(cell)


def _ambiguous(text: Text, row: Record) -> LineError:
    shown = " and ".join(map(quoted, row[1][:2]))
    return text.error(row[0], f"{shown} may be a header or an edge; give --header or --no-header")


def _shape(label: str) -> str:
    return "a letter" if len(label) == 1 else re.sub(r"\d+", "0", label)


def column_roles(
    text: Text, header: Record, rows: list[Record], notes: list[str]
) -> tuple[list[int], int | None]:
    """The two columns of the ends, and that of the weight."""
    line, cells = header
    names = [fold(cell) for cell in cells[: filled_width(cells)]]
    weights = [at for at, name in enumerate(names) if _WEIGHT.fullmatch(name)]
    ends = [at for at, name in enumerate(names) if _END.fullmatch(name)]
    if len(names) == 2 and not (weights and names[weights[0]] != "w"):
        return [0, 1], None
    if len(ends) != 2:
        ends = [at for at, name in enumerate(names) if name and at not in weights][:2]
    if len(ends) < 2:
        raise text.error(line, "an edge list needs two columns for the ends of each edge")
    others = [at for at in range(len(names)) if at not in ends]
    if not weights:
        weights = [
            at
            for at in others
            if not _NOT_WEIGHT.fullmatch(names[at]) and any(_is_weight(row[at]) for _, row in rows)
        ]
        if len(weights) == 1:
            notes.append(f"The weights are taken from column {quoted(cells[weights[0]])}")
    if len(weights) > 1:
        shown = " and ".join(quoted(cells[at]) for at in weights[:2])
        raise text.error(line, f"both {shown} could be the weight; call just one column 'weight'")
    if ignored := [quoted(cells[at]) for at in others if at not in weights and cells[at]]:
        notes.append(f"Columns that were not used: {', '.join(ignored)}")
    return ends, weights[0] if weights else None
