import datetime
import re
import sys
import zipfile
from dataclasses import replace

import numpy as np
import openpyxl
import pandas as pd
import pytest

from qclarkson.errors import InputError
from qclarkson.io import read_edges, read_table
from qclarkson.io.text import limits


@pytest.fixture
def frame():
    columns = {
        "x": np.random.default_rng(0).normal(size=4),
        "small": np.float32([0.1, 0.2, 0.3, 0.4]),
        "flag": [True, False, True, True],
        "cost": ["$1,000", "$2", "$3", "$4"],
        "kind": pd.Categorical(["#a", 'b,"\nc', "d;e", "d;e"]),
        "day": pd.date_range("2024-01-01", periods=4),
        "y": [1.234, None, 3.456, 4.567],
    }
    return pd.DataFrame(columns, index=[5, 3, 9, 1])


@pytest.mark.parametrize(("name", "digits"), [("t.parquet", 0), ("t.xlsx", 1e-15)])
def test_what_pandas_writes(tmp_path, frame, name, digits):
    (frame.to_parquet if name == "t.parquet" else frame.to_excel)(tmp_path / name)
    table = read_table(tmp_path / name, "y")
    kept = frame.assign(cost=[1000, 2, 3, 4]).dropna()
    if name == "t.parquet":  # where text is a feature only if it is asked for
        assert table.left_out["cost"] == "its type is string"
        table = replace(
            read_table(tmp_path / name, "y", [*table.features, "cost"]), left_out=table.left_out
        )
    assert table.features == ("x", "small", "flag", "cost")
    np.testing.assert_allclose(table.X, kept[list(table.features)].to_numpy(float), digits)
    assert (table.y.tolist(), table.lines.tolist()) == (kept.y.tolist(), [2, 4, 5])
    assert {"kind", "day"} < table.left_out.keys()


def test_parquet_columns_that_hold_lists_are_left_out(tmp_path):
    pd.DataFrame({"y": [1, 2], "path": [[1, 2], [3]], "raw": [b"\xff", b""]}).to_parquet(
        tmp_path / "t"
    )
    assert list(read_table(tmp_path / "t", "y").left_out) == ["path", "raw"]


@pytest.mark.parametrize("name", ["g.parquet", "g.xlsx"])
def test_edge_lists(tmp_path, name):
    frame = pd.DataFrame({"source": [1, 2], "target": ["a b", "3"], "weight": [0.5, 2]})
    (frame.to_parquet if name == "g.parquet" else frame.to_excel)(tmp_path / name, index=False)
    assert read_edges(tmp_path / name).edges == [("1", "a b", 0.5), ("2", "3", 2)]


@pytest.fixture
def workbook(tmp_path):
    book = openpyxl.Workbook()
    hidden, first, second = map(book.create_sheet, ("Old", "North", "South"))
    book.active["A1"] = "A cover page"
    hidden.sheet_state = "hidden"
    hidden.append(["x", "y"])
    first["B3"] = "Sales"
    for row in ["x", "y", "when"], [1, 2, datetime.date(2024, 1, 1)], [3, 4], ["Total", 6]:
        first.append([None, *row])
    for row in ["x", "y"], [5, 6], [7, "seven"]:
        second.append(row)
    book.save(tmp_path / "book")
    return tmp_path / "book"


def test_the_first_shown_sheet_with_the_target_is_read_and_lines_are_its_rows(workbook):
    table = read_table(workbook, "y")
    assert (table.X.tolist(), table.y.tolist(), table.lines.tolist()) == (
        [[1], [3]],
        [2, 4],
        [5, 6],
    )
    assert re.fullmatch("Sheet 'North' was read; --sheet .*'Sheet', 'South'", table.notes[0])


def test_choosing_a_sheet(workbook, save):
    with pytest.raises(InputError, match="sheet 'South', line 3: in column 'y', 'seven'"):
        read_table(workbook, "y", sheet="South")
    with pytest.raises(InputError, match=r"no sheet 'East'.*'North', 'South'"):
        read_table(workbook, "y", sheet="East")
    with pytest.raises(InputError, match="not a spreadsheet"):
        read_table(save("x,y\n1,2"), "y", sheet="East")


def test_the_extra_is_named(workbook, monkeypatch):
    monkeypatch.setitem(sys.modules, "python_calamine", None)
    with pytest.raises(InputError, match=r"qclarkson\[excel\]"):
        read_table(workbook, "y")


def test_cut_files_and_the_size_limit(tmp_path, save, workbook, monkeypatch):
    pd.DataFrame({"y": np.ones(999)}).to_parquet(tmp_path / "t")
    for path in workbook, tmp_path / "t":
        with pytest.raises(InputError, match="damaged"):
            read_table(save(path.read_bytes()[:-40]), "y")
    monkeypatch.setattr(limits, "MAX_TEXT_BYTES", 1000)
    for path in workbook, tmp_path / "t":
        with pytest.raises(InputError, match="past the limit"):
            read_table(path, "y")


