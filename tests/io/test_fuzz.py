"""Damaged files give a sound result or an InputError, and nothing else."""

import gzip
import io
import os
import re
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from qclarkson.errors import InputError
from qclarkson.io import read_edges, read_model, read_set_cover, read_table

EXAMPLES = int(os.environ.get("QCLARKSON_FUZZ_EXAMPLES", "150"))


def check_model(path):
    model = read_model(path, relax=True)
    d = len(model.column_names)
    assert model.A_ub.shape == (len(model.ub_names), d) == (len(model.b_ub), len(model.c))
    assert model.A_eq.shape == (len(model.eq_names), d) == (len(model.b_eq), len(model.bounds))
    assert (model.b_ub > -np.inf).all()
    for values in (model.c, model.b_eq, model.objective_constant):
        assert np.isfinite(values).all()
    assert (model.bounds[:, 0] < np.inf).all()
    assert (model.bounds[:, 1] > -np.inf).all()


def check_table(path):
    table = read_table(path, "y")
    assert table.X.shape == (len(table.y), len(table.features))
    assert np.isfinite(np.column_stack([table.X, table.y])).all()


def check_edges(path):
    for u, v, *weight in read_edges(path).edges:
        assert len({u, v, ""}) == 3
        assert all(0 <= w < np.inf for w in weight)


def check_cover(path):
    cover = read_set_cover(path)
    assert (cover.costs >= 0).all()
    assert np.isin(cover.matrix.toarray(), (0, 1)).all()


def npz():
    buffer = io.BytesIO()
    np.savez(buffer, c=[1.0, 2], A_ub=[[1, 2]], b_ub=[3], bounds=[0, 1], names=["a", "b"])
    return buffer.getvalue()


SAMPLES = {
    "a.mps": (
        check_model,
        b"NAME a\nOBJSENSE\n MAX\nROWS\n N  o\n L  r\n E  e\nCOLUMNS\n m 'MARKER' 'INTORG'\n"
        b"    x         o         1\n m 'MARKER' 'INTEND'\n y r 2 e 3\nRHS\n b r 4 o 1\n"
        b"RANGES\n g e 2\nBOUNDS\n UP b x 4\n FR b y\nENDATA\n",
    ),
    "a.lp": (
        check_model,
        b"max\n o: 2 x - y + 1\nst\n r: x + y <= 4\n -1 <= x - y <= 2\nbounds\n 0 <= x <= 3\n"
        b" y free\ngeneral\n x\nend\n",
    ),
    "a.ine": (
        check_model,
        b"linearity 1 2\nbegin\n2 3 real\n1 1/2 0\n2 0 -1\nend\nmaximize 0 1 1\n",
    ),
    "a.npz": (check_model, npz()),
    "table.csv": (check_table, b'Title\nx,y,k\n1.5,2,"a"\n3,,b\n4,"5,000",c\n'),
    "table.gz": (check_table, gzip.compress("x;y\n1,5;2\n".encode("utf-16"), mtime=0)),
    "edges.csv": (check_edges, b"# c\nu,v,weight\na,b,1\nb,c,2.5\n"),
    "edges.txt": (check_edges, b"ann bob\nbob cy\n"),
    "signs.csv": (check_table, b'x,y,k\n5%,"$1,200",True\n6%,($3.50),False\n'),
    "networkx.txt": (check_edges, b"a b {'k': [1, 'x'], 'weight': np.int64(2)}\n(0, 1) c {}\n"),
    "a.mtx": (
        check_edges,
        b"%%MatrixMarket matrix coordinate real general\n2 3 2\n1 2 .5\n2 3 1\n",
    ),
    "dense.mtx": (check_edges, b"%%MatrixMarket matrix array integer symmetric\n2 2\n1\n2\n3\n"),
    "cover.txt": (check_cover, b"2 3\n1 2 3\n2 1 2\n1 3\n"),
}
PIECES = st.one_of(
    st.sampled_from([b"", b"nan", b"inf", b"-inf", b"1e308", b"-1", b"0", b"sep=;\n", b"\xe9"]),
    st.sampled_from([bytes([code]) for code in b'\n\t ,;"#$*\\:<=>+-[.']),
    st.binary(max_size=3),
    st.integers(0, 200),  # copy the piece at this place
)


@pytest.mark.parametrize("name", SAMPLES)
def test_the_samples_are_sound(save, name):
    check, data = SAMPLES[name]
    check(save(data, name))


@pytest.mark.parametrize("name", SAMPLES)
@settings(max_examples=EXAMPLES)
@given(edits=st.lists(st.tuples(st.integers(0, 2000), st.integers(0, 3), PIECES), max_size=4))
def test_only_input_errors_escape(save, name, edits):
    check, data = SAMPLES[name]
    pieces = re.findall(rb"\w+|\W", data)
    for place, length, piece in edits:
        place %= len(pieces)
        new = pieces[piece % len(pieces)] if isinstance(piece, int) else piece
        pieces[place : place + length] = [new]
    with suppress(InputError):
        check(save(b"".join(pieces), name))
