import numpy as np
import pytest

from qclarkson.errors import InputError
from qclarkson.io import read_model
from qclarkson.io.text import decoding

INF = np.inf
BASE = """NAME demo
ROWS
 N cost
 L cap
 G need
 E tie
COLUMNS
 x cost 1 cap 2
 x need 3
 y cost -4 tie 5
RHS
 rhs cap 6 need 7
 rhs tie 8
ENDATA
"""


@pytest.fixture(params=[2**18, 1], ids=["line by line", "in bulk"])
def read(request, save, monkeypatch):
    monkeypatch.setattr(decoding, "_BLOCK_CHARACTERS", request.param)
    return lambda old="", new="", base=BASE: read_model(save(base.replace(old, new, 1), "m.mps"))


def test_rows_take_scipys_form(read):
    model = read()
    assert (model.name, model.column_names, model.c.tolist()) == ("demo", ("x", "y"), [1, -4])
    assert (model.A_ub.toarray().tolist(), model.b_ub.tolist()) == ([[2, 0], [-3, 0]], [6, -7])
    assert (model.ub_names, model.ub_signs.tolist()) == (("cap", "need"), [1, -1])
    assert (model.A_eq.toarray().tolist(), model.b_eq.tolist()) == ([[0, 5]], [8])
    assert (model.eq_names, model.notes) == (("tie",), ())


@pytest.mark.parametrize(
    "head", ["OBJSENSE\n MAX", "OBJSENSE MAXIMIZE", "objsense\nmax", "*SENSE:Maximize"]
)
def test_maximisation_with_a_constant(read, head):
    model = read("rhs tie 8", "rhs cost 10", f"{head}\n{BASE}")
    assert (model.c.tolist(), model.objective(-3)) == ([-1, 4], 3 - 10)


@pytest.mark.parametrize(
    ("row", "width", "sides"),
    [("cap", -2, [6, -4]), ("need", -2, [9, -7]), ("tie", 2, [10, -8]), ("tie", -2, [8, -6])],
)
def test_ranges(read, row, width, sides):
    model = read("ENDATA", f"RANGES\n {row} {width}\nENDATA")
    chosen = np.array(model.ub_names) == row
    assert (model.b_ub[chosen].tolist(), model.ub_signs[chosen].tolist()) == (sides, [1, -1])


@pytest.mark.parametrize(
    ("lines", "bounds", "integer"),
    [
        ("UP b x 4", [0, 4], False),
        ("UP x -4", [-INF, -4], False),
        ("UP b x -4\n LO b x 0", [0, -4], False),
        ("LO b x -1D1", [-10, INF], False),
        ("FX b x 2", [2, 2], False),
        ("FR x", [-INF, INF], False),
        ("FR b x 0", [-INF, INF], False),
        ("MI x 0", [-INF, INF], False),
        ("PL b x", [0, INF], False),
        ("UP b x 1e30", [0, INF], False),
        ("UP b x 1e25", [0, 1e25], False),
        ("BV b x", [0, 1], True),
        ("LI b x 2\n UI b x 5", [2, 5], True),
    ],
)
def test_bounds(read, lines, bounds, integer):
    model = read("ENDATA", f"BOUNDS\n {lines}\nENDATA")
    assert (model.bounds[0].tolist(), bool(model.integer_columns)) == (bounds, integer)


def test_marked_columns_are_binary_by_default(read):
    line = " y cost -4 tie 5\n"
    model = read(line, f" m 'MARKER' 'INTORG'\n{line} m 'MARKER' 'INTEND'\n")
    assert (model.integer_columns, model.bounds[1].tolist()) == (("y",), [0, 1])
    assert "[0, 1]" in model.notes[0]


def test_the_objective_is_the_first_or_the_named_free_row(read):
    two = BASE.replace("G need", "N need")
    assert read(base=two).c.tolist() == [1, -4]
    model = read("ROWS", "OBJNAME need\nROWS", two)
    assert (model.c.tolist(), model.ub_names) == ([3, 0], ("cap",))
    assert "'cost'" in model.notes[0]


