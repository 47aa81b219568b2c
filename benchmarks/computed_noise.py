"""The Fourier oracle on the noise model of a Heron device, beside guessing."""

import itertools
from collections.abc import Iterator
from statistics import median
from typing import Any

import numpy as np

from benchmarks.games import game, is_optimal
from benchmarks.report import Section, interval, table
from qclarkson import least_core, linprog
from qclarkson.backends.hardware.devices.device import Device
from qclarkson.backends.hardware.devices.transpiling import Transpiler
from qclarkson.circuits.computed.fourier import fourier_oracle
from qclarkson.circuits.search import SearchCircuit
from qclarkson.hardware import Hardware
from qclarkson.problem.inputs import parse_computed
from qclarkson.problem.violation import Violation

DEVICE = "fake:kingston"
SUM_BITS = 4


def run(quick: bool) -> Section:
    sizes, instances, shots, solves = ((3,), 1, 20, 1) if quick else ((4, 5), 8, 150, 20)
    players = 3 if quick else 4
    return Section(
        "Computed rows on a noise model",
        [
            "Everything here ran on Aer with the "
            f"calibration of `{DEVICE}`, and nothing on a device.",
            f"**One iteration of the Fourier oracle.** Each line pools {instances} least-core LPs "
            f"at {shots} shots each. The graph is a ring with weights ±1, each share is -1, 0 or "
            f"1, and exactly one coalition is violated. The sum has at most {SUM_BITS} bits. A "
            "shot costs two queries, so guessing reads two rows.",
            table(
                (
                    *("rows", "most qubits", "two-qubit gates: median, most"),
                    *("finds the row (95% interval)", "guessing"),
                ),
                [_searches(size, instances, shots) for size in sizes],
            ),
            _solves(players, solves),
        ],
    )


def _one_violated(players: int) -> Iterator[tuple[Any, np.ndarray, int]]:
    rng = np.random.default_rng(players)
    while True:
        ring = [(j, (j + 1) % players, rng.choice([-1, 1])) for j in range(players)]
        rows = parse_computed(least_core(ring)["A_ub"], "rows")
        shares = rng.integers(-1, 2, players)
        excess = -rows.slack(np.append(shares, 0.0))[:]
        second, first = np.sort(excess)[-2:]
        if first > second:
            yield rows, np.append(shares, second), int(excess.argmax())


def _searches(players: int, instances: int, shots: int) -> tuple[object, ...]:
    device = Device(Hardware(DEVICE))
    transpiler, costs, hits = Transpiler(device.backend), [], 0
    for seed, (rows, x, row) in enumerate(itertools.islice(_one_violated(players), instances)):
        oracle = fourier_oracle(rows, Violation(x, np.abs(x)), SUM_BITS).circuit()
        circuit = SearchCircuit.for_device(oracle, players).circuit(1)
        fitted, cost = transpiler.fit(circuit, 1)
        (result,) = device.submit([fitted], shots, None, seed).result()
        hits += result.data.row.get_int_counts().get(row, 0)
        costs.append(cost)
    gates, ran = [cost.two_qubit_gates for cost in costs], instances * shots
    return (
        2**players,
        max(cost.qubits for cost in costs),
        f"{median(gates):.0f}, {max(gates)}",
        "{:.3f} ({:.3f} to {:.3f})".format(hits / ran, *interval(hits, ran)),
        f"{2 / 2**players:.3f}",
    )


def _solves(players: int, count: int) -> str:
    exact, results = 0, []
    for seed in range(count):
        lp = game(players, seed)
        results.append(linprog(**lp, backend=Hardware(DEVICE, oracle="narrow"), seed=seed))
        exact += is_optimal(lp, results[-1])
    device = sum(result.hardware.found_by_device for result in results)
    audit = sum(result.hardware.found_by_audit for result in results)
    return (
        f"**Whole solves.** Of {count} seeded least-core LPs with {2**players} rows and weights up "
        f'to ±3, solved with `Hardware("{DEVICE}", oracle="narrow")`, {exact} were exact. The '
        f"device's searches found {device} violated rows, and the audit {audit}. The median solve "
        f"took {median(result.hardware.jobs for result in results):g} jobs and "
        f"{median(result.queries.total for result in results):g} queries, which is more than a "
        "scan. Every measured row is read, so at this size noise finds rows too: the table above "
        "is the evidence that the oracle works."
    )
