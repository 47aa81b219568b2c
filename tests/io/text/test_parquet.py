import decimal

import numpy as np
import pandas as pd
import pytest

from qclarkson import InputError, check_result, minimax_fit, read_edges, read_table

FRAME = pd.DataFrame({"site": list("aabbc"), "x": [4, 1, 8, 2, 6], "y": [0.5, 1.5, 0.25, 4, 2.5]})


@pytest.mark.parametrize(
    "index",
    [
        pd.RangeIndex(10, 0, -2, name="t"),
        pd.Index([3, 1, 4, 1, 5], name="t"),
        pd.MultiIndex.from_arrays([list("pqpqp"), [3, 1, 4, 1, 5]], names=["kind", "t"]),
    ],
)
def test_a_named_index_is_a_column(tmp_path, index):
    FRAME.set_index(index).to_parquet(tmp_path / "t", row_group_size=2)
    table = read_table(tmp_path / "t", "y")
    assert table.features == ("x", "t")
    assert table.X[:, 1].tolist() == index.get_level_values("t").tolist()


@pytest.mark.parametrize("index", [pd.RangeIndex(5), [3, 1, 4, 1, 5]])
def test_an_index_with_no_name_is_no_feature(tmp_path, index):
    FRAME.set_axis(index).to_parquet(tmp_path / "t")
    assert read_table(tmp_path / "t", "y").features == ("x",)


@pytest.mark.parametrize("keys", [["site"], ["site", "x"]])
def test_a_partitioned_folder_is_one_table(tmp_path, keys):
    FRAME.to_parquet(tmp_path / "t", partition_cols=keys)
    (tmp_path / "t" / "_SUCCESS").touch()
    table = read_table(f"{tmp_path / 't'}/", "y")
    assert sorted(np.column_stack([table.X, table.y]).tolist()) == sorted(
        FRAME[["x", "y"]].to_numpy().tolist()
    )
    assert check_result(minimax_fit(table, backend="classical"), tmp_path / "t")


def test_files_with_other_columns_or_types_are_merged(tmp_path):
    pd.DataFrame({"y": [1, 2], "x": [5, 6]}).to_parquet(tmp_path / "a.parquet")
    pd.DataFrame({"x": [0.5], "y": [7], "k": ["p"]}).to_parquet(tmp_path / "b.parquet")
    table = read_table(tmp_path, "y")
    assert (table.X.tolist(), table.y.tolist()) == ([[5], [6], [0.5]], [1, 2, 7])


def test_another_folder_is_refused(tmp_path):
    (tmp_path / "a.csv").write_text("x,y\n1,2")
    with pytest.raises(InputError, match="is a folder"):
        read_table(tmp_path, "y")


def test_the_schema_says_what_is_a_header_a_number_and_a_record(tmp_path):
    columns = {
        "label": ["y", "# b", "c", "Source: a note"],
        "code": ["01", "02", "03", "04"],
        "x": [None, *map(decimal.Decimal, ["1.234", "5.678"]), None],
        "y": [None, 1.234, 2.345, None],
    }
    pd.DataFrame(columns).to_parquet(tmp_path / "t")
    table = read_table(tmp_path / "t", "y", decimal=",")
    assert (table.X.tolist(), table.y.tolist()) == ([[1.234], [5.678]], [1.234, 2.345])
    assert (table.skipped, table.notes, list(table.left_out)) == (2, (), ["label", "code"])


def test_no_edge_is_taken_for_a_header(tmp_path):
    pd.DataFrame({"a": ["p", "source"], "b": ["q", "target"]}).to_parquet(tmp_path / "t")
    assert read_edges(tmp_path / "t").edges == [("p", "q"), ("source", "target")]
