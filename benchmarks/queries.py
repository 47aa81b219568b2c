"""Queries of the active set against the lower bound's sqrt(n d), emulated and on Aer."""

import numpy as np

from benchmarks.instances import random_lp
from benchmarks.measuring import is_right, median_queries, power, solve, timed
from benchmarks.report import Section, shared_data, table, verdict
from qclarkson.io import read_table
from qclarkson.problem.minimax import minimax_program

SEEDS = 15


def run(quick: bool) -> Section:
    sizes = [2**k for k in ((14,) if quick else (14, 16, 18, 20))]
    dimensions = (3,) if quick else (3, 4, 5, 6, 8, 10)
    seeds = range(2 if quick else SEEDS)
    medians = {(n, d): median_queries(random_lp, n, d, seeds) for n in sizes for d in dimensions}
    ratios = {(n, d): queries / np.sqrt(n * d) for (n, d), queries in medians.items()}
    grid = [
        [power(n), *(f"{medians[n, d]:,.0f} ({ratios[n, d]:.1f})" for d in dimensions)]
        for n in sizes
    ]
    n = 2**10 if quick else 2**14
    on_aer = median_queries(random_lp, n, 3, seeds, backend="aer")
    least, most = min(ratios.values()), max(ratios.values())
    targets = [
        [
            "emulated, the table above",
            "at most 6 √(nd)",
            f"{least:.1f} to {most:.1f} √(nd)",
            verdict(most <= 6),
        ],
        [
            f"on `aer`, n = {power(n)}, d = 3",
            "at most 0.1 n",
            f"{on_aer:,.0f} = {on_aer / n:.3f} n",
            verdict(on_aer <= 0.1 * n),
        ],
        _diamonds(quick),
    ]
    return Section(
        "Queries of the active set",
        [
            f"Medians of {len(seeds)} seeds on the emulator, and in brackets as a multiple of "
            "√(nd), the order of the known lower bound. Every answer was checked on all rows.",
            table(["n", *(f"d = {d}" for d in dimensions)], grid),
            table(["what", "target", "measured", ""], targets),
        ],
    )


def _diamonds(quick: bool) -> list[str]:
    what, target = "minimax fit of the diamonds table, one solve on `aer`", "at most 0.07 n"
    data = shared_data()
    if data is None or quick:
        return [what, target, "not run", ""]
    features = ["carat", "depth", "table", "x", "y", "z"]
    records = read_table(data / "tables" / "diamonds.csv.gz", "price", features)
    lp = minimax_program(records.X, records.y)
    seconds, result = timed(solve, lp, 0, "aer")
    n, d = lp["A_ub"].shape
    total = result.queries.total
    measured = f"{total:,} = {total / n:.3f} n; optimum {result.fun:.8f}, in {seconds:.0f} s"
    met = is_right(lp, result) and total <= 0.07 * n
    return [f"{what} ({n:,} x {d}; data from ggplot2)", target, measured, verdict(met)]
