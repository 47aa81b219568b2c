import networkx as nx
import pandas as pd
import pytest

from qclarkson.errors import InputError
from qclarkson.io import read_edges


def test_public_graphs(expected):
    for path, row in expected("graphs"):
        read = read_edges(path)
        labels = {label for edge in read.edges for label in edge[:2]}
        assert (len(read.edges), len(labels)) == (int(row["rows"]), int(row["cols"])), path
        assert read.notes == ()
        if read.weighted:
            graph = nx.Graph()
            graph.add_weighted_edges_from(read.edges)
            best = sum(graph.edges[edge]["weight"] for edge in nx.max_weight_matching(graph))
            assert row["notes"].endswith(f"maximum weight matching {best:g}")


@pytest.mark.parametrize(
    "content",
    [
        "a,b,1.5\nb,c,2",
        "# remark\n% remark\na  b 1.5\n\nb c 2\n",
        "a\tb\t1,5\t\nb\tc\t2\t\n",
        "My graph;;\nvon;nach;Gewicht\na;b;1,5\nb;c;2",
        "My graph\nu v w\na b 1.5\nb c 2",
        "Weight,Source,Target,Type\n1.5,a,b,x\n2,b,c,x",
        ",u,v,weight\n0,a,b,1.5\n1,b,c,2",
        ",a,b,1.5\n,b,c,2",
        "a;;b;;1,5\nb;;c;;2",
        "\ta\t\tb\t1.5\n\tb\t\tc\t2",
        "My graph,,,,\n,from,to,,weight\n,a,b,,1.5\n,b,c,,2",
        "source,label,target,weight\na,,b,1.5\nb,,c,2",
        "u v data\na b {'weight': 1.5}\nb c {'weight': 2}",
        "a,b,$1.50\nb,c,$2",
        "u,v,directed,cost\na,b,True,1.5\nb,c,False,2",
        "u,v,data\na,b,\"{'kind': 1, 'weight': 1.5}\"\nb,c,{'weight': 2}",
        "a b {'weight': 1.5}\nb c {'weight': 2}\n",
        "# weight source target\n1.5 a b\n2 b c",
        "# A graph\n# from,to,weight,time\na,b,1.5,7\nb,c,2,8",
        "# links from to\na b 1.5\nb c 2",
    ],
)
def test_ways_of_saving_one_graph(save, content):
    assert read_edges(save(content)).edges == [("a", "b", 1.5), ("b", "c", 2)]


@pytest.mark.parametrize(
    ("content", "count"),
    [
        ("from,to\nann,bob", 1),
        ("ann,bob\nbob,cy", 2),
        ("person,job\n1,2", 1),
        ("1 2\n3 4", 2),
        ("a,b\nc,d", 2),
        ("L1,R1\nL2,R2", 2),
        ("a,b\nb,u\nu,v", 3),
    ],
)
def test_headers_that_can_be_told(save, content, count):
    assert len(read_edges(save(content)).edges) == count


@pytest.mark.parametrize("content", ["person,job\nann,cook", "u,v\nv,w"])
def test_an_ambiguous_header_needs_the_option(save, content):
    path = save(content)
    with pytest.raises(InputError, match=r"line 1: .*--header or --no-header"):
        read_edges(path)
    assert [len(read_edges(path, header=flag).edges) for flag in (True, False)] == [1, 2]


def test_edges_above_a_line_like_a_header_are_not_dropped(save):
    with pytest.raises(InputError, match=r"line 2: .*--header or --no-header"):
        read_edges(save("a,b\nstart,end\nc,d"))


def test_a_decimal_comma_between_spaces_needs_the_option(save):
    path = save("a b 1,5\nb c 2,5")
    with pytest.raises(InputError, match="--decimal"):
        read_edges(path)
    assert read_edges(path, decimal=",").edges == [("a", "b", 1.5), ("b", "c", 2.5)]


def test_a_no_break_space_is_a_space(save):
    assert read_edges(save("a b,c\na\u00a0b,d")).edges == [("a b", "c"), ("a b", "d")]


def test_labels_stay_text_and_doubts_are_noted(save):
    read = read_edges(save('u,v\n01,1\ne\u0301,NA\n\u00e9,na\n#x,1\n"#y",1'))
    assert read.edges == [("01", "1"), ("é", "NA"), ("é", "na"), ("#y", "1")]
    assert "'#x,1'" in read.notes[0]
    assert "'NA' and 'na'" in read.notes[1]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("a,b\nb,b", "line 2: a self-loop at 'b'"),
        ("a,b,1\nb,c,-2", "line 2: the weight is negative"),
        ("a,b,nan\nc,d,2", "line 1: the weight is missing"),
        ("a,b,1\nb,c,inf", "line 2: .*not a finite"),
        ("a,b,heavy\nb,c,1", "line 1: .*not a finite"),
        ("a,b,1\nb,c", "line 2: 2 fields, but line 1 has 3"),
        ("a,b\nb,c,1", "line 2: 3 fields"),
        ("a,\na,b\nb,c", "line 1: expected two labels"),
        ("1,2,3,4", "line 1: expected two labels"),
        ("u,v,w\na,b,1\nTotal,,1", "line 3: one end"),
        ("u,weight\na,1", "line 1: .*two columns"),
        ("u,v,cost,size\na,b,1,2", "line 1: both 'cost' and 'size'"),
        ("u,v\n", "no edges"),
        ("(1, 2)\n(2, 3)", "line 1: '\\(1' looks like a piece"),
        ("[1, 2]\n[2, 3]", "line 1: .*looks like a piece"),
        ("1 -- 2\n2 -- 3", "line 1: '--' looks like a piece"),
        ("1 -> 2\n2 -> 3", "line 1: '->' looks like a piece"),
        ("1: 2 3\n2: 3 4", "line 1: '1:' looks like a piece"),
        ("1 2\n2 3\n3 4\n4 5\n5, 6", "line 5: '5,' looks like a piece"),
        ("u,v\np q {'kind': 'a', 'weight': 4}", "line 2: .*a piece"),
        (",a,b,c\na,0,1,2\nb,1,0,3\nc,2,3,0", "line 1: .*adjacency matrix"),
        (",0,1,2\n0,0,1,2\n1,1,0,3\n2,2,3,0", "line 1: .*adjacency matrix"),
        ("1:2\n2:3", "line 1: expected two labels"),
        ("c a graph\np edge 3 2\ne 1 2\ne 2 3", "line 2: .*DIMACS"),
        ("*Vertices 3\n*Edges\n1 2", "line 1: .*Pajek"),
        ("graph [\n  node [", "line 1: .*GML"),
        ("graph G {\n1 -- 2;\n}", "line 1: .*DOT"),
        ("a b\nb c {}", "line 1: expected two labels and a dictionary"),
        ("3 5 3\n1 4 0.5\n2 5 1\n3 4 2", "line 1: .*the graph's size or an edge"),
    ],
)
def test_faults(save, content, message):
    with pytest.raises(InputError, match=message):
        read_edges(save(content))


