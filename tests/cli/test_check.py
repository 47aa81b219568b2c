import copy
import json

import highspy
import pytest

from tests.cli.running import QUICK, SAVED, run, run_json

INPUTS = ("bakery.lp", "conflict.lp", "endless.lp", "growth.csv")
UNPROVED = {"method", "backend", "queries", "message", "seed", "notes", "options", "versions"}
UNPROVED |= {"history", "source"}


def saved_for(name):
    return json.loads((SAVED / name).with_suffix(".json").read_text())


@pytest.fixture
def verdict(tmp_path):
    def check(model, document, code):
        (tmp_path / "r.json").write_text(json.dumps(document))
        return run_json("check", SAVED / model, tmp_path / "r.json", code=code)

    return check


def leaves(value, path=()):
    if isinstance(value, dict | list):
        for key, part in value.items() if isinstance(value, dict) else enumerate(value):
            yield from leaves(part, (*path, key))
    else:
        yield path, value


def changed(document, path, value):
    holder = document = copy.deepcopy(document)
    for key in path[:-1]:
        holder = holder[key]
    holder[path[-1]] = value
    return document


@pytest.mark.parametrize("name", INPUTS)
def test_version_1_verifies_with_no_solver(name, monkeypatch):
    """The saved files are frozen. If this fails, mend the code and never the files."""
    monkeypatch.setattr(highspy.Highs, "run", None)
    arguments = ("check", SAVED / name, (SAVED / name).with_suffix(".json"))
    report = run_json(*arguments)
    assert (report["verdict"], report["same_input"]) == ("verified", True)
    assert report["objective"] == saved_for(name)["objective"]
    assert "no proof covers them: queries" in run(*arguments).stdout


@pytest.mark.parametrize("name", INPUTS)
def test_every_claim_is_checked(name, verdict):
    document = saved_for(name)
    for path, value in leaves(document):
        if path[0] in UNPROVED | {"format", "version", "command"} or value is None:
            continue
        other = value + ("?" if isinstance(value, str) else 1 if type(value) is int else 1e-5)
        report = verdict(name, changed(document, path, other), code=1)
        assert (report["verdict"], report["objective"]) == ("rejected", None), path


@pytest.mark.parametrize("value", [float("nan"), float("inf"), 1e308, -1e308])
@pytest.mark.parametrize("name", INPUTS)
def test_wild_numbers_are_rejected(name, value, verdict):
    document = saved_for(name)
    for path, old in leaves(document):
        if path[0] in ("certificate", "objective") and type(old) is float:
            assert verdict(name, changed(document, path, value), code=1)["verdict"] == "rejected"


def test_a_claim_that_the_answer_doesnt_make_is_rejected(verdict):
    for extra in ({"objective": 3}, {"objective": 10**400}, {"x": [0, 2]}, {"binding_rows": []}):
        assert verdict("endless.lp", saved_for("endless.lp") | extra, 1)["verdict"] == "rejected"
    verdict("bakery.lp", saved_for("bakery.lp") | {"objective": 10**400}, code=1)


def test_a_consistent_forgery_fails_by_its_proof(tmp_path, verdict):
    """The true result for a changed model, under the fingerprint of the first."""
    for name, old, new, command in [
        ("bakery.lp", "<= 12", "<= 11.999", ["solve"]),
        ("bakery.lp", "<= 12", "<= 12.001", ["solve"]),
        ("bakery.lp", ">= 1", ">= 9", ["solve"]),
        ("growth.csv", "11.25", "11.26", ["fit", "--target", "height"]),
    ]:
        (tmp_path / name).write_text((SAVED / name).read_text().replace(old, new))
        run(*command, tmp_path / name, "-o", tmp_path / "other.json", *QUICK)
        forged = json.loads((tmp_path / "other.json").read_text())
        report = verdict(name, forged | {"source": saved_for(name)["source"]}, code=1)
        failed = [each["condition"] for each in report["conditions"] if not each["holds"]]
        assert report["same_input"]
        assert failed
        assert not any("saved" in condition for condition in failed)


@pytest.mark.parametrize(
    ("old", "new", "code"),
    [
        ("<= 18", "<= 19", 0),
        ("<= 18", "<= 14", 1),
        ("+ 10", "+ 11", 1),
        ("End", "Gen\n cake\nEnd", 1),
    ],
)
def test_the_proof_decides_for_a_changed_model(tmp_path, old, new, code):
    (tmp_path / "m.lp").write_text((SAVED / "bakery.lp").read_text().replace(old, new))
    text = run("check", tmp_path / "m.lp", SAVED / "bakery.json", code=code).stdout
    assert text.startswith("rejected" if code else "verified")
    assert ("not the input that the result was saved for" in text) == (old == "<= 18")


def test_another_model_is_rejected():
    assert "FAILS" in run("check", SAVED / "conflict.lp", SAVED / "bakery.json", code=1).stdout


def test_removing_the_certificate_verifies_nothing(verdict):
    report = verdict("bakery.lp", saved_for("bakery.lp") | {"certificate": None}, code=1)
    assert (report["verdict"], report["status"]) == ("no certificate", None)


def test_a_ledger_must_add_up(verdict):
    verdict("bakery.lp", changed(saved_for("bakery.lp"), ("queries", "total"), 1), code=1)


def test_swapped_arguments():
    assert "model first" in run("check", SAVED / "bakery.json", SAVED / "bakery.lp", code=2).stderr


def test_the_violation_and_the_gap_are_plain_numbers(tmp_path):
    """The saved x is (1, 6, 1), and sugar <= 12 is tight with a dual of 1."""
    for limit, field in ("11.75", "worst_violation"), ("12.25", "duality_gap"):
        (tmp_path / "m.lp").write_text((SAVED / "bakery.lp").read_text().replace("12", limit))
        arguments = ("check", tmp_path / "m.lp", SAVED / "bakery.json")
        report = run_json(*arguments, code=1)
        assert (report[field], report["exact"]) == (0.25, False)
        lines = map(str.split, run(*arguments, code=1).stdout.splitlines())
        assert [*field.split("_"), "0.25"] in lines


def test_a_fits_violation_is_in_the_targets_units(tmp_path):
    (tmp_path / "t.csv").write_text((SAVED / "growth.csv").read_text().replace("3.5", "3.75"))
    report = run_json("check", tmp_path / "t.csv", SAVED / "growth.json", code=1)
    assert report["worst_violation"] == pytest.approx(0.25)
