"""Medians of the rounds and the ledger over seeds."""

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np

from benchmarks.instances import LP
from benchmarks.measuring import is_right, solve
from qclarkson import Result

LEDGER_HEADER = ("rounds", "queries", "worst seed", "with a shared lookup")


class Medians(NamedTuple):
    rounds: float
    total: float
    row_queries: float  # the count with a shared lookup
    most: float  # the largest total

    @classmethod
    def of(cls, results: Iterable[Result]) -> "Medians":
        counts = [(r.nit, r.queries.total, r.queries.row_queries) for r in results]
        rounds, total, row_queries = np.median(counts, axis=0).tolist()
        return cls(rounds, total, row_queries, max(total for _, total, _ in counts))

    def cells(self, n: int) -> list[str]:
        """The columns that `LEDGER_HEADER` names."""
        shares = (f"{count / n:.3f} n" for count in (self.most, self.row_queries))
        return [f"{self.rounds:g}", f"{self.total:,.0f} = {self.total / n:.3f} n", *shares]


def exact_medians(
    family: Callable[[int, int, int], LP], n: int, d: int, seeds: Iterable[int], **options: Any
) -> Medians:
    def checked(seed: int) -> Result:
        lp = family(n, d, seed)
        result = solve(lp, seed, **options)
        if not is_right(lp, result):
            raise AssertionError(f"wrong answer: {family.__name__}({n}, {d}, {seed}), {options}")
        return result

    return Medians.of(map(checked, seeds))
