"""Time and memory on the `aer` backend. These are simulation times, and no claim about a device."""

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit.library import ZGate
from qiskit.transpiler import generate_preset_pass_manager
from qiskit_aer import AerSimulator
from qiskit_aer.primitives import SamplerV2

from benchmarks.instances import random_lp
from benchmarks.measuring import cpu_timed, in_new_process, is_right, solve
from benchmarks.report import Section, table
from qclarkson.backends import open_backend
from qclarkson.backends.protocol import Step
from qclarkson.problem.matrices import NO_INDICES
from qclarkson.problem.rows import ArrayRows
from qclarkson.problem.violation import Violation

_METHOD = (
    "Whole solves of the random family by the active set, with `verify=False`. Each is one solve "
    "with seed 0, in a new process with one thread. Times are CPU time, and memory is the peak "
    "resident size. Another seed can take half or twice the time. These are simulation times, and "
    "say nothing about a device."
)
SIZES = {"2^16 + 1": (2**16 + 1, 3), "2^17": (2**17, 3), "2^20": (2**20, 3), "2^22": (2**22, 2)}


def run(quick: bool) -> Section:
    lines = [_line(name, *size) for name, size in ({"2^8": (2**8, 3)} if quick else SIZES).items()]
    solves = table(["rows x variables", "seconds", "GB", "queries"], lines)
    one_search = _one_search(2**6 if quick else 2**14, range(1 if quick else 7))
    return Section("Time on Aer", [_METHOD, solves, one_search])


def _line(name: str, n: int, d: int) -> list[str]:
    (seconds, queries), gigabytes = in_new_process(_timed_solve, n, d)
    return [f"{name} x {d}", f"{seconds:,.1f}", f"{gigabytes:.2f}", f"{queries:,}"]


def _timed_solve(n: int, d: int) -> tuple[float, int]:
    solve(random_lp(64, 2, 0), 0, "aer")  # so that imports aren't timed
    lp = random_lp(n, d, 0)
    seconds, result = cpu_timed(solve, lp, 0, "aer", method="active-set")
    assert is_right(lp, result)
    return seconds, result.queries.total


def _one_search(n: int, seeds: range) -> str:
    """Three marked rows, the best number of iterations for them, and one shot on either side."""
    from qiskit_algorithms import AmplificationProblem, Grover

    bits = n.bit_length() - 1
    iterations = Grover.optimal_num_iterations(3, bits)

    def ours(rows: ArrayRows, x: np.ndarray, seed: int) -> int:
        backend = open_backend("aer", rows, np.random.default_rng(seed), None)
        oracle = backend.oracle(Violation(x, np.abs(x)))
        *_, outcome = oracle.measure([Step(iterations)], NO_INDICES)
        return int(outcome.indices[0])

    def theirs(marks: list[int], seed: int) -> int:
        oracle = QuantumCircuit(bits)
        for mark in marks:
            zeros = [k for k in range(bits) if not mark >> k & 1]
            oracle.x(zeros or [0, 0])
            oracle.append(ZGate().control(bits - 1, annotated=False), range(bits))
            oracle.x(zeros or [0, 0])
        lower = generate_preset_pass_manager(0, AerSimulator())
        grover = Grover(iterations, sampler=SamplerV2(default_shots=1, seed=seed), transpiler=lower)
        problem = AmplificationProblem(oracle, is_good_state=lambda word: int(word, 2) in marks)
        return int(grover.amplify(problem).top_measurement, 2)

    runs, hits = [], np.zeros(2, dtype=int)
    for seed in seeds:
        lp = random_lp(n, 3, seed)
        values = lp["A_ub"] @ lp["c"]
        *marks, last = np.argsort(-values)[:4].tolist()
        x = lp["c"] * 2 / (values[marks[-1]] + values[last])
        rows = ArrayRows(lp["A_ub"], lp["b_ub"])
        both = cpu_timed(ours, rows, x, seed), cpu_timed(theirs, marks, seed)
        runs.append([seconds for seconds, _ in both])
        hits += [index in marks for _, index in both]
    our_time, their_time = np.median(runs, axis=0)
    return (
        f"One search of {iterations} iterations for 3 rows in {n:,} takes {our_time:.2f} s, with "
        "building and folding the oracle. `Grover` of qiskit-algorithms, given the three marks, "
        f"takes {their_time:.2f} s on Aer. These are medians of {len(seeds)} seeds. Ours found a "
        f"marked row {hits[0]} times, and Qiskit's {hits[1]} times."
    )
