"""Families of LPs, as keyword arguments for `linprog`. The tests use them too."""

from importlib.resources import files
from typing import Any

import numpy as np

from qclarkson import linprog

LP = dict[str, Any]


def _free(c: np.ndarray, A: np.ndarray, b: np.ndarray) -> LP:
    return {"c": c, "A_ub": A, "b_ub": b, "bounds": (None, None)}


def unit_rows(rng: np.random.Generator, n: int, d: int) -> np.ndarray:
    A = rng.standard_normal((n, d))
    A /= np.sqrt(np.einsum("ij,ij->i", A, A))[:, None]
    return A


def random_lp(n: int, d: int, seed: int) -> LP:
    """Every row touches the unit sphere, so none is redundant."""
    rng = np.random.default_rng([n, d, seed])
    return _free(rng.standard_normal(d), unit_rows(rng, n, d), np.ones(n))


def engel_lp() -> LP:
    """The demo's minimax fit of food expenditure to income: 470 x 3."""
    with (files("qclarkson") / "data" / "engel.csv").open() as table:
        income, food = np.loadtxt(table, delimiter=",", skiprows=1, unpack=True)
    one = np.ones(len(food))
    A = np.vstack([np.column_stack([side * one, side * income, -one]) for side in (1, -1)])
    bounds = [(None, None), (None, None), (0, None)]
    return {"c": [0, 0, 1], "A_ub": A, "b_ub": np.concatenate([food, -food]), "bounds": bounds}


def degenerate_lp(n: int, d: int, seed: int) -> LP:
    """A quarter of the rows pass through the optimum, yet don't give it away.

    They are mixtures of the basis rows that all lean to the first, so the others must be found.
    """
    lp = random_lp(n - n // 4, d, seed)
    duals = -linprog(**lp, backend="classical", seed=0).ineqlin.marginals
    basis = np.flatnonzero(duals)
    mixtures = np.random.default_rng([n, d, seed]).dirichlet(np.ones(d), n // 4)
    lean = (1 + duals[basis[0]] / duals.sum()) / 2
    tight = (lean * np.eye(d)[0] + (1 - lean) * mixtures) @ lp["A_ub"][basis]
    return _free(lp["c"], np.vstack([tight, lp["A_ub"]]), np.ones(n))


def sorted_lp(n: int, d: int, seed: int) -> LP:
    """The random family, with the rows that matter most last."""
    lp = random_lp(n, d, seed)
    return lp | {"A_ub": lp["A_ub"][np.argsort(-lp["A_ub"] @ lp["c"])]}


def nearly_parallel_lp(n: int, d: int, seed: int) -> LP:
    """All rows lie within about a thousandth of a radian of the objective."""
    rng = np.random.default_rng([n, d, seed])
    axis = unit_rows(rng, 1, d)[0]
    A = axis + 1e-3 * rng.standard_normal((n, d))
    return _free(-axis, A / np.linalg.norm(A, axis=1)[:, None], np.ones(n))


def cyclic_lp(n: int, d: int, seed: int) -> LP:
    """The polar of a cyclic polytope, which has the most vertices that n rows allow."""
    angles = np.pi * (np.arange(n) + 0.5) / n
    A = np.cos(np.outer(angles, np.arange(1, d + 1)))  # the moment curve, in Chebyshev's basis
    return _free(np.random.default_rng([n, d, seed]).standard_normal(d), A, np.ones(n))


FAMILIES = {
    "random": random_lp,
    "degenerate": degenerate_lp,
    "sorted rows": sorted_lp,
    "nearly parallel": nearly_parallel_lp,
    "cyclic polytope": cyclic_lp,
}
