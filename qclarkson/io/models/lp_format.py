"""The CPLEX LP format."""

import math
import re

from qclarkson.io.models.draft import Draft
from qclarkson.io.models.model import Model
from qclarkson.io.text.decoding import LineError, Text, quoted
from qclarkson.io.text.numerals import UNSIGNED, parse_number

# Typographic dashes and signs end a name, so that a pasted minus is an error and no variable.
_NOT_IN_NAME = r"\s+\-*^<>=:\u2010-\u2015\u2212\u2264\u2265\u00d7\u00b7\u00b2\u200b"
_NAME = rf"[^{_NOT_IN_NAME}\d.,;/\[\]][^{_NOT_IN_NAME}]*+"
_VALUE = rf"[+-]?\s*+(?:{UNSIGNED}|(?i:inf(?:inity)?|nan)(?![^{_NOT_IN_NAME}]))"
_RELATION = r"[<>]=?|=[<>=]?"

_COMMENT = re.compile(r"\\\*(?:(?!\\\*).)*?\*\\|\\[^\n]*", re.DOTALL)
_SENSE = re.compile(r"\s*+(min|max)(?:imi[sz]e|imum)?(?:[ \t]*:|(?!\S))", re.IGNORECASE)
_HEADING = re.compile(
    r"""\n([ \t]*+)(?:
      (?P<constraints>(?:subject[ \t]+to|such[ \t]+that):?|s\.t\.|st\.?)
    | (?P<bounds>bounds?) | (?P<integers>gen(?:erals?)?|int(?:egers?)?)
    | (?P<unsupported>semi-continuous|semis?|sos[12]?|lazy[ \t]+constraints|user[ \t]+cuts|pwlobj)
    | (?P<binaries>bin(?:ary|aries)?) | (?P<end>end)
    )(?!\S)(?![ \t]*(?:[:<>=]|free\b))""",
    re.IGNORECASE | re.VERBOSE,
)
_LABEL = re.compile(r"\s*+([^\s:<>=]++)[ \t]*:")
_TERM = re.compile(rf"\s*+([+-]?)\s*+({UNSIGNED})?+\s*+({_NAME})?")
# Terms as programs write them, with numbers too short to overflow or underflow.
_PLAIN_TERM = rf" ?[0-9]{{1,40}}+(?:\.[0-9]{{0,40}}+)?+(?:[eE][+-]?[0-9]{{1,2}}+)?+ {_NAME}"
_PLAIN_TERMS = re.compile(rf"\s*+[+-]?{_PLAIN_TERM}(?:\s++[+-]{_PLAIN_TERM})*+")
_COMPARE = re.compile(rf"\s*+({_RELATION})")
_RIGHT_SIDE = re.compile(rf"\s*+({_VALUE})(?=[^\S\n]*+(?:\n|\Z)|\s++[^\s:<>=]++[ \t]*:)")
_BOUND = re.compile(
    rf"\s*+(?:({_VALUE})\s*+({_RELATION})\s*+)?({_NAME})"
    rf"(?:\s*+({_RELATION})\s*+({_VALUE})|\s++((?i:free)))?(?!\S)"
)
_INFINITE_SIDE = re.compile(r"\s*+([+-]?\s*+inf(?:inity)?)(?=\s*[<>=])", re.IGNORECASE)
_SIGN = re.compile(r"[ \t]*[+-]")
_WORD = re.compile(r"\S+")
_MIRRORED = {"<": ">", ">": "<", "=": "="}
_NOT_NAMES = {"nan", "inf", "infinity"}


def parse_lp(text: Text) -> Model:
    return _Parser(text).run().finish()


