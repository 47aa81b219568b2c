"""The MPS format, free and fixed. Only the fixed format allows spaces in names.

- The objective is the first ``N`` row, or the one that ``OBJNAME`` names. Other ``N`` rows are left
  out. Its constant is minus the right side of that row.
- ``OBJSENSE`` has ``MAX`` or ``MIN`` on the same line or the next. Without it, or PuLP's comment,
  the objective is minimised.
- A range R on a right side b gives [b - |R|, b] for ``L``, [b, b + |R|] for ``G``, and from b to
  b + R for ``E``.
- The bounds are ``UP``, ``LO``, ``FX``, ``FR``, ``MI``, ``PL``, ``BV``, ``LI`` and ``UI``. Two
  different finite upper bounds on a variable, or lower ones, are an error, since solvers disagree
  on which counts. With a negative ``UP`` and no lower bound, the lower bound is minus infinity.
- An integer column with no bound has the bounds [0, 1]. An ``INTORG`` with no ``INTEND`` holds up
  to the last column.
- Of several sets in ``RHS``, ``RANGES`` or ``BOUNDS``, only the first counts. Set names are
  optional.
- An exponent starts with ``E``, or with Fortran's ``D``.
"""

import itertools
import math
import re

import numpy as np

from qclarkson.io.models import tokens
from qclarkson.io.models.draft import Draft, shifted
from qclarkson.io.models.mps_fields import bound_lines, fixed_fields, indented_runs, pairs
from qclarkson.io.models.tokens import Tokens, Unusual
from qclarkson.io.text.decoding import LineError, Text, quoted
from qclarkson.io.text.numerals import parse_number
from qclarkson.problem.program import INFINITE_BOUND
from qclarkson.solvers.model import Model

_WITH_ARGUMENT = {"NAME", "OBJSENSE", "OBJSENS", "OBJNAME"}
_SECTIONS = _WITH_ARGUMENT | {"ROWS", "COLUMNS", "RHS", "RANGES", "BOUNDS", "ENDATA"}
_UNSUPPORTED = {
    **dict.fromkeys(("QUADOBJ", "QMATRIX", "QSECTION", "QCMATRIX"), "quadratic terms"),
    **dict.fromkeys(("SOS", "SETS"), "special ordered sets"),
    **dict.fromkeys(("GENCONS", "PWLOBJ"), "nonlinear terms"),
    **dict.fromkeys(("LAZYCONS", "USERCUTS"), "lazy constraints and cuts"),
    "CSECTION": "cones",
    "INDICATORS": "indicator constraints",
}
_KEYWORDS = _SECTIONS | set(_UNSUPPORTED)
_ROW_SIDES = {"N": (-math.inf, math.inf), "L": (-math.inf, 0), "G": (0, math.inf), "E": (0, 0)}
_VALUED_BOUNDS = {
    "LO": ["lower"],
    "LI": ["lower"],
    "UP": ["upper"],
    "UI": ["upper"],
    "FX": ["lower", "upper"],
}
_IMPLIED_BOUNDS = {
    "MI": {"lower": -math.inf},
    "PL": {"upper": math.inf},
    "FR": {"lower": -math.inf, "upper": math.inf},
    "BV": {"lower": 0.0, "upper": 1.0},
}
_INTEGER_BOUNDS = ("BV", "LI", "UI")


def parse_mps(text: Text) -> Model:
    """Try free format, then fixed. If both fail, report the error of the one that got further."""
    try:
        draft = _MpsParser(text, fixed=False).run()
    except LineError as free_error:
        try:
            draft = _MpsParser(text, fixed=True).run()
        except LineError as fixed_error:
            raise (fixed_error if fixed_error.line > free_error.line else free_error) from None
    return draft.finish()


def _refuse_unsupported(word: str) -> None:
    if word in _UNSUPPORTED:
        raise ValueError(f"{_UNSUPPORTED[word]} ({word}) are not supported")


