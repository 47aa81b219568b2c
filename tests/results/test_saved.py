import gzip
import os
import stat

import numpy as np
import pytest
from scipy import sparse

from qclarkson import InputError, load_result, read_model, save_result
from qclarkson.cli.destinations import check_destinations
from qclarkson.io.text.writing import write_atomically
from qclarkson.problem.fingerprint import Fingerprint
from qclarkson.solvers.conversion import plain
from tests.cli.running import SAVED

FROZEN = (SAVED / "bakery.json").read_text()


@pytest.fixture
def load(tmp_path):
    def from_content(content):
        (tmp_path / "r").write_bytes(content if isinstance(content, bytes) else content.encode())
        return load_result(str(tmp_path / "r"))

    return from_content


@pytest.mark.parametrize(
    "content", [FROZEN, FROZEN.encode("utf-16"), gzip.compress(FROZEN.encode())], ids=range(3)
)
def test_version_1_opens(load, content):
    saved = load(content)
    assert (saved.success, saved.objective) == (True, 44)
    assert saved.certificate.x.tolist() == [1, 6, 1]
    assert saved.certificate.rows.tolist() == [1, 2]


def test_a_file_names_its_backend_and_versions_and_holds_no_objects(tmp_path):
    options = {"backend": "Classical", "callback": print, "seed": np.random.default_rng(0)}
    result = read_model(SAVED / "bakery.lp").solve(**options)
    save_result(result, tmp_path / "r.json")
    saved = load_result(tmp_path / "r.json")
    assert saved.options == {"backend": "classical", "seed": result.seed}
    assert saved.versions["numpy"] == np.__version__


def test_every_cut_is_reported(load):
    for length in range(1, len(FROZEN.rstrip()), 7):
        with pytest.raises(InputError, match="cut off"):
            load(FROZEN[:length])


@pytest.mark.parametrize(
    "content", ["[]", "3", "a,b\n1,2", '{"format": "x"}', '{"x": [1]}', "[" * 10**5], ids=range(6)
)
def test_foreign_files(load, content):
    with pytest.raises(InputError, match="not a saved qclarkson result"):
        load(content)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('"version": 1', '"version": 99', "version 99 .* upgrade"),
        ('"version": 1', '"version": true', "'version'"),
        ('"objective": 44.0', '"objective": 50, "objective": 44.0', "'objective' appears twice"),
        ('"objective": 44.0', '"objective": "44"', "'objective' can't be"),
        ('"rows": [1, 2]', '"rows": [1.5, 2]', "'rows' can't hold"),
        ('"rows": [1, 2]', f'"rows": [{10**30}, 2]', "too large"),
        ('"equality_multipliers": [3.0]', '"equality_multipliers": [[3.0]]', "can't hold"),
        ('"certificate"', '"proof"', "'certificate' is missing"),
        ('"optimal", "x"', '"optimal", "y"', "'x' is missing"),
        ('"status": "optimal"', '"status": "good"', "'status' must be"),
        ('"number": 1', '"number": []', "'number' can't be"),
        ('"solve"', '"match"', "'command'"),
    ],
)
def test_newer_and_damaged_files(load, old, new, cause):
    with pytest.raises(InputError, match=cause):
        load(FROZEN.replace(old, new))


def test_fingerprints_follow_the_numbers_alone():
    def fingerprint(array):
        return str(Fingerprint(array))

    A = np.array([[0.0, 2], [3, -0.0]])
    assert fingerprint(A) == fingerprint(sparse.csr_array(A)) == fingerprint(np.asfortranarray(A))
    others = [A, A.T, A.reshape(1, 4), A * (1 + 2**-52), np.vstack([A, [0, 0]])]
    assert len(set(map(fingerprint, others))) == len(others)


def test_plain_values_are_strict_json():
    assert plain({"a": (np.array([1, np.inf]), np.float64("nan"), np.int64(2))}) == {
        "a": [[1, None], None, 2]
    }


@pytest.mark.skipif(os.name != "posix", reason="links, modes and pipes")
def test_links_modes_and_pipes_survive_writing(tmp_path):
    real, link, pipe = tmp_path / "real", tmp_path / "link", tmp_path / "pipe"
    real.touch(0o600)
    link.symlink_to(real)
    write_atomically(str(link), b"new")
    assert link.is_symlink()
    assert (real.read_bytes(), stat.S_IMODE(real.stat().st_mode)) == (b"new", 0o600)
    os.mkfifo(pipe)
    check_destinations(None, ("--output", str(pipe)))
    with open(os.open(pipe, os.O_RDONLY | os.O_NONBLOCK), "rb") as reader:
        write_atomically(str(pipe), b"new")
        assert reader.read() == b"new"
    assert pipe.is_fifo()
