"""Time and memory on the `aer` backend. These are simulation times, and no claim about a device."""

from collections.abc import Iterator
from contextlib import contextmanager
from unittest.mock import patch

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit.library import ZGate
from qiskit.transpiler import generate_preset_pass_manager
from qiskit_aer import AerJob, AerSimulator
from qiskit_aer.primitives import SamplerV2

from benchmarks.instances import random_lp
from benchmarks.measuring import in_new_process, is_right, power, solve, timed
from benchmarks.report import Section, table, verdict
from qclarkson.backends import open_backend
from qclarkson.backends.protocol import Step
from qclarkson.problem.matrices import NO_INDICES
from qclarkson.problem.rows import ArrayRows
from qclarkson.problem.violation import Violation


def run(quick: bool) -> Section:
    seeds = range(1 if quick else 7)
    solve(random_lp(64, 2, 0), 0, "aer")  # so that importing Qiskit isn't timed
    lines = [_overhead(n, seeds) for n in ((2**8,) if quick else (2**14, 2**16))]
    lines.append(_one_search(2**6 if quick else 2**14, seeds))
    for n in (8,) if quick else (16, 32):
        seconds, queries = _whole_solve(n, 2, "aer-gates")
        what = f"one solve on `aer-gates`, n = {n}, d = 2"
        lines.append([what, "none", f"{seconds:.0f} s, {queries:,} queries", ""])
    for n in (2**8,) if quick else (2**18, 2**20):
        (seconds, queries), peak = in_new_process(_whole_solve, n, 3, "aer")
        measured = f"{seconds:.0f} s, {peak:.2f} GB, {queries:,} queries"
        lines.append(
            [f"one solve, n = {power(n)}, d = 3", "within 2 GB", measured, verdict(peak <= 2)]
        )
    return Section(
        "Time on Aer",
        [
            f"Medians of {len(seeds)} seeds. Aer's time is taken in two ways: what a job reports "
            "as `time_taken`, which includes Aer's own conversion of the circuit in Python, and "
            "the C++ simulation alone. The target is judged by the first. Memory is the peak "
            "resident size of a new process.",
            table(["what", "target", "measured", ""], lines),
        ],
    )


@contextmanager
def _aer_times() -> Iterator[list[tuple[float, float]]]:
    times, result_of = [], AerJob.result

    def noting(job: AerJob, *arguments: object) -> object:
        result = result_of(job, *arguments)
        times.append((result.time_taken, result.metadata["time_taken_execute"]))
        return result

    with patch.object(AerJob, "result", noting):
        yield times


def _overhead(n: int, seeds: range) -> list[str]:
    runs = []
    for seed in seeds:
        with _aer_times() as times:
            wall, _ = timed(solve, random_lp(n, 3, seed), seed, "aer")
        runs.append([wall, *(wall / np.sum(times, axis=0))])
    wall, over_jobs, over_core = np.median(runs, axis=0)
    measured = f"{over_jobs:.2f} ({over_core:.2f} over the C++ alone); {wall:.1f} s a solve"
    what = f"wall time over Aer's time, n = {power(n)}, d = 3"
    return [what, "at most 2", measured, verdict(over_jobs <= 2)]


def _one_search(n: int, seeds: range) -> list[str]:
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
        both = timed(ours, ArrayRows(lp["A_ub"], lp["b_ub"]), x, seed), timed(theirs, marks, seed)
        runs.append([seconds for seconds, _ in both])
        hits += [index in marks for _, index in both]
    our_time, their_time = np.median(runs, axis=0)
    measured = (
        f"{our_time:.2f} s, with building and folding the oracle, against {their_time:.2f} s; "
        f"{hits[0]} and {hits[1]} of {len(seeds)} found a row"
    )
    what = (
        f"one search of {iterations} iterations, n = {power(n)}, beside qiskit-algorithms' `Grover`"
    )
    return [what, "faster", measured, verdict(our_time < their_time)]


def _whole_solve(n: int, d: int, backend: str) -> tuple[float, int]:
    lp = random_lp(n, d, 0)
    seconds, result = timed(solve, lp, 0, backend)
    if not is_right(lp, result):
        raise AssertionError(f"wrong answer on {backend} at n = {n}")
    return seconds, result.queries.total
