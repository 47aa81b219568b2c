"""Reading a block of an LP file at once, if it has a space between all its words.

Each word gets a letter for its kind, and the block is plain if its letters match a pattern. Each
function either adds its whole block to the draft, or changes nothing and raises `Unusual`.
"""

import re

import numpy as np
from numpy.typing import NDArray

from qclarkson.io.models.draft import Draft
from qclarkson.io.models.tokens import Tokens, Unusual
from qclarkson.io.text.strings import Indices

# Typographic signs and control characters end a name, so that a pasted minus or a terminal's
# colour code is an error and no variable.
NOT_IN_NAME = r"\s\0-\x1f+\-*^<>=:\u2010-\u2015\u2212\u2264\u2265\u00d7\u00b7\u00b2\u200b"
NAME = rf"[^{NOT_IN_NAME}\d.,;/\[\]][^{NOT_IN_NAME}]*+"
NOT_NAMES = {"nan", "inf", "infinity"}
_NAMES = re.compile(rf"(?:{NAME} )*+")

# l: a label; + and -: a lone sign; n: a number; s: a signed number; v: a name; <, > and =: a
# relation. N, S and V are n, s and v at the end of a line.
_KIND_BY_START = np.full(256, ord("v"), np.uint8)
_KIND_BY_START[list(b"0123456789.")] = ord("n")
_KIND_BY_START[list(b"+-<>=")] = list(b"ss<>=")
_SUM = rb"[+-]?+[nsNS]?+[vV](?:(?:[+-][nsNS]?+|[sS])[vV])*+"
_OBJECTIVE = re.compile(rb"l?+" + _SUM + rb"(?:[+-][nN]|[sS])?+")
_ROWS = re.compile(rb"(?:l?+" + _SUM + rb"[<>=][NS])*+")
_BOUNDS = re.compile(rb"(?:[ns]<(?:V|v<[NS])|v[<>=][NS]|vV)*+")


def take_objective(draft: Draft, block: str) -> None:
    words, kinds = _words(block, _OBJECTIVE)
    names = words.names(np.flatnonzero(kinds == ord("l")))
    constant = 0.0
    if kinds[-1] != ord("v"):
        constant = words.numbers(np.array([len(kinds) - 1])).item()
        constant *= -1 if kinds[-2] == ord("-") else 1
    _add_terms(draft, words, kinds, np.empty(0, np.intp))
    draft.objective_row, draft.constant = 0, constant
    draft.add_row(names[0][:-1] if names else "", -np.inf, np.inf)


def take_rows(labels: set[str], draft: Draft, block: str) -> None:
    words, kinds = _words(block, _ROWS)
    relations = np.flatnonzero(_among(kinds, b"<>="))
    sides = words.numbers(relations + 1)
    labelled = np.flatnonzero(kinds == ord("l"))
    given = words.strings(labelled).joined().decode().split(":")[:-1]
    if len(set(given)) < len(given) or not labels.isdisjoint(given):
        raise Unusual
    _add_terms(draft, words, kinds, relations)
    labels.update(given)
    if len(given) < len(relations):
        names = np.full(len(relations), "", dtype=object)
        names[np.searchsorted(relations, labelled)] = given
        given = names.tolist()
    lower = np.where(kinds[relations] == ord("<"), -np.inf, sides)
    draft.add_rows(given, lower, np.where(kinds[relations] == ord(">"), np.inf, sides))


