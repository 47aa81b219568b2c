"""Solving, saving, loading and checking from Python."""

import csv
import json
import pickle
from dataclasses import replace

import numpy as np
import pytest

import qclarkson as q
from benchmarks.instances import random_lp
from tests.cli.running import SAVED

QUICK = {"backend": "emulator", "seed": 0}
LP = random_lp(500, 3, 0)
X, Y, C = LP["A_ub"], np.arange(500.0) % 7, np.abs(LP["A_ub"])
BAKERY = SAVED / "bakery.lp"
SOLVES = {
    "linprog": lambda: q.linprog(**LP, **QUICK),
    "limit": lambda: q.linprog(**LP, **QUICK, query_limit=0),
    "approx": lambda: q.linprog(**LP | {"bounds": (-2, 2)}, **QUICK, method="approx", eps=0.5),
    "model": lambda: q.read_model(BAKERY).solve(**QUICK),
    "infeasible": lambda: q.read_model(SAVED / "conflict.lp").solve(**QUICK),
    "unbounded": lambda: q.read_model(SAVED / "endless.lp").solve(**QUICK),
    "fit": lambda: q.minimax_fit(X, Y, **QUICK),
    "covering": lambda: q.covering([1, 2, 3], C, 0.5, **QUICK),
    "packing": lambda: q.packing_covering(C[:2] * 99, C, 0.5, **QUICK),
    "matching": lambda: q.matching([((0, 1), "a", 2), ("a", "b", 2), ("b", (0, 1), 2)]),
}


@pytest.mark.parametrize("name", SOLVES)
def test_loading_gives_back_what_was_saved(name, tmp_path):
    result, first, second = SOLVES[name](), tmp_path / "first.json", tmp_path / "second.json"
    q.save_result(result, first)
    loaded = q.load_result(first)
    assert type(loaded) is type(result)
    for field in ("status", "success", "message", "method", "nit", "queries", "seed", "fun"):
        assert loaded.get(field) == result.get(field)
    assert np.array_equal(loaded.x, result.x)
    assert loaded.history_records() == result.history_records()
    assert loaded.summary()["queries"] in repr(loaded)
    q.save_result(loaded, second)
    assert json.loads(second.read_text()) == json.loads(first.read_text())
    assert json.loads(result.to_json()) == result.to_dict()


@pytest.mark.parametrize("name", ["bakery.lp", "conflict.lp", "endless.lp", "growth.csv"])
def test_version_1_loads_whole_and_can_be_saved_again(name, tmp_path):
    path = (SAVED / name).with_suffix(".json")
    loaded, old = q.load_result(path), json.loads(path.read_text())
    assert q.check_result(loaded, SAVED / name).same_input
    q.save_result(loaded, tmp_path / "again.json")
    assert q.check_result(tmp_path / "again.json", SAVED / name)
    again = json.loads((tmp_path / "again.json").read_text())
    for ledger in (again["queries"], *(record["queries"] for record in again["history"])):
        assert ledger.pop("row_queries") == ledger["total"]
    assert old.items() <= again.items()


def test_a_loaded_fit_predicts():
    assert q.load_result(SAVED / "growth.json").predict([0, 2]) == pytest.approx([0.875, 4.75])


def test_a_model_answers_in_its_files_terms():
    model = q.read_model(BAKERY)
    result = model.solve(**QUICK)
    assert (result.objective, result.fun, result.sense) == (44, -34, "maximize")
    assert dict(zip(result.variables, result.x, strict=True)) == {"bread": 1, "cake": 6, "rolls": 1}
    assert {"name": "flour", "relation": "=", "rhs": 8, "dual": 3} in result.binding_rows
    assert "objective: 44" in repr(result)
    assert "maximize; variables 3" in repr(model)


def test_integers_need_relax(tmp_path):
    (tmp_path / "m.lp").write_text("max\n obj: n\nst\n c: 2 n <= 3\ngeneral\n n\nend\n")
    with pytest.raises(q.InputError, match="relax=True"):
        q.read_model(tmp_path / "m.lp")
    result = q.read_model(tmp_path / "m.lp", relax=True).solve(**QUICK)
    report = q.check_result(result, tmp_path / "m.lp")
    assert (report.objective, report.relaxed) == (1.5, True)


def test_a_pickled_result_has_the_fingerprint_and_not_the_data():
    X = np.random.default_rng(0).normal(size=(20_000, 4))
    content = pickle.dumps(q.minimax_fit(X[:, 1:], X[:, 0], **QUICK))
    assert len(content) < X.nbytes / 4
    assert q.check_result(pickle.loads(content), X[:, 1:], X[:, 0]).same_input


def test_each_kind_is_verified_against_its_own_problem_and_no_other():
    model, result, fit = q.read_model(BAKERY), SOLVES["linprog"](), SOLVES["fit"]()
    assert q.check_result(result, **LP).objective == result.fun
    assert q.check_result(result, LP["c"], X, LP["b_ub"], bounds=LP["bounds"])
    assert not q.check_result(result, **LP | {"b_ub": LP["b_ub"] * 0.999})
    assert q.check_result(model.solve(**QUICK), model).objective == 44
    assert not q.check_result(model.solve(**QUICK), replace(model, objective_constant=0))
    assert q.check_result(fit, X, y=Y)
    assert not q.check_result(fit, X, Y[::-1])


@pytest.mark.parametrize("field", ["x", "fun"])
def test_a_changed_claim_is_rejected(field):
    for name, problem in ("linprog", LP), ("fit", {"X": X, "y": Y}):
        result = SOLVES[name]()
        result[field] = result[field] * (1 + 1e-9)
        assert q.check_result(result, **problem).verdict == "rejected"


def test_an_objective_whose_terms_cancel_is_verified():
    lp = {"c": [1e8 / 3, 0.1, -1e8 / 3], "bounds": [(1, 2), (1, 2), (0, 1)]}
    assert q.check_result(q.linprog(**lp, **QUICK), **lp).objective == 0.1


@pytest.mark.parametrize("name", ["limit", "approx", "covering", "matching"])
def test_without_a_proof_nothing_is_verified(name):
    report = q.check_result(SOLVES[name](), **LP)
    assert (bool(report), report.verdict, report.objective) == (False, "no certificate", None)


@pytest.mark.parametrize(
    ("name", "problem", "words"),
    [
        ("linprog", (), "A_ub"),
        ("model", (LP["c"], X, Y), "the Model or its file"),
        ("fit", (X, Y, Y), "X, y"),
    ],
)
def test_a_problem_of_the_wrong_kind(name, problem, words):
    with pytest.raises(q.InputError, match=words):
        q.check_result(SOLVES[name](), *problem)


def test_a_table_holds_the_values_and_names_stay_text(tmp_path):
    model = replace(q.read_model(BAKERY), column_names=("=1+1", 'a,"b"', "größe"))
    q.save_result(model.solve(**QUICK), tmp_path / "values.CSV")
    with open(tmp_path / "values.CSV", encoding="utf-8-sig", newline="") as file:
        lines = list(csv.reader(file))
    assert lines == [["variable", "value"], ["'=1+1", "1.0"], ['a,"b"', "6.0"], ["größe", "1.0"]]
    with pytest.raises(q.InputError, match=r"save as \.json"):
        q.load_result(tmp_path / "values.CSV")
