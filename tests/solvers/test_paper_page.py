"""docs/paper.md must cite only what exists, and cover every numbered statement."""

import pkgutil
import re
from pathlib import Path

import pytest

TESTS = Path(__file__).resolve().parents[1]
PAGE = (TESTS.parent / "docs" / "paper.md").read_text(encoding="utf-8")
CITED_TESTS = sorted(set(re.findall(r"`(\S+\.py)::(\w+)`", PAGE)))
CITED_NAMES = sorted(
    set(re.findall(r"`((?:circuits|framework|problem|search|solvers)(?:\.\w+)+)`", PAGE))
)


def test_the_cited_tests_exist():
    assert len(CITED_TESTS) > 30
    missing = [
        f"{file}::{name}"
        for file, name in CITED_TESTS
        if f"\ndef {name}(" not in (TESTS / file).read_text(encoding="utf-8")
    ]
    assert not missing


def test_the_cited_functions_exist():
    assert len(CITED_NAMES) > 15
    for name in CITED_NAMES:
        assert pkgutil.resolve_name(f"qclarkson.{name}") is not None


@pytest.mark.parametrize(
    ("kinds", "count"),
    [("Algorithm", 4), ("Procedure", 2), ("Claim", 7), ("Theorem|Lemma|Corollary", 18)],
)
def test_every_numbered_statement_has_a_line_with_a_test(kinds, count):
    subjects = [line.split("|")[1] for line in PAGE.splitlines() if re.match(r"\|.*::", line)]
    numbers = re.findall(rf"(?:{kinds}) (\d+)", " ".join(subjects))
    assert set(map(int, numbers)) == set(range(1, count + 1))
