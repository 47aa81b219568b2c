"""Seeded least-core LPs. The tests use them too."""

import itertools
from typing import Any

import numpy as np
from scipy import optimize

from qclarkson.interfaces.ready_problems import least_core


def signed_graph(
    players: int, seed: int, density: float = 0.5, whole: bool = True
) -> list[tuple[int, int, float]]:
    """A ring and a random share of the other edges, with weights +-1 to +-3, or normal ones."""
    rng = np.random.default_rng([players, seed])
    return [
        (u, v, float(rng.choice([-3, -2, -1, 1, 2, 3]) if whole else rng.normal()))
        for u, v in itertools.combinations(range(players), 2)
        if v - u in (1, players - 1) or rng.random() < density
    ]


def game(players: int, seed: int, **graph: Any) -> dict[str, Any]:
    return least_core(signed_graph(players, seed, **graph))


def votes(players: int, seed: int) -> tuple[Any, int]:
    """Each player's votes, from 1 to 19, and a simple majority of them."""
    each = np.random.default_rng([players, seed]).integers(1, 20, players)
    return each, int(each.sum()) // 2 + 1


def voting_game(players: int, seed: int) -> dict[str, Any]:
    each, quota = votes(players, seed)
    return least_core(lambda s: s @ each >= quota, players, proper=True)


def is_optimal(lp: dict[str, Any], result: Any) -> bool:
    """Whether the objective is that of HiGHS on the written-out LP, and x satisfies every row."""
    A, b = lp["A_ub"].rows(np.arange(lp["A_ub"].n))
    best = optimize.linprog(**lp | {"A_ub": A, "b_ub": b}).fun
    return bool(result.success and abs(result.fun - best) <= 1e-8 and max(A @ result.x - b) <= 1e-9)
