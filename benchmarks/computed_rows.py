"""LPs whose rows are computed: on the simulators, without circuits, and against NumPy."""

import time
from functools import partial
from typing import Any, NamedTuple

from benchmarks.formulas import FAMILIES
from benchmarks.games import game, is_optimal, voting_game
from benchmarks.measuring import in_new_process
from benchmarks.report import Section, table
from qclarkson import linprog

GAMES = {"graph": game, "graph, real weights": partial(game, whole=False), "voting": voting_game}


class Case(NamedTuple):
    backend: str
    players: int
    game: str = "graph"
    seed: int = 0


SIMULATED = [
    *(Case("aer-gates", 10, seed=seed) for seed in range(3)),
    Case("sparse", 12, "voting"),
    Case("aer", 16, "graph, real weights"),
    *(Case("aer", 16, "voting", seed) for seed in range(3)),
]
LARGE = [Case("emulator", 26), Case("classical", 26), Case("classical", 30)]
# Only the first is at full size, since a pass over 2^26 rows by hand takes most of a minute.
AGAINST_NUMPY = [("voting game", 26), *((name, 21) for name in list(FAMILIES)[1:])]


def run(quick: bool) -> Section:
    simulated = [Case("aer-gates", 4), Case("aer", 8, "voting")] if quick else SIMULATED
    large = [Case("emulator", 14)] if quick else LARGE
    against_numpy = [("voting game", 10)] if quick else AGAINST_NUMPY
    return Section(
        "Computed rows",
        [
            "Times are CPU seconds on one thread. The first two tables solve least-core LPs, with "
            "`verify=False` and default bits. A *graph* game has a ring and half of the other "
            "edges, with weights ±1 to ±3, or normal ones. A *voting* game is a formula with "
            "`proper=True`: each player has 1 to 19 votes, and a simple majority wins.",
            "**On the simulators.** `aer-gates` runs every gate of the Fourier oracle, `sparse` "
            "every gate of the Toffoli oracle, and `aer` folds that one. Exact means equal to "
            "HiGHS on the written-out LP.",
            table(
                ("backend", "rows", "game", "seed", "exact", "queries", "queries / n", "seconds"),
                map(simulated_line, simulated),
            ),
            "**Without circuits.** Each graph game has a process of its own. The two "
            "backends use different searches, and their objectives can be compared.",
            table(
                ("backend", "rows", "objective", "queries", "queries / n", "seconds", "peak GB"),
                map(large_line, large),
            ),
            "**A formula against NumPy by hand.** Each LP is solved on `classical` with default "
            "options, once from a formula and once from an object whose `rows` computes a block "
            "with NumPy. The last two are unfriendly: a formula forms each product of two bits, "
            "where NumPy multiplies matrices. `benchmarks/formulas.py` has both versions of each.",
            table(
                ("LP", "rows", "same objective", "seconds", "by hand", "ratio", "peak GB"),
                (against_numpy_line(*each) for each in against_numpy),
            ),
        ],
    )


def _timed(lp: dict[str, Any], **options: Any) -> tuple[Any, float]:
    start = time.process_time()
    return linprog(**lp, **options, progress=False), time.process_time() - start


def _solve(case: Case) -> tuple[dict[str, Any], Any, float]:
    lp = GAMES[case.game](case.players, case.seed)
    return lp, *_timed(lp, backend=case.backend, seed=case.seed, verify=False)


def _counts(case: Case, queries: int, seconds: float) -> tuple[str, ...]:
    return f"{queries:,}", f"{queries / 2**case.players:.2g}", f"{seconds:.0f}"


def simulated_line(case: Case) -> tuple[object, ...]:
    lp, result, seconds = _solve(case)
    return (
        *(f"`{case.backend}`", f"2^{case.players}", case.game, case.seed),
        "yes" if is_optimal(lp, result) else "**no**",
        *_counts(case, result.queries.total, seconds),
    )


def _outcome(case: Case) -> tuple[str, int, float]:
    _, result, seconds = _solve(case)
    return f"{result.fun:.10g}" if result.success else "**failed**", result.queries.total, seconds


def large_line(case: Case) -> tuple[object, ...]:
    (objective, queries, seconds), peak = in_new_process(_outcome, case)
    counts = _counts(case, queries, seconds)
    return f"`{case.backend}`", f"2^{case.players}", objective, *counts, f"{peak:.2f}"


def _scanned(family: str, bits: int, by_hand: bool) -> tuple[float, float]:
    lp, own_rows = FAMILIES[family](bits)
    result, seconds = _timed(
        lp | {"A_ub": own_rows} if by_hand else lp, backend="classical", seed=0
    )
    return result.fun if result.success else float("nan"), seconds


def against_numpy_line(family: str, bits: int) -> tuple[object, ...]:
    (objective, seconds), peak = in_new_process(_scanned, family, bits, False)
    (expected, by_hand), _ = in_new_process(_scanned, family, bits, True)
    same = "yes" if abs(objective - expected) <= 1e-9 * (1 + abs(expected)) else "**no**"
    times = f"{seconds:.1f}", f"{by_hand:.1f}", f"{seconds / by_hand:.2f}"
    return family, f"2^{bits}", same, *times, f"{peak:.2f}"
