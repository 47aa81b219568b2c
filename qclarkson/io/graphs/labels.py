"""The labels of vertices: which spellings are one, and which can't be a label at all."""

import re
import unicodedata

from qclarkson.io.text.cells import CELL_FAULT
from qclarkson.io.text.decoding import Text, quoted
from qclarkson.io.text.delimited import fold

# A key of a dictionary, an arrow, or a piece with a delimiter still on it.
_FRAGMENT = re.compile(r"""^\{.*:|^\{\}$|['"] ?:|^<?[-=]+>$|^--$|^<-+$|\w[,;:]$|^[,;]\w|\t""")
_PUNCTUATION = re.compile(r"[][(){}:;,<>\t]|--")


def tidy_label(cell: str) -> str:
    """Normalise a label, so that spellings that look the same on screen are equal."""
    if cell.isascii():
        return cell.strip()
    cell = re.sub("[\u00a0\u202f]", " ", cell.replace("\u200b", ""))
    return unicodedata.normalize("NFC", cell).strip()


def check_ends(
    text: Text, lines: list[int], left: list[str], right: list[str], notes: list[str]
) -> None:
    labels = dict.fromkeys(left + right)
    fragments = set(filter(_is_fragment, filter(_PUNCTUATION.search, labels)))
    for line, u, v in zip(lines, left, right, strict=True):
        if u in fragments or v in fragments:
            raise text.error(
                line,
                f"{quoted(u if u in fragments else v)} looks like a piece of something else, and "
                "not a label. Each line needs two labels and perhaps a weight, with the same "
                "delimiter throughout",
            )
        if fault := next((end for end in (u, v) if end.startswith(CELL_FAULT)), ""):
            raise text.error(line, fault[1:])
        if not u or not v:
            raise text.error(line, "one end of the edge is empty; is this a title or a total?")
        if u == v:
            raise text.error(
                line,
                f"a self-loop at {quoted(u)}. If the columns are the two sides of a bipartite "
                "graph, give the sides different labels",
            )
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


def _is_fragment(label: str) -> bool:
    is_balanced = all(label.count(pair[0]) == label.count(pair[1]) for pair in ("()", "[]", "{}"))
    return not is_balanced or bool(_FRAGMENT.search(label))
