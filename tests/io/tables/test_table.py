import numpy as np
import pytest
from scipy.optimize import linprog

from qclarkson.errors import InputError
from qclarkson.io import EmptyCells, read_table


def minimax_residual(X, y):
    """By SciPy, on a growing set of the worst records, since the whole LP takes seconds."""
    X = np.column_stack([np.ones(len(y)), (X - X.mean(0)) / X.std(0)])
    A, b = np.column_stack([np.vstack([X, -X]), -np.ones(2 * len(y))]), np.append(y, -y)
    bounds = [(None, None)] * X.shape[1] + [(0, None)]
    x, kept = np.zeros(A.shape[1]), []
    while (excess := A @ x - b).max() > 1e-5:
        kept.extend(np.argsort(excess)[-50:])
        x = linprog(np.eye(len(x))[-1], A[kept], b[kept], bounds=bounds).x
    return x[-1]


def test_public_tables_give_their_listed_residuals(expected):
    for path, row in expected("tables"):
        if not row["optimum"]:
            table = read_table(path, "CO2")
            assert (table.skipped, len(table.y)) == (59, int(row["rows"]) - 59)
            continue
        target, terms = row["notes"].split(";")[0].split(" of ")[1].split(" ~ 1 + ")
        table = read_table(path, target, terms.split(" + "))
        assert (len(table.y), table.skipped) == (int(row["rows"]), 0)
        residual = minimax_residual(table.X, table.y)
        assert residual == pytest.approx(float(row["optimum"]), rel=1e-7), path


@pytest.mark.parametrize(
    "content",
    [
        "x,y\n1.5,2000\n-3,4",
        " X , Y \n 1.5 , 2e3 \n\n-3,4\n,\n",
        '"x" ,"y"\n"1,5" ,"2000"\n-3,4',
        "x;y;\n1,5;2.000;\n-3;4;\n",
        "x\ty\n1,5\t2\u00a0000\n\u22123\t\uff14\n",
        'x,y\n1.5,"2,000"\n-3,4,\n',
        "sep=|\nx|y\n1.5|2000\n-3|4",
        "# x y\n1.5   2000\n# remark\n-3 4",
        "Report on y, 2024\nTarget;y\n\nx;y\n1,5;2000\n-3;4",
        "x,y\nkg,m\n1.5,2000\n-3,4",
        "id,x,y\n#a,1.5,2000\n#b,-3,4\nTotal,-1.5,2004",
        "x,y\n(1),(2)\n1.5,2000\n-3,4",
        "x,y\n%,£000\n1.5,2000\n-3,4",
        'x,y\n1.5%,"$2,000"\n-3%,$4',
        "x;y\n1,5 %;2.000 €\n-3 %;4 €",
        ",x,y\n0,1.5,2000\n1,-3,4",
        'x,y,remark\n1.5,2000,"a;b\n\n# c"\n-3,4,d;e',
        "```csv\nx,y\n1.5,2000\n-3,4\n```\n",
    ],
)
def test_ways_of_saving_one_table(save, either_way, content):
    table = read_table(save(content), " y")
    assert (table.X.tolist(), table.y.tolist()) == ([[1.5], [-3]], [2000, 4])


def test_empty_cells_count_only_in_used_columns(save):
    path = save("a,b,y,kind,blank\n1,,2,p,\n\nNA,3,4,q,\n5,6,n/a,r,\n7,8,9,,\n")
    table = read_table(path, "y", ["A"])
    assert (table.features, table.lines.tolist(), table.skipped) == (("a",), [2, 6], 2)
    assert table.empty_cells == (EmptyCells("y", 1, (5,)), EmptyCells("a", 1, (4,)))
    table = read_table(path, "y")
    assert (table.features, table.lines.tolist()) == (("a", "b"), [6])
    assert table.left_out == {"kind": "text, such as 'p'", "blank": "empty"}


def test_a_cell_that_spells_the_target_is_no_header(save):
    table = read_table(save("x,y,agreed\n1,,y\n2,3,n"), "y")
    assert (table.features, table.skipped, table.y.tolist()) == (("x",), 1, [3])


