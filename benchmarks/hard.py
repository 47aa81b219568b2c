"""Are the answers right where floating point goes wrong? Beside SciPy, against exact arithmetic."""

from collections import Counter
from fractions import Fraction
from typing import Any

from scipy import optimize

from benchmarks.hard_instances import HARD_FAMILIES, hard_lp
from benchmarks.instances import LP
from benchmarks.rational_lp import Truth, true_answer, worst_share
from benchmarks.report import Section, table
from qclarkson import linprog

METHODS = ("active-set", "clarkson")
OUTCOMES = ("right", "no answer", "wrong")
# The share of its own terms by which x may violate a row: ours, and a far kinder one for SciPy.
ROUNDING, KIND = 2.0**-48, 1e-7


def outcome(lp: LP, truth: Truth, result: Any, violation: float = ROUNDING) -> str:
    if result.status in (1, 4):
        return "no answer"
    if result.status != truth.status:
        return "wrong"
    if truth.optimum is None:
        return "right"
    close = abs(Fraction(result.fun) - truth.optimum) <= abs(truth.optimum) / 10**6
    return "right" if close and worst_share(lp, result.x) <= violation else "wrong"


def settings(seed: int) -> dict[str, Any]:
    backend = "aer" if seed % 40 == 39 else "classical" if seed % 4 == 0 else "emulator"
    return {"backend": backend, "verify": seed % 3 == 0, "seed": seed}


def run(quick: bool) -> Section:
    families = ["offsets", "thin cuts"] if quick else list(HARD_FAMILIES)
    seeds, rows = range(2 if quick else 280), []
    every: tuple[Counter[str], Counter[str]] = Counter(), Counter()
    for family in families:
        ours, theirs = Counter[str](), Counter[str]()
        for seed in seeds:
            lp = hard_lp(family, seed)
            truth = true_answer(lp)
            theirs[outcome(lp, truth, optimize.linprog(**lp), KIND)] += 1
            for method in METHODS:
                ours[outcome(lp, truth, linprog(**lp, method=method, **settings(seed)))] += 1
        rows.append([family, *(f"{each[name]:,}" for each in (ours, theirs) for name in OUTCOMES)])
        every[0].update(ours)
        every[1].update(theirs)
    rows.append(["**all**", *(f"**{each[name]:,}**" for each in every for name in OUTCOMES)])
    header = ["family", *OUTCOMES, *(f"SciPy: {name}" for name in OUTCOMES)]
    return Section(
        "Hard LPs",
        [
            f"Each family has {len(seeds)} seeded LPs of 100 to 320 rows and 2 to 16 variables: "
            "minimax fits in raw powers up to degree 14, exponentials, Gaussian bumps and columns "
            "of a Hilbert matrix; units from 2^-40 to 2^40; offsets up to 10^13; and cuts, gaps "
            "and slopes down to 10^-13. A simplex method in whole numbers, which shares no code "
            "with the package, gives the true answer.",
            "Each LP is solved by the active set and by Quantum Clarkson. One in 40 runs on Aer, "
            "one in 4 on the classical backend and the rest on the emulator, and two in three "
            "without the audit. An answer is right if its status is, the objective is within 10^-6 "
            "of the optimum, and x violates no row by more than 4 x 10^-15 of that row's terms. "
            "SciPy's `linprog` solves each LP once, and is allowed 10^-7 of the terms.",
            table(header, rows),
        ],
    )