def take_bounds(draft: Draft, block: str) -> None:
    words, kinds = _words(block, _BOUNDS)
    relations = np.flatnonzero(_among(kinds, b"<>="))
    name_first = kinds[relations - 1] == ord("v")
    limits = _limits(words, relations + np.where(name_first, 1, -1))
    columns = _known(draft, words, relations + np.where(name_first, -1, 1))
    is_lower, is_upper = ~name_first | (kinds[relations] != ord("<")), kinds[relations] != ord(">")
    is_upper &= name_first
    pairs = words.firsts[words.counts == 2]
    if any(word.lower() != "free" for word in words.distinct(pairs + 1)[0]):
        raise Unusual
    free, new = _known(draft, words, pairs).tolist(), []
    for earlier, chosen, none in (draft.lower, is_lower, -np.inf), (draft.upper, is_upper, np.inf):
        bounds = dict(zip(columns[chosen].tolist(), limits[chosen].tolist(), strict=True))
        bounds |= dict.fromkeys(free, none)
        are_new = len(bounds) == chosen.sum() + len(free) and earlier.keys().isdisjoint(bounds)
        if not are_new or (limits[chosen] == -none).any():
            raise Unusual
        new.append(bounds)
    draft.lower |= new[0]
    draft.upper |= new[1]


def _words(block: str, pattern: re.Pattern[bytes]) -> tuple[Tokens, NDArray[np.uint8]]:
    """The words and their kinds, in lower case."""
    words = Tokens(block)
    lengths = words.ends - words.starts
    first, last = words.codes[words.starts], words.codes[words.ends - 1]
    kinds = _KIND_BY_START[first]
    kinds = np.where((kinds == ord("s")) & (lengths == 1), first, kinds)
    is_relation, is_label = _among(kinds, b"<>="), (last == ord(":")) & (lengths > 1)
    kinds[is_label] = ord("l")
    # A relation is one of <, >, =, <= and >=, and its characters and colons are in no other word.
    is_long = is_relation & (lengths == 2) & (last == ord("=")) & (first != ord("="))
    marks = np.count_nonzero((words.codes - np.uint8(ord(":")) < 5) & (words.codes != ord(";")))
    expected = lengths[is_relation].sum() + is_label.sum()
    if marks != expected or (is_relation & ~is_long & (lengths > 1)).any():
        raise Unusual
    letters, line_ends = kinds.copy(), words.firsts + words.counts - 1
    letters[line_ends] = np.frombuffer(kinds[line_ends].tobytes().upper().replace(b"L", b"l"), "u1")
    if not pattern.fullmatch(letters.tobytes()):
        raise Unusual
    return words, kinds


def _add_terms(draft: Draft, words: Tokens, kinds: NDArray[np.uint8], ends: Indices) -> None:
    """Add the sums to the next rows. `ends` has the relation that follows each, if any does."""
    terms = np.flatnonzero(kinds == ord("v"))
    before = np.append(np.uint8(0), kinds)  # the kind of the word before each word
    before[ends + 2] = 0  # a right side is no coefficient of the next row's first term
    has_number = _among(before[terms], b"ns")
    values = np.ones(len(terms))
    values[has_number] = words.numbers(terms[has_number] - 1)
    values[before[terms - has_number] == ord("-")] *= -1
    names, places = words.distinct(terms)
    counts = np.diff(np.searchsorted(terms, ends), prepend=0, append=len(terms))
    rows = len(draft.row_names) + np.repeat(np.arange(len(counts)), counts)
    draft.add_entries(rows, draft.add_columns(names, _check_names)[places], values)


def _check_names(names: list[str]) -> None:
    spaced = " ".join([*names, ""])
    if not _NAMES.fullmatch(spaced) or any(f" {n} " in f" {spaced.lower()}" for n in NOT_NAMES):
        raise Unusual


def _limits(words: Tokens, at: Indices) -> NDArray[np.float64]:
    infinite = words.strings(at).matches("(?i)[+-]inf(inity)?")
    limits = np.where(words.codes[words.starts[at]] == ord("-"), -np.inf, np.inf)
    limits[~infinite] = words.numbers(at[~infinite])
    return limits


def _known(draft: Draft, words: Tokens, at: Indices) -> Indices:
    try:
        return np.array(list(map(draft.columns.__getitem__, words.names(at))), np.intp)
    except KeyError:
        raise Unusual from None


def _among(kinds: NDArray[np.uint8], letters: bytes) -> NDArray[np.bool_]:
    return np.logical_or.reduce([kinds == letter for letter in letters])
