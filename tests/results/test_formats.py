"""What each file name holds, the format's versions, and the report in a notebook."""

import gzip
import json
import lzma

import openpyxl
import pytest

import qclarkson as q
from tests.cli.running import QUICK, SAVED, run, run_json

TENTHS = "min\n x + y\nst\n c: x + y <= 0.3\nbounds\n x >= 0.1\n y >= 0.2\nend\n"
COLUMNS = {"=A1": [0, 1, 2, 3], "<b>y</b>": [0, 2, 2, 5]}


@pytest.fixture(scope="module")
def fit():
    return q.minimax_fit(COLUMNS, "<b>y</b>", backend="classical", seed=0)


def test_a_workbook_has_the_values_and_no_formula(fit, tmp_path):
    q.save_result(fit, tmp_path / "fit.XLSX")
    with (tmp_path / "fit.XLSX").open("rb") as file:
        name, value = openpyxl.load_workbook(file).active[3]
    assert (name.value, name.data_type) == ("=A1", "s")
    assert value.value == pytest.approx(fit.coefficients[0])


def test_compressed_names_hold_compressed_files(fit, tmp_path):
    q.save_result(fit, tmp_path / "fit.json.gz")
    q.save_result(fit, tmp_path / "fit.csv.xz")
    assert json.loads(gzip.decompress((tmp_path / "fit.json.gz").read_bytes()))["version"] == 3
    assert q.check_result(tmp_path / "fit.json.gz", COLUMNS, "<b>y</b>")
    assert lzma.decompress((tmp_path / "fit.csv.xz").read_bytes()).startswith(b"feature,")


@pytest.mark.parametrize("suffix", ["xls", "parquet", "npz", "zip", "tar.gz"])
def test_other_formats_are_refused(fit, suffix, tmp_path):
    with pytest.raises(q.InputError, match=r"End the name in \.json"):
        q.save_result(fit, tmp_path / f"fit.{suffix}")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(("release", "version"), [("0.1.0", 1), ("0.2.0", 2)])
def test_an_older_file_keeps_its_version_and_its_proof(release, version, tmp_path):
    folder = SAVED.parents[1] / release / "results"
    name = "right_collinear" if version == 1 else "right_shares_fit"
    loaded = q.load_result(folder / f"{name}.json")
    assert (loaded.backward_error, loaded.data_error) == (None, None)
    q.save_result(loaded, tmp_path / "again.json")
    assert json.loads((tmp_path / "again.json").read_text())["version"] == version
    assert q.check_result(tmp_path / "again.json", folder / f"{name}.csv")


def test_the_command_line_saves_and_checks_the_data_error(tmp_path):
    model, saved = tmp_path / "tenths.lp", tmp_path / "result.json"
    model.write_text(TENTHS)
    solved = run("solve", model, *QUICK, "--data-error", 1e-12, "-o", saved).stdout
    assert "--data-error 0" in " ".join(solved.split())
    assert q.load_result(saved).data_error == 1e-12
    report = run_json("check", model, saved)
    assert not report["exact"]
    assert 0 < report["backward_error"] < 1e-15
    assert run_json("check", model, saved, "--data-error", 0, code=1)["verdict"] == "rejected"


def test_a_report_shows_as_a_table_with_its_names_escaped(fit):
    page = q.check_result(fit, COLUMNS, "<b>y</b>")._repr_html_()
    assert page.startswith("<table")
    assert "&lt;b&gt;y" in page
    assert "<b>" not in page
    assert "FAILS" in q.check_result(fit, COLUMNS | {"=A1": [0, 1, 2, 9]}, "<b>y</b>")._repr_html_()
