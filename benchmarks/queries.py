"""Queries of the active set against the lower bound's sqrt(n d), emulated and on Aer."""

import sys

import numpy as np

from benchmarks.instances import random_lp
from benchmarks.measuring import is_right, median_queries, solve
from benchmarks.report import Section, shared_data, table
from qclarkson.io import read_table
from qclarkson.problem.minimax import minimax_program

SIZES = {
    "2^14": 2**14,
    "2^14 + 1": 2**14 + 1,
    "1.5 x 2^14": 3 * 2**13,
    "2^17": 2**17,
    "2^17 + 1": 2**17 + 1,
    "1.5 x 2^17": 3 * 2**16,
}


def run(quick: bool) -> Section:
    sizes = {"2^10 + 1": 2**10 + 1} if quick else SIZES
    dimensions, seeds = ((3,), range(2)) if quick else ((3, 5, 10), range(15))

    def cell(n: int, d: int, backend: str = "emulator", seeds: range = seeds) -> str:
        queries = median_queries(random_lp, n, d, seeds, backend=backend)
        print(f"{backend}, {n} x {d}: {queries:,.0f}", file=sys.stderr, flush=True)
        return f"{queries:,.0f} ({queries / np.sqrt(n * d):.1f})"

    grid = [[name, *(cell(n, d) for d in dimensions)] for name, n in sizes.items()]
    name = "2^10 + 1" if quick else "2^14 + 1"
    return Section(
        "Queries of the active set",
        [
            f"Medians of {len(seeds)} seeds on the emulator, and in brackets as a multiple of "
            "√(nd), the order of the known lower bound. Every answer was checked on all rows.",
            table(["n", *(f"d = {d}" for d in dimensions)], grid),
            f"Measured on `aer` at n = {name} and d = 3, the median of {len(seeds[:7])} seeds is "
            f"{cell(sizes[name], 3, 'aer', seeds[:7])}.{'' if quick else _diamonds()}",
        ],
    )


def _diamonds() -> str:
    data = shared_data()
    if data is None:
        return ""
    features = ["carat", "depth", "table", "x", "y", "z"]
    records = read_table(data / "tables" / "diamonds.csv.gz", "price", features)
    lp = minimax_program(records.X, records.y)
    result = solve(lp, 0, "aer")
    if not is_right(lp, result):
        raise AssertionError("wrong answer on the diamonds table")
    (n, d), total = lp["A_ub"].shape, result.queries.total
    return (
        f" One minimax fit of ggplot2's diamonds table ({n:,} x {d}) on `aer` takes {total:,} "
        f"queries, or {total / n:.3f} n, to reach the optimum {result.fun:.8f}."
    )
