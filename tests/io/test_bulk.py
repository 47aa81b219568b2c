"""Reading in bulk gives what reading line by line gives: the same result, or the same error."""

import itertools
import re
import sys
from dataclasses import fields

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from scipy import sparse

from qclarkson.errors import InputError
from qclarkson.io import read_model, read_table
from tests.io.conftest import force_bulk
from tests.io.test_fuzz import EXAMPLES

SAMPLES = {
    "a.mps": "NAME a\nROWS\n N o\n L r\n E e\n G g\n L é\nCOLUMNS\n m 'MARKER' 'INTORG'\n"
    " x o 1 r 2\n x g 1\n m 'MARKER' 'INTEND'\n y r 2 e 3\n y é -1.5\n z g 4\n"
    "RHS\n b r 4 o 1\n b g 2\nRANGES\n s e 2\n s g 3\n"
    "BOUNDS\n UP b x 4\n FR b y\n LO b z 1\n UI b z 8\nENDATA\n",
    "a.lp": "max\n o: 2 x - y + 0.5 z - 1\nst\n r: x + y <= 4\n -1 x +2 é >= -2\n e:\n + 3 y\n"
    " - z\n = 1\n z - x > 7\n"
    "bounds\n 0 <= x <= 3\n\n\n y free\n -inf <= z\n z <= 9\n é = 1\nend\n",
    "commas.csv": 'x,k,y,n\n0.5,a,2.5,1\n1.5,b,3,2\n2.5,"c,d",0,3\n,"e\nf",1e2,4\n\n'
    '-1,"g""",4.25,5\nNA,h,"6",6\n,,,\n3,é,7.5,7\n',
    "semicolons.csv": "x;y;p;\n0,5;2;5%;\n1,5;3,25;6%;\n2,5;4;7%;\n1.000,5;5;8,5%;\n3;6;9%;\n",
    "spaces.txt": "x y\n0.5 1\n 1.5  2\n2.5\t3 \n\n3.5 4\n4.5 5\n",
}
PIECES = st.one_of(
    st.sampled_from(["", "nan", "inf", "-inf", "1e30", "1e-999", "0", "0x1", "1_0", "Total"]),
    st.sampled_from(list('\n\t \u00a0\x0b,;"#$*\\:<=>+-[.')),
    st.integers(0, 200),  # copy the piece at this place
)


def outcome(path):
    try:
        read = read_model(path, True) if path.suffix in (".lp", ".mps") else read_table(path, "y")
    except InputError as error:
        return re.sub("'[^']*' is not in the same unit.*", "", str(error))  # floats lose spelling
    parts = {field.name: getattr(read, field.name) for field in fields(read)}
    dense = {
        name: part.toarray() if sparse.issparse(part) else part for name, part in parts.items()
    }
    return {name: p.tolist() if isinstance(p, np.ndarray) else p for name, p in dense.items()}


@pytest.mark.parametrize("name", SAMPLES)
@settings(max_examples=EXAMPLES, phases=[Phase.generate])
@given(
    edits=st.lists(st.tuples(st.integers(0, 2000), st.integers(0, 2), PIECES), max_size=3),
    block=st.sampled_from([1, 12, 30, 999]),
)
def test_damaged_files(save, name, edits, block):
    pieces = re.findall(r"\w+|\W", SAMPLES[name])
    for place, length, piece in edits:
        place %= len(pieces)
        new = pieces[piece % len(pieces)] if isinstance(piece, int) else piece
        pieces[place : place + length] = [new]
    path = save("".join(pieces), name)
    by_line = outcome(path)
    with pytest.MonkeyPatch.context() as patch:
        force_bulk(patch, block)
        assert outcome(path) == by_line


def test_public_models(shared_data, monkeypatch):
    paths = sorted((shared_data / "lp").iterdir())
    by_line = list(map(outcome, paths))
    force_bulk(monkeypatch, 5000)
    assert list(map(outcome, paths)) == by_line


def mps_file(n):
    rows, entries = range(n), (f" x{j} r{i} {i + j}.5" for j in (0, 1) for i in range(n))
    sections = (
        ["NAME a", "ROWS", " N o", *(f" L r{i}" for i in rows)],
        ["COLUMNS", *entries],
        ["RHS", *(f" b r{i} 1" for i in rows), "ENDATA"],
    )
    return [line for section in sections for line in section]


LONG_FILES = {
    "a.mps": mps_file,
    "a.lp": lambda n: ["max", "x", "st", *(f" r{i}: x + {i}.5 y <= 4" for i in range(n)), "end"],
    "commas.csv": lambda n: ["x,k,y", *(f'{i}.5,"c,d",{i % 7}' for i in range(n))],
    "semicolons.csv": lambda n: ["x;y;", *(f"{i},5;{i % 7};" for i in range(n))],
    "spaces.txt": lambda n: ["x y", *(f" {i}.5  {i % 7}" for i in range(n))],
}


def python_calls(path):
    calls = itertools.count()
    sys.setprofile(lambda frame, event, argument: event == "call" and next(calls))
    try:
        read = read_model(path) if path.suffix in (".lp", ".mps") else read_table(path, "y")
    finally:
        sys.setprofile(None)
    assert read
    return next(calls)


@pytest.mark.parametrize("name", LONG_FILES)
def test_a_long_file_is_read_with_no_python_call_for_each_line(save, name):
    calls = [python_calls(save("\n".join(LONG_FILES[name](n)), name)) for n in (60_000, 120_000)]
    assert calls[1] - calls[0] < 60_000 / 2


def test_every_number_is_rounded_as_python_rounds_it(save):
    """Saved results hold a hash of the numbers."""
    rng = np.random.default_rng(0)
    values = rng.normal(size=(9000, 2)) * 10.0 ** rng.integers(-90, 90, (9000, 2))
    cells = [(f"{x:.25e}", f"{y:.16g}") for x, y in values]
    table = read_table(save("x,y\n" + "\n".join(map(",".join, cells))), "y")
    assert np.column_stack([table.X, table.y]).tolist() == [[*map(float, row)] for row in cells]
