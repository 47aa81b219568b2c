"""Seeded LPs of about d variables whose answers hinge on the last digits of their data."""

from collections.abc import Callable
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from scipy import linalg

from benchmarks.hard_instances import Generator, free
from benchmarks.instances import LP
from qclarkson.problem.minimax import minimax_program


class Case(NamedTuple):
    lp: LP
    meant: LP | None = None  # without the redundancy that rounding spoils, if there is one


def cut(values: Any, digits: int) -> np.ndarray:
    """As they would be typed with this many significant digits."""
    return np.vectorize(lambda value: float(f"{value:.{digits}g}"))(values)


def _records(rng: Generator, d: int) -> int:
    return int(rng.integers(40, 80)) + d


def _fit(rng: Generator, d: int, features: np.ndarray, trend: np.ndarray) -> LP:
    """Sparse counts fill the table up to d variables."""
    m, k = features.shape
    shape = m, d - 2 - k
    counts = rng.integers(1, 10, shape) * (np.eye(*shape) + (rng.random(shape) < 2 / d))
    return minimax_program(np.c_[features, counts], trend + rng.uniform(-0.2, 0.2, m).round(3))


def clocks(rng: Generator, d: int) -> Case:
    """A quadratic in Unix seconds, over 15 minutes to a day."""
    u = np.sort(rng.random(_records(rng, d)))
    t = (rng.uniform(1.6e9, 1.8e9) + 10 ** rng.uniform(3, 5) * u).round(rng.choice([0, 3]))
    return Case(_fit(rng, d, np.c_[t, t * t], 40 * (u - 0.4) ** 2))


def coordinates(rng: Generator, d: int) -> Case:
    """A quadratic in a map's metres, over a plot of 10 to 1,000."""
    u, v = rng.random((2, _records(rng, d)))
    side = 10 ** rng.uniform(1, 3)
    north, east = (5.4e6 + side * u).round(2), (4.3e5 + side * v).round(2)
    features = np.c_[north, north * north, east, east * north, east * east][:, : d - 2]
    return Case(_fit(rng, d, features, 30 * (u - 0.5) ** 2 + (d > 4) * 10 * u * v))


def collinear_shares(rng: Generator, d: int) -> Case:
    """Up to eight shares that add up to one, beside an intercept."""
    shares = rng.dirichlet(np.ones(min(d - 2, 8)), _records(rng, d))
    shares = cut(shares, 15) if rng.random() < 0.5 else shares
    lp = _fit(rng, d, shares, shares @ rng.normal(size=shares.shape[1]))
    return Case(lp, _with_columns(lp, np.arange(d) != shares.shape[1]))


def _transport(costs: np.ndarray, supplies: np.ndarray, demands: np.ndarray) -> Case:
    m, n = costs.shape
    A = np.r_[np.kron(np.eye(m), np.ones(n)), np.kron(np.ones(m), np.eye(n))]
    lp = {"c": costs.ravel(), "A_eq": A, "b_eq": np.r_[supplies, demands]}
    return Case(lp, _without_equality(lp, int(lp["b_eq"].argmax())))


def _sides(d: int) -> tuple[int, int]:
    m = max(k for k in range(1, int(d**0.5) + 1) if d % k == 0)
    return m, d // m


def redundant_equalities(rng: Generator, d: int) -> Case:
    """A transport problem whose marginals are cut to 10 to 14 digits."""
    digits = rng.integers(10, 15)
    marginals = (cut(rng.dirichlet(np.ones(side)), digits) for side in _sides(d))
    return _transport(rng.random(_sides(d)).round(2), *marginals)


def tails(rng: Generator, d: int) -> Case:
    """Transport between two bell curves, whose smallest masses are about 1e-300."""
    s, t = (np.linspace(0, 1, side) for side in _sides(d))
    masses = [np.exp(-690 * (each - rng.uniform(0, 0.02)) ** 2) for each in (s, 1 - t)]
    return _transport((s[:, None] - t) ** 2, *(0.7 * each / each.sum() for each in masses))


def redundant_assets(rng: Generator, d: int) -> Case:
    """The cheapest hedge of a claim by a bond, a stock, calls and puts, at 10 to 14 digits."""
    stock = np.sort(rng.lognormal(0, 0.3, _records(rng, d)))[:, None]
    calls = (d - 1) // 2
    strikes = np.quantile(stock, np.linspace(0, 1, calls + 2)[1:-1])
    puts = np.maximum(strikes - stock, 0)[:, : d - 2 - calls]
    payoffs = np.c_[np.ones(len(stock)), stock, np.maximum(stock - strikes, 0), puts]
    prices = cut(rng.dirichlet(np.ones(len(stock))) @ payoffs, rng.integers(10, 15))
    lp = free(prices, -payoffs, -np.abs(np.sin(9 * stock[:, 0])))
    return Case(lp, _with_columns(lp, np.arange(d) < 2 + calls))


