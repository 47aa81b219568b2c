"""NetworkX's edge lists, in which a dictionary of attributes follows the two labels.

A line such as ``a b {'weight': 2, 'colour': 'red'}`` may have any delimiter. Only the attribute
"weight" is used, which may be written as ``np.float64(2.0)``, and is 1 if absent. Self-loops are
skipped, with a note. The dictionaries are scanned as text, and nothing in them is evaluated.
"""

import re
from collections.abc import Callable
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from qclarkson.io.text.decoding import LineError, Text, quoted
from qclarkson.io.text.delimited import Record, fold
from qclarkson.io.text.numerals import parse_fraction

_SAMPLE_LINES = 500
_STRING = r"""'(?:[^'\\]|\\.)*+'|"(?:[^"\\]|\\.)*+\""""
_PIECE = re.compile(rf"""{_STRING}|[^'"()\[\]{{}},:]++|.""")
_DICTIONARY = re.compile(r"""(?<!\()\{\s*+(?:\}$|['"\d])""")  # frozenset({1}) is a label
_DELIMITER = re.compile(r"""(?<![^\w)\]}'"])[^\w)\]}'"]++$""")
_PLAIN = re.compile(r"\{'weight': ([\d.]++)\}")
# How NumPy, PyTorch and the standard library show a number.
_WRAPPED = re.compile(
    r"(?:(?:np|numpy)\.(?:float|u?int|long)\w*+|array|tensor|Decimal)"
    r"\(\[?([^,()\[\]]++)\]?(?:, *\w+=.*)?\)"
)
_FRACTION = re.compile(r"Fraction\((-?\d++), (\d++)\)")


def has_dictionaries(text: Text) -> bool:
    """Whether NetworkX wrote the lines. Under a CSV header, dictionaries are cells like others."""
    for _, line in islice(text.lines(), 0 if text.delimiter else _SAMPLE_LINES):
        line = line.strip()
        if line and line[0] not in "#%{":
            if line.endswith("}") and _DICTIONARY.search(line):
                return True
            if re.search("[,;\t]", line):
                break
    return False


def is_dictionary(cell: str) -> bool:
    return cell.endswith("}") and bool(_DICTIONARY.match(cell))


def attribute_rows(text: Text, is_comment: Callable[[str], bool], notes: list[str]) -> list[Record]:
    """Each line as two labels and a dictionary. What comes before a dictionary is the delimiter."""
    rows: list[Record] = []
    delimiter, title = "", []
    for number, line in text.lines():
        line = line.strip()
        if not line or (line[0] in "#%" and is_comment(line)):
            continue
        found = _DICTIONARY.search(line)
        if not found and not rows:
            title.append((number, line))
            continue
        if not found or not line.endswith("}"):
            raise _no_dictionary(text, number, line)
        head = line[: found.start()]
        delimiter = delimiter or _find_delimiter(head)
        if len(ends := _labels(head, delimiter)) != 2:
            raise text.error(
                number,
                f"expected two labels, found {quoted(head.strip())}. Write the graph with a "
                "delimiter that no label holds, such as a tab",
            )
        rows.append((number, [*ends, line[found.start() :]]))
    labels = {cell for _, cells in rows for cell in cells[:2]} if title else set()
    for number, line in title:
        if not labels.isdisjoint(line.split()):  # it shares a label, so is no title
            raise _no_dictionary(text, number, line)
    if title:
        notes.append(f"The text above line {rows[0][0]} was skipped as a title")
    # In NetworkX equal labels are one vertex, so such an edge is surely a self-loop.
    if loops := [number for number, (u, v, _) in rows if u.strip() == v.strip()]:
        notes.append(
            f"{len(loops):,} self-loop(s) were skipped, as no matching has one; the first is on "
            f"line {loops[0]}"
        )
    return [row for row in rows if row[1][0].strip() != row[1][1].strip()]


