"""Searches and whole solves on the noise model of a Heron device, beside guessing."""

from collections.abc import Iterator
from itertools import islice
from statistics import median
from typing import NamedTuple

import numpy as np
from scipy import optimize

from benchmarks.report import Section, interval, table
from qclarkson import linprog
from qclarkson.backends.hardware.devices.device import Device
from qclarkson.backends.hardware.devices.transpiling import Transpiler
from qclarkson.backends.hardware.oracles import DeviceOracles
from qclarkson.hardware import Hardware
from qclarkson.problem.matrices import NO_INDICES
from qclarkson.problem.rows import ArrayRows
from qclarkson.problem.violation import Violation

DEVICE = "fake:kingston"

# The range of the entries of A and b, and the values of each x_j. None is a standard normal.
DATA = {
    "real": (None, None),
    "0 to 3": ((0, 3), (1, 2)),
    "-3 to 3": ((-3, 3), (-2, -1, 1, 2)),
}


class Search(NamedTuple):
    oracle: str
    data: str
    n: int
    iterations: int = 1


class Measured(NamedTuple):
    gates: list[int]
    qubits: int
    fidelity: float
    hits: int
    shots: int


SEARCHES = [
    *(Search("folded", "real", n) for n in (4, 8, 16)),
    Search("folded", "real", 16, 2),
    Search("folded", "real", 32),
    Search("folded", "real", 32, 3),
    *(Search("narrow", data, 4) for data in ("-3 to 3", "0 to 3")),
    Search("narrow", "0 to 3", 8),
    Search("narrow", "real", 4),
    Search("full", "0 to 3", 4),
]


def run(quick: bool) -> Section:
    instances, shots, solves = (2, 50, 3) if quick else (20, 100, 20)
    device = Device(Hardware(DEVICE))
    transpiler = Transpiler(device.backend)
    measured = {s: _measure(s, device, transpiler, instances, shots) for s in SEARCHES}
    whole = {
        (oracle, data, n): _solve(oracle, data, n, solves)
        for oracle, data, n in [
            ("folded", "real", 8),
            ("narrow", "0 to 3", 8),
            ("folded", "real", 32),
        ]
    }
    return Section(
        "Hardware noise model",
        [
            "Everything here ran on Aer with the calibration of "
            f"`{DEVICE}` (Heron), and nothing on a device. The model has gate and readout errors, "
            "but no crosstalk, drift or decay of idle qubits, so a device will do worse.",
            f"**One search.** Each line pools {instances} random instances with 2 variables and "
            f"exactly one violated row, at {shots} shots each. A shot with j iterations costs j + "
            "1 queries, the last being the read of the measured row, so guessing reads j + 1 "
            "distinct rows. Gates are those of the whole search circuit after routing. Real data "
            "is standard normal; with entries 0 to 3 each x_j is 1 or 2, and with -3 to 3 it is "
            "±1 or ±2. The full oracle was transpiled only.",
            table(
                (
                    *("oracle", "data", "rows", "j", "most qubits"),
                    *("two-qubit gates: median, most", "expected fidelity"),
                    *("finds the row (95% interval)", "guessing"),
                ),
                (_search_line(*each) for each in measured.items()),
            ),
            "The narrow oracle is made for small integers. On real data its 3 bits also mark "
            "rows that aren't violated, and once half the rows are marked an iteration amplifies "
            "nothing.",
            f"**Whole solves.** {solves} random LPs with 2 variables for each line, with default "
            "options. Exact means within 1e-9 of HiGHS on the whole LP. The audit guarantees "
            "that on any device, so the test of the device is who found the rows. Shots with no "
            "iteration count for the device too. At these sizes a scan takes fewer queries.",
            table(
                (
                    *("oracle", "data", "rows", "exact (95% interval)", "rows found by the device"),
                    *("by the audit", "median jobs", "median queries"),
                ),
                (
                    (
                        *key,
                        f"{s['exact']} of {solves} {_interval(s['exact'], solves)}",
                        *(s[name] for name in ("device", "audit", "jobs", "queries")),
                    )
                    for key, s in whole.items()
                ),
            ),
        ],
    )


