from decimal import Decimal
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest

from qclarkson.errors import InputError
from qclarkson.io import read_edges


@pytest.fixture
def written(tmp_path):
    def write_and_read(graph, **options):
        nx.write_edgelist(graph, tmp_path / "graph", **options)
        return read_edges(tmp_path / "graph")

    return write_and_read


@pytest.mark.parametrize("delimiter", [" ", ",", "\t", ";", "|", ", ", "::", " -- "])
def test_any_delimiter_and_any_other_attributes(written, delimiter):
    graph = nx.Graph()
    graph.add_edge("ann", "C++", kind="a, b: {c} it's", weight=4, path=[(0, 1), {"weight": 9}])
    graph.add_edge("C++", 7, note="\"'weight': 8\"", weight=0.25, shape=object())
    read = written(graph, delimiter=delimiter)
    assert read.edges == [("ann", "C++", 4), ("C++", "7", 0.25)]
    assert read.notes == ("Attributes that were not used: 'kind', 'path', 'note', 'shape'",)


@pytest.mark.parametrize(
    "kind", [np.float64, np.float32, np.int64, np.uint8, np.longdouble, np.array, Decimal, str]
)
def test_weights_of_any_numeric_type(written, kind):
    graph = nx.Graph([(0, 1, {"weight": kind(3)}), (1, 2, {"weight": Fraction(1, 4)})])
    assert written(graph).edges == [("0", "1", 3), ("1", "2", 0.25)]


@pytest.mark.parametrize("delimiter", [" ", ",", "\t"])
def test_tuples_are_labels(written, delimiter):
    graph = nx.grid_2d_graph(2, 3)
    assert written(graph, delimiter=delimiter).edges == [(str(u), str(v)) for u, v in graph.edges]


def test_the_first_line_is_never_a_header(written):
    assert len(written(nx.Graph([("source", "target"), ("ann", "bob")])).edges) == 2


def test_a_missing_weight_is_1_as_in_networkx(written):
    read = written(nx.Graph([(0, 1, {"weight": 5}), (1, 2, {})]))
    assert read.edges == [("0", "1", 5), ("1", "2", 1)]
    assert "weight 1, such as that on line 2" in read.notes[0]
    read = written(nx.Graph([(0, 1, {"length": 5})]))
    assert (read.weighted, "'length'. None is called 'weight'" in read.notes[0]) == (False, True)


def test_names_with_spaces_need_another_delimiter(written):
    graph = nx.davis_southern_women_graph()
    assert written(graph, delimiter=",").edges == list(graph.edges)
    with pytest.raises(InputError, match=r"line 1: .*'Evelyn Jefferson E1'.*a tab"):
        written(graph)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("b c {'weight': -1}", "negative"),
        ("b c {'weight': np.float64(nan)}", "not a number"),
        ("b c {'weight': None}", "not a number"),
        ("b c {'weight': array([1, 2])}", "not a number"),
        ("b c {'weight': 1 + 1}", "not a number"),
        ("b c {'weight': len('abc')}", "not a number"),
        ("b c {'weight': 2", "expected two labels and a dictionary"),
        ("b c {'kind': 'x, 'weight': 2}", "cut off or damaged"),
        ("b c {'weight': 2} c d {'weight': 2}", "cut off or damaged"),
        ("b c {'kind': 'x'; 'weight': 2}", "cut off or damaged"),
        ("b {'weight': 2}", "expected two labels"),
    ],
)
def test_faults(save, line, message):
    with pytest.raises(InputError, match=f"line 2: .*{message}"):
        read_edges(save(f"a b {{'weight': 1}}\n{line}"))


@pytest.mark.parametrize("delimiter", [" ", ",", "\t", "|", ", "])
@pytest.mark.parametrize("data", [False, ["weight"]])
def test_tuples_are_labels_without_a_dictionary_too(written, delimiter, data):
    graph = nx.relabel_nodes(nx.grid_2d_graph(2, 3), {(1, 2): ("a", (1, 2))})
    nx.set_edge_attributes(graph, 0.5, "weight")
    edges = [(str(u), str(v), *[0.5] * bool(data)) for u, v in graph.edges]
    assert written(graph, delimiter=delimiter, data=data).edges == edges


def test_sets_are_labels(written):
    graph = nx.Graph([(frozenset({0, 1}), frozenset({2}), {"weight": 3})])
    assert written(graph).edges == [("frozenset({0, 1})", "frozenset({2})", 3)]


def test_a_self_loop_is_skipped_with_a_note(written):
    read = written(nx.Graph([(0, 1), (1, 1), (1, 2)]))
    assert (read.edges, "first is on line 2" in read.notes[0]) == ([("0", "1"), ("1", "2")], True)
