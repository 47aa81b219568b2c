"""A number as people and spreadsheets write it: decimal commas, grouped digits, signs, gaps."""

import re
import unicodedata
from typing import NamedTuple

from qclarkson.errors import InputError
from qclarkson.io.text.numerals import parse_number

EMPTY = {"", "na", "n/a", "#n/a", "#na", "<na>", "n.a.", "nan", "-nan", "null", "none"}
EMPTY |= {"-", "--", "\u2013", "\u2014", ".", "?"}
CELL_FAULT = "#cell "  # starts the text that describes a workbook's error cell, in its place
_ERROR = re.compile(rf"{CELL_FAULT}.*|#[A-Z][A-Z/0]+[!?]")
TRUTH = "True or False"  # the unit of such cells
_TRUTH_VALUES = {
    **dict.fromkeys(("true", "wahr", "vrai", "verdadero"), "1"),
    **dict.fromkeys(("false", "falsch", "faux", "falso"), "0"),
}
_CURRENCY_NAMES = (
    "USD|EUR|GBP|JPY|CNY|CHF|CAD|AUD|NZD|INR|BRL|MXN|SEK|NOK|DKK|PLN|CZK|HUF|RUB|KRW|ZAR"
    "|kr|Rs|Fr|Ft|zł|Kč"
)
# An undecoded byte counts as a sign, so that a column of £ or € asks for its code page.
_SIGN = re.compile(
    r"[A-Z]{0,3}\$|[%‰¢-¥฿\u20a0-\u20c0円元\udc80-\udcff]"
    rf"|(?<![^\W\d])(?:{_CURRENCY_NAMES})\b\.?"
)


def _syntax(decimal: str, group: str) -> re.Pattern[str]:
    whole = rf"[1-9]\d{{0,2}}(?P<group>[{group} '\u2019])(?:\d{{2,3}}(?P=group))*\d{{3}}|\d++"
    number = rf"[+-]?(?:(?:{whole})(?:[{decimal}]\d*+)?|[{decimal}]\d++)(?:[eE][+-]?\d++)?"
    return re.compile(number, re.ASCII)


_SYNTAX = {".": _syntax(".", ","), ",": _syntax(",", ".")}


class Amount(NamedTuple):
    """A cell's number, still as text, and its currency or percent sign, if it has one."""

    digits: str
    unit: str = ""

    @classmethod
    def of(cls, cell: str) -> "Amount":
        cell = _tidy(cell)
        if truth := _TRUTH_VALUES.get(cell.lower()):
            return cls(truth, TRUTH)
        if len(cell) > 99 or not (sign := _SIGN.search(cell)):
            return cls(_signed(cell))
        before, after = cell[: sign.start()].strip(), cell[sign.end() :].strip()
        if before not in ("", "+", "-", "(") and after not in ("", ")"):
            return cls(cell)
        is_dash = before + after == "-" and sign[0] != "%"  # an accountant's zero
        return cls("0" if is_dash else _signed(before + after), sign[0])

    def marks(self) -> list[str]:
        """The decimal marks under which this is a number."""
        return [mark for mark, syntax in _SYNTAX.items() if syntax.fullmatch(self.digits)]

    def value(self, mark: str) -> float | None:
        """None if this is no number with that decimal mark."""
        if not (found := _SYNTAX[mark].fullmatch(self.digits)):
            return None
        digits = self.digits.replace(found["group"], "") if found["group"] else self.digits
        return parse_number(digits.replace(",", "."))


def is_empty(cell: str) -> bool:
    return cell.strip().lower() in EMPTY


def is_number(cell: str) -> bool:
    """Whether the cell is a number under either decimal mark."""
    return bool(Amount.of(cell).marks())


def is_numeric(cell: str) -> bool:
    """Whether the cell is a number, or a spreadsheet's error in place of one, such as #REF!."""
    return is_number(cell) or bool(_ERROR.fullmatch(cell.strip()))


def group_mark(decimal: str) -> str:
    return "," if decimal == "." else "."


def check_decimal_option(decimal: str | None) -> None:
    if decimal not in (None, ".", ","):
        raise InputError(f"--decimal must be '.' or ',', not {decimal!r}")


def _signed(digits: str) -> str:
    """Accountants write a loss in parentheses, or with the minus last."""
    if digits[:1] == "(" and digits[-1] == ")":
        return "-" + digits[1:-1].strip()
    return "-" + digits[:-1] if digits.endswith("-") else digits


def _tidy(cell: str) -> str:
    if cell.isascii():
        return cell.strip()
    # Full normalisation would turn 10² into 102.
    narrow = (
        unicodedata.normalize("NFKC", each) if each.isspace() or each >= "\uff00" else each
        for each in cell
    )
    return "".join(narrow).replace("\u2212", "-").strip()