def test_extreme_coefficients_are_kept(read):
    model = read("x need 3", "x need 1e-300\n y cap 1e300")
    assert model.A_ub.toarray().tolist() == [[2, 1e300], [-1e-300, 0]]


def test_fixed_format_with_spaces_and_omitted_names(read):
    fixed = """NAME          TWO WORDS
ROWS
 N  THE COST
 L  ROW 1
COLUMNS
    X 1       THE COST           1.5   ROW 1               2.
    X 2       THE COST            -1
              ROW 1                3
RHS
              ROW 1               12
BOUNDS
 UP           X 2                  4
ENDATA
"""
    model = read(base=fixed)
    assert (model.column_names, model.ub_names) == (("X 1", "X 2"), ("ROW 1",))
    assert (model.A_ub.toarray().tolist(), model.b_ub[0], model.bounds[1, 1]) == ([[2, 3]], 12, 4)
    with pytest.raises(InputError, match="line 12: column 'X 3'"):
        read("UP           X 2", "UP           X 3", fixed)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("x need", "x nede", "line 9: row 'nede' is not defined"),
        ("rhs tie", "rhs tye", "line 13: row 'tye' is not defined"),
        ("x need", "x cap", "line 9: 'x' appears twice in row 'cap'"),
        ("G need", "G cap", "line 5: row 'cap' is defined twice"),
        ("rhs tie", "rhs cap", "line 13: row 'cap' appears twice"),
        ("rhs tie", "other tie", "line 13: RHS has two sets"),
        ("need 3", "need nan", "line 9: 'nan' is not a number"),
        ("need 3", "need inf", "line 9: 'inf' is not a finite"),
        ("need 3", "need 1_0", "line 9: '1_0' is not a number"),
        ("need 3", "need 3,5", "line 9: .*decimal point"),
        ("need 3", "need 1e-999", "line 9: .*outside the range"),
        ("need 3", "need 1e999", "line 9: .*outside the range"),
        ("tie 8", "tie inf", "line 13: .*can't be inf"),
        ("ROWS", "OBJSENSE\nROWS", "line 3: OBJSENSE is not followed"),
        ("ENDATA", "", "line 13: no ENDATA"),
        ("ENDATA", "ENDATA\nROWS", "line 15: text after ENDATA"),
        ("ENDATA", "BOUNDS\n UP b z 1\nENDATA", "line 15: column 'z' is not defined"),
        ("ENDATA", "BOUNDS\n UP b x 1\n UP b x 2\nENDATA", "line 16: .*given twice"),
        ("ENDATA", "BOUNDS\n SC b x 1\nENDATA", "line 15: semi-continuous"),
        ("ENDATA", "QUADOBJ\n x x 1\nENDATA", "line 14: quadratic"),
        ("ENDATA", "QCMATRIX cap\n x x 1\nENDATA", "line 14: quadratic"),
        ("ENDATA", "SOS\nENDATA", "line 14: special ordered"),
        ("ENDATA", "INDICATORS\nENDATA", "line 14: indicator"),
        ("ENDATA", "EXTRAS\nENDATA", "line 14: expected an MPS section"),
    ],
)
def test_faults_name_their_line(read, old, new, message):
    with pytest.raises(InputError, match=f"m.mps, {message}"):
        read(old, new)


@pytest.mark.parametrize("name", ["e226.mps", "gas11.mps", "boeing2.mps"])
def test_bulk_reading_agrees_with_reading_by_line(shared_data, monkeypatch, name):
    by_line = read_model(shared_data / "lp" / name)
    monkeypatch.setattr(decoding, "_BLOCK_CHARACTERS", 500)
    in_bulk = read_model(shared_data / "lp" / name)
    assert (in_bulk.column_names, in_bulk.c.tolist()) == (by_line.column_names, by_line.c.tolist())
    assert (in_bulk.A_ub != by_line.A_ub).nnz == (in_bulk.A_eq != by_line.A_eq).nnz == 0


def test_every_cut_is_noticed(read):
    for length in range(len(BASE) - 1):
        with pytest.raises(InputError):
            read(base=BASE[:length])
