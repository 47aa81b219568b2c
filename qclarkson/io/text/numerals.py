"""Numbers as programs write them, parsed more strictly than by Python's float()."""

import math
import re
from collections.abc import Sequence
from contextlib import suppress

import numpy as np
from numpy.typing import NDArray

from qclarkson.io.text.decoding import quoted

UNSIGNED = r"(?:[0-9]++\.?+[0-9]*+|\.[0-9]++)(?:[eE][+-]?[0-9]++)?+"
_NUMBER = re.compile(rf"[+-]?{UNSIGNED}")
_NONZERO = re.compile(r"[^eE1-9]*[1-9]")


def parse_number(token: str, *, infinite: bool = False) -> float:
    """The token's value, Fortran's D exponent allowed, or a ValueError that says what is wrong."""
    try:
        value = float(token)
        if value and math.isfinite(value) and "_" not in token:
            return value
    except ValueError:
        pass
    plain = token.lower().replace("d", "e")
    if re.fullmatch(r"[+-]?inf(inity)?", plain):
        if not infinite:
            raise ValueError(f"{quoted(token)} is not a finite number")
        return float(plain)
    if not _NUMBER.fullmatch(plain):
        hint = "; this format takes a decimal point" if re.search(r"\d,\d", token) else ""
        raise ValueError(f"{quoted(token)} is not a number{hint}")
    value = float(plain)
    if math.isinf(value) or (value == 0 and _NONZERO.match(plain)):
        raise ValueError(f"{quoted(token)} is outside the range of 64-bit floats")
    return value


def parse_fraction(token: str) -> float:
    """The float nearest to a number, or to a ratio of whole numbers such as -2/3."""
    if not (ratio := re.fullmatch(r"([+-]?[0-9]{1,4000})/([0-9]{1,4000})", token)):
        return parse_number(token)
    numerator, denominator = map(int, ratio.groups())
    if not denominator:
        raise ValueError(f"{quoted(token)} divides by zero")
    with suppress(OverflowError):
        if (value := numerator / denominator) or not numerator:
            return value
    raise ValueError(f"{quoted(token)} is outside the range of 64-bit floats")


def parse_plain(tokens: Sequence[str]) -> NDArray[np.float64] | None:
    """All the values at once, or None if some token needs a closer look."""
    try:
        values = np.fromiter(map(float, tokens), np.float64, len(tokens))
    except ValueError:
        return None
    if not np.isfinite(values).all() or "_" in "".join(tokens):
        return None
    zeros = {tokens[index] for index in np.flatnonzero(values == 0).tolist()}
    return None if any(map(_NONZERO.match, zeros)) else values
