"""The H-representation of cdd and lrs, in which a row b a_1 ... a_d means b + a.x >= 0.

- Fractions such as 2/3 are rounded to the nearest float, and those floats are solved and checked.
- The variables are x1, x2 and so on, and are free unless the file says ``nonnegative``. The rows
  are r1, r2 and so on, and ``linearity`` lists those that are equalities.
- The objective is a line ``maximize c0 c1 ... cd``, or ``minimize``, in which c0 is the constant.
  Without one, any feasible point is optimal.
- Other options are skipped, with a note. A list of vertices (a V-representation) is refused.
"""

import re

import numpy as np
from numpy.typing import NDArray

from qclarkson.errors import InputError
from qclarkson.io.models.draft import Draft
from qclarkson.io.text import limits
from qclarkson.io.text.decoding import Text, quoted
from qclarkson.io.text.numerals import parse_fraction, parse_plain
from qclarkson.solvers.model import Model

_START = re.compile(r"(?im)^[ \t]*begin\b\s++(?:\d++|\*++)\s++\d++\s++(?:integer|rational|real)")
_SIZE = re.compile(r"(\d{1,18}|\*+) (\d{1,18}) (?:integer|rational|real)", re.IGNORECASE | re.ASCII)
_COMMENT = re.compile(r"(?m)^[ \t]*+(?!\*+\s+\d+\s+(?:integer|rational|real)\b)[*#%!].*")
_BEGIN, _END = (re.compile(rf"(?im)^[ \t]*+{word}(?!\S)") for word in ("begin", "end"))
_EQUALITIES = ("linearity", "equality", "partial_enum")
_SENSES = ("maximize", "minimize", "maximise", "minimise")
_BARE = ("h-representation", "nonnegative")
_TOP_CHARACTERS = 2**16

Word = tuple[int, str]  # its line, and its text


def is_ine(text: Text) -> bool:
    return bool(_START.search(_COMMENT.sub("", text.content[:_TOP_CHARACTERS])))


def parse_ine(text: Text) -> Model:
    content = text.content
    if any(mark in content for mark in "*#%!"):
        content = _COMMENT.sub("", content)
    text = Text(text.path, content)
    if not (begin := _BEGIN.search(content)):
        raise InputError(f"{text.path} has no line `begin`, which a cdd or lrs file needs")
    if not (end := _END.search(content, begin.end())):
        raise text.error(text.last_line(), "no line `end`: the file is cut off")
    above, below = _words(text, 0, begin.start()), _words(text, end.end(), len(content))
    for line, word in above + below:
        if word.lower() == "v-representation" or (word == "hull" and (line, word) in below):
            raise text.error(
                line,
                "this is a V-representation, a list of vertices and rays. Convert it to "
                "inequalities with cdd or lrs",
            )
    matrix = _matrix(text, begin.end(), end.start())
    n, d = len(matrix), matrix.shape[1] - 1
    cost, equal, draft = np.zeros(d + 1), np.zeros(n, dtype=bool), Draft(text)
    draft.add_columns([f"x{j + 1}" for j in range(d)])
    draft.lower = dict.fromkeys(range(d), -np.inf)
    has_objective, skipped = False, []
    for words in above, below:
        for keyword, line, numbers in _options(words):
            if words is above and _is_name(keyword, line, numbers, words):
                continue
            if keyword in _EQUALITIES:
                equal[_listed_rows(text, line, numbers, n)] = True
            elif keyword in _SENSES:
                if has_objective:
                    raise text.error(line, "a second objective; keep one")
                cost, has_objective = _objective(text, line, numbers, d), True
                draft.maximize = keyword.startswith("max")
            elif keyword == "nonnegative":
                draft.lower = {}
            elif keyword != "lponly":
                skipped.append(keyword)
    draft.note("Options that are unknown, or don't bear on an LP, were skipped", skipped)
    if not has_objective:
        draft.notes.append(
            "The file has no objective, so any feasible point is optimal. To give one, add a line "
            f"`maximize c0 c1 ... c{d}` after `end`, in which c0 is the constant"
        )
    draft.objective_row, draft.constant = 0, float(cost[0])
    draft.add_row("objective", -np.inf, np.inf)
    lower = 0.0 - matrix[:, 0]
    draft.add_rows([f"r{i + 1}" for i in range(n)], lower, np.where(equal, lower, np.inf))
    entries = np.vstack([cost[1:], matrix[:, 1:]])
    rows, columns = np.nonzero(entries)
    draft.add_entries(rows, columns, entries[rows, columns])
    return draft.finish()


