import pytest

from tests.cli.running import run, run_json


@pytest.fixture
def edges(tmp_path):
    def write(text, encoding="utf-8"):
        path = tmp_path / "edges.csv"
        path.write_text(text, encoding=encoding)
        return path

    return write


def test_text_lists_the_edges_and_the_bound(edges):
    text = run("match", edges("a,b,2\nb,c,3\nc,d,2\n")).stdout
    lines = {" ".join(line.split()) for line in text.splitlines()}
    assert {"weight 4", "backend classical", "a -- b 2", "c -- d 2"} <= lines
    assert "no matching weighs over 4," in text


def test_json_holds_a_cover_of_every_edge(shared_data):
    path = shared_data / "graphs" / "lesmis.csv"
    answer = run_json("match", path, "--eps", 0.01)
    assert (answer["status"], answer["objective"], answer["weight"]) == ("optimal", 154, 154)
    ends = [vertex for edge in answer["edges"] for vertex in edge]
    assert len(set(ends)) == len(ends) == 2 * sum(answer["x"])
    cover = answer["cover"]
    assert cover["value"] == 154
    for u, v, weight in (line.split(",") for line in path.read_text().splitlines()[1:]):
        shared = sum(s["potential"] for s in cover["odd_sets"] if {u, v} <= set(s["vertices"]))
        assert cover["vertices"].get(u, 0) + cover["vertices"].get(v, 0) + shared >= int(weight)


def test_a_bipartite_file_runs_on_aer(shared_data):
    path = shared_data / "graphs" / "davis.csv"
    answer = run_json("match", path, "--backend", "aer", "--sample-size", 20, "--seed", 0)
    assert answer["backend"] == "aer"
    assert answer["queries"]["oracle_calls"] > 0
    assert 0.9 * 14 <= answer["objective"] <= 14


def test_file_options_reach_the_reader(edges):
    path = edges("Zoë;René;1,5\nRené;Noël;1,25\n", "cp1252")
    answer = run_json("match", path, "--encoding", "cp1252", "--decimal", ",")
    assert (answer["edges"], answer["weight"]) == ([["Zoë", "René"]], 1.5)
    path = edges("source,target\na,b\n")
    assert run_json("match", path, "--header")["weight"] == 1
    assert run_json("match", path, "--no-header")["weight"] == 2


def test_labels_stay_text(edges):
    assert "[red]a -- b" in run("match", edges("[red]a,b\n"), "--no-header").stdout


def test_a_limit_exits_with_one_and_bad_input_with_two(edges):
    triangle = edges("a,b\nb,c\nc,a\n")
    assert run_json("match", triangle, "--query-limit", 1, code=1)["cover"] is None
    assert "limit" in run("match", triangle, "--query-limit", 1, code=1).stdout
    assert "isn't bipartite" in run("match", triangle, "--backend", "aer", code=2).stderr
    assert "eps must be" in run("match", triangle, "--eps", 1, code=2).stderr
    assert "self-loop" in run("match", edges("a,b\nb,b\n"), code=2).stderr
