"""The query model of `estimate_cost`, beside solves that ran."""

import numpy as np

from benchmarks.games import game
from benchmarks.instances import random_lp
from benchmarks.measuring import power, solve
from benchmarks.report import Section, table
from qclarkson import estimate_cost

# (LP, backend, method, n, d, bits). None is the default of `estimate_cost`.
Case = tuple[str, str, str, int, int, int | None]
CASES: list[Case] = [
    ("random", "emulator", "active-set", 2**12, 2, 62),
    ("random", "emulator", "active-set", 2**20, 5, 62),
    ("random", "emulator", "active-set", 2**16, 20, 62),
    ("random", "emulator", "clarkson", 2**14, 3, 62),
    ("random", "emulator", "clarkson", 2**17, 6, 62),
    ("least core", "emulator", "active-set", 2**20, 21, 62),
    *(("random", "aer", "active-set", 2**11, 3, bits) for bits in (4, 7, None)),
    ("random", "aer", "active-set", 2**12, 6, None),
    ("random", "aer", "clarkson", 2**11, 2, None),
]


def run(quick: bool) -> Section:
    cases: list[Case] = [("random", "aer", "active-set", 2**8, 2, None)] if quick else CASES
    seeds = range(1 if quick else 3)
    return Section(
        "The estimates' query model",
        [
            "Each line compares `queries.total` from "
            f"[`estimate_cost`](estimates.md) with the mean of {len(seeds)} seeded solves. The "
            "emulator has no false marks, so it is priced at 62 bits. `aer` folds an oracle of the "
            "given bits, and a star marks those that `estimate_cost` chose. The model is fitted "
            "to the random family, but not to these solves.",
            table(
                ("LP", "backend", "method", "n", "d", "bits", "false marks", "model", "measured"),
                (_line(case, seeds) for case in cases),
            ),
        ],
    )


def _line(case: Case, seeds: range) -> tuple[object, ...]:
    family, backend, method, n, d, bits = case
    seeds = range(100, 100 + len(seeds))  # the fit used the seeds from 0
    if family == "random":
        lps, cost = (random_lp(n, d, seed) for seed in seeds), estimate_cost(n, d, bits, method)
    else:
        lps, cost = (game(d - 1, seed) for seed in seeds), estimate_cost(game(d - 1, 0), bits=bits)
    totals = [
        solve(lp, seed, backend, method=method, bits=cost.bits).queries.total
        for lp, seed in zip(lps, seeds, strict=True)
    ]
    return (
        *(family, f"`{backend}`", method, power(n), d, f"{cost.bits}{'*' * (bits is None)}"),
        *(f"{count:,.0f}" for count in (cost.false_marks, cost.queries.total, np.mean(totals))),
    )
