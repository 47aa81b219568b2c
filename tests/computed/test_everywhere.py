"""Formulas, stacks and rows with no oracle, under each method and backend and in each tool."""

import io
from types import SimpleNamespace

import numpy as np
import pytest
from qiskit import qasm3, qpy
from scipy import optimize

import qclarkson as q
from qclarkson.hardware import Hardware
from tests.bit_simulator import flipped_indices
from tests.computed.formulas import by_numpy

WEIGHTS = np.array([3, 1.5, 4, 1, 5, 2.25])
LP = {"c": [-1, -1.1], "bounds": (0, 3)}


def stepped(s):
    load = s @ WEIGHTS
    return [1 + load / 8, 1 + abs(load - 12) / 4], 3 + np.maximum(s[3], s[4]) - (load == 7) / 2


def polynomial(s):
    return [1 + s[0] * s[1] / 2, 1 + s[2] / 4], 3 + s[3] / 2 - s[0] / 4


FORMULA, STORED = q.FormulaRows(6, stepped), ([[1, 0], [0, 1], [1, 1]], [0.5, 1.25, 5])
A, B = by_numpy(6, stepped)
KINDS = {
    "formula": (FORMULA, A, B),
    "stack": (q.stack_rows(STORED, FORMULA), np.r_[STORED[0], A], np.r_[STORED[1], B]),
    "no oracle": (SimpleNamespace(n=64, d=2, rows=lambda i: (A[i], B[i])), A, B),
}
CASES = [(kind, backend) for kind in KINDS for backend in ("classical", "emulator")]
CASES += [("formula", "aer"), ("stack", "aer"), ("formula", "sparse")]


@pytest.mark.parametrize("method", ["active-set", "clarkson", "approx", "approx-width"])
@pytest.mark.parametrize(("kind", "backend"), CASES)
def test_every_method_with_no_audit(kind, backend, method):
    rows, A, b = KINDS[kind]
    eps = {"eps": 0.5} if "approx" in method else {}
    options = {"method": method, "backend": backend, "sample_size": 4, "seed": 0, **eps}
    res = q.linprog(A_ub=rows, **LP, **options, verify=False)
    best = optimize.linprog(A_ub=A, b_ub=b, **LP).fun
    assert res.success
    assert res.fun <= best + 1e-9
    assert (A @ res.x - b).max() <= eps.get("eps", 1e-9)
    assert (res.queries.oracle_calls > 0) == (backend != "classical")


@pytest.mark.parametrize("kind", ["formula", "stack"])
def test_a_solve_is_saved_checked_replayed_and_exported(kind, tmp_path):
    rows, A, b = KINDS[kind]
    res = q.linprog(A_ub=rows, **LP, method="active-set", sample_size=1, bits=12, seed=0)
    q.save_result(res, path := tmp_path / "result.json")
    assert q.check_result(path, A_ub=rows, **LP)
    assert not q.check_result(path, A_ub=q.stack_rows(rows, ([[1, 1]], [0.1])), **LP)

    record = next(each for each in res.history if each.shots and len(each.violated))
    assert q.circuits.replay(rows, None, record, 1).num_clbits == rows.oracle([0, 0]).qregs[0].size
    with pytest.raises(q.InputError):
        q.circuits.replay(q.FormulaRows(6, lambda s: (stepped(s)[0], 3)), None, record, 1)

    plain, file = q.circuits.portable(rows.oracle([1, 0.5])), io.BytesIO()
    assert "qubit[1] flag;" in qasm3.dumps(plain)
    qpy.dump(plain, file)
    (loaded,) = qpy.load(io.BytesIO(file.getvalue()))
    assert flipped_indices(loaded) == np.flatnonzero(b < A @ [1, 0.5]).tolist()


@pytest.mark.parametrize("backend", ["aer-gates", Hardware("fake:kingston", oracle="narrow")])
def test_only_a_polynomial_has_a_narrow_oracle(backend):
    res = q.linprog(A_ub=q.FormulaRows(4, polynomial), **LP, backend=backend, sample_size=1, seed=0)
    assert res.fun == pytest.approx(
        optimize.linprog(LP["c"], *by_numpy(4, polynomial), bounds=LP["bounds"]).fun
    )
    assert res.queries.search_finds > 0
    for kind in ("formula", "stack"):
        with pytest.raises(q.InputError, match=r"polynomials? of few terms.*; .*use "):
            q.linprog(A_ub=KINDS[kind][0], **LP, backend=backend)


@pytest.mark.parametrize("backend", ["aer", "sparse", "aer-gates", "fake:kingston"])
def test_a_backend_that_needs_an_oracle_says_so(backend):
    with pytest.raises(q.InputError, match=r'A_ub has no oracle\(x, eps\).*"emulator"'):
        q.linprog(A_ub=KINDS["no oracle"][0], **LP, backend=backend)


def test_a_missing_member_is_named():
    with pytest.raises(q.InputError, match="A_ub has no d; computed rows need n, d and rows"):
        q.linprog(A_ub=SimpleNamespace(n=64, rows=len), **LP, backend="classical")
