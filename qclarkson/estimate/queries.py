"""A model of the queries in one solve. Unlike the gate counts, it is not exact."""

import math
from functools import lru_cache
from typing import NamedTuple

from qclarkson.problem.program import is_tall
from qclarkson.search.ledger import Queries
from qclarkson.search.shots import search_shots
from qclarkson.solvers.sizes import active_set_start, reweighting_start

METHODS = ("active-set", "clarkson")

# Fitted to simulated solves of LPs whose rows touch a sphere, as docs/estimates.md sets out.
_LAST_SHARE = 1 / 16  # of the failure probability
_FINDING_CALLS, _FINDING_POWER = 1.8, 0.7  # times sqrt(n), and d to that power
_FINDING_SHOTS = 1.1  # times d log2(n / d)
_ROUNDS, _ROUNDS_POWER = 0.5, 0.18  # times log2(n / d), and d to that power
_SAMPLING_LOOKUPS, _SAMPLING_SHOTS = 1.85, 25  # in a round: times sqrt(n d), and sqrt(d)
_FALSE_CALLS, _FALSE_SHOTS = 1.8, 1.8  # times sqrt(n F) for many false marks F, and times F
_LAST_TRUE_MARKS = 3  # false marks are found along with these


class Workload(NamedTuple):
    queries: Queries
    tests: int = 0  # the most earlier solutions that one weight oracle tests


def is_fitted(n: int, d: int) -> bool:
    """Whether emulated solves of such a size have been compared with the model."""
    return d <= 100 and 100 * d <= n <= 1 << 20


@lru_cache(maxsize=1)
def last_search(n: int, failure_probability: float) -> tuple[int, ...]:
    """The iterations in each shot of the search that finds nothing, and so ends the solve."""
    return tuple(search_shots(n, failure_probability * _LAST_SHARE))


def modelled_workload(
    n: int,
    d: int,
    failure_probability: float,
    method: str = "active-set",
    false_marks: float = 0,
    computed: bool = False,
) -> Workload:
    """The rounds, a search for each false mark, and the last search. Each shot reads a row.

    Tests on `computed` rows can't share a lookup.
    """
    if not is_tall(n, d):
        return Workload(Queries(row_reads=n))
    last, halvings = last_search(n, failure_probability), math.log2(n / d)
    wasted = math.sqrt(false_marks + _LAST_TRUE_MARKS) - math.sqrt(_LAST_TRUE_MARKS)
    calls, false_calls = sum(last), round(_FALSE_CALLS * math.sqrt(n) * wasted)
    reads = len(last) + _FALSE_SHOTS * false_marks
    if method == "active-set":
        calls += false_calls + round(_FINDING_CALLS * d**_FINDING_POWER * math.sqrt(n))
        reads += active_set_start(n, d) + _FINDING_SHOTS * d * halvings
        return Workload(Queries(calls, _distinct(reads, n)))
    rounds = max(1, round(_ROUNDS * d**_ROUNDS_POWER * halvings))
    # A row that is falsely marked gains weight, so it is the sampler that finds it.
    sampling = false_calls + round(_SAMPLING_LOOKUPS * rounds * math.sqrt(n * d))
    reads += reweighting_start(n, d) + rounds * (6 * d**2 + _SAMPLING_SHOTS * math.sqrt(d))
    # A lookup in round t serves 2t oracle calls, so on average as many as there are rounds.
    calls, lookups = calls + sampling * rounds, calls + sampling * (rounds if computed else 1)
    reads = _distinct(reads, n)
    return Workload(Queries(calls, reads, row_queries=lookups + reads), rounds)


def _distinct(reads: float, n: int) -> int:
    """A row that is held is not read again."""
    return round(-n * math.expm1(-reads / n))
