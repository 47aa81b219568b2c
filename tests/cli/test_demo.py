import pytest

from tests.cli.running import QUICK, run, run_json


def test_the_default_backend_is_aer_and_agrees_with_highs():
    answer = run_json("demo", "--method", "active-set", "--seed", 1, "--no-verify")
    assert (answer["status"], answer["backend"]) == ("optimal", "aer")
    assert answer["objective"] == pytest.approx(530.159237, abs=1e-6)
    assert answer["highs_objective"] == pytest.approx(530.159237, abs=1e-6)
    assert answer["queries"]["oracle_calls"] > 0
    assert answer["circuit"]["index_qubits"] == 9


def test_text_shows_both_methods():
    text = run("demo", *QUICK).stdout
    for part in ("470 rows, 3 variables", "clarkson on classical", "active-set on", "That agrees"):
        assert part in text


def test_a_limit_claims_no_agreement():
    text = run("demo", "--backend", "emulator", "--seed", 1, "--query-limit", 70, code=1).stdout
    assert "limit of 70 queries" in text
    assert "agrees" not in text
