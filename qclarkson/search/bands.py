"""Finding the rows of a weighted sample band by band, in far fewer calls than one search takes.

Row i is in the sample if its log weight exceeds its random threshold. `levels` groups the rows by
their thresholds, and a *band* is some adjacent levels.

1. The lowest levels are read, since they are small and much of them is sampled.
2. With t solutions, only the rows below level t can be sampled. They are searched with the latest
   solution's feasibility oracle, at one call an iteration. Once its violated rows are held, the
   others have only t - 1 solutions left to violate, so the next search is over half as many.
3. If a solution has too many violated rows for that, the weight oracle counts over the solutions
   that are left, in bands that are each read or searched. Residual weights take only this step.

Forecasts choose between these, and change only the cost. Step 2 gives up before it has spent what
step 3 was forecast to, so it keeps the order of the paper's bound.
"""

import math
from dataclasses import replace

from qclarkson.problem.violation import Violation
from qclarkson.problem.weights import Inclusion, ViolationCounts
from qclarkson.search.access import RowAccess
from qclarkson.search.grover import GroverSearch, find_all_cost
from qclarkson.search.levels import Levels

# A level of at most this many unread rows costs less to read than it adds to the searches.
SMALL_LEVEL = 64
# Step 2 searches a band only if reading it would cost this many times as much. Reading settles the
# band for all solutions at once.
_LEAST_SAVING = 1.5
# Each search of step 2 takes this share of the remaining failure probability. The shares then fall
# by about sqrt(2) a search, as the searches' costs do.
_SHARE = 0.3
# A search of step 3 leaves at least a tenth, since a new forecast may add bands after it.
_LARGEST_SHARE = 0.9
# Later samples rely on a search of all rows, so it may miss one with at most this probability.
_LASTING_FAILURE = 1e-6


class BandSearch:
    """Reads every row of each sample, and remembers what later samples needn't search again."""

    def __init__(self, access: RowAccess) -> None:
        self._access = access
        self._exhausted: set[Violation] = set()  # every row that violates one of these is held
        self._found: dict[int, int] = {}  # how many rows the latest search below each level found
        self._failure = 0.0  # what the current sample's searches have left of its probability
        self._must_search = False

    def hold(self, inclusion: Inclusion, failure_probability: float) -> None:
        """Read every row that the inclusion selects, except with the given probability."""
        weights, levels = inclusion.weights, Levels(self._access, inclusion)
        # A backend with `always_searches` runs at least one search for each sample.
        self._failure, self._must_search = failure_probability, self._access.always_searches
        if isinstance(weights, ViolationCounts):
            solutions = [each for each in weights.violations if each not in self._exhausted]
            self._read_lowest(levels, len(solutions))
            left = self._search_each_solution(levels, solutions)
            self._search_by_weight(levels, _counting(inclusion, left), len(left))
        else:
            self._read_lowest(levels, levels.top)
            self._search_by_weight(levels, inclusion, levels.top)

    def _read_lowest(self, levels: Levels, ceiling: int) -> None:
        """Step 1. Below the least log weight that a row can have, every row is in the sample."""
        high = min(max(levels.low, math.floor(levels.draw.weights.log_floor)), levels.top)
        while high < min(ceiling, levels.top) and not self._must_search:
            if levels.unread(high + 1) - levels.unread(high) > SMALL_LEVEL:
                break
            high += 1
        levels.read(high)

    def _search_each_solution(self, levels: Levels, solutions: list[Violation]) -> list[Violation]:
        """Step 2. Return the solutions that are left for step 3."""
        access, ledger = self._access, self._access.ledger
        limit = ledger.total + self._cost_by_weight(levels, solutions)
        while levels.unread(count := len(solutions)) and access.unread:
            *earlier, latest = solutions
            band, expected = levels.band(latest, count), self._expected(count)
            if self._must_search:
                budget = math.inf
            elif levels.unread(count) <= _LEAST_SAVING * find_all_cost(band.size, expected):
                break
            else:
                budget = limit - ledger.total - self._least_cost(levels, earlier)
            lasts = band.size == access.n and not access.backend.noisy
            failure = self._take_failure(_SHARE, _LASTING_FAILURE if lasts else 1.0)
            found = GroverSearch(access, band).find_all(failure, expected, budget)
            self._must_search = False
            if found is None:
                break
            self._found[count], solutions = len(found), earlier
            if lasts:
                self._exhausted.add(latest)
        return solutions

    def _search_by_weight(self, levels: Levels, marking: Inclusion, ceiling: int) -> None:
        """Step 3, on the levels below `ceiling`. Each band improves the forecast for the next."""
        while levels.unread(ceiling) and self._access.unread:
            first = levels.cheapest_split(marking, ceiling)
            is_last = levels.unread(first.high) == levels.unread(ceiling)
            share = 1.0 if self._must_search and is_last else first.search_share
            if share and levels.unread(first.high):
                search = GroverSearch(self._access, levels.band(marking, first.high))
                search.find_all(self._take_failure(min(share, _LARGEST_SHARE)), first.expected)
                self._must_search = False
                levels.advance(first.high)
            else:
                levels.read(first.high)

    def _expected(self, level: int) -> int:
        """A forecast of the rows that a search below this level will find."""
        return self._found.get(level, self._found.get(level - 1, 0))

    def _cost_by_weight(self, levels: Levels, solutions: list[Violation]) -> float:
        return levels.cheapest_split(_counting(levels.draw, solutions), len(solutions)).cost

    def _least_cost(self, levels: Levels, solutions: list[Violation]) -> float:
        """A forecast for these solutions, by step 2 or by step 3."""
        counts = range(max(levels.low, 0) + 1, len(solutions) + 1)
        each = sum(find_all_cost(levels.size(count), self._expected(count)) for count in counts)
        return min(each, self._cost_by_weight(levels, solutions))

    def _take_failure(self, share: float, most: float = 1.0) -> float:
        taken = min(share * self._failure, most)
        self._failure -= taken
        return taken


def _counting(inclusion: Inclusion, solutions: list[Violation]) -> Inclusion:
    """The same inclusion, with weights that count violations of these solutions only."""
    return replace(inclusion, weights=ViolationCounts(tuple(solutions)))
