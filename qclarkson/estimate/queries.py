"""A model of the searches in one solve. Unlike the gate counts, it is fitted and not exact."""

import math
from functools import lru_cache
from typing import NamedTuple

from qclarkson.problem.program import is_tall
from qclarkson.search.bands import SMALL_LEVEL
from qclarkson.search.grover import find_all_cost
from qclarkson.search.ledger import Queries
from qclarkson.search.shots import search_shots
from qclarkson.solvers.sizes import active_set_start, reweighting_start

METHODS = ("active-set", "clarkson")

# Fitted to emulated solves of LPs whose rows touch a sphere. `modelled_workload` has the formulas.
_LAST_SHARE = 1 / 16  # of the failure probability
_FINDING_CALLS, _FINDING_POWER, _FINDING_SHOTS = 1.8, 0.7, 1.1
_MORE_ROUNDS, _FEWER_ROUNDS, _CHECKING_CALLS = 3.7, 11, 1.8
_BAND_SHARE, _BAND_MARKS, _BAND_SHOTS, _SHOTS_A_MARK = 0.97, 0.28, 15, 1.5
_FALSE_CALLS, _FALSE_SHOTS = 1.8, 1.8
_LAST_TRUE_MARKS = 3  # truly violated rows that are still marked while the false ones are found


class Searches(NamedTuple):
    """Shots whose Grover iterations all cost about the same."""

    size: int  # the rows in the superposition: all of them, or those of a band
    iterations: int
    shots: int
    excluded: float  # held rows that the oracle marks, so that each iteration must unmark them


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
) -> Workload:
    """The searches of a solve with F false marks, and its queries. Each shot reads a row.

    - The last search finds nothing. It has the solver's own schedule, and excludes d + F rows.
    - The false marks take 1.8 sqrt(n) (sqrt(F + 3) - sqrt(3)) iterations in 1.8 F shots.
    - The active set reads 0.25 sqrt(n d) rows. Its other searches take 1.8 d^0.7 sqrt(n)
      iterations in 1.1 d log2(n / d) shots.
    - "clarkson" reads sqrt(n d) rows, and has R = log2(n / s) + 3.7 - 11 / d rounds, for s = 6 d^2.
      Each reads the levels of its sample that have at most 64 rows, or else the lowest level.
      Its searches for a violated row take 1.8 sqrt(n) iterations in all.
    - The band for its k-th solution has about N = s 2^k rows, and is searched in R - k rounds. Each
      time m = 0.28 d N / (N + sqrt(n d)) of them are found, by (2.2 + 1.5 sqrt(m)) sqrt(N)
      iterations in 15 + 1.5 m shots. The weight oracle is left out, since such LPs seldom need it.
    """
    if not is_tall(n, d) or (method == "clarkson" and n <= 6 * d**2):
        return Workload(Queries(row_reads=n))
    schedule = last_search(n, failure_probability)
    last = Searches(n, sum(schedule), len(schedule), d + false_marks)
    wasted = math.sqrt(false_marks + _LAST_TRUE_MARKS) - math.sqrt(_LAST_TRUE_MARKS)
    iterations, shots = _FALSE_CALLS * math.sqrt(n) * wasted, _FALSE_SHOTS * false_marks
    # The last false marks cost the most to find, so on average two thirds are already held.
    excluded = d + false_marks * 2 / 3
    if method == "active-set":
        reads: float = active_set_start(n, d)
        iterations += _FINDING_CALLS * d**_FINDING_POWER * math.sqrt(n)
        shots += _FINDING_SHOTS * d * math.log2(n / d)
        bands: list[Searches] = []
    else:
        reads, bands = _sampling(n, d, false_marks)
        iterations += _CHECKING_CALLS * math.sqrt(n)
        shots += math.log2(n / d)
    searches = (*bands, Searches(n, round(iterations), round(shots), excluded), last)
    reads += sum(each.shots for each in searches)
    return Workload(
        Queries(sum(each.iterations for each in searches), _distinct(reads, n)), searches
    )


def _sampling(n: int, d: int, false_marks: float) -> tuple[float, list[Searches]]:
    """The rows that Quantum Clarkson reads with no search, and its searches of each band."""
    s, start = 6 * d**2, reweighting_start(n, d)
    # After n / s samples every row has been read.
    rounds = max(1, min(math.log2(n / s) + _MORE_ROUNDS - _FEWER_ROUNDS / d, n / s + 0.5))
    read_levels = (SMALL_LEVEL // s).bit_length()
    bands = []
    for k in range(read_levels + 1, math.ceil(rounds)):
        size = min(n, round(_BAND_SHARE * s * (2**k - 2**read_levels)))
        marks = _BAND_MARKS * d * size / (size + start)
        iterations = round((rounds - k) * find_all_cost(size, marks))
        shots = round((rounds - k) * (_BAND_SHOTS + _SHOTS_A_MARK * marks))
        bands.append(Searches(size, iterations, shots, marks + (d + false_marks) * size / n))
        if size == n:  # a solution that has been searched on all rows is not searched again
            break
    return start + rounds * s * 2**read_levels, bands


def _distinct(reads: float, n: int) -> int:
    """The expected number of distinct rows among this many random reads."""
    return round(-n * math.expm1(-reads / n))
