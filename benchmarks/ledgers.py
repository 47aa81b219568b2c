"""Medians of the ledger over seeds, for methods whose row queries differ from their total."""

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np

from benchmarks.instances import LP
from benchmarks.measuring import is_right, solve
from qclarkson import Result


class Medians(NamedTuple):
    rounds: float
    row_queries: float
    total: float

    @classmethod
    def of(cls, results: Iterable[Result]) -> "Medians":
        counts = [(r.nit, r.queries.row_queries, r.queries.total) for r in results]
        return cls(*np.median(counts, axis=0).tolist())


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
