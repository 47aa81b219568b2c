"""Hard families of LPs, and the shapes at which searching loses to reading."""

import numpy as np

from benchmarks.instances import FAMILIES, random_lp
from benchmarks.measuring import median_queries, power
from benchmarks.report import Section, table


def run(quick: bool) -> Section:
    seeds, n = (range(1), 2**10) if quick else (range(5), 2**14)
    hard = []
    for name, family in FAMILIES.items():
        for d in (3,) if quick else (3, 8):
            active = median_queries(family, n, d, seeds)
            paper = median_queries(family, n, d, seeds, method="clarkson")
            ratios = f"{active / np.sqrt(n * d):.1f}", f"{active / n:.3f}", f"{paper / n:.2f}"
            hard.append([name, d, f"{active:,.0f}", *ratios])
    shapes = (8, 32) if quick else (8, 32, 64, 256)
    short = [
        [d, *(_share_of_rows(d * aspect, d, seeds) for aspect in shapes)]
        for d in ((3,) if quick else (3, 10, 30))
    ]
    return Section(
        "Hard families, and where we lose",
        [
            f"Queries on the emulator, n = {power(n)}, medians of {len(seeds)} seeds. "
            "The degenerate LP has a "
            "quarter of its rows through the optimum, the nearly parallel one has all rows within "
            "about 0.001 radians, and the last is the polar of a cyclic polytope.",
            table(
                ["family", "d", "active set", "over √(nd)", "over n", "Quantum Clarkson over n"],
                hard,
            ),
            "An LP that isn't tall is cheaper to read. These are the active set's queries over n "
            "when it is made to search; **bold** entries lose to one pass over the rows. "
            '`"auto"` reads the rest of the rows rather than search past n queries, so here it '
            "would stay within 2.",
            table(["d", *(f"n = {aspect} d" for aspect in shapes)], short),
        ],
    )


def _share_of_rows(n: int, d: int, seeds: range) -> str:
    share = median_queries(random_lp, n, d, seeds, method="active-set", sample_size=d) / n
    return f"**{share:.2f}**" if share >= 1 else f"{share:.2f}"
