"""How fast a Toffoli gate would have to be, for a quantum solve to tie with the classical one."""

from collections.abc import Callable

import numpy as np

from benchmarks.games import game
from benchmarks.instances import LP, random_lp
from benchmarks.measuring import cpu_timed, power
from benchmarks.report import PAGE, Section, table
from qclarkson import estimate_cost, linprog

SEEDS = range(3)


def run(quick: bool) -> Section:
    stored, players = ([2**14], [14]) if quick else ([2**20, 2**23], [20, 26])
    lines = [
        *(_line("stored, 10 variables", n, lambda s, n=n: random_lp(n, 10, s)) for n in stored),
        *(_line("signed game", 2**k, lambda s, k=k: game(k, s)) for k in players),
    ]
    return Section(
        "Against the classical backend",
        [
            "Our classical backend takes a few scans of stored rows, and prunes most of a game's. "
            "`python -m benchmarks break_even` times it on one core, as the median of "
            f"{len(SEEDS)} LPs, and divides by the estimated Toffoli gates, with QRAM for "
            "stored rows.",
            table(
                ("LP", "rows", "classical solve", "Toffoli gates", "a Toffoli gate ties at"), lines
            ),
        ],
        page=PAGE.with_name("estimates.md"),
    )


def _line(name: str, n: int, family: Callable[[int], LP]) -> tuple[str, ...]:
    seconds, toffolis = np.median([_measured(family(seed)) for seed in SEEDS], axis=0)
    gates = f"{toffolis:.1e}".replace("e+0", "e").replace("e+", "e")
    return name, power(n), f"{seconds:.2g} s", gates, f"{1e9 * seconds / toffolis:.2g} ns"


def _measured(lp: LP) -> tuple[float, int]:
    seconds, result = cpu_timed(linprog, **lp, backend="classical", seed=0)
    assert result.success, result.message
    costs = estimate_cost(**lp).costs["measurement-based"].values()
    return seconds, min(cost.toffolis for cost in costs)