@pytest.mark.parametrize(
    ("cell", "point", "comma"), [("1.234", 1.234, 1234), ("1,234", 1234, 1.234)]
)
def test_an_ambiguous_mark_needs_the_option(save, cell, point, comma):
    path = save(f"x;y\n1;{cell}\n")
    with pytest.raises(InputError, match=r"line 2: .*--decimal"):
        read_table(path, "y")
    assert [read_table(path, "y", decimal=mark).y[0] for mark in ".,"] == [point, comma]
    assert read_table(save(f"x;y;z\n1;{cell};0,5\n"), "y", ["x"]).y[0] == comma


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("x,y\n1,2\n3,4\nabout 5,6", "line 4: in column 'x', 'about 5' is not"),
        ("x,y\n1,2\n#DIV/0!,4", "line 3: in column 'x'"),
        ("x,y\n1,2\n3,inf", "line 3: .*not a finite"),
        ("x,y\n1,2\n3,10²", "line 3: .*not a finite"),
        ("x,y\n1,2\n3,1_0", "line 3: .*not a finite"),
        ("x;y\n1;2.5\n3;4,5", "line 3: .*--decimal"),
        ("x,y\n$1,2\n$2,2\n€3,4", "line 4: .*'€3' is not in the same unit as '\\$1' on line 2"),
        ("x,y\n5%,2\n6%,2\n0.07,4", "line 4: .*'0.07' is not in the same unit"),
        ("x,y\n0.05,2\n0.06,2\n7%,4", "line 4: .*'7%' is not in the same unit"),
        ("x,y\nTrue,2\nFalse,2\n2,4", "line 4: .*'2' is not in the same unit"),
        ("x,y\n$1,2\n$2,2\n$3k,4", "line 4: .*not a finite"),
        ('x,y\n$1.5,2\n$2,2\n"$12,34.5",4', "line 4: .*not a finite"),
        ("x;y\n0,5;2\n1;2\n,;3", "line 4: .*',' is not a finite"),
        ("x;y\n1.234 €;2", "line 2: .*--decimal"),
        ("x,y\n1,0.5\n3,0.5\n3,1e-999", "line 4: .*outside the range"),
        ("x,y\n£1,2\n£2,3".encode("cp1252"), "line 2: .*--encoding"),
        ("x,y\n1,2\n3", "line 3: 1 field, but line 1 has 2"),
        ("x,y,\n1,2,5\n", "line 2: 3 fields"),
        ('x,y,z\n1,2,"a\n3,4,b\n', "line 2: a quotation mark"),
        ("x,y\n1,2\nx,y\n3,4", "line 3: in column 'y'"),
        ("x,z\n1,2", "no column 'y'; the columns are 'x', 'z'"),
        ("1,2\n3,4", "no header"),
        ("x,y,y\n1,2,3", "columns 2 and 3 are both called 'y'"),
        ("x,y\n", "no records"),
        ("x,y\n1,\n", "every record has an empty cell"),
    ],
)
def test_faults(save, either_way, content, message):
    with pytest.raises(InputError, match=message):
        read_table(save(content), "y")


def test_the_target_is_no_feature(save):
    with pytest.raises(InputError, match="named twice"):
        read_table(save("x,y\n1,2"), "y", ["x", "Y"])


@pytest.mark.parametrize(
    ("cells", "values", "note"),
    [
        (["$1,234", "$5", "$2,000,000"], [1234, 5, 2e6], "'$' is the unit"),
        (["$1,234", "$5,678", "-$9,999"], [1234, 5678, -9999], "',' separates thousands"),
        (["-$1.50", "$-2", "($3.00)", "$(4)", " $ -  ", "0"], [-1.5, -2, -3, -4, 0, 0], "'$'"),
        (["1.234,50 €", "2\u00a0€", "\u22123 €"], [1234.5, 2, -3], "'€' is the unit"),
        (["\u2212$1.5", "\u2212$2", "$3", "-$4"], [-1.5, -2, 3, -4], "'$'"),
        (["3.25-", "(1,000.5)", "2", "4-"], [-3.25, -1000.5, 2, -4], "parentheses mean"),
        (["R$ 1.234,5", "R$ 2"], [1234.5, 2], "'R$' is the unit"),
        (["CHF 1'234.50", "CHF 2"], [1234.5, 2], "'CHF' is the unit"),
        (["Rs. 1,23,456", "Rs. 2", "Rs. 3"], [123456, 2, 3], "'Rs.' is the unit"),
        (["12 kr", "7 kr", "8,5 kr"], [12, 7, 8.5], "'kr' is the unit"),
        (["\uffe51200", "\uffe530"], [1200, 30], "'¥' is the unit"),
        (["7.2%", "-1%", "3 %", "1e2%"], [7.2, -1, 3, 100], "'7.2%' on line 2 is 7.2"),
        (["True", "false", "TRUE", "0", "1"], [1, 0, 1, 0, 1], "True is 1"),
        (["FALSCH", "WAHR"], [0, 1], "True is 1"),
    ],
)
def test_a_uniform_sign_is_a_unit(save, either_way, cells, values, note):
    table = read_table(save("x,y\n" + "".join(f'"{cell}",1\n' for cell in cells)), "y")
    assert (table.X.ravel().tolist(), table.left_out) == (values, {})
    assert note in " ".join(table.notes)


