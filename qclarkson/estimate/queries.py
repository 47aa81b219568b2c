"""A model of the searches in one solve. Unlike the gate counts, it is fitted and not exact."""

import math
from functools import lru_cache
from typing import NamedTuple

from qclarkson.problem.program import is_tall
from qclarkson.search.ledger import Queries
from qclarkson.search.shots import search_shots
from qclarkson.solvers.sizes import active_set_start, reweighting_start

METHODS = ("active-set", "clarkson")

# Fitted to emulated solves of LPs whose rows touch a sphere. `modelled_workload` has the formulas.
_LAST_SHARE = 1 / 16  # of the failure probability
_FINDING_CALLS, _FINDING_POWER, _FINDING_SHOTS = 1.8, 0.7, 1.1
_ROUNDS, _ROUNDS_POWER = 0.5, 0.18
_SAMPLING_ITERATIONS, _SAMPLING_SHOTS = 1.85, 25
_FALSE_CALLS, _FALSE_SHOTS = 1.8, 1.8
_LAST_TRUE_MARKS = 3  # false marks are found along with these


class Searches(NamedTuple):
    """Shots whose Grover iterations all cost about the same."""

    size: int  # the rows in the superposition: all of them, or those of a band
    iterations: int
    shots: int
    excluded: float  # held rows that the oracle marks, so that each iteration must unmark them
    tests: int = 0  # the earlier solutions that a weight oracle tests; 0 in a search for a row

    @property
    def oracle_calls(self) -> int:
        return self.iterations * max(2 * self.tests, 1)


class Workload(NamedTuple):
    queries: Queries
    searches: tuple[Searches, ...] = ()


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
    """The searches of a solve with F false marks, and its queries. Each shot reads a row.

    - The last search finds nothing. It has the solver's own schedule, and excludes d + F rows.
    - The false marks take 1.8 sqrt(n) (sqrt(F + 3) - sqrt(3)) iterations in 1.8 F shots.
    - The active set reads 0.25 sqrt(n d) rows. Its other searches take 1.8 d^0.7 sqrt(n)
      iterations in 1.1 d log2(n / d) shots.
    - "clarkson" reads sqrt(n d) rows, and has R = 0.5 d^0.18 log2(n / d) rounds. Each takes
      1.85 sqrt(n d) iterations in 6 d^2 + 25 sqrt(d) shots.
    """
    if not is_tall(n, d):
        return Workload(Queries(row_reads=n))
    schedule, halvings = last_search(n, failure_probability), math.log2(n / d)
    last = Searches(n, sum(schedule), len(schedule), d + false_marks)
    wasted = math.sqrt(false_marks + _LAST_TRUE_MARKS) - math.sqrt(_LAST_TRUE_MARKS)
    iterations, shots = _FALSE_CALLS * math.sqrt(n) * wasted, _FALSE_SHOTS * false_marks
    # The last false marks are the dearest to find, so on average two thirds are already held.
    excluded = d + false_marks * 2 / 3
    if method == "active-set":
        first_reads = active_set_start(n, d)
        iterations += _FINDING_CALLS * d**_FINDING_POWER * math.sqrt(n)
        shots += _FINDING_SHOTS * d * halvings
        searches = (Searches(n, round(iterations), round(shots), excluded), last)
    else:
        first_reads = reweighting_start(n, d)
        rounds = max(1, round(_ROUNDS * d**_ROUNDS_POWER * halvings))
        iterations += _SAMPLING_ITERATIONS * rounds * math.sqrt(n * d)
        shots += rounds * (6 * d**2 + _SAMPLING_SHOTS * math.sqrt(d))
        searches = (Searches(n, round(iterations), round(shots), excluded, -(-rounds // 2)), last)
    calls = sum(each.oracle_calls for each in searches)
    # Tests on computed rows can't share a lookup.
    lookups = calls if computed else sum(each.iterations for each in searches)
    reads = _distinct(first_reads + sum(each.shots for each in searches), n)
    return Workload(Queries(calls, reads, row_queries=lookups + reads), searches)


def _distinct(reads: float, n: int) -> int:
    """A row that is held is not read again."""
    return round(-n * math.expm1(-reads / n))
