import json
from fractions import Fraction
from importlib import import_module
from xml.etree import ElementTree

import numpy as np
import pytest
from scipy import optimize

from qclarkson.problem.minimax import minimax_program
from tests.cli.running import QUICK, SAVED, expected, run, run_json

GROWTH = ("fit", SAVED / "growth.csv", "--target", "height", *QUICK)
T = np.arange(60.0)
NOISY = 0.3 * T + np.random.default_rng(0).normal(size=60)


def least_worst(features, target):
    return optimize.linprog(**minimax_program(features, target)).fun


@pytest.fixture
def fitted(tmp_path):
    """Fit y to the other columns. Every fit must also pass `check`."""

    def fit(*options, **columns):
        path, saved = tmp_path / "t.csv", tmp_path / "r.json"
        table = np.column_stack(list(columns.values()))
        np.savetxt(path, table, "%.17g", ",", header=",".join(columns), comments="")
        answer = run_json("fit", path, "--target", "y", "-o", saved, *(options or QUICK))
        run("check", path, saved)
        return answer

    return fit


def test_coefficients_records_and_empty_cells():
    answer = run_json(*GROWTH)
    assert answer["x"] == pytest.approx([0.875, 1.9375, 0.6875])
    assert answer["coefficients"] == pytest.approx({"day": 1.9375})
    deciding = {record["line"]: record["residual"] for record in answer["deciding_records"]}
    assert deciding == pytest.approx({3: 0.6875, 5: -0.6875, 7: 0.6875})
    assert (answer["records"], answer["empty_cells"]) == (5, {"height": 1})
    outcome = run(*GROWTH)
    assert "worst residual  0.6875" in outcome.stdout
    assert "'height' has 1 empty cell (line 4)" in outcome.stderr
    assert "'remark' was left out" in outcome.stderr


@pytest.mark.parametrize("backend", ["classical", "emulator"])
@pytest.mark.parametrize("offset", [1.7e9, 1.7e12, 1e15])
def test_timestamps_lose_no_accuracy(fitted, offset, backend):
    answer = fitted("--backend", backend, "--seed", 1, t=offset + T, y=NOISY)
    assert answer["objective"] == pytest.approx(least_worst(T, NOISY), rel=1e-9)


def test_the_printed_coefficients_have_the_printed_residual(fitted, tmp_path):
    worst = fitted(t=1.7e9 + T, y=NOISY)["objective"]
    text = run("fit", tmp_path / "t.csv", "--target", "y", *QUICK).stdout
    shown = dict(line.split() for line in text.splitlines() if len(line.split()) == 2)
    a, b = Fraction(shown["(intercept)"]), Fraction(shown["t"])
    residuals = [Fraction(y) - a - b * int(1.7e9 + t) for t, y in zip(T, NOISY, strict=True)]
    assert float(max(map(abs, residuals))) == pytest.approx(worst, rel=1e-6)


@pytest.mark.parametrize(("x_unit", "y_unit"), [(1e-60, 1e60), (1e100, 1e-100), (1e-12, 1e-12)])
def test_units_dont_matter(fitted, x_unit, y_unit):
    answer = fitted(t=T * x_unit, y=NOISY * y_unit)
    assert answer["objective"] / y_unit == pytest.approx(least_worst(T, NOISY), rel=1e-9)


def test_a_small_residual_on_a_steep_line(fitted):
    answer = fitted(t=T, y=1e7 * T + NOISY)
    assert answer["objective"] == pytest.approx(least_worst(T, NOISY), rel=1e-6)


def test_powers_of_the_year(fitted):
    year = 1960 + T
    answer = fitted(a=year, b=year**2, c=year**3, d=year**4, y=NOISY)
    best = least_worst(np.vander(T / 30 - 1, 5)[:, :-1], NOISY)
    assert answer["objective"] == pytest.approx(best, rel=1e-6)


def test_constant_and_collinear_features_get_zero(fitted):
    answer = fitted(one=np.full(60, 0.1), c=T, f=1.8 * T + 32, y=NOISY)
    assert answer["objective"] == pytest.approx(least_worst(T, NOISY))
    assert answer["coefficients"]["one"] == answer["coefficients"]["f"] == 0
    constant, collinear = answer["notes"]
    assert constant.endswith("constant: 'one'")
    assert collinear.endswith("before them: 'f'")


@pytest.mark.parametrize("gap", [1e-7, 1e-8, 3e-9, 1e-9, 3e-10, 1e-13])
def test_nearly_collinear_features_are_proved_whether_kept_or_not(fitted, gap):
    a, other = np.random.default_rng(2).standard_t(2, size=(2, 60))
    answer = fitted(a=a, b=a + gap * other, y=NOISY)
    features = a if answer["notes"] else np.column_stack([a, other])
    assert answer["objective"] == pytest.approx(least_worst(features, NOISY), rel=1e-5)


@pytest.mark.parametrize("records", [1, 2, 4])
def test_too_few_records_fit_exactly_with_a_warning(fitted, records):
    a, b, c, y = np.random.default_rng(1).normal(size=(4, records))
    answer = fitted(a=a, b=b, c=c, y=y)
    assert answer["objective"] == 0
    assert np.column_stack([a**0, a, b, c]) @ answer["x"][:-1] == pytest.approx(y)
    assert "too few records" in answer["notes"][0]


