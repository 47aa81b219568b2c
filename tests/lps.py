"""Seeded LPs of every kind, and SciPy's answer to them."""

import numpy as np
import pytest
from scipy import optimize

from qclarkson.problem.program import parse_program
from qclarkson.proofs.checker import check

KINDS = ("optimal", "degenerate", "tied", "no objective", "infeasible", "unbounded", "mixed")


def mixed_lp(seed, rows=(60, 400)):
    """The kind cycles with the seed. Integer data keeps ties and tight rows exact."""
    rng = np.random.default_rng(seed)
    kind = KINDS[seed % len(KINDS)]
    n, d = int(rng.integers(*rows)), int(rng.integers(2, 5))
    A = rng.integers(-9, 10, (n, d)).astype(float)
    c = rng.integers(1, 6, d) * rng.choice([-1.0, 1.0], d)
    inside = rng.integers(-3, 4, d).astype(float)
    lp = {"bounds": (None, None)}
    if kind in ("optimal", "infeasible"):
        A, c = rng.normal(size=(n, d)), rng.normal(size=d)
    if kind == "unbounded":
        A[A @ c < 0] *= -1
    b = A @ inside + rng.integers(1, 20, n)
    if kind == "degenerate":
        tight = (rng.random(n) < 0.5) & (A @ c < 0)
        b[tight] = A[tight] @ inside
    elif kind == "tied":
        A[n // 2], b[n // 2] = -c, -c @ inside
    elif kind == "no objective":
        c = np.zeros(d)
    elif kind == "infeasible":
        *some, last = rng.choice(n, d + 1, replace=False)
        A[last], b[last] = -A[some].sum(axis=0), -b[some].sum() - 0.5
    elif kind == "mixed":
        A[rng.random((n, d)) < 0.4] = 0
        b = A @ inside + rng.integers(0, 20, n)
        A[: n // 5], b[: n // 5] = A[-(n // 5) :], b[-(n // 5) :]
        A_eq = rng.integers(-3, 4, (1, d)).astype(float)
        sides = [(None, None), (-3, None), (None, 3), (-3, 4), (0, None)]
        lp = {"A_eq": A_eq, "b_eq": A_eq @ inside, "bounds": [sides[k] for k in rng.choice(5, d)]}
    return {"c": c, "A_ub": A, "b_ub": b, **lp}


def reference(lp):
    """SciPy's answer, with "unbounded or infeasible" settled by a second solve."""
    answer = optimize.linprog(**lp)
    if answer.status != 0:
        feasible = optimize.linprog(**lp | {"c": np.zeros(len(lp["c"]))})
        assert feasible.status in (0, 2)
        answer.status = 3 if feasible.status == 0 else 2
    return answer


def assert_proved(lp, result):
    arguments = dict.fromkeys(("A_ub", "b_ub", "A_eq", "b_eq", "bounds")) | lp
    verdict = check(parse_program(**arguments), result.certificate)
    assert verdict.holds, verdict


def assert_matches_scipy(lp, result):
    expected = reference(lp)
    assert result.status == expected.status, result.message
    if expected.status == 0:
        assert result.fun == pytest.approx(expected.fun, rel=1e-6, abs=1e-6)
    assert_proved(lp, result)