def bell_tables(rng: Generator, d: int) -> Case:
    """The Bell inequality that a table violates most. Each side has two settings, so d >= 16."""
    alice, bob = (2, 2) if d < 45 else (3, 4) if d < 200 else (7, 7)

    def strategies(outcomes: int) -> np.ndarray:
        eye = np.eye(outcomes)
        return np.array([np.r_[one, other] for one, other in product(eye, eye)])

    local = np.kron(strategies(alice), strategies(bob))
    box = np.zeros((2, alice, 2, bob))
    for x, y, a in product(range(2), repeat=3):
        box[x, a, y, a ^ (x & y)] = 0.5
    visibility = rng.uniform(0.6, 0.95)
    table = visibility * box.ravel() + (1 - visibility) * rng.dirichlet(np.ones(len(local))) @ local
    lp = free(-cut(table, rng.integers(10, 18)), np.r_[local, -local], np.ones(2 * len(local)))
    order = linalg.qr(local, mode="r", pivoting=True)[1]
    return Case(lp, _with_columns(lp, np.sort(order[: (2 * alice - 1) * (2 * bob - 1)])))


def moment_problems(rng: Generator, d: int) -> Case:
    """The largest mean of a function on d points, given the moments of two atoms or of many."""
    t = (2 * (np.arange(d) + rng.uniform(0, 0.5, d)) / d).round(4)
    powers = t ** np.arange(min(d - 1, 7))[:, None]
    atoms = np.arange(d) if rng.random() < 0.5 else rng.integers(d - 1) + np.arange(2)
    moments = powers[:, atoms] @ rng.dirichlet(np.ones(len(atoms)))
    lp = {"c": -np.exp(np.sin(5 * t)), "A_eq": powers, "b_eq": moments}
    if len(atoms) == d:
        return Case(lp)
    # No other distribution has these moments, so rounding can leave none at all.
    return Case(lp, {"c": lp["c"][atoms], "A_eq": powers[:2, atoms], "b_eq": moments[:2]})


def _moves(rng: Generator, states: int, actions: int) -> tuple[np.ndarray, np.ndarray]:
    """For each state and action: the state as a unit vector, and the chances of the next."""
    here = np.repeat(np.eye(states), actions, axis=0)
    reached = (rng.random(here.shape) < 4 / states) | (np.roll(here, 1, axis=1) > 0)
    weights = rng.uniform(0.1, 1, here.shape) * reached
    return here, weights / weights.sum(axis=1, keepdims=True)


def mdp_frequencies(rng: Generator, d: int) -> Case:
    """An average-reward decision process, with its chances cut to 11 digits or more."""
    here, moves = _moves(rng, *_sides(d)[::-1])
    balance = np.vstack([(here - cut(moves, rng.integers(11, 18))).T, np.ones(d)])
    lp = {"c": -rng.random(d).round(2), "A_eq": balance, "b_eq": np.eye(len(balance))[-1]}
    return Case(lp, _without_equality(lp, 0))


def mdp_values(rng: Generator, d: int) -> Case:
    """The dual of such a process. Adding a constant to every value should change no row."""
    here, moves = _moves(rng, d - 1, 3 if d > 4 else 30)
    counts = np.ceil(20 * moves)
    sums, rewards = counts.sum(axis=1, keepdims=True), rng.integers(100, size=len(here))
    lp = free(np.eye(d)[0], np.c_[-np.ones(len(here)), counts / sums - here], -1.0 * rewards)
    whole = free(lp["c"], np.c_[-sums, counts - sums * here], -sums[:, 0] * rewards)
    return Case(lp, _with_columns(whole, np.arange(d - 1)))


def fair_games(rng: Generator, d: int) -> Case:
    """A symmetric game, whose value is zero, with payoffs that were rounded on the way."""
    gains = rng.normal(size=(d - 1, d - 1)) * (rng.random((d - 1, d - 1)) < 8 / d)
    payoffs = gains.round(1) * 0.1 - gains.round(1).T / 10

    def game(table: np.ndarray) -> LP:
        lp = {"c": np.eye(d)[-1], "A_ub": np.c_[table, -np.ones(d - 1)], "b_ub": np.zeros(d - 1)}
        bounds = [(0, None)] * (d - 1) + [(None, None)]
        return lp | {"A_eq": 1 - lp["c"][None, :], "b_eq": np.ones(1), "bounds": bounds}

    return Case(game(payoffs), game(payoffs - payoffs.T))


def _with_columns(lp: LP, kept: Any) -> LP:
    bounds = np.broadcast_to(np.array(lp["bounds"], dtype=float), (len(lp["c"]), 2))
    return lp | {"c": lp["c"][kept], "A_ub": lp["A_ub"][:, kept], "bounds": bounds[kept]}


def _without_equality(lp: LP, i: int) -> LP:
    return lp | {name: np.delete(lp[name], i, axis=0) for name in ("A_eq", "b_eq")}


DIGIT_FAMILIES: dict[str, Callable[[Generator, int], Case]] = {
    "clocks": clocks,
    "coordinates": coordinates,
    "collinear shares": collinear_shares,
    "redundant equalities": redundant_equalities,
    "redundant assets": redundant_assets,
    "Bell tables": bell_tables,
    "moment problems": moment_problems,
    "MDP, frequencies": mdp_frequencies,
    "MDP, values": mdp_values,
    "fair games": fair_games,
    "tails": tails,
}


def digit_case(family: str, d: int, seed: int) -> Case:
    rng = np.random.default_rng([list(DIGIT_FAMILIES).index(family), d, seed])
    return DIGIT_FAMILIES[family](rng, d)
