from qclarkson import covering, linprog, matching


def test_a_result_prints_its_answer_and_its_ledger():
    text = repr(linprog([-1], [[2]], [3], backend="classical"))
    assert "fun: -1.5" in text
    assert "queries: 1 = 0 oracle calls + 1 row reads" in text


def test_each_solver_shows_its_own_bound():
    assert covering([2], [[1]], backend="classical").summary()["lower_bound"] == "2"
    assert matching([(0, 1, 3)]).summary()["cover"] == "3"


def test_labels_stay_text_in_a_notebook():
    table = matching([("<b>", "&")])._repr_html_()
    assert table.startswith("<table>")
    assert "&lt;b&gt;" in table
    assert "<b>" not in table