def _words(text: Text, start: int, end: int) -> list[Word]:
    lines = enumerate(text.content[start:end].split("\n"), text.line_at(start))
    return [(at, word) for at, line in lines for word in re.split("[*#%!]", line)[0].split()]


def _options(words: list[Word]) -> list[tuple[str, int, list[Word]]]:
    """Each keyword, its line and its numbers. To cdd and lrs, a line end is like any space."""
    options: list[tuple[str, int, list[Word]]] = []
    for line, word in words:
        if word[0].isalpha():
            options.append((word.lower(), line, []))
        elif options:
            options[-1][2].append((line, word))
    return options


def _is_name(keyword: str, line: int, numbers: list[Word], words: list[Word]) -> bool:
    """Whether a word above `begin` is part of the problem's name, which may be any text."""
    if keyword == "nonnegative":
        return any(at == line and word.lower() not in _BARE for at, word in words)
    return len(numbers) < (1 if keyword in _EQUALITIES + _SENSES else 2)


def _matrix(text: Text, start: int, end: int) -> NDArray[np.float64]:
    """The numbers are a stream, since long rows are wrapped. lrs writes ***** for their count."""
    head = re.compile(r"\s*+(\S*+\s*+\S*+\s*+\S*+)").match(text.content, start, end)
    assert head
    line = text.line_at(head.start(1))
    if not (size := _SIZE.fullmatch(" ".join(head[1].split()))) or int(size[2]) < 2:
        raise text.error(
            line,
            "expected the number of rows, the number of variables plus 1, and integer, rational "
            f"or real, found {quoted(head[1])}",
        )
    width = int(size[2])
    limits.check_shape(f"{text.path}, line {line}", 0, width - 1)
    above = text.line_at(head.end()) - 1
    body, parts = Text(text.path, text.content[head.end() : end]), [np.empty(0)]
    for first, block in body.blocks():
        values = parse_plain(block.split())
        if values is None:
            lines = enumerate(block.split("\n"), above + first)
            values = _numbers(text, [(at, word) for at, each in lines for word in each.split()])
        parts.append(values)
    numbers = np.concatenate(parts)
    rows = int(size[1]) if size[1].isdigit() else -(-len(numbers) // width)
    if len(numbers) != rows * width:
        raise text.error(
            line,
            f"{rows:,} rows of {width:,} take {rows * width:,} numbers, but there are "
            f"{len(numbers):,} before `end`",
        )
    return numbers.reshape(rows, width)


def _numbers(text: Text, words: list[Word]) -> NDArray[np.float64]:
    values = []
    for line, word in words:
        try:
            values.append(parse_fraction(word))
        except ValueError as error:
            raise text.error(line, str(error)) from None
    return np.array(values, dtype=float)


def _objective(text: Text, line: int, words: list[Word], d: int) -> NDArray[np.float64]:
    if len(words) != d + 1:
        raise text.error(
            line, f"the objective takes a constant and {d:,} costs, not {len(words):,} numbers"
        )
    return _numbers(text, words)


def _listed_rows(text: Text, line: int, words: list[Word], n: int) -> NDArray[np.intp]:
    count, *rows = _numbers(text, words).tolist() or [-1]
    if count != len(rows) or not all(row.is_integer() and 1 <= row <= n for row in rows):
        raise text.error(line, f"expected a count, and then that many rows from 1 to {n:,}")
    return np.array(rows, np.intp) - 1
