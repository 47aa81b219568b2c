"""How many rows and rounds to spend where no theorem prescribes it, chosen by measured cost."""

import math

# The sizes of first samples, in units of sqrt(n d). Each row costs one read, and a larger sample
# saves early rounds. The active set's is smaller, since its early searches are cheap.
_ACTIVE_SET_START, _REWEIGHTING_START = 0.25, 1.0
# The most violated rows that a round adds for each variable, if they need no search.
_ROWS_A_ROUND = 80
# Up to this many rows for each variable, and entries in all, one subproblem beats several rounds.
_ONE_ROUND_ASPECT, _ONE_ROUND_ENTRIES = 400, 1 << 22


def active_set_start(n: int, d: int) -> int:
    return math.ceil(_ACTIVE_SET_START * math.sqrt(n * d))


def reweighting_start(n: int, d: int) -> int:
    return math.ceil(_REWEIGHTING_START * math.sqrt(n * d))


def rows_a_round(d: int) -> int:
    return _ROWS_A_ROUND * d


def fits_one_round(n: int, d: int) -> bool:
    """Whether a backend that scans should solve all rows at once, which saves a second scan."""
    return n <= _ONE_ROUND_ASPECT * d and n * d <= _ONE_ROUND_ENTRIES


def active_set_rounds(n: int, d: int) -> int:
    """No worst-case bound is known for an active set, so after these it hands over to reweighting.

    O(d log n) searches cost no more than reweighting does, so the paper's guarantee stands.
    """
    return math.ceil(4 * (d + 1) * math.log2(n + 2))


def worth_searching(n: int, d: int) -> bool:
    """Whether the approximate active set is likely to cost less than reading every row."""
    return n >= d * min(max(d, 2), 64)