def test_an_empty_column_is_noted_since_it_may_have_held_labels(save):
    assert "column 2" in read_edges(save("a,,1\nb,,2")).notes[0]


def test_a_weight_column_may_be_empty_but_not_in_part(save):
    read = read_edges(save("source,target,weight\na,b,\nb,c,"))
    assert read.edges == [("a", "b"), ("b", "c")]
    assert "weight 1" in read.notes[0]
    with pytest.raises(InputError, match="line 3: the weight is missing"):
        read_edges(save("source,target,weight\na,b,2\nb,c,"))


@pytest.mark.parametrize("label", ["O'Brien", "5'UTR", "Paris (TX)", "a:b", "C++", "x[1]", "-1"])
def test_odd_labels_that_are_whole(save, label):
    assert read_edges(save(f"u,v\n{label},b")).edges == [(label, "b")]


@pytest.mark.parametrize(
    "content", ["3 2\n1 2 5\n2 3 6", "4 5\n1 2\n2 3\n3 4\n1 4\n1 3"], ids=["weighted", "plain"]
)
def test_a_first_line_of_sizes_is_no_edge(save, content):
    read = read_edges(save(content))
    assert (read.edges[0][:2], "graph's size" in read.notes[0]) == (("1", "2"), True)


def test_a_first_line_that_may_be_sizes_needs_the_option(save):
    path = save("3 2\n1 2\n1 3")
    with pytest.raises(InputError, match=r"line 1: .*--header"):
        read_edges(path)
    assert [len(read_edges(path, header=flag).edges) for flag in (True, False)] == [2, 3]


def test_konect_numbers_the_two_sides_apart(save):
    assert read_edges(save("% bip unweighted\n1 1\n2 1")).edges == [("r1", "c1"), ("r2", "c1")]


def test_a_column_that_a_comment_calls_time_is_no_weight(save):
    read = read_edges(save("# FromNodeId\tToNodeId\tTime\n1\t2\t1082040961\n2\t3\t1082155839"))
    assert (read.edges, "'Time'" in read.notes[0]) == ([("1", "2"), ("2", "3")], True)


@pytest.mark.parametrize(
    ("writer", "index", "edges"),
    [
        ("to_parquet", False, [(5, 6), (6, 7)]),
        ("to_csv", True, [(5, 6), (6, 7)]),
        ("to_csv", False, [(k, k + 1, k + 0.5) for k in range(5)]),
        ("to_excel", False, [(f"a{k}", f"b{k}") for k in range(5)]),
    ],
)
def test_the_numbers_that_pandas_gives_to_columns_are_no_edge(tmp_path, writer, index, edges):
    getattr(pd.DataFrame(edges), writer)(tmp_path / "g.xlsx", index=index)
    assert read_edges(tmp_path / "g.xlsx").edges == [(str(u), str(v), *w) for u, v, *w in edges]


def test_a_first_edge_that_may_be_those_numbers_is_noted(save):
    path = save("0,1\n1,2\n2,3")
    assert (len(read_edges(path).edges), "--header" in read_edges(path).notes[0]) == (3, True)
    assert read_edges(path, header=True).edges == [("1", "2"), ("2", "3")]


@pytest.mark.parametrize(
    "content", ["0 1 2\n1 0 3\n2 3 0", "0,1,5\n2,0,3\n4,1,0", "1.5 2 3\n4 5 6\n7 8 9"]
)
def test_a_square_of_three_is_refused_until_the_option_settles_it(save, content):
    with pytest.raises(InputError, match=r"3 x 3 square.*mmwrite.*--no-header"):
        read_edges(save(content))
    assert len(read_edges(save(content), header=False).edges) == 3


def test_other_squares(save):
    triangle = read_edges(save("1 2 5\n2 3 4\n1 3 2"))
    assert (len(triangle.edges), "3 x 3 square" in triangle.notes[0]) == (3, True)
    assert read_edges(save("# source target weight\n0 1 2\n1 0 3\n2 3 0")).notes == ()
    with pytest.raises(InputError, match=r"4 x 4 square.*mmwrite"):
        read_edges(save("0 1 0 1\n1 0 1 0\n0 1 0 1\n1 0 1 0"))