def _draws(data: str, n: int) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray]]:
    rng = np.random.default_rng(n)
    entries, values = DATA[data]
    while True:
        if entries is None:
            A, x = rng.normal(size=(n, 2)), rng.normal(size=2)
            b = A @ x + np.abs(rng.normal(size=n)) * np.where(
                np.arange(n) == rng.integers(n), -1, 1
            )
        else:
            # Rows are drawn until there are enough of both kinds, since few satisfy some x.
            x, pool = rng.choice(values, 2), rng.integers(entries[0], entries[1] + 1, (100 * n, 3))
            violated = pool[:, :2] @ x > pool[:, 2]
            chosen = rng.permutation(np.r_[pool[violated][:1], pool[~violated][: n - 1]])
            A, b = chosen[:, :2], chosen[:, 2]
        yield A.astype(float), b.astype(float), x.astype(float)


def _measure(
    search: Search, device: Device, transpiler: Transpiler, instances: int, shots: int
) -> Measured:
    costs, hits, ran = [], 0, 0
    for seed, (A, b, x) in enumerate(islice(_draws(search.data, search.n), instances)):
        oracles = DeviceOracles(ArrayRows(A, b), search.oracle, None)
        oracle = oracles.load(Violation(x, np.abs(x)))
        circuit = oracle.search(NO_INDICES).circuit(search.iterations)
        fitted, cost = transpiler.fit(circuit, search.iterations)
        costs.append(cost)
        if search.oracle != "full":
            (row,) = np.flatnonzero(A @ x > b)
            (result,) = device.submit([fitted], shots, None, seed).result()
            hits += result.data.row.get_int_counts().get(row, 0)
            ran += result.data.row.num_shots
    gates = [cost.two_qubit_gates for cost in costs]
    return Measured(
        gates, max(c.qubits for c in costs), median(c.fidelity for c in costs), hits, ran
    )


def _guessing(search: Search) -> float:
    return (search.iterations + 1) / search.n


def _interval(successes: int, trials: int) -> str:
    return "({:.3f} to {:.3f})".format(*interval(successes, trials))


def _search_line(search: Search, m: Measured) -> tuple[object, ...]:
    found = f"{m.hits / m.shots:.3f} {_interval(m.hits, m.shots)}" if m.shots else "not run"
    gates = f"{median(m.gates):,.0f}, {max(m.gates):,}"
    return (*search, m.qubits, gates, f"{m.fidelity:.2f}", found, f"{_guessing(search):.3f}")


def _solve(oracle: str, data: str, n: int, count: int) -> dict[str, float]:
    results, exact = [], 0
    for seed in range(count):
        rng = np.random.default_rng([n, seed])
        if data == "real":
            A = rng.normal(size=(n, 2))
            lp = {"c": rng.normal(size=2), "A_ub": A, "b_ub": np.linalg.norm(A, axis=1)}
            lp["bounds"] = (-5, 5)
        else:
            lp = {"c": -rng.integers(1, 4, 2), "A_ub": rng.integers(0, 4, (n, 2)), "bounds": (0, 3)}
            lp["b_ub"] = rng.integers(1, 4, n)
        result = linprog(**lp, backend=Hardware(DEVICE, oracle=oracle), seed=seed)
        exact += result.success and abs(result.fun - optimize.linprog(**lp).fun) <= 1e-9
        results.append(result)
    return {
        "exact": int(exact),
        "device": sum(result.hardware.found_by_device for result in results),
        "audit": sum(result.hardware.found_by_audit for result in results),
        "jobs": median(result.hardware.jobs for result in results),
        "queries": median(result.queries.total for result in results),
    }