@pytest.mark.parametrize(("intercept", "slope"), [(0, 0), (5, 0), (0.1, 0.7)])
def test_an_exact_line(fitted, intercept, slope):
    answer = fitted(t=T, y=intercept + slope * T)
    assert answer["x"] == pytest.approx([intercept, slope, 0], abs=1e-12)
    assert answer["deciding_records"] == []


def test_no_features_gives_the_midrange(fitted):
    assert fitted(y=[1.0, 9, 2, 3])["x"] == pytest.approx([5, 4])


def test_dates_as_numbers_get_a_note(fitted):
    assert "YYYYMMDD" in fitted(d=[20240130, 20240131, 20240201], y=[1, 2, 3])["notes"][0]


def test_coefficients_past_the_range_of_floats_are_refused(tmp_path):
    (tmp_path / "t.csv").write_text("x,y\n1e-200,1e200\n2e-200,3e200\n")
    assert "units" in run("fit", tmp_path / "t.csv", "--target", "y", code=2).stderr


def test_names_with_commas_decimal_commas_and_a_code_page(tmp_path):
    path, saved = tmp_path / "t.csv", tmp_path / "r.json"
    path.write_bytes("a, m;b;c;größe\n1,000;0;7;2,000\n2,000;1;1;4,000\n".encode("cp1252"))
    how = ("--encoding", "cp1252", "--decimal", ",", "-o", saved, *QUICK)
    answer = run_json("fit", path, "--target", "größe", "--features", '"a, m", b', *how)
    assert answer["coefficients"] == pytest.approx({"a, m": 2, "b": 0})
    run("check", path, saved)


def test_a_limit_reports_the_true_worst_residual_of_its_candidate(fitted, tmp_path):
    best = fitted(t=T, y=NOISY)["objective"]
    options = ("--backend", "emulator", "--seed", 1, "--query-limit", 8, "-o", tmp_path / "r.json")
    answer = run_json("fit", tmp_path / "t.csv", "--target", "y", *options, code=1)
    a, b, worst = answer["x"]
    assert worst == pytest.approx(np.abs(NOISY - a - b * T).max())
    assert worst > best
    assert json.loads((tmp_path / "r.json").read_text())["status"] == "limit"


def test_eps_is_in_the_targets_units(fitted, tmp_path):
    best = fitted(t=T, y=1000 * NOISY)["objective"]
    options = ("--method", "approx", "--eps", 300, *QUICK)
    worst = run_json("fit", tmp_path / "t.csv", "--target", "y", *options)["objective"]
    assert best * (1 - 1e-9) <= worst <= best + 300
    text = run("fit", tmp_path / "t.csv", "--target", "y", *options).stdout
    assert "within eps = 300: The worst residual is at most 300 above the least" in text


def test_plot_with_and_without_a_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    run(*GROWTH, "--plot")
    assert (tmp_path / "growth-fit.png").read_bytes().startswith(b"\x89PNG")
    (tmp_path / "t.csv").write_text("$\\bad{ \x07<b>$,身長\n1,2\n2,5\n3,6\n", encoding="utf-8")
    run("fit", "--plot", "p.SVG", "t.csv", "--target", "身長", *QUICK)
    assert ElementTree.parse("p.SVG").getroot().tag.endswith("svg")
    run(*GROWTH, "--plot=a=b.pdf")
    assert (tmp_path / "a=b.pdf").read_bytes().startswith(b"%PDF")


@pytest.mark.parametrize(
    "words",
    [
        "t.csv --target y --features c a b",
        "--target y t.csv --features=c a,b",
        "--target y --features c,a,b t.csv",
    ],
)
def test_ways_to_list_features(tmp_path, monkeypatch, words):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "t.csv").write_text("a,b,c,d,y\n1,2,3,4,5\n2,0,1,7,3\n")
    assert run_json("fit", *words.split(), *QUICK)["features"] == ["c", "a", "b"]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (("--plot", "p.doc"), ".png"),
        (("--plot", "none/p.png"), "no folder"),
        (("--plot", "p.png", "-o", "p.png"), "both name"),
        (("day",), "commas"),
        (("--features", "week"), "no column 'week'"),
        (("-o", SAVED / "growth.csv"), "is the input"),
    ],
)
def test_bad_options_are_found_before_solving(tmp_path, monkeypatch, options, cause):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(import_module("qclarkson.cli.commands.fit"), "minimax_fit", None)
    assert cause in run(*GROWTH, *options, code=2).stderr


def test_plot_names_the_missing_extra(monkeypatch):
    monkeypatch.setattr("qclarkson.cli.fit_plot.find_spec", lambda _: None)
    assert "qclarkson[plot]" in run(*GROWTH, "--plot", code=2).stderr


def test_public_tables_fit_and_check(shared_data, tmp_path):
    cases = [case for case in expected(shared_data, "tables") if case[2] is not None]
    assert cases
    for path, _, optimum, notes in cases:
        target, terms = notes.split(";")[0].split(" of ")[1].split(" ~ 1 + ")
        columns = ("--target", target, "--features", terms.replace(" + ", ","))
        options = ("--backend", "emulator", "--seed", 1, "-o", tmp_path / "r.json")
        answer = run_json("fit", path, *columns, *options)
        assert answer["objective"] == pytest.approx(optimum, rel=1e-9), path
        assert answer["skipped"] == 0
        run("check", path, tmp_path / "r.json")
    co2 = run_json("fit", shared_data / "tables" / "co2.csv", "--target", "co2", *QUICK)
    assert co2["empty_cells"] == {"co2": 59}
