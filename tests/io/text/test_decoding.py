import bz2
import gzip
import io
import logging
import lzma
import os
import sys
import zipfile

import pytest

from qclarkson.errors import InputError
from qclarkson.io import read_edges, read_model, read_set_cover, read_table
from qclarkson.io.text import decoding, limits
from qclarkson.io.text.decoding import read_text

CONTENT = "größe,y\n1,2\n"
READERS = [read_model, read_edges, read_set_cover, lambda path: read_table(path, "y")]


def zipped(member):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        archive.writestr(member, "1")
    return buffer.getvalue()


@pytest.mark.parametrize("codec", ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"])
@pytest.mark.parametrize("mark", ["", "\ufeff"])
@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
def test_unicode_needs_no_option(save, codec, mark, ending):
    data = (mark + CONTENT.replace("\n", ending)).encode(codec)
    assert read_text(save(data), None).content == CONTENT
    assert read_text(save(gzip.compress(data)), None).content == CONTENT


def test_a_trailing_control_z(save):
    assert read_text(save("a,b\r\n\x1a"), None).content == "a,b"


def test_a_code_page_is_asked_for_only_where_it_matters(save):
    path = save("x,y,größe\n1,2,3\n".encode("cp1252"))
    assert read_table(path, "y", ["x"]).y.tolist() == [2]
    for features in (None, ["größe"]):
        with pytest.raises(InputError, match=r"line 1: .*--encoding"):
            read_table(path, "y", features)
    assert read_table(path, "y", encoding="cp1252").features == ("x", "größe")
    with pytest.raises(InputError, match="line 1: the text is not valid utf-8"):
        read_table(path, "y", encoding="utf-8")
    with pytest.raises(InputError, match="not a known text encoding"):
        read_table(path, "y", encoding="rot13")


def test_an_lp_file_may_declare_its_code_page(save):
    lp = "min é\nend".encode("latin-1")
    assert read_model(save(b"\\ENCODING=ISO-8859-1\n" + lp)).column_names == ("é",)
    with pytest.raises(InputError, match="--encoding"):
        read_model(save(lp))


@pytest.mark.parametrize("reader", READERS)
def test_files_that_are_not_text(save, tmp_path, reader):
    packed = gzip.compress(CONTENT.encode())
    for data, message in [
        (b"", "is empty"),
        (b"\xef\xbb\xbf \r\n", "is empty"),
        (packed[:-5], "gzip data is cut off"),
        (packed[:-8] + bytes(8), "gzip data is damaged"),
        (zipped("[Content_Types].xml"), "spreadsheet"),
        (zipped("data.csv"), "unpack it"),
        (b"<!DOCTYPE html>", "web page"),
        (b"a,b\n" * 9 + bytes(64), "line 10: a NUL"),
    ]:
        with pytest.raises(InputError, match=message):
            reader(save(data))
    for path, message in [("", "is a folder"), ("a", "no such file"), ("a/b", "no folder")]:
        with pytest.raises(InputError, match=message):
            reader(tmp_path / path)


@pytest.mark.parametrize("pack", [bytes, gzip.compress, lambda data: gzip.compress(data[:9]) * 200])
def test_the_size_limit_holds_after_unpacking(save, monkeypatch, pack):
    monkeypatch.setattr(limits, "MAX_TEXT_BYTES", 1000)
    assert len(read_text(save(gzip.compress(b"1" * 1000)), None).content) == 1000
    with pytest.raises(InputError, match=r"limit of 1,000 bytes.*numpy\.memmap or a Dask"):
        read_text(save(pack(b"1" * 1001)), None)


@pytest.mark.parametrize("reader", READERS[1:])
def test_the_row_limit(save, monkeypatch, reader):
    monkeypatch.setattr(limits, "MAX_ROWS", 4)
    with pytest.raises(InputError, match="limit of 4 rows"):
        reader(save("5 1\n" * 5))


@pytest.mark.skipif(not os.path.isdir("/dev/fd"), reason="needs named file descriptors")
def test_a_pipe():
    reading, writing = os.pipe()
    os.write(writing, gzip.compress(CONTENT.encode()))
    os.close(writing)
    assert read_text(f"/dev/fd/{reading}", None).content == CONTENT
    os.close(reading)


@pytest.mark.parametrize("pack", [bz2.compress, lzma.compress])
def test_other_compressions(save, pack):
    packed = pack(CONTENT.encode())
    assert read_text(save(packed), None).content == CONTENT
    with pytest.raises(InputError, match="data is cut off"):
        read_text(save(packed[:-5]), None)
    with pytest.raises(InputError, match="data is damaged"):
        read_text(save(packed[:12] + bytes(8) + packed[20:]), None)


def test_mixed_line_ends(save):
    assert read_text(save("a\r\nb\rc\n\r\r\nd\r"), None).content == "a\nb\nc\n\n\nd\n"


def test_standard_input(monkeypatch):
    def give(data):
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(data)))

    give(gzip.compress(b"max 2 x\nst\nx <= 4\nend"))
    assert read_model("-").b_ub.tolist() == [4]
    give(CONTENT.encode("utf-16"))
    assert read_table("-", "y").y.tolist() == [2]
    give(b"a,b\nb,b")
    with pytest.raises(InputError, match="standard input, line 2"):
        read_edges("-")
    monkeypatch.setattr(sys, "stdin", None)
    with pytest.raises(InputError, match="no standard input"):
        read_set_cover("-")


@pytest.mark.parametrize(
    ("reader", "content"),
    [
        (read_model, "min x\nst\n" + "x >= 1\n" * 200 + "end"),
        (
            read_model,
            "ROWS\n" + "".join(f" L r{i}\n" for i in range(200)) + "COLUMNS\n x r0 1\nENDATA",
        ),
        (read_edges, "a,b,1\n" * 200),
        (read_set_cover, "200 1 1\n" + "1 1\n" * 200),
        (READERS[-1], "x,y\n" + "1,2\n" * 200),
    ],
    ids=["lp", "mps", "edges", "cover", "table"],
)
def test_progress_is_reported_through_the_file(save, monkeypatch, caplog, reader, content):
    monkeypatch.setattr(decoding, "BLOCK_CHARACTERS", 100)
    with caplog.at_level(logging.DEBUG, "qclarkson"):
        reader(save(content))
    shares = {int(line[-3:-1]) for line in caplog.messages if line.endswith("%")}
    assert len(shares) > 5
    assert max(shares) > 80