def test_a_stray_cell_in_a_far_corner_is_refused_but_not_its_format(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["y"])
    book.active.append([1])
    book.active["XFD1048576"].number_format = "0.00"
    book.save(tmp_path / "book")
    assert read_table(tmp_path / "book", "y").y.tolist() == [1]
    book.active["XFD1048576"] = 1
    book.save(tmp_path / "book")
    with pytest.raises(InputError, match="reaches to XFD1048576 is past the limit"):
        read_table(tmp_path / "book", "y")


def test_periods_and_durations_are_left_out_of_parquet_as_of_csv(tmp_path):
    times = {"month": pd.period_range("2024-01", periods=2, freq="M")}
    times["wait"] = pd.to_timedelta([1, 2], "h")
    pd.DataFrame({"y": [1, 2], **times}).to_parquet(tmp_path / "t")
    assert list(read_table(tmp_path / "t", "y").left_out) == ["month", "wait"]


@pytest.fixture
def sheet(tmp_path):
    def write(*rows, merged=(), xml=(b"", b"")):
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append(row)
        for cells in merged:
            book.active.merge_cells(cells)
        book.save(tmp_path / "plain")
        with (
            zipfile.ZipFile(tmp_path / "plain") as old,
            zipfile.ZipFile(tmp_path / "b", "w") as new,
        ):
            for name in old.namelist():
                new.writestr(name, re.sub(*xml, old.read(name)))
        return tmp_path / "b"

    return write


def test_merged_cells_hold_their_value_in_every_cell(sheet):
    rows = ["Trial 1"], ["a", "b", "y"], [1, 5, 2], [None, 6, 3], [7, None, 4]
    table = read_table(sheet(*rows, merged=["A1:C1", "A3:A4", "A5:B5"]), "y")
    assert (table.features, table.X.tolist()) == (("a", "b"), [[1, 5], [1, 6], [7, 7]])
    rows = ["Teams"], ["from", "to"], ["ann", "bob"], [None, "cy"]
    edges = read_edges(sheet(*rows, merged=["A1:B1", "A3:A4"])).edges
    assert edges == [("ann", "bob"), ("ann", "cy")]


def test_years_may_stand_under_a_merged_heading(sheet):
    rows = ["Sales", None, "y"], [2023, 2024], [1, 5, 2], [2, 6, 9]
    table = read_table(sheet(*rows, merged=["A1:B1", "C1:C2"]), "y", ["Sales 2024", "2023"])
    assert (table.X.tolist(), table.y.tolist()) == ([[5, 1], [6, 2]], [2, 9])


@pytest.mark.parametrize("index", [None, "dose"])
def test_pandas_writes_columns_of_two_levels(tmp_path, index):
    names = [("before", "mass"), ("before", "age"), ("after", "mass")]
    frame = pd.DataFrame(
        [[1, 5, 2], [3, 4, 8], [9, 2, 7]], columns=pd.MultiIndex.from_tuples(names)
    )
    frame = frame.rename_axis(index)
    frame.to_excel(tmp_path / "t.xlsx")
    table = read_table(tmp_path / "t.xlsx", "after mass", ["before mass", "age"])
    assert (table.X.tolist(), table.y.tolist()) == ([[1, 5], [3, 4], [9, 2]], [2, 8, 7])
    with pytest.raises(InputError, match=r"both called 'mass'.*'before mass'"):
        read_table(tmp_path / "t.xlsx", "mass")


@pytest.mark.parametrize(
    ("cell", "xml", "message"),
    [
        ("#REF!", (b"", b""), "the error #REF!"),
        ("=1+1", (b"", b""), "a formula with no saved value"),
        ("=1+1", (rb"<v ?/>|<v></v>", b"<v>0</v>"), "a formula with no saved value"),
    ],
    ids=["error", "openpyxl's formula", "XlsxWriter's formula"],
)
def test_a_faulty_cell_is_named_if_its_column_is_used(sheet, cell, xml, message):
    path = sheet(["a", "y", "b"], [1, 2], [3, 5], [4, 9, cell], xml=xml)
    with pytest.raises(InputError, match=f"column 'b', cell C4 holds {message}"):
        read_table(path, "y")
    assert read_table(path, "y", ["a"]).y.tolist() == [2, 5, 9]
    with pytest.raises(InputError, match=f"cell B2 holds {message}"):
        read_edges(sheet(["from", "to"], ["a", cell], xml=xml))


def test_saved_formulas_and_missing_values_are_no_faults(sheet):
    saved = rb"<v ?/>|<v></v>", b"<v>2</v>"
    table = read_table(sheet(["a", "y"], ["=1+1", 3], ["#N/A", 4], xml=saved), "y")
    assert (table.X.tolist(), table.skipped) == ([[2]], 1)


def test_the_sheet_is_one_where_the_target_has_numbers(tmp_path):
    with pd.ExcelWriter(tmp_path / "t.xlsx") as book:
        codebook = pd.DataFrame({"column": ["y", "x"], "width": [8, 4]})
        codebook.to_excel(book, sheet_name="Codebook", index=False)
        pd.DataFrame({"x": ["kg"], "y": ["m"]}).to_excel(book, sheet_name="Units", index=False)
        pd.DataFrame({"x": [1, 2], "y": [5, 3]}).to_excel(book, sheet_name="Data", index=False)
    assert read_table(tmp_path / "t.xlsx", "y").y.tolist() == [5, 3]