def _no_dictionary(text: Text, number: int, line: str) -> LineError:
    message = f"expected two labels and a dictionary, as on other lines, found {quoted(line)}"
    return text.error(number, message)


def _find_delimiter(head: str) -> str:
    """The longest suffix of punctuation that splits `head` in two. A label may be "C++"."""
    ending = _DELIMITER.search(head[-20:])
    endings = [ending[0][at:] for at in range(len(ending[0]))] if ending else []
    return next((each for each in endings if len(_labels(head, each)) == 2), " ")


def _labels(head: str, delimiter: str) -> list[str]:
    """Split at the delimiter, except inside brackets, so that (0, 1) is one label."""
    if delimiter.isspace() and "\t" not in delimiter:
        parts, delimiter = head.split(), " "
    else:
        parts = head.removesuffix(delimiter).split(delimiter)
    if len(parts) == 2:
        return parts
    labels: list[list[str]] = []
    depth = 0
    for part in parts:
        if depth > 0:
            labels[-1].append(part)
        else:
            labels.append([part])
        depth += sum(map(part.count, "([{")) - sum(map(part.count, ")]}"))
    return [delimiter.join(label) for label in labels]


def attribute_weights(
    text: Text, cells: list[str], lines: list[int], notes: list[str]
) -> NDArray[np.float64] | None:
    """The attribute `weight`, which is 1 where an edge has none, as in NetworkX."""
    weights, unused = np.full(len(cells), np.nan), dict[str, None]()
    for at, cell in enumerate(cells):
        try:
            plain = _PLAIN.fullmatch(cell)
            attributes = {"weight": plain[1]} if plain else _attributes(cell)
            named = [key for key in attributes if fold(key) == "weight"]
            if named:
                weights[at] = _number(attributes.pop("weight" if "weight" in named else named[0]))
        except ValueError as error:
            raise text.error(lines[at], f"in {quoted(cell)}, {error}") from None
        unused |= dict.fromkeys(attributes)
    missing = np.isnan(weights)
    if unused:
        names = ", ".join(map(quoted, list(unused)[:10]))
        because = ". None is called 'weight', so every edge has weight 1" * bool(missing.all())
        notes.append(f"Attributes that were not used: {names}{because}")
    if missing.all():
        return None
    if missing.any():
        notes.append(
            f"{missing.sum():,} edge(s) have no weight and were given weight 1, such as that on "
            f"line {lines[missing.argmax()]}"
        )
    return np.where(missing, 1.0, weights)


def _attributes(cell: str) -> dict[str, str]:
    """The text of each key and value at the top level."""
    items: list[list[list[str]]] = [[[]]]
    depth = 0
    for piece in _PIECE.findall(cell[1:-1]):
        depth += (piece in ("(", "[", "{")) - (piece in (")", "]", "}"))
        # A second colon in an item means that a comma is missing, and a key would be lost.
        is_lost_key = (
            piece == ":" and len(items[-1]) > 1 and "".join(items[-1][1][-1:])[-1:] in "'\""
        )
        if depth < 0 or piece in ("'", '"') or (is_lost_key and not depth):
            break
        if depth == 0 and piece == ",":
            items.append([[]])
        elif depth == 0 and piece == ":" and len(items[-1]) == 1:
            items[-1].append([])
        else:
            items[-1][-1].append(piece)
    else:
        pairs = [["".join(part).strip() for part in item] for item in items]
        if is_dictionary(cell) and not depth and all(len(p) == 2 or p == [""] for p in pairs):
            return {pair[0].strip("'\""): pair[1] for pair in pairs if len(pair) == 2}
    raise ValueError("the dictionary of attributes is cut off or damaged")


def _number(value: str) -> float:
    if wrapped := _WRAPPED.fullmatch(value):
        value = wrapped[1]
    elif ratio := _FRACTION.fullmatch(value):
        value = "/".join(ratio.groups())
    return parse_fraction(value.strip("'\""))
