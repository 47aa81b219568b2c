"""Least-core LPs whose rows are computed: every gate on Aer, folded, and past what memory holds."""

import time
from typing import Any, NamedTuple

from qiskit_aer import AerSimulator

from benchmarks.games import game, is_optimal
from benchmarks.measuring import in_new_process
from benchmarks.report import Section, table
from qclarkson import circuits, linprog

GRAPHS: dict[str, dict[str, Any]] = {
    "half full": {},
    "complete": {"density": 1},
    "real weights": {"whole": False},
}


class Case(NamedTuple):
    backend: str
    players: int
    graph: str = "half full"
    seed: int = 0


SIMULATED = [
    *(Case("aer-gates", 10, seed=seed) for seed in range(3)),
    Case("aer-gates", 10, "complete"),
    Case("aer-gates", 12),
    Case("aer", 16),
    Case("aer", 16, "real weights"),
]
LARGE = [Case(backend, players) for players in (26, 30) for backend in ("emulator", "classical")]


def run(quick: bool) -> Section:
    simulated = [Case("aer-gates", 4), Case("aer", 8)] if quick else SIMULATED
    large = [Case("emulator", 14)] if quick else LARGE
    return Section(
        "Computed rows",
        [
            "Each LP is the least core of a seeded graph: a "
            "ring and half of the other edges, or all of them, with weights ±1 to ±3, or normal "
            "ones. All solves have `verify=False` and default bits. Times are CPU seconds on one "
            "thread.",
            "**On Aer.** `aer-gates` simulates every gate of the Fourier oracle, and `aer` folds "
            "the Toffoli form. Exact means equal to HiGHS on the written-out LP. The last two "
            "columns replay the widest of the solve's circuits, and time one iteration of it.",
            table(
                (
                    *("backend", "rows", "graph", "seed", "exact", "queries", "queries / n"),
                    *("seconds", "qubits", "seconds an iteration"),
                ),
                map(simulated_line, simulated),
            ),
            "**Past what memory holds.** Each solve has a process of its own. The two backends "
            "use different searches, and their objectives can be compared.",
            table(
                ("backend", "rows", "objective", "queries", "queries / n", "seconds", "peak GB"),
                map(large_line, large),
            ),
        ],
    )


def _solve(case: Case) -> tuple[dict[str, Any], Any, float]:
    lp, start = game(case.players, case.seed, **GRAPHS[case.graph]), time.process_time()
    result = linprog(**lp, backend=case.backend, seed=case.seed, verify=False)
    return lp, result, time.process_time() - start


def _counts(case: Case, queries: int, seconds: float) -> tuple[str, ...]:
    return f"{queries:,}", f"{queries / 2**case.players:.2g}", f"{seconds:.0f}"


def simulated_line(case: Case) -> tuple[object, ...]:
    lp, result, seconds = _solve(case)
    iteration: tuple[object, ...] = ("", "")
    if case.backend == "aer-gates":
        searches = (circuits.replay(lp["A_ub"], None, r, 2) for r in result.history if r.shots)
        widest = max(searches, key=lambda circuit: (circuit.num_qubits, len(circuit)))
        simulator = AerSimulator(method="statevector", fusion_enable=False, max_parallel_threads=1)
        start = time.process_time()
        simulator.run(widest, shots=1).result()
        iteration = (widest.num_qubits, f"{(time.process_time() - start) / 2:.2f}")
    return (
        *(f"`{case.backend}`", f"2^{case.players}", case.graph, case.seed),
        "yes" if is_optimal(lp, result) else "**no**",
        *_counts(case, result.queries.total, seconds),
        *iteration,
    )


def _outcome(case: Case) -> tuple[str, int, float]:
    _, result, seconds = _solve(case)
    return f"{result.fun:.10g}" if result.success else "**failed**", result.queries.total, seconds


def large_line(case: Case) -> tuple[object, ...]:
    (objective, queries, seconds), peak = in_new_process(_outcome, case)
    counts = _counts(case, queries, seconds)
    return f"`{case.backend}`", f"2^{case.players}", objective, *counts, f"{peak:.2f}"
