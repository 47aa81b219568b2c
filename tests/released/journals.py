"""The solves behind each release's stored journals. Add to them, and never change one.

The data is exact in binary, since a journal holds a hash of it. To record a release's journals, run
`python tests/released/journals.py tests/released/VERSION/journals`.
"""

import json
import math
import sys
import tempfile
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest
from qiskit import QuantumCircuit, QuantumRegister
from qiskit.transpiler import generate_preset_pass_manager
from qiskit_aer import AerSimulator
from qiskit_aer.noise import NoiseModel

import qclarkson as q
from qclarkson.hardware import Hardware
from tests.backends.hardware.cloud import Cloud, connect
from tests.backends.hardware.problems import PLAIN

LOWERING = generate_preset_pass_manager(0, basis_gates=["u", "cx"])

DEMANDING = {"c": -np.ones(7), "A_ub": np.eye(8, 7), "b_ub": np.arange(1.0, 9), "bounds": (0, 20)}
_SLOPES = np.arange(-16, 16) / 8
PARABOLA = {
    "c": [-0.3125, 1],
    "A_ub": np.c_[2 * _SLOPES, -np.ones(32)],
    "b_ub": _SLOPES**2,
    "bounds": (-8, 8),
}
CUP = PARABOLA | {"A_ub": PARABOLA["A_ub"][::4], "b_ub": PARABOLA["b_ub"][::4]}
ARC = np.array([[8, 0], [0, 8], [7, 3], [3, 7], [6, 4], [4, 6], [5, 5], [8, 1]]) / 4
STAIRS = {"c": [1], "A_ub": -np.ones((8, 1)), "b_ub": -np.arange(8.0), "bounds": (0, 8)}
TRIANGLE = [(0, 1, 3), (1, 2, -2), (0, 2, 1)]
POINTS = {"X": [0, 2, 0, 2], "y": [0, 2, 1, 5]}  # orthogonalising these rounds nothing


class OwnStairs:
    """The rows of `STAIRS`, with a user's own oracle."""

    n, d = 8, 1

    def rows(self, indices):
        return STAIRS["A_ub"][indices], STAIRS["b_ub"][indices]

    def oracle(self, x, eps):
        circuit = QuantumCircuit(QuantumRegister(3, "index"), QuantumRegister(1, "flag"))
        for row in range(self.n):
            if row > x[0] + eps:
                circuit.mcx([0, 1, 2], 3, ctrl_state=row)
        return circuit


_ONE = {"sample_size": 1}
_CLARKSON = DEMANDING | {"method": "clarkson", "sample_size": 2}
_APPROX = CUP | _ONE | {"method": "approx", "eps": 0.125}
_COVERING = {"cost": [1, 1], "C": ARC} | _ONE
_MIXED = {"P": [[0.5, 0.5]], "C": ARC} | _ONE
_MATCHING = {"edges": [(2 * k, 2 * k + 1) for k in range(8)]} | _ONE
_CORE = q.least_core(TRIANGLE) | _ONE
_OWN = {"c": [1], "A_ub": OwnStairs(), "bounds": (0, 8)} | _ONE
_PLAIN = {"schedule": "plain"}
_IBM = {"device": "ibm:first", "pass_manager": PLAIN}
# The test service's devices have too few qubits for arithmetic.
_NARROW = {"device": AerSimulator(), "pass_manager": LOWERING, "oracle": "narrow"}
_FULL = _NARROW | {"oracle": "full"}

# A solver, its arguments, and those of `Hardware`. The literal schedule is absent because its first
# samples read all the rows that a device takes, so it sends no job.
SOLVES = {
    "active-set": (q.linprog, DEMANDING, _IBM),
    "clarkson": (q.linprog, _CLARKSON, _IBM),
    "clarkson-plain": (q.linprog, CUP | _ONE | _PLAIN | {"method": "clarkson"}, _IBM),
    "approx": (q.linprog, _APPROX, _IBM),
    "approx-average": (q.linprog, _APPROX | STAIRS | {"schedule": "average", "eps": 1.0}, _IBM),
    "approx-width": (q.linprog, _APPROX | {"method": "approx-width"}, _IBM),
    "approx-active-set": (q.linprog, _APPROX | {"method": "approx-active-set"}, _IBM),
    "covering": (q.covering, _COVERING, _IBM),
    "covering-plain": (q.covering, _COVERING | _PLAIN, _IBM),
    "packing-covering": (q.packing_covering, _MIXED, _IBM),
    "matching": (q.matching, _MATCHING, _IBM),
    "minimax": (q.minimax_fit, POINTS | _ONE, _IBM),
    "polynomial": (q.linprog, _CORE, _IBM),
    "polynomial-clarkson": (q.linprog, _CORE | {"method": "clarkson"}, _IBM),
    "polynomial-narrow": (q.linprog, _CORE, _NARROW),
    "own-oracle": (q.linprog, _OWN, _IBM),
    "narrow": (q.linprog, _CLARKSON | {"bits": 2}, _NARROW),
    "full": (q.linprog, STAIRS | _ONE | {"bits": 1}, _FULL),
    "noise-model": (q.linprog, CUP | _ONE, {"device": NoiseModel()}),
    "simulated": (q.linprog, PARABOLA, {"device": "fake:kingston"}),
}


def on_ibm(name):
    return SOLVES[name][2] is _IBM


def solve(name, journal, seed=None, **options):
    solver, problem, hardware = SOLVES[name]
    return solver(**problem, backend=Hardware(**hardware, journal=journal, **options), seed=seed)


def record(name, folder, cloud):
    """Write the whole solve's journal, and one that stops while a job is in flight."""
    whole, stopped = folder / f"{name}.journal", folder / f"{name}.interrupted.journal"
    cloud.jobs.clear()
    solve(name, whole, seed=0)
    lines = whole.read_text().splitlines(keepends=True)
    sent = [k for k, line in enumerate(lines, start=1) if '"submitted"' in line][:2]
    if sent and on_ibm(name):
        cloud.jobs.clear()
        cloud.queue[len(sent)] = math.inf
        solve(name, stopped, seed=0, timeout=3)
        cloud.mend()
        job = cloud.jobs[-1]
        cloud.run(job)
        cloud._result(job.instance, job.id)
        kept = {"backend": job.request["backend"], "tags": job.tags, "result": job.result}
        (folder / f"{name}.{job.id}.json").write_text(json.dumps(kept) + "\n")
    elif sent:  # as a kill leaves it
        stopped.write_text("".join(lines[: sent[-1]]))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as account, closing(Cloud(account)) as cloud:
        connect(pytest.MonkeyPatch(), account, cloud.port)
        for name in sys.argv[2:] or SOLVES:
            record(name, Path(sys.argv[1]), cloud)
