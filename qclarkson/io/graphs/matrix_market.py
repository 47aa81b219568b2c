"""Matrix Market files: a symmetric matrix is a graph, and any other joins rows to columns."""

import io
import re

import numpy as np
from scipy import sparse

from qclarkson.errors import InputError
from qclarkson.io.graphs.edge_list import EdgeList
from qclarkson.io.text import limits
from qclarkson.io.text.decoding import Text, quoted
from qclarkson.io.text.numerals import UNSIGNED

_BANNER = re.compile(r"(?:\s++|[#%](?!%?MatrixMarket).*+)*+%%?(MatrixMarket.*)", re.IGNORECASE)
_KINDS = re.compile(
    r"matrixmarket matrix (coordinate|array) (?:unsigned-)?(real|double|integer|pattern) "
    r"(general|symmetric)"
)
_COMMENT = re.compile(r"(?m)^[ \t]*+[%#].*")
_INDEX = r"[0-9]{1,18}+"
_VALUES = {"pattern": [], "integer": [rf"[+-]?{_INDEX}"]}


def is_matrix_market(text: Text) -> bool:
    return bool(_BANNER.match(text.content))


def parse_matrix_market(text: Text) -> EdgeList:
    banner = _BANNER.match(text.content)
    assert banner
    kinds = _KINDS.fullmatch(" ".join(banner[1].lower().split()))
    if not kinds or kinds.group(1, 2) == ("array", "pattern"):
        raise text.error(
            text.line_at(banner.start(1)),
            "a graph needs a real, integer or pattern matrix that is general or symmetric, "
            f"not {quoted(banner[1])}",
        )
    layout, field, symmetry = kinds.groups()
    matrix = _entries(text, layout, field, symmetry)
    notes = []
    summed = sparse.csr_array((matrix.data.astype(float), (matrix.row, matrix.col)), matrix.shape)
    if summed.nnz < matrix.nnz:
        matrix = summed.tocoo()
        notes.append("Entries with the same row and column were added up, as SciPy does")
    rows, columns, weights = matrix.row + 1, matrix.col + 1, matrix.data.astype(float)
    if (wrong := np.flatnonzero(~np.isfinite(weights) | (weights < 0))).size:
        at = wrong[0]
        raise InputError(
            f"{text.path}: the entry in row {rows[at]}, column {columns[at]} is {weights[at]:g}, "
            "but a weight must be finite and at least 0"
        )
    keep, sides = np.ones(len(rows), dtype=bool), ("r", "c")
    if symmetry == "general":
        notes.append(
            "The matrix is general, so its rows (r1, r2, ...) are matched with its columns (c1, "
            "c2, ...)" + ". A graph's adjacency matrix must be saved as symmetric: give mmwrite "
            'symmetry="symmetric"' * (matrix.shape[0] == matrix.shape[1])
        )
    else:
        keep, sides = rows != columns, ("", "")
        if loops := np.count_nonzero(~keep):
            notes.append(
                f"Diagonal entries ({loops:,}) were skipped, as no matching has a self-loop"
            )
    if not keep.any():
        raise InputError(f"{text.path} has no edges")
    left = [f"{sides[0]}{index}" for index in rows[keep].tolist()]
    right = [f"{sides[1]}{index}" for index in columns[keep].tolist()]
    return EdgeList.of(left, right, None if field == "pattern" else weights[keep], notes)


def _entries(text: Text, layout: str, field: str, symmetry: str) -> sparse.coo_array:
    """The entries that are stored. The lines are checked first, since SciPy reads 0,5 as 0."""
    from scipy.io import mmread

    is_sparse = layout == "coordinate"
    content = re.sub(r"[^\S\n]++", " ", _COMMENT.sub("", text.content)).rstrip() + "\n"
    text = Text(text.path, content.replace("\n ", "\n").replace(" \n", "\n").lstrip(" "))
    start = len(text.content) - len(text.content.lstrip())
    size = re.compile(" ".join([f"({_INDEX})"] * (2 + is_sparse)) + "\n").match(text.content, start)
    if not size:
        what = "rows, columns and entries" if is_sparse else "rows and columns"
        raise _expected(text, start, f"the numbers of {what}")
    n, m, *count = map(int, size.groups())
    limits.check_shape(f"{text.path}, line {text.line_at(start)}", n, m)
    if symmetry == "symmetric" and n != m:
        raise text.error(text.line_at(start), "a symmetric matrix must be square")
    fields = [_INDEX] * (2 * is_sparse) + _VALUES.get(field, [rf"[+-]?{UNSIGNED}"])
    body = re.compile(rf"(?:\n|{' '.join(fields)}\n)*+").match(text.content, size.end())
    assert body
    if body.end() < len(text.content):
        parts = ["a row", "a column"] * is_sparse + [f"one {field} value"] * (field != "pattern")
        raise _expected(text, body.end(), " and ".join(parts))
    promised = count[0] if count else n * m if symmetry == "general" else n * (n + 1) // 2
    if (found := len(body[0].split()) // len(fields)) != promised:
        raise text.error(
            text.line_at(start), f"this line calls for {promised:,} entries, but {found:,} follow"
        )
    if not found:
        return sparse.coo_array((n, m))
    # Calling a sparse file "general" stops SciPy from mirroring its entries. The banner goes on the
    # blanked first line, which keeps the line numbers.
    kind = f"{layout} {field.replace('double', 'real')} {'general' if is_sparse else symmetry}"
    data = f"%%MatrixMarket matrix {kind}{text.content}".replace("+", "")
    try:
        matrix = mmread(io.BytesIO(data.encode()))
    except (ValueError, OverflowError) as error:
        raise InputError(f"{text.path}: {error}") from None
    if not is_sparse and symmetry == "symmetric":
        matrix = np.tril(matrix)
    return sparse.coo_array(matrix)


def _expected(text: Text, position: int, what: str) -> InputError:
    line = text.content[position : position + 99].partition("\n")[0]
    return text.error(text.line_at(position), f"expected {what}, found {quoted(line)}")
