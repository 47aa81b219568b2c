import csv

import pytest

from qclarkson.io.models import mps_fields, tokens
from qclarkson.io.text import decoding


def force_bulk(patch, block_characters=1):
    """Make small files take the paths that large ones take."""
    patch.setattr(decoding, "BLOCK_CHARACTERS", block_characters)
    patch.setattr(tokens, "BULK_CHARACTERS", 0)
    patch.setattr(mps_fields, "_LONG_RUN", 1)


@pytest.fixture(params=["line by line", "in bulk"])
def either_way(request, monkeypatch):
    if request.param == "in bulk":
        force_bulk(monkeypatch)


@pytest.fixture(scope="session")
def save(tmp_path_factory):
    """Write text or bytes to a scratch file. Session-wide, so that Hypothesis can use it."""
    folder = tmp_path_factory.mktemp("files")

    def write(content, name="input"):
        path = folder / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write


@pytest.fixture(scope="session")
def expected(shared_data):
    """The rows of expected.tsv for the files in some folders."""
    with (shared_data / "expected.tsv").open() as file:
        rows = list(csv.DictReader(file, delimiter="\t"))

    def select(*folders):
        chosen = [row for row in rows if row["file"].split("/")[0] in folders]
        assert chosen
        return [(shared_data / row["file"], row) for row in chosen]

    return select
