"""Whole solves with nothing folded. These are simulation times, and no claim about a device."""

from typing import NamedTuple

import numpy as np

from benchmarks.instances import degenerate_lp, engel_lp, random_lp
from benchmarks.measuring import cpu_timed, solve
from benchmarks.report import Section, table
from qclarkson import circuits, linprog

_METHOD = (
    "Solves of stored LPs in which every gate is simulated, with the default bits and "
    "`verify=False`. Each optimum is compared with that of the classical backend. Queries and "
    "times are medians, with the largest in brackets, and times are CPU time on one thread. The "
    "qubits are those of the last search."
)


class Case(NamedTuple):
    backend: str
    family: str
    n: int
    d: int
    seeds: int
    method: str = "active-set"


CASES = [
    Case("sparse", "Engel", 470, 3, 9),
    Case("sparse", "random", 1024, 3, 3),
    Case("sparse", "random", 1024, 3, 3, "clarkson"),
    Case("sparse", "degenerate", 1000, 3, 1),
    Case("sparse", "random", 1025, 8, 1),
    Case("sparse", "random", 4096, 3, 3),
    Case("sparse", "random", 16384, 3, 1),
    Case("aer-gates", "Engel", 470, 3, 3),
    Case("aer-gates", "random", 1024, 3, 1),
]
_FAMILIES = {"Engel": lambda *_: engel_lp(), "random": random_lp, "degenerate": degenerate_lp}


def run(quick: bool) -> Section:
    cases = [Case(backend, "random", 12, 2, 1) for backend in ("sparse", "aer-gates")]
    header = ("backend", "LP", "method", "exact", "qubits", "queries / n", "seconds")
    return Section("Every gate", [_METHOD, table(header, map(_line, cases if quick else CASES))])


def _line(case: Case) -> tuple[object, ...]:
    solve(random_lp(8, 2, 0), 0, case.backend)  # so that importing Qiskit isn't timed
    exact, shares, seconds = 0, [], []
    for seed in range(case.seeds):
        lp = _FAMILIES[case.family](case.n, case.d, seed)
        taken, result = cpu_timed(solve, lp, seed, case.backend, method=case.method)
        seconds.append(taken)
        shares.append(result.queries.total / case.n)
        exact += bool(np.isclose(result.fun, linprog(**lp, backend="classical").fun, rtol=1e-12))
    last = next(record for record in reversed(result.history) if record.shots)
    return (
        f"`{case.backend}`",
        f"{case.family}, {case.n:,} x {case.d}",
        case.method,
        f"{exact} of {case.seeds}",
        circuits.replay(lp["A_ub"], lp["b_ub"], last, 1, shot=-1).num_qubits,
        _spread(shares, ".2f" if min(shares) > 0.1 else ".3f"),
        _spread(seconds, ".1f" if max(seconds) < 10 else ".0f"),
    )


def _spread(values: list[float], style: str) -> str:
    return f"{np.median(values):{style}}" + f" ({max(values):{style}})" * (len(values) > 1)
