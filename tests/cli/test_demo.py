import sys

import pytest
from qiskit_aer import AerSimulator

from tests.cli.running import QUICK, run, run_json


def test_the_demo_says_truly_what_aer_simulated(monkeypatch):
    widths, simulate = set(), AerSimulator.run

    def recording(simulator, circuits, *arguments, **options):
        widths.update(
            c.num_qubits for c in (circuits if isinstance(circuits, list) else [circuits])
        )
        return simulate(simulator, circuits, *arguments, **options)

    monkeypatch.setattr(AerSimulator, "run", recording)
    answer = run_json("demo", "--seed", 1, "--no-verify")
    for fit in answer["runs"]:
        assert (fit["status"], fit["backend"]) == ("optimal", "aer")
        assert [fit["objective"], fit["highs_objective"]] == pytest.approx([530.159237] * 2)
        assert fit["circuit"]["qubits"] > 100 > fit["circuit"]["simulated_qubits"] in widths
        assert fit["circuit"]["simulated_qubits"] == fit["circuit"]["index_qubits"]
    game = answer["every_gate"]
    assert (game["backend"], game["circuit"]["simulated_qubits"]) == ("aer-gates", max(widths))
    assert game["objective"] == pytest.approx(game["highs_objective"])
    assert 0 < game["queries"]["oracle_calls"] < game["queries"]["total"] < game["rows"]
    whole = answer["sparse"]
    assert (whole["backend"], whole["objective"]) == ("sparse", pytest.approx(530.159237))
    assert whole["circuit"]["simulated_qubits"] == whole["circuit"]["qubits"] > 100
    assert 0 < whole["queries"]["oracle_calls"] < whole["queries"]["total"] < whole["rows"]


def test_without_qblaze_it_runs_on_aer_and_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "qblaze", None)
    ran = run("demo", "--seed", 1)
    assert "That agrees" in ran.stdout
    assert "fit, every gate" not in ran.stdout
    assert 'extra "sparse"' in ran.stderr


def test_the_text_names_the_folding_and_ends_with_queries_against_rows():
    lines = run("demo", "--method", "active-set", "--seed", 1).stdout.splitlines()
    assert "active-set on aer, oracle folded" in lines
    assert "simulated the search with those marks, on 9 qubits." in lines
    assert "queries for 470 rows" in lines[-1]
    assert max(map(len, lines)) <= 80


def test_another_backend_runs_both_methods_and_claims_no_circuit():
    text = run("demo", *QUICK).stdout
    for part in ("470 rows, 3 variables", "clarkson on classical", "active-set on", "That agrees"):
        assert part in text
    assert "qubits" not in text


def test_a_limit_claims_no_agreement():
    text = run("demo", "--backend", "emulator", "--seed", 1, "--query-limit", 70, code=1).stdout
    assert "limit of 70 queries" in text
    assert "agrees" not in text


@pytest.mark.parametrize(
    ("option", "method"), [("--eps=5", "approx-active-set"), ("--schedule=plain", "clarkson")]
)
def test_an_option_that_suits_one_method_chooses_it(option, method):
    assert [fit["method"] for fit in run_json("demo", option, *QUICK)["runs"]] == [method]
