import re

import numpy as np
import pytest

from qclarkson.errors import InputError
from qclarkson.io import read_model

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


@pytest.fixture
def read(save, either_way):
    return lambda old="", new="", base=BASE: read_model(
        save(base.replace(old, new, 1), "m.mps"), True
    )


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
        ("BV b x\n UP b x 1", [0, 1], True),
        ("LI b x 2\n UI b x 5", [2, 5], True),
    ],
)
def test_bounds(read, lines, bounds, integer):
    model = read("ENDATA", f"BOUNDS\n {lines}\nENDATA")
    assert (model.bounds[0].tolist(), bool(model.integer_columns)) == (bounds, integer)


@pytest.mark.parametrize(
    ("old", "new", "field", "value", "note"),
    [
        ("x need 3", "x need 3 cost 0.5", "c", [1.5, -4], "twice in a row.*'x in cost'"),
        ("rhs tie 8", "rhs tie 8\n other tie 9", "b_eq", [8], "first set.*'RHS other'"),
        ("ENDATA", "RANGES\n a cap 1\n b need 1\nENDATA", "b_ub", [6, -5, -7], "'RANGES b'"),
        ("ENDATA", "BOUNDS\n UP a x 1\n UP b y 7\nENDATA", "bounds", [[0, 1], [0, INF]], "S b'"),
        ("ENDATA", "BOUNDS\n UP b z 1\nENDATA", "column_names", ["x", "y", "z"], "misspelt.*'z'"),
        ("ENDATA", "BOUNDS\n FR x z\nENDATA", "column_names", ["x", "y", "z"], "misspelt.*'z'"),
        ("ENDATA", "ENDATA\nIMPORTANCES\nx 2", "c", [1, -4], "'IMPORTANCES' on line 15"),
        (" y cost", " m 'MARKER' 'INTORG'\n y cost", "integer_columns", ["y"], "no INTEND"),
        ("cap 6", "cap 1e20", "b_ub", [1e20, -7], "no limit: 'cap'"),
        ("need 7", "need -1e30", "b_ub", [6, 1e30], "no limit: 'need'"),
        ("6 need 7\n rhs tie 8", "1e9\nRANGES\n r cap 1e20", "b_ub", [1e9, 1e20, 0], "no limit"),
        ("ENDATA", "BOUNDS\n UP b x 1e20\nENDATA", "c", [1, -4], "as infinite: 'x'"),
    ],
)
def test_conventions_come_with_a_note(read, old, new, field, value, note):
    model = read(old, new)
    assert np.asarray(getattr(model, field)).tolist() == value
    assert re.search(note, model.notes[0])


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
    with pytest.raises(InputError, match="line 8: row 'ROW 2'"):
        read("ROW 1                3", "ROW 2                3", fixed)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("x need", "x nede", "line 9: row 'nede' is not defined"),
        ("rhs tie", "rhs tye", "line 13: row 'tye' is not defined"),
        ("G need", "G cap", "line 5: row 'cap' is defined twice"),
        ("rhs tie", "rhs cap", "line 13: row 'cap' appears twice"),
        ("need 3", "need nan", "line 9: 'nan' is not a number"),
        ("need 3", "need inf", "line 9: 'inf' is not a finite"),
        ("need 3", "need 1_0", "line 9: '1_0' is not a number"),
        ("need 3", "need 3,5", "line 9: .*decimal point"),
        ("need 3", "need 1e-999", "line 9: .*outside the range"),
        ("need 3", "need 1e999", "line 9: .*outside the range"),
        ("tie 8", "tie inf", "line 13: .*can't be inf"),
        ("ROWS", "OBJSENSE\nROWS", "line 3: OBJSENSE is not followed"),
        ("ENDATA", "", "line 13: no ENDATA"),
        ("ENDATA", "BOUNDS\n UP b x 1\n UP b x 2\nENDATA", "line 16: .*given twice"),
        ("ENDATA", "BOUNDS\n SC b x 1\nENDATA", "line 15: semi-continuous"),
        ("ENDATA", "QUADOBJ\n x x 1\nENDATA", "line 14: quadratic"),
        ("ENDATA", "QCMATRIX cap\n x x 1\nENDATA", "line 14: quadratic"),
        ("ENDATA", "ENDATA\nNAME q\nQUADOBJ\n x x 1\nENDATA", "line 16: quadratic"),
        ("6 need 7\n rhs tie 8", "1e30\nRANGES\n r cap 2", "line 14: .*no limit to measure"),
        ("ENDATA", "SOS\nENDATA", "line 14: special ordered"),
        ("ENDATA", "INDICATORS\nENDATA", "line 14: indicator"),
        ("ENDATA", "EXTRAS\nENDATA", "line 14: expected an MPS section"),
    ],
)
def test_faults_name_their_line(read, old, new, message):
    with pytest.raises(InputError, match=f"m.mps, {message}"):
        read(old, new)


def test_every_cut_is_noticed(read):
    for length in range(len(BASE) - 1):
        with pytest.raises(InputError):
            read(base=BASE[:length])
