"""`least_core` for functions, text labels and proper coalitions."""

import networkx as nx
import numpy as np
import pytest
from scipy import optimize

from benchmarks.games import signed_graph
from qclarkson import InputError, check_result, least_core, linprog, read_edges
from tests.computed.cases import written_out
from tests.computed.test_applications import least_core_by_definition

TRIANGLE = [(0, 1), (1, 2), (0, 2)]


def solved(*game, **options):
    return linprog(**least_core(*game, **options), backend="classical").x.tolist()


@pytest.mark.parametrize("game", [(TRIANGLE,), (nx.cycle_graph("abc"),)])
def test_a_symmetric_triangle_gets_equal_shares(game):
    assert solved(*game, proper=True) == [1, 1, 1, -1]
    assert solved(*game)[-1] == 0


@pytest.mark.parametrize(("players", "whole"), [(2, True), (6, False), (11, True), (11, False)])
def test_a_graphs_proper_least_core_is_that_of_the_definition(players, whole):
    edges = [(u, v, weight + 1) for u, v, weight in signed_graph(players, 0, whole=whole)]
    c, A, b, rest = least_core_by_definition(
        lambda S: sum(weight for u, v, weight in edges if u in S and v in S), players
    )
    x = solved(edges, proper=True)
    assert x[-1] == pytest.approx(optimize.linprog(c, A, b, **rest).fun, abs=1e-9)
    assert (np.array(A) @ x <= np.array(b) + 1e-9).all()


@pytest.mark.parametrize("of_nobody", [-np.pi, 0, np.pi])
def test_the_worth_of_the_empty_coalition_is_ignored_if_it_is_not_proper(of_nobody):
    by_size = np.array([of_nobody, 0, 1, 3, 7])
    assert solved(lambda s: by_size[s.sum()], 4, proper=True) == [1.75] * 4 + [-1.75]


def test_a_function_gives_the_same_lp_as_its_graph():
    edges = signed_graph(5, 0)
    of_function = least_core(lambda s: sum(w * s[u] * s[v] for u, v, w in edges), 5)
    for name, value in written_out(least_core(edges)).items():
        assert np.array_equal(written_out(of_function)[name], value)


def test_text_labels_are_in_the_order_of_their_first_edges_unless_they_are_listed(tmp_path):
    def worths(*game):
        return (-written_out(least_core(*game))["b_ub"]).tolist()

    (path := tmp_path / "edges.csv").write_text("from,to,weight\nzoe,al,4\nal,max,2\n")
    assert worths(read_edges(path)) == worths([(0, 1, 4), (1, 2, 2)])
    assert worths(read_edges(path).edges, ["al", "max", "zoe"]) == worths([(2, 0, 4), (0, 1, 2)])
    assert worths([("10", "9", 4), ("9", "2", 2)]) == worths([(2, 1, 4), (1, 0, 2)])


@pytest.mark.parametrize(
    ("game", "options", "message"),
    [
        ((lambda S: len(S) >= 2, 3), {}, r"its size is s.sum\(\) and not len\(s\)"),
        ((lambda s: s, 3), {}, "must return one number"),
        ((np.sum, 63), {}, "players must be a whole number from 1 to 62"),
        ((np.sum, ["a", "a"]), {}, "labels that are all different"),
        ((np.sum, 1), {"proper": True}, "needs two players"),
        (([("a", "b")], ["a", "c"]), {}, "has 'b', who is not among the players"),
        ((TRIANGLE,), {"proper": "no"}, "proper must be True or False"),
    ],
)
def test_a_bad_game_is_refused(game, options, message):
    with pytest.raises(InputError, match=message):
        least_core(*game, **options)


def test_tens_of_thousands_of_tight_coalitions_are_all_checked():
    """The checker takes them in several blocks. The one that is violated here is in the last."""
    lp = least_core(lambda s: s.sum() >= 9, 17)
    res = linprog(**lp, backend="classical", seed=0)
    assert res.fun == pytest.approx(8 / 17)
    assert check_result(res, **lp)
    richer = least_core(lambda s: (s.sum() >= 9) + 2.0**-41 * (s[8:].all() & ~s[:8].any()), 17)
    assert check_result(res, **richer).worst_violation == pytest.approx(2.0**-41, rel=0.01, abs=0)