@pytest.mark.parametrize("cell", ["Q1", "A$B", "CAD12", "1$2", "12 kg", "2024-01-31", "yes", "(a)"])
def test_text_with_digits_or_signs_is_left_out_by_name(save, cell):
    table = read_table(save(f"x,y\n{cell},1\n{cell},2"), "y")
    assert table.left_out == {"x": f"text, such as {cell!r}"}


def test_a_column_with_few_filled_cells_is_not_called_empty(save):
    table = read_table(save("x,y\n" + ",1\n" * 2001 + "7,2\n" + ",1\n" * 2000), "y")
    assert (table.X.tolist(), table.skipped) == ([[7]], 4001)


def test_euros_leave_a_point_before_three_digits_in_doubt(save):
    path = save("x\ty\n950 €\t1\n1.234 €\t2\n12.500 €\t3")
    with pytest.raises(InputError, match=r"line 3: '1\.234 €' may have a decimal mark"):
        read_table(path, "y")
    assert read_table(path, "y", decimal=",").X.ravel().tolist() == [950, 1234, 12500]


@pytest.mark.parametrize(
    "content",
    [
        '"x" "y"\n"1" 5 1\n"2" 6 2\n"3" 7 3',
        "   x  y\n0  5  1\n1  6  2\n2  7  3",
        "x,y\n5USD,1\n6 USD,2\nUSD 7,3",
        "k,x,y\na,5,1\nb,6,2\nc,7,3\nTotal,18,6\nMean,6,2",
        "k,x,y\na,5,1\nb,6,2\nc,7,3\nAll,18,6",
    ],
)
def test_row_numbers_signs_and_summaries_are_no_data(save, content):
    table = read_table(save(content), "y")
    assert (table.X.tolist(), table.y.tolist()) == ([[5], [6], [7]], [1, 2, 3])


def test_a_comment_that_looks_like_a_record_is_noted(save):
    table = read_table(save("# a, b, c\nk,x,y\n# 1,5,1\nb,6,2\nc,7,3"), "y")
    assert table.y.tolist() == [2, 3]
    assert [note[:27] for note in table.notes] == ["1 line(s) such as '# 1,5,1'"]


def test_a_column_may_be_named_by_a_number(save):
    assert read_table(save("0,1,2\n5,6,7\n8,9,10"), 2, [0]).X.tolist() == [[5], [8]]


@pytest.mark.parametrize(
    "notes",
    [
        "Source: clinic records",
        "Quelle,,\n* vorläufig,,",
        "Figures are rounded, so they may differ, by 1, or 2",
        '"Note: two\nlines",,',
        "\nNotes\n1,Provisional,\n2,Revised,",
        ",,\n1,Provisional,",
        ",,see the annex",
        "-----",
        "資料:厚生労働省",
    ],
)
def test_notes_below_a_table_end_it(save, either_way, notes):
    table = read_table(save(f"a,b,y\n1,5,2\n2,NA,4\n4,3,9\n{notes}\n"), "y")
    assert (table.X.tolist(), table.y.tolist(), table.skipped) == ([[1, 5], [4, 3]], [2, 9], 1)
    assert "skipped as notes" in table.notes[0]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("k,y\na,1\nb,2\nc,seven", "line 4: in column 'y'"),
        ("k,x,y\na,1,2\nb,2,3\nc,3", "line 4: 2 fields"),
        ("x,y\n1,2\nSecond part,\n2,3\n4,1", "line 3: in column 'x'"),
    ],
)
def test_a_faulty_record_is_no_note(save, content, message):
    with pytest.raises(InputError, match=message):
        read_table(save(content), "y")


@pytest.mark.parametrize(
    ("header", "target", "features"),
    [
        ("dose,Patient,Outcome\n,age,y", "y", ("dose", "age")),
        ("dose,Patient,y\n,age,", "y", ("dose", "Patient")),
        ("Patient,,y\ndose,age,", "y", ("dose", "age")),
        (",age,\ndose,,y", "y", ("dose", "age")),
        ("2023,,2024\nx,y,y", "2024 y", ("x", "2023 y")),
        ("Trial,7\ndose,age,y\nmg,years,mmHg", "y", ("dose", "age")),
    ],
)
def test_a_header_may_have_two_rows(save, header, target, features):
    table = read_table(save(f"{header}\n1,5,2\n4,3,9"), target)
    assert (table.features, table.X.tolist()) == (features, [[1, 5], [4, 3]])
    assert read_table(table.path, table.target, table.features).y.tolist() == [2, 9]
