import pandas as pd
import pytest

from benchmarks.instances import random_lp
from qclarkson import Queries, covering, linprog, matching


def test_a_result_prints_its_answer_and_its_ledger():
    text = repr(linprog([-1], [[2]], [3], backend="classical"))
    assert "fun: -1.5" in text
    assert "queries: 1 = 0 oracle calls + 1 row reads" in text


def test_each_solver_shows_its_own_bound():
    assert covering([2], [[1]], backend="classical").summary()["lower_bound"] == "2"
    assert matching([(0, 1, 3)]).summary()["cover"] == "3"


def test_labels_stay_text_in_a_notebook():
    table = matching([("<b>", "&")])._repr_html_()
    assert table.startswith("<table")
    assert "&lt;b&gt;" in table
    assert "<b>" not in table


def test_a_drawn_seed_repeats_the_run():
    first = linprog(**random_lp(2000, 3, 0), backend="emulator")
    again = linprog(**random_lp(2000, 3, 0), backend="emulator", seed=first.seed)
    assert again.to_json() == first.to_json()


def test_the_history_makes_a_dataframe():
    result = linprog(**random_lp(2000, 3, 0), backend="emulator", seed=0)
    frame = pd.DataFrame(result.history_records())
    assert frame["round"].tolist() == list(range(1, result.nit + 1))
    assert frame.queries.sum() == frame.queries_so_far.iloc[-1] == result.queries.total
    assert frame.fun.iloc[-1] == pytest.approx(result.fun)
    assert all(map(pd.api.types.is_numeric_dtype, frame.drop(columns="method").dtypes))


def test_row_queries_are_shown_only_where_they_differ():
    result = linprog([-1], [[2]], [3], backend="classical")
    assert "row queries" not in repr(result)
    result.queries = Queries(oracle_calls=40, row_reads=5, row_queries=15)
    assert "row queries: 15 = 10 lookups + 5 row reads" in repr(result)