class _MpsParser:
    def __init__(self, text: Text, *, fixed: bool) -> None:
        self.text, self.fixed = text, fixed
        self.draft = Draft(text)
        self.section = ""
        self.seen: set[str] = set()
        self.line = 0
        self.rows: dict[str, int] = {}
        self.kinds: list[str] = []
        self.objective_name: str | None = None
        self.sense_given = False
        self.last_column: str | None = None
        self.in_integers = False
        self.set_names: dict[str, str] = {}
        self.later_sets: dict[str, None] = {}
        self.trailer = ""
        self.given: dict[str, dict[int, float]] = {"RHS": {}, "RANGES": {}}
        self.marked: set[int] = set()

    def run(self) -> Draft:
        in_bulk = not self.fixed and len(self.text.content) >= tokens.BULK_CHARACTERS
        try:
            for first, block in self.text.blocks():
                for offset, run, is_long in indented_runs(block) if in_bulk else [(0, block, 0)]:
                    if is_long and self._take_in_bulk(run):
                        continue
                    for number, line in enumerate(run.split("\n"), first + offset):
                        self.line = number
                        self._read_line(line)
        except ValueError as error:
            cut = self.line == self.text.last_line() and "ENDATA" not in self.seen
            hint = "; the file ends here without ENDATA, so it may be cut off" if cut else ""
            raise self.text.error(self.line, f"{error}{hint}") from None
        if "ENDATA" not in self.seen:
            raise self.text.error(self.text.last_line(), "no ENDATA: the file is cut off")
        self._apply_conventions()
        return self.draft

    def _read_line(self, line: str) -> None:
        fields = line.split()
        if not fields or line[0] == "*":
            return
        if self.section == "ENDATA":
            # Some writers put a quadratic objective after ENDATA. Skipping it would change the
            # model.
            if not line[0].isspace():
                _refuse_unsupported(fields[0].upper())
            self.trailer = self.trailer or f"{quoted(line.strip())} on line {self.line}"
        elif fields[0].upper() in _KEYWORDS and self._is_heading(line, fields):
            self._start(fields[0].upper(), line.strip()[len(fields[0]) :].strip())
        elif self.section in ("OBJSENSE", "OBJNAME"):
            self._argument(line.strip())
        elif self.section in ("", "NAME") or (len(fields) == 1 and not line[0].isspace()):
            raise ValueError(f"expected an MPS section such as ROWS, found {quoted(line.strip())}")
        else:
            if self.fixed and "'MARKER'" not in fields:
                fields = fixed_fields(line)
                if self.section == "COLUMNS" and self.last_column and not line[4:12].strip():
                    fields.insert(0, self.last_column)
            elif "$" in fields:
                fields = fields[: fields.index("$")]
            if not fields:
                return
            if self.section == "COLUMNS":
                self._entries(fields)
            elif self.section == "ROWS":
                self._row(fields)
            elif self.section == "BOUNDS":
                self._bound(fields)
            else:
                self._sides(fields)

    def _is_heading(self, line: str, fields: list[str]) -> bool:
        # Data may start in the first column too, and a set or a column may be called RHS or NAME.
        word = fields[0].upper()
        if len(fields) == 1:
            return True
        if word in _WITH_ARGUMENT:
            return "ROWS" not in self.seen or (len(fields) == 2 and not line[0].isspace())
        return word in _UNSUPPORTED and not line[0].isspace() and len(fields) in (2, 4)

    def _start(self, word: str, argument: str) -> None:
        word = "OBJSENSE" if word == "OBJSENS" else word
        _refuse_unsupported(word)
        if word in self.seen and word not in ("RHS", "RANGES", "BOUNDS"):
            raise ValueError(f"a second {word} section")
        if self.section == "OBJSENSE" and not self.sense_given:
            raise ValueError("OBJSENSE is not followed by MIN or MAX")
        if self.in_integers:
            self.in_integers = False
            self.draft.notes.append(
                "An INTORG marker has no INTEND, so it holds to the last column"
            )
        if word == "OBJNAME" and "ROWS" in self.seen:
            raise ValueError("OBJNAME must come before ROWS")
        if self.section == "ROWS" and self.objective_name and self.draft.objective_row is None:
            raise ValueError(f"OBJNAME {quoted(self.objective_name)} is not an N row")
        self.section = word
        self.seen.add(word)
        if argument:
            self._argument(argument)

    def _argument(self, argument: str) -> None:
        if self.section == "NAME":
            self.draft.name = argument
        elif self.section == "OBJNAME" and self.objective_name is None:
            self.objective_name = argument
        elif self.section == "OBJNAME" or self.sense_given:
            raise ValueError(f"{self.section} has a second value, {quoted(argument)}")
        elif re.fullmatch(r"(MIN|MAX)(IMI[SZ]E)?", argument.upper()):
            self.draft.maximize, self.sense_given = argument.upper().startswith("MAX"), True
        else:
            raise ValueError(f"OBJSENSE must be MIN or MAX, not {quoted(argument)}")

    def _row(self, fields: list[str]) -> None:
        kind = fields[0].upper()
        if len(fields) != 2 or kind not in _ROW_SIDES:
            raise ValueError("a row needs a type (N, L, G or E) and a name")
        name = fields[1]
        if name in self.rows:
            raise ValueError(f"row {quoted(name)} is defined twice")
        if kind == "N":
            self._offer_objective(name, len(self.rows))
        self.rows[name] = len(self.rows)
        self.kinds.append(kind)
        self.draft.add_row(name, *_ROW_SIDES[kind])

    def _offer_objective(self, name: str, row: int) -> None:
        if self.draft.objective_row is None and self.objective_name in (None, name):
            self.draft.objective_row = row

    def _row_index(self, name: str) -> int:
        if name not in self.rows:
            raise ValueError(f"row {quoted(name)} is not defined in ROWS")
        return self.rows[name]

    def _entries(self, fields: list[str]) -> None:
        draft = self.draft
        if "'MARKER'" in fields or (fields[1:2] == ["MARKER"] and "MARKER" not in self.rows):
            marker = fields[-1].strip("'").upper()
            if marker.startswith("SOS"):
                raise ValueError("special ordered sets are not supported")
            if marker != ("INTEND" if self.in_integers else "INTORG"):
                raise ValueError(f"unexpected marker {quoted(marker)}")
            self.in_integers = not self.in_integers
            return
        if len(fields) not in (3, 5):
            raise ValueError("expected a column and one or two pairs of row and value")
        self.last_column = fields[0]
        for at in range(1, len(fields), 2):
            draft.add_entry(self._row_index(fields[at]), fields[0], parse_number(fields[at + 1]))
        if self.in_integers:
            self.marked.add(draft.columns[fields[0]])

    def _is_first_set(self, name: str) -> bool:
        if self.set_names.setdefault(self.section, name) == name:
            return True
        self.later_sets[f"{self.section} {name}"] = None
        return False

    def _sides(self, fields: list[str]) -> None:
        if not 2 <= len(fields) <= 5:
            raise ValueError(f"{self.section} takes a set name and one or two rows with values")
        counts = len(fields) % 2 == 0 or self._is_first_set(fields[0])
        given = self.given[self.section]
        for at in range(len(fields) % 2, len(fields), 2):
            name, row = fields[at], self._row_index(fields[at])
            value, kind = parse_number(fields[at + 1], infinite=True), self.kinds[row]
            if not counts:
                continue
            if row in given:
                raise ValueError(f"row {quoted(name)} appears twice in {self.section}")
            if self.section == "RANGES" and kind == "N":
                raise ValueError(f"row {quoted(name)} has type N and can't have a range")
            given[row] = value
            side, width = self.given["RHS"].get(row, 0.0), self.given["RANGES"].get(row)
            is_open = kind == ("L" if side > 0 else "G")
            if math.isinf(side) and not is_open:
                raise ValueError(f"the right-hand side of row {quoted(name)} can't be {side}")
            if not is_open or abs(side) < INFINITE_BOUND or width is None:
                continue
            if math.isinf(side) or abs(width) < INFINITE_BOUND:
                raise ValueError(f"row {quoted(name)} has a range, but no limit to measure it from")

    def _bound(self, fields: list[str]) -> None:
        kind, rest = fields[0].upper(), fields[1:]
        if kind in ("SC", "SI"):
            raise ValueError(f"semi-continuous variables ({kind}) are not supported")
        if kind in _VALUED_BOUNDS:
            if len(rest) not in (2, 3):
                raise ValueError(f"a bound of type {kind} needs a column and a value")
            sides = dict.fromkeys(_VALUED_BOUNDS[kind], parse_number(rest.pop(), infinite=True))
        elif kind in _IMPLIED_BOUNDS:
            if not 1 <= len(rest) <= 3:
                raise ValueError(f"a bound of type {kind} needs one column")
            if len(rest) == 3 or (len(rest) == 2 and self._are_column_and_value(*rest)):
                parse_number(rest.pop(), infinite=True)  # some writers add a value with no meaning
            sides = _IMPLIED_BOUNDS[kind]
        else:
            raise ValueError(f"unknown bound type {quoted(fields[0])}")
        if len(rest) == 2 and not self._is_first_set(rest[0]):
            return
        for side, value in sides.items():
            # Solvers differ on which of the two counts.
            if self.draft.set_bound(rest[-1], side, value):
                raise ValueError(f"the {side} bound of {quoted(rest[-1])} is given twice")
        if kind in _INTEGER_BOUNDS:
            self.draft.integers.add(self.draft.columns[rest[-1]])

    def _are_column_and_value(self, first: str, second: str) -> bool:
        columns = self.draft.columns
        return first in columns and second not in columns and second[0] in "+-.0123456789"

    def _take_in_bulk(self, run: str) -> bool:
        """Take a run of plain lines at once. Nothing is changed if one of them isn't plain."""
        takers = {
            "ROWS": self._bulk_rows,
            "COLUMNS": self._bulk_entries,
            "RHS": self._bulk_sides,
            "RANGES": self._bulk_sides,
            "BOUNDS": self._bulk_bounds,
        }
        if self.section not in takers:
            return False
        try:
            takers[self.section](Tokens(run))
        except (Unusual, KeyError):
            return False
        return True

    def _bulk_rows(self, words: Tokens) -> None:
        if (words.counts != 2).any():
            raise Unusual
        (kinds, places), names = words.distinct(words.firsts), words.names(words.firsts + 1)
        sides = np.array([_ROW_SIDES[kind] for kind in kinds])[places]
        rows = dict(zip(names, itertools.count(len(self.rows))))
        if len(rows) < len(names) or not self.rows.keys().isdisjoint(rows.keys()):
            raise Unusual
        all_kinds = np.array(kinds)[places]
        for at in np.flatnonzero(all_kinds == "N").tolist():
            self._offer_objective(names[at], rows[names[at]])
        self.rows |= rows
        self.kinds += all_kinds.tolist()
        self.draft.add_rows(names, *sides.T)

    def _bulk_entries(self, words: Tokens) -> None:
        owners, keys = pairs(words)
        values, rows = words.numbers(keys + 1), self._row_indices(words.names(keys))
        names, places = words.distinct(owners)
        columns = self.draft.add_columns(names)
        if self.in_integers:
            self.marked.update(columns.tolist())
        self.draft.add_entries(np.array(rows), columns[places], values)

    def _bulk_sides(self, words: Tokens) -> None:
        owners, keys = pairs(words)
        values, rows = words.numbers(keys + 1), self._row_indices(words.names(keys))
        given, new = self.given[self.section], dict(zip(rows, values.tolist(), strict=True))
        if len(new) < len(rows) or not given.keys().isdisjoint(new.keys()):
            raise Unusual
        if self.section == "RANGES":
            sides = self.given["RHS"]
            if any(self.kinds[i] == "N" or abs(sides.get(i, 0)) >= INFINITE_BOUND for i in rows):
                raise Unusual
        elif self.given["RANGES"]:
            raise Unusual
        self._require_first_set(words.distinct(owners)[0])
        given |= new

    def _bulk_bounds(self, words: Tokens) -> None:
        draft = self.draft
        new: dict[str, dict[int, float]] = {"lower": {}, "upper": {}}
        count, integers = 0, []
        for kind, names, values in bound_lines(words):
            columns = list(map(draft.columns.__getitem__, names))
            if values is None:
                sides = {
                    side: [value] * len(names) for side, value in _IMPLIED_BOUNDS[kind].items()
                }
            else:
                sides = dict.fromkeys(_VALUED_BOUNDS[kind], values)
            for side, limits in sides.items():
                new[side].update(zip(columns, limits, strict=True))
                count += len(columns)
            integers += columns * (kind in _INTEGER_BOUNDS)
        lower, upper = new["lower"].keys(), new["upper"].keys()
        are_new = draft.lower.keys().isdisjoint(lower) and draft.upper.keys().isdisjoint(upper)
        if not are_new or len(lower) + len(upper) < count:
            raise Unusual
        self._require_first_set(words.distinct(words.firsts + 1)[0])
        draft.lower |= new["lower"]
        draft.upper |= new["upper"]
        draft.integers.update(integers)

    def _row_indices(self, names: list[str]) -> list[int]:
        return list(map(self.rows.__getitem__, names))

    def _require_first_set(self, names: list[str]) -> None:
        if names != [self.set_names.setdefault(self.section, names[0])]:
            raise Unusual

    def _apply_conventions(self) -> None:
        draft, names = self.draft, list(self.draft.columns)
        for row, value in self.given["RHS"].items():
            if row == draft.objective_row:
                draft.constant = -value
            if self.kinds[row] in "GE":
                draft.row_lower[row] = value
            if self.kinds[row] in "LE":
                draft.row_upper[row] = value
        for row, width in self.given["RANGES"].items():
            if self.kinds[row] == "G" or (self.kinds[row] == "E" and width > 0):
                draft.row_upper[row] = shifted(abs(width), draft.row_lower[row])
            else:
                draft.row_lower[row] = shifted(-abs(width), draft.row_upper[row])

        negative = [j for j, upper in draft.upper.items() if upper < 0 and j not in draft.lower]
        draft.lower.update(dict.fromkeys(negative, -math.inf))
        message = "Columns with only a negative upper bound were given no lower bound"
        draft.note(message, [names[j] for j in negative])
        binary = sorted(self.marked - draft.lower.keys() - draft.upper.keys())
        draft.upper.update(dict.fromkeys(binary, 1.0))
        draft.note("Integer columns without bounds were given [0, 1]", [names[j] for j in binary])
        draft.integers |= self.marked
        draft.note("Only a section's first set counts, so these were skipped", [*self.later_sets])
        if self.trailer:
            draft.notes.append(f"The text after ENDATA was skipped, from {self.trailer}")
        # PuLP states the sense in this comment alone.
        if not self.sense_given and self.text.content.startswith("*SENSE:Maximize"):
            draft.maximize = True
            draft.notes.append("The objective is maximised, as the comment on line 1 says")
