import csv
import gzip
import itertools
import math
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

from qclarkson.errors import InputError
from qclarkson.solvers.matching import exact_matching

WEIGHTS = {
    "unit": lambda rng, m: np.ones(m),
    "ties and zeros": lambda rng, m: rng.integers(0, 4, m),
    "close": lambda rng, m: rng.integers(20, 30, m),
    "integer": lambda rng, m: rng.integers(1, 10**12, m),
    "tenths": lambda rng, m: rng.integers(1, 10, m) / 10,
    "float": lambda rng, m: 1 + rng.random(m),
    "wide": lambda rng, m: 10.0 ** rng.uniform(-300, 300, m),
    "two scales": lambda rng, m: (1 + rng.random(m)) * rng.choice([1e-20, 1e20], m),
    "subnormal": lambda rng, m: rng.integers(1, 9, m) * 5e-324,
}


def solve_and_check(n, u, v, weights):
    """Solve, then check the proof of optimality without the cover's own methods."""
    u, v, weights = np.asarray(u), np.asarray(v), np.asarray(weights)
    chosen, cover = exact_matching(n, u, v, weights)
    assert len({*u[chosen], *v[chosen]}) == 2 * len(chosen)
    assert np.all(weights[chosen] > 0)
    assert cover.y.shape == (n,)
    assert np.all(cover.y >= 0)
    assert np.all(cover.z > 0)

    sets = [set(members.tolist()) for members in cover.odd_sets]
    assert all(len(s) % 2 == 1 and len(s) >= 3 for s in sets)
    assert all(a < b or b < a or a.isdisjoint(b) for a, b in itertools.combinations(sets, 2))

    covered, value = cover.y[u] + cover.y[v], math.fsum(cover.y)
    for members, z in zip(cover.odd_sets, cover.z, strict=True):
        inside = np.zeros(n, dtype=bool)
        inside[members] = True
        covered += z * (inside[u] & inside[v])
        value += z * (len(members) // 2)
    weight = math.fsum(weights[chosen])
    assert np.all(cover.coverage(u, v) >= weights)
    if np.all((weights % 1 == 0) & (weights < 2**40)):
        assert np.all(covered >= weights)
        assert value == cover.value == weight
        assert np.all(2 * cover.y % 1 == 0)
        assert np.all(cover.z % 1 == 0)
    else:
        assert np.all(covered >= weights * (1 - 1e-14))
        assert [value, cover.value] == pytest.approx([weight] * 2, rel=1e-12, abs=n * 1e-323)
    return chosen, cover


def networkx_optimum(u, v, weights):
    """The best weight as a fraction. NetworkX is exact on integers, so it is given those."""
    fractions = [Fraction(weight) for weight in weights.tolist()]
    scale = math.lcm(*(fraction.denominator for fraction in fractions))
    graph = nx.Graph()
    for fraction, a, b in sorted(zip(fractions, u.tolist(), v.tolist(), strict=True)):
        graph.add_edge(a, b, weight=int(fraction * scale))
    return Fraction(sum(graph.edges[e]["weight"] for e in nx.max_weight_matching(graph)), scale)


def random_ends(rng, n, m):
    u = rng.integers(n, size=m)
    return u, (u + rng.integers(1, n, m)) % n


@pytest.mark.parametrize("kind", WEIGHTS)
def test_random_multigraphs_agree_exactly_with_networkx(kind):
    rng = np.random.default_rng(0)
    for _ in range(30):
        n = int(rng.integers(2, 26))
        u, v = random_ends(rng, n, rng.integers(1, 4 * n))
        weights = WEIGHTS[kind](rng, len(u))
        chosen, _ = solve_and_check(n, u, v, weights)
        assert sum(map(Fraction, weights[chosen].tolist())) == networkx_optimum(u, v, weights)


@pytest.mark.parametrize("kind", WEIGHTS)
def test_larger_graphs_are_certified(kind):
    rng = np.random.default_rng(1)
    for degree in (1, 2, 3, 8):
        u, v = random_ends(rng, 301, 301 * degree)
        solve_and_check(301, u, v, WEIGHTS[kind](rng, len(u)))


def test_points_in_the_plane_whose_clusters_shrink_and_expand():
    rng = np.random.default_rng(2)
    u, v = np.triu_indices(41, 1)
    for _ in range(20):
        points = rng.normal(size=(41, 2)) * 100
        solve_and_check(41, u, v, 1000 - np.linalg.norm(points[u] - points[v], axis=1).round())


@pytest.mark.parametrize("largest", [1, 3, 1000])
def test_bipartite_covers_are_integral_and_have_no_sets(largest):
    rng = np.random.default_rng(3)
    for _ in range(40):
        rows, columns = rng.integers(1, 25, 2)
        table = rng.integers(1, largest + 1, (rows, columns)) * (rng.random((rows, columns)) < 0.2)
        left, right = np.nonzero(table)
        number = rng.permutation(rows + columns)
        ends = rng.permuted([number[left], number[rows + right]], axis=0)
        _, cover = solve_and_check(rows + columns, *ends, table[left, right])
        assert cover.value == table[linear_sum_assignment(table, maximize=True)].sum()
        assert cover.odd_sets == ()
        assert set(cover.y) <= set(range(largest + 1))


def test_a_shuffled_grid_with_its_many_shortest_paths():
    grid = np.random.default_rng(0).permutation(300**2).reshape(300, 300)
    u, v = np.r_[grid[1:].flat, grid[:, 1:].flat], np.r_[grid[:-1].flat, grid[:, :-1].flat]
    chosen, cover = exact_matching(grid.size, u, v, np.ones(len(u)))
    assert len(chosen) == cover.value == grid.size // 2


def nest(depth):
    """A triangle, and around it ever lighter ears of two vertices that each close a blossom."""
    edges = []
    for k in range(depth):
        a, b, weight = 2 * k + 1, 2 * k + 2, 2 * depth - k
        edges += [(max(a - 2, 0), a, weight), (a, b, weight), (b, b - 2, weight)]
    return edges


def test_blossoms_nest_deeper_than_the_recursion_limit():
    depth = 1200
    u, v, weights = np.transpose(nest(depth))
    chosen, cover = exact_matching(2 * depth + 1, u, v, weights)
    assert weights[chosen].sum() == cover.value == sum(range(depth + 1, 2 * depth + 1))
    assert sorted(map(len, cover.odd_sets)) == list(range(3, 2 * depth + 2, 2))


@pytest.mark.parametrize("pendant_weight", [1, 5, 9])
def test_nested_blossoms_can_be_entered_at_any_vertex(pendant_weight):
    for a, b in itertools.product(range(9), repeat=2):
        u, v, weights = np.transpose([*nest(4), (a, 9, pendant_weight), (b, 10, 4)])
        _, cover = solve_and_check(11, u, v, weights)
        assert cover.value == networkx_optimum(u, v, weights)


@pytest.mark.parametrize("n", [0, 1, 5])
def test_no_edges(n):
    chosen, cover = exact_matching(n, [], [], [])
    assert chosen.tolist() == []
    assert cover.y.tolist() == [0] * n
    assert cover.value == 0


def test_zero_weights_alone():
    chosen, cover = solve_and_check(3, [0, 1, 2], [1, 2, 0], [0, 0, 0])
    assert (len(chosen), cover.value) == (0, 0)


def test_indices_refer_to_the_given_edges_and_vertices():
    chosen, cover = solve_and_check(1000, [7, 900, 40, 900], [900, 40, 7, 7], [1, 4, 4, 5])
    assert chosen.tolist() == [3]
    assert [sorted(members) for members in cover.odd_sets] == [[7, 40, 900]]


@pytest.mark.parametrize(
    ("name", "best"),
    [
        ("lesmis.csv", 154),
        ("karate.csv", 49),
        ("memmott1999.csv", 403),
        ("davis.csv", 14),
        ("wormnet.tsv.gz", 1216),
    ],
)
def test_public_graphs(shared_data, name, best):
    path = shared_data / "graphs" / name
    if path.suffix == ".gz":
        rows = [line.split() for line in gzip.decompress(path.read_bytes()).decode().splitlines()]
    else:
        rows = list(csv.reader(path.read_text(encoding="utf-8").splitlines()))[1:]
    number = {}
    u, v = np.transpose([[number.setdefault(end, len(number)) for end in row[:2]] for row in rows])
    weights = [int(row[2]) if len(row) > 2 else 1 for row in rows]
    assert solve_and_check(len(number), u, v, weights)[1].value == best


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((3, [0, 2], [1, 2], [1, 1]), "edge 1 is a self-loop at vertex 2"),
        ((3, [0, 1], [1, 3], [1, 1]), "edge 1 ends at vertex 3"),
        ((3, [-1], [1], [1]), "edge 0 ends at vertex -1"),
        ((3, [0.5], [1], [1]), "u must hold integer"),
        ((3, [0, 1], [1], [1]), "one length"),
        ((-1, [], [], []), "vertex_count"),
        ((3, [0], [1], [1, 2]), "as many weights"),
        ((3, [0], [1], ["1"]), "real numbers"),
        ((3, [0, 1], [1, 2], [1, -2]), "edge 1 has weight -2"),
        ((3, [0], [1], [np.nan]), "finite"),
        ((3, [0], [1], [np.inf]), "finite"),
        ((3, [0], [1], [1e308]), "scale the weights"),
        ((3, [0], [1], [2**53 + 1]), "would be rounded"),
    ],
)
def test_bad_input_is_named(arguments, message):
    with pytest.raises(InputError, match=message):
        exact_matching(*arguments)