class _Parser:
    def __init__(self, text: Text) -> None:
        self.text = text
        self.content = _COMMENT.sub(lambda found: "\n" * found[0].count("\n") or " ", text.content)
        self.draft = Draft(text)
        self.at = self.end = 0  # the cursor, and the end of its section
        self.counted, self.line = 0, 1
        self.labels: set[str] = set()
        self.binaries: set[int] = set()

    def run(self) -> Draft:
        try:
            self._sections()
        except LineError:
            raise
        except ValueError as error:
            word = _WORD.search(self.content, self.at, self.end)
            raise self.text.error(
                self._line(word.start() if word else self.at), str(error)
            ) from None
        draft = self.draft
        for column in self.binaries:
            draft.lower[column] = max(draft.lower.get(column, 0.0), 0.0)
            draft.upper[column] = min(draft.upper.get(column, 1.0), 1.0)
        for row, name in enumerate(draft.row_names):
            if not name:
                name = f"c{row}" if row else "obj"
                while name in self.labels:
                    name += "_"
                draft.row_names[row] = name
        if named := re.search(r"(?m)^\\ ?Problem name: *(.*\S)", self.text.content[:500]):
            draft.name = named[1]
        return draft

    def _sections(self) -> None:
        self.end = len(self.content)
        sense = _SENSE.match(self.content)
        if not sense:
            raise self._expected("Minimize or Maximize, which start a CPLEX LP file")
        self.draft.maximize = sense[1].lower() == "max"
        readers = {
            "objective": self._objective,
            "constraints": self._constraint,
            "bounds": self._bound,
            "integers": self._integer,
            "binaries": lambda: self.binaries.add(self._integer()),
        }
        self.at, section, title = sense.end(), "objective", ""
        for heading in _HEADING.finditer(self.content, self.at):
            kind = str(heading.lastgroup)
            if heading[1] and heading[kind] in self.draft.columns:
                continue  # an indented variable with the name of a keyword
            if kind != "constraints" and _SIGN.match(self.content, heading.end()):
                continue  # the first term of a sum
            self.end = heading.start()
            if section == "objective":
                self._objective()
            while _WORD.search(self.content, self.at, self.end):
                if section == "unsupported":  # HiGHS writes such headings with nothing below
                    raise ValueError(
                        f"the section {quoted(title)} is not supported: only linear constraints "
                        "are, without semi-continuous variables or special ordered sets"
                    )
                if section == "objective":
                    raise self._expected("+, - or a line that starts with Subject To")
                readers[section]()
            self.at, section, title = heading.end(), kind, heading[kind]
            if section == "end":
                self.end = len(self.content)
                if _WORD.search(self.content, self.at):
                    raise self._expected("nothing after End")
                return
        cause = "the file is cut off"
        if self.content.rstrip().endswith(";"):
            cause = "this looks like lp_solve's format; convert it to MPS with lp_solve -wfmps"
        raise self.text.error(self.text.last_line(), f"no End line: {cause}")

    def _line(self, position: int) -> int:
        if position < self.counted:
            self.counted, self.line = 0, 1
        self.line += self.content.count("\n", self.counted, position)
        self.counted = position
        return self.line

    def _take(self, pattern: re.Pattern[str]) -> re.Match[str] | None:
        if found := pattern.match(self.content, self.at, self.end):
            self.at = found.end()
        return found

    def _expected(self, what: str) -> ValueError:
        rest = self.content[self.at : min(self.at + 500, self.end)].strip().partition("\n")[0]
        if re.match(r"[+-]?\s*[\[^]|\*\s*[^\s\d]", rest):
            return ValueError(f"quadratic terms and products are not supported: {quoted(rest)}")
        if "->" in rest:
            return ValueError("indicator constraints are not supported")
        return ValueError(f"expected {what}, found {quoted(rest) if rest else 'nothing'}")

    def _label(self) -> str:
        found = _LABEL.match(self.content, self.at, self.end)
        if not found:
            return ""
        # The objective, which is row 0, may share its name with a constraint.
        if self.draft.row_names:
            if found[1] in self.labels:
                raise ValueError(f"row {quoted(found[1])} is defined twice")
            self.labels.add(found[1])
        self.at = found.end()
        return found[1]

    def _expression(self) -> float | None:
        """Add the terms at the cursor to the next row. Returns the constant term, if any."""
        draft, content, end = self.draft, self.content, self.end
        columns, row, start = draft.columns, len(draft.row_names), self.at
        constant = None
        self._plain_terms()
        while term := _TERM.match(content, self.at, end):
            sign, digits, name = term.groups()
            if not (digits or name) or not (sign or self.at == start):
                break
            value = parse_number(digits) if digits else 1.0
            if sign == "-":
                value = -value
            if name is None:
                constant = (constant or 0.0) + value
                if math.isinf(constant):
                    raise ValueError("the constants add up past the range of 64-bit floats")
            else:
                if name not in columns:
                    if name.lower() in _NOT_NAMES:
                        raise ValueError(f"{quoted(name)} is not a finite number")
                    columns[name] = len(columns)
                draft.entry_rows.append(row)
                draft.entry_columns.append(columns[name])
                draft.entry_values.append(value)
                draft.entry_lines.append(self._line(term.end()))
            self.at = term.end()
        return constant

    def _plain_terms(self) -> None:
        """Take a run of plain terms in bulk. New or repeated names are left to `_expression`."""
        if not (run := _PLAIN_TERMS.match(self.content, self.at, self.end)):
            return
        draft, words = self.draft, run[0].replace("+ ", "+").replace("- ", "-").split()
        try:
            columns = [draft.columns[name] for name in words[1::2]]
        except KeyError:
            return
        if len(set(columns)) == len(columns):
            draft.entry_columns.fromlist(columns)
            draft.entry_values.extend(map(float, words[::2]))
            draft.entry_rows.fromlist([len(draft.row_names)] * len(columns))
            draft.entry_lines.fromlist([0] * len(columns))  # only a repeat's line is ever shown
            self.at = run.end()

    def _objective(self) -> None:
        name = self._label()
        self.draft.constant = self._expression() or 0.0
        self.draft.objective_row = 0
        self.draft.add_row(name, -math.inf, math.inf)

    def _relation(self) -> str:
        if not (found := self._take(_COMPARE)):
            raise self._expected("+, -, <=, >= or =")
        return _direction(found[1])

    def _constraint(self) -> None:
        name = self._label()
        entries = len(self.draft.entry_rows)
        if low := self._take(_INFINITE_SIDE):
            constant: float | None = _value(low[1])
        else:
            constant = self._expression()
        relation = self._relation()
        limits = []
        right = self._take(_RIGHT_SIDE)
        if not right and constant is not None and entries == len(self.draft.entry_rows):
            limits.append((_MIRRORED[relation], constant))
            constant = self._expression()
            if self._relation() != relation or relation == "=":
                raise ValueError("a range needs <= on both sides, or >= on both sides")
            right = self._take(_RIGHT_SIDE)
        if not right:
            raise self._expected("one number, and then the end of the line")
        limits.append((relation, _value(right[1])))
        lower, upper = -math.inf, math.inf
        for relation, value in limits:
            value -= constant or 0.0
            lower = lower if relation == "<" else value
            upper = upper if relation == ">" else value
        if not (lower < math.inf and upper > -math.inf):
            self.at = right.start(1)
            raise ValueError("no point can meet this infinite right-hand side")
        self.draft.add_row(name, lower, upper)

    def _known(self, name: str) -> int:
        draft = self.draft
        if name not in draft.columns:
            # By hand this is a typing slip, but HiGHS lists its unused columns so.
            if not self.text.content.startswith("\\ File written by HiGHS"):
                raise ValueError(
                    f"variable {quoted(name)} is in neither the objective nor a constraint; if "
                    "that is meant, add it to the objective with coefficient 0"
                )
            draft.columns[name] = len(draft.columns)
        return draft.columns[name]

    def _bound(self) -> None:
        found = _BOUND.match(self.content, self.at, self.end)
        if not found or not (found[1] or found[4] or found[6]):
            raise self._expected("a bound such as 0 <= x <= 5, x >= -inf or x free")
        left, left_relation, name, relation, right, free = found.groups()
        self._known(name)
        limits = [(">", -math.inf), ("<", math.inf)] if free else []
        if left:
            limits.append((_MIRRORED[_direction(left_relation)], _value(left)))
        if right:
            limits.append((_direction(relation), _value(right)))
        for direction, value in limits:
            if direction != "<":
                self.draft.set_bound(name, "lower", value)
            if direction != ">":
                self.draft.set_bound(name, "upper", value)
        self.at = found.end()

    def _integer(self) -> int:
        word = _WORD.search(self.content, self.at, self.end)
        assert word
        column = self._known(word[0])
        self.draft.integers.add(column)
        self.at = word.end()
        return column


def _direction(relation: str) -> str:
    return relation.strip("=") or "="


def _value(token: str) -> float:
    return parse_number("".join(token.split()), infinite=True)
