"""Seeded sparse LPs that aren't tall, with the decimals and degeneracy of real models."""

import numpy as np
from scipy import sparse

from benchmarks.instances import LP


def sparse_packing(size: int, seed: int) -> LP:
    """Random rows, whose bases fill in."""
    rng = np.random.default_rng(seed)
    A = sparse.random_array((size * 5 // 3, size), density=min(0.5, 15 / size), rng=rng)
    return {
        "c": -rng.random(size),
        "A_ub": A.tocsr(),
        "b_ub": np.ones(A.shape[0]),
        "bounds": (0, 9),
    }


def transport(size: int, seed: int) -> LP:
    """Supplies and demands balance only to rounding, so one equality depends on the others."""
    rng, side = np.random.default_rng(seed), int(3 * size**0.5)
    flows = rng.random((side, side)).round(1) * (rng.random((side, side)) < 0.1)
    eye, ones = sparse.eye_array(side), np.ones((1, side))
    return {
        "c": rng.integers(1, 30, side * side) / 10,
        "A_eq": sparse.vstack([sparse.kron(eye, ones), sparse.kron(ones, eye)], format="csr"),
        "b_eq": np.r_[flows.sum(axis=1), flows.sum(axis=0)],
    }


def staircase(size: int, seed: int) -> LP:
    """Periods of 25 variables, each tied to the next, with entries over five orders of magnitude.

    It is built around a point and duals with many zeros, so it is degenerate on both sides.
    """
    rng, m = np.random.default_rng(seed), size * 3 // 4
    rows = np.repeat(np.arange(m), 5)
    columns = (rows * 4 // 75 * 25 + rng.integers(0, 50, len(rows))) % size
    digits = rng.integers(-999, 1000, len(rows)) * 10.0 ** rng.integers(-3, 0, len(rows))
    values = np.where(rng.random(len(rows)) < 0.5, np.sign(digits), digits)
    A = sparse.csr_array((values, (rows, columns)), shape=(m, size))
    x = rng.uniform(0, 50, size).round(1) * (rng.random(size) < 0.5)
    equal, slack = rng.random(m) < 0.5, rng.integers(0, 9, m) * (rng.random(m) < 0.5)
    y = rng.uniform(0, 3, m).round(1) * (rng.random(m) < 0.7) * (equal | (slack == 0))
    c = rng.integers(0, 5, size) * (x == 0) - A.T @ y
    b = A @ x
    return {
        "c": c,
        "A_ub": A[~equal],
        "b_ub": (b + slack)[~equal],
        "A_eq": A[equal],
        "b_eq": b[equal],
    }


def overdrawn(size: int, seed: int) -> LP:
    """The staircase, asked for a cost below its optimum's."""
    from scipy.optimize import linprog

    lp = staircase(size, seed)
    best = linprog(**lp).fun
    A = sparse.vstack([lp["A_ub"], lp["c"][None, :]], format="csr")
    return lp | {"A_ub": A, "b_ub": np.append(lp["b_ub"], best - 0.01 * abs(best))}


def endless(size: int, seed: int) -> LP:
    """The staircase with other costs, which nearly always leave it unbounded."""
    return staircase(size, seed) | {"c": np.random.default_rng(seed).integers(-9, 5, size) / 10}


WIDE_FAMILIES = {
    "sparse packing": sparse_packing,
    "transport": transport,
    "staircase": staircase,
    "staircase, infeasible": overdrawn,
    "staircase, unbounded": endless,
}
