"""Where is a proved answer slowest beside SciPy's? A sweep over sizes and families."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from scipy import optimize

from benchmarks import corner_instances as corners
from benchmarks.hard_instances import HARD_FAMILIES, hard_lp
from benchmarks.instances import LP, degenerate_lp, random_lp
from benchmarks.measuring import least_seconds
from benchmarks.report import Section, table
from benchmarks.wide_instances import overdrawn, staircase
from qclarkson import linprog

_FAMILIES: dict[str, Callable[[int, int, int], LP]] = {
    "random": random_lp,
    "infeasible": corners.infeasible,
    "unbounded": corners.unbounded,
    "degenerate": degenerate_lp,
    "covering, 0 and 1": corners.whole_numbers,
    "collinear shares": corners.collinear_shares,
    "Gaussian kernels": corners.gaussian_kernels,
    "FIR filter": corners.fir_filter,
}
_SPARSE_FAMILIES = {"staircase": staircase, "staircase, infeasible": overdrawn}
# The subproblem's solver changes after 12 and 40 variables, and rounds begin after 400 rows each.
_SHORT = [(max(100, 4 * d), d) for d in (2, 12, 13, 40, 41, 100, 250)]
_TALL = [(4000, 10), (4004, 10)]
_SECONDS = 300


@dataclass(frozen=True)
class Timing:
    ours: float  # CPU seconds
    scipy: float
    answered: bool
    agree: bool

    @property
    def ratio(self) -> float:
        return self.ours / self.scipy

    def __str__(self) -> str:
        ratio = f"{self.ratio:,.0f}" if self.ratio >= 10 else f"{self.ratio:.2g}"
        return ratio + " †" * (not self.agree) if self.answered else f"no answer at {ratio}"


def beside_scipy(lp: LP, runs: int = 3) -> Timing:
    (ours, theirs), (result, other) = least_seconds(
        partial(linprog, **lp, backend="classical", seed=0, time_limit=_SECONDS),
        partial(optimize.linprog, **lp),
        runs=runs,
    )
    agree = result.status == other.status and (
        not result.success or math.isclose(result.fun, other.fun, rel_tol=1e-6, abs_tol=1e-12)
    )
    return Timing(ours, theirs, result.status in (0, 2, 3), agree)


def run(quick: bool) -> Section:
    shapes = _SHORT[:1] if quick else _SHORT + _TALL
    cells: dict[str, Timing] = {}
    lines = []
    for name, family in _FAMILIES.items():
        line = {f"{name}, {n:,} x {d}": beside_scipy(family(n, d, 0)) for n, d in shapes}
        cells |= line
        lines.append([name, *line.values()])
    for name, sparse_family in _SPARSE_FAMILIES.items():
        sizes = [d for _, d in shapes if d >= 40]
        line = {d: beside_scipy(sparse_family(d, 0)) for d in sizes}
        cells |= {f"{name}, {d} variables": timing for d, timing in line.items()}
        lines.append([name, *(line.get(d, "") for _, d in shapes)])
    seeds = range(1 if quick else 10)
    hard = [beside_scipy(hard_lp(family, seed)) for family in HARD_FAMILIES for seed in seeds]
    ratios = sorted(each.ratio for each in hard)
    worst = max(cells, key=lambda name: cells[name].ratio)
    slowest = max(cells, key=lambda name: cells[name].ours)
    return Section(
        "The cost of a proof",
        [
            "Each entry is the CPU time of `linprog` on the classical backend over that of SciPy's "
            "`linprog`, for one LP and the least of up to three runs. The sizes lie on both sides "
            "of each change of method. † marks an LP on which SciPy's status or optimum differs "
            "from the proved one. The staircases are sparse and degenerate, with decimal data, "
            "and have three rows for every four variables. A solve is stopped after "
            f"{_SECONDS} s, and its entry would then say so.",
            table(["family", *(f"{n:,} x {d}" for n, d in shapes)], lines),
            f"**The worst ratio is {cells[worst].ratio:,.0f}** ({worst}), where a solve takes "
            f"{cells[worst].ours:.2g} s. The longest solve takes {cells[slowest].ours:,.1f} s "
            f"({slowest}). On {len(hard)} of the [hard LPs](#hard-lps), the median ratio is "
            f"{ratios[len(ratios) // 2]:.1f} and the worst {ratios[-1]:.0f}, and the longest solve "
            f"takes {max(each.ours for each in hard):.2f} s.",
        ],
    )
