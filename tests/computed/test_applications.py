"""LPs that researchers bring, each in at most ten lines, against HiGHS on the written-out LP.

Every reference LP is built from the problem's definition, without the formula.
"""

import inspect
import itertools

import numpy as np
import pytest
from scipy import optimize

import qclarkson as q

VOTES, QUOTA = np.array([9, 8, 7, 5, 4, 4, 3, 2, 1, 1]), 23
RUNWAYS = np.array([1.5, 2.0, 2.0, 3.7, 4.1, 6.3, 8.0, 9.9, 12.4])
RNG = np.random.default_rng(0)
CENTRES, SPREADS = RNG.uniform(1, 2, (3, 8)), RNG.uniform(0, 0.9, (3, 8))
PROFITS = RNG.uniform(1, 1.3, 8)
# Two clusters of cities, so that the degree constraints alone allow a subtour in each.
CITIES = RNG.random((12, 2)) + np.repeat([[0, 0], [3, 0]], 6, axis=0)
# A GHZ state measured along X or Y by each party, and a maximally entangled pair at CHSH's angles.
GHZ = np.cos(np.indices((2, 2, 2)).sum(axis=0) * np.pi / 2)
CHSH = np.einsum("a,b,xy->xayb", [1, -1], [1, -1], [[1, 1], [1, -1]]) / 32**0.5 + 1 / 4


def voting_game():
    return q.least_core(lambda s: s @ VOTES >= QUOTA, len(VOTES), proper=True)


def airport_game():
    """A coalition saves the runways of all its members but the longest."""
    return q.least_core(lambda s: s @ RUNWAYS - (s * RUNWAYS).max(), len(RUNWAYS), proper=True)


def three_party_bell():
    def row(s):
        a, b, c = (1 - 2 * s).reshape(3, 2)
        return np.einsum("i,j,k->ijk", a, b, c).ravel(), 1

    return {"c": -GHZ.ravel(), "A_ub": q.FormulaRows(6, row), "bounds": (-1, 1)}


def full_probability_bell():
    def row(s):
        alice, bob = s.reshape(2, 2, 1) == np.arange(2)  # [setting, outcome]
        return np.outer(alice, bob).ravel(), 1

    return {"c": -CHSH.ravel(), "A_ub": q.FormulaRows(4, row), "bounds": (0, 1)}


def robust_lp():
    def box(a, spread):
        return q.FormulaRows(8, lambda s: (a + spread * (2 * s - 1), 10))

    def budget(a, spread, most):
        return q.FormulaRows(8, lambda s: (a + spread * s * (s.sum() <= most), 9))

    parts = [budget(CENTRES[k], SPREADS[k], k + 1) for k in (1, 2)]
    rows = q.stack_rows(box(CENTRES[0], SPREADS[0]), *parts, ([[1] * 4 + [0] * 4], [2]))
    return {"c": -PROFITS, "A_ub": rows, "bounds": (0, 1)}


def subtour_relaxation():
    u, v = np.triu_indices(12, 1)

    def row(s):  # a set of cities without the last one spans at most |S| - 1 edges
        inside = np.append(s, 0)
        return inside[u] * inside[v], np.maximum(s.sum() - 1, 0)

    ends = (np.arange(12)[:, None] == u) | (np.arange(12)[:, None] == v)
    lp = {"A_ub": q.FormulaRows(11, row), "A_eq": ends, "b_eq": [2] * 12, "bounds": (0, 1)}
    return {"c": np.linalg.norm(CITIES[u] - CITIES[v], axis=1), **lp}


def subsets(count, sizes):
    return [list(S) for size in sizes for S in itertools.combinations(range(count), size)]


def least_core_by_definition(worth, players):
    coalitions = subsets(players, range(1, players))
    A = [[-(j in S) for j in range(players)] + [-1] for S in coalitions]
    shares = {"A_eq": [[1] * players + [0]], "b_eq": [worth(list(range(players)))]}
    return (
        [0] * players + [1],
        A,
        [-worth(S) for S in coalitions],
        shares | {"bounds": (None, None)},
    )


def three_party_by_definition():
    strategies = itertools.product(itertools.product([1, -1], repeat=2), repeat=3)
    A = [[p * r * t for p in a for r in b for t in c] for a, b, c in strategies]
    return -GHZ.ravel(), A, [1] * 64, {"bounds": (-1, 1)}


def full_probability_by_definition():
    pairs = list(itertools.product(range(2), repeat=2))
    A = [
        [f[x] == a and g[y] == b for x, a in pairs for y, b in pairs] for f in pairs for g in pairs
    ]
    return -CHSH.ravel(), A, [1] * 16, {"bounds": (0, 1)}


def robust_by_definition():
    rows = [([1] * 4 + [0] * 4, 2)]
    rows += [(CENTRES[0] + SPREADS[0] * z, 10) for z in itertools.product([-1, 1], repeat=8)]
    for k in (1, 2):
        rows += [(CENTRES[k] + SPREADS[k] * np.isin(range(8), S), 9) for S in subsets(8, [k + 1])]
    return -PROFITS, *zip(*rows, strict=True), {"bounds": (0, 1)}


def subtour_by_definition():
    """In its other form: at least two edges leave each set of cities."""
    edges = subsets(12, [2])
    A = [[-((u in S) != (v in S)) for u, v in edges] for S in subsets(12, range(1, 7))]
    degrees = {"A_eq": [[j in edge for edge in edges] for j in range(12)], "b_eq": [2] * 12}
    lengths = [np.hypot(*(CITIES[u] - CITIES[v])) for u, v in edges]
    return lengths, A, [-2] * len(A), degrees | {"bounds": (0, 1)}


BY_DEFINITION = {
    voting_game: lambda: least_core_by_definition(lambda S: int(VOTES[S].sum() >= QUOTA), 10),
    airport_game: lambda: least_core_by_definition(lambda S: sum(sorted(RUNWAYS[S])[:-1]), 9),
    three_party_bell: three_party_by_definition,
    full_probability_bell: full_probability_by_definition,
    robust_lp: robust_by_definition,
    subtour_relaxation: subtour_by_definition,
}


@pytest.mark.parametrize("application", BY_DEFINITION)
def test_it_takes_ten_lines_and_matches_highs(application):
    assert sum(bool(line.strip()) for line in inspect.getsourcelines(application)[0][1:]) <= 10
    c, A, b, rest = BY_DEFINITION[application]()
    best, lp = optimize.linprog(c, A, b, **rest), application()
    res = q.linprog(**lp, backend="classical")
    assert res.fun == pytest.approx(best.fun, abs=1e-9)
    assert (np.array(A) @ res.x <= np.array(b) + 1e-9).all()
    assert q.check_result(res, **lp)
    q.check_oracle(lp["A_ub"], res.x + np.cos(np.arange(len(c))) / 8)


@pytest.mark.parametrize("application", BY_DEFINITION)
def test_the_search_alone_finds_its_rows(application):
    c, A, b, rest = BY_DEFINITION[application]()
    res = q.linprog(**application(), method="active-set", sample_size=2, verify=False, seed=0)
    assert res.fun == pytest.approx(optimize.linprog(c, A, b, **rest).fun, abs=1e-9)
    assert res.queries.search_finds > 0
