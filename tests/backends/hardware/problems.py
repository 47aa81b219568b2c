import numpy as np
from qiskit.transpiler import CouplingMap, generate_preset_pass_manager

from qclarkson import linprog
from qclarkson.backends import open_backend
from qclarkson.hardware import Hardware
from qclarkson.problem.matrices import NO_INDICES
from qclarkson.problem.rows import ArrayRows
from qclarkson.problem.violation import Violation

# Quick, for tests that aren't about transpiling. It fits the test service's devices.
PLAIN = generate_preset_pass_manager(
    1, basis_gates=["rz", "sx", "x", "cx"], coupling_map=CouplingMap.from_line(5), seed_transpiler=0
)


def polygon_lp(n, seed=0, d=2):
    """Rows tangent to a sphere, so that the data is real and the optimum takes a few rounds."""
    rng = np.random.default_rng(seed)
    A = rng.normal(size=(n, d))
    A /= np.linalg.norm(A, axis=1)[:, None]
    return {"c": rng.normal(size=d), "A_ub": A, "b_ub": np.ones(n), "bounds": (-5, 5)}


def measure(backend, n, steps, excluded=NO_INDICES):
    """Row 2 alone is violated."""
    rows = ArrayRows(np.where(np.arange(n)[:, None] == 2, [3.0, 1.0], [1.0, 0.0]), np.full(n, 2.0))
    oracle = open_backend(backend, rows, np.random.default_rng(0), None).oracle(
        Violation(np.ones(2), np.ones(2))
    )
    (outcome,) = oracle.measure(steps, excluded)
    return outcome


def demanding_lp():
    """One job reads at most 6 of these 8 rows, and the optimum needs all but one of them."""
    return {"c": -np.ones(7), "A_ub": np.eye(8, 7), "b_ub": np.arange(1.0, 9), "bounds": (0, 20)}


LP = demanding_lp()


def solve(device="ibm:first", time_limit=None, **options):
    backend = Hardware(device, pass_manager=PLAIN, **options)
    return linprog(**LP, backend=backend, seed=0, time_limit=time_limit)


def assert_accounted(result, cloud):
    assert sorted(result.hardware.job_ids) == [job.id for job in cloud.jobs]
    assert (result.hardware.jobs, result.hardware.qpu_seconds) == (len(cloud.jobs), cloud.seconds)
    assert cloud.having("Queued") == []
