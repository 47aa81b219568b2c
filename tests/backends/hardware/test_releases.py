"""Journals outlive the release that wrote them, however later ones search."""

import json
from pathlib import Path

import numpy as np
import pytest

import qclarkson
from qclarkson.backends.hardware import searches
from qclarkson.hardware import Hardware
from tests.backends.hardware.cloud import CRNS
from tests.backends.hardware.problems import PLAIN
from tests.backends.hardware.released_solves import ARC, CUP, DEMANDING, PARABOLA, SOLVES
from tests.lps import assert_matches_scipy, reference

FOLDER = Path(__file__).parent / "journals_v1"
# The header, and then three lines for each job.
CUTS = {"finished": None, "after one job": 4, "with no id yet": 5, "with a job pending": 6}


def events(text, kind):
    return [line for line in map(json.loads, text.splitlines()) if line.get("event") == kind]


def search_differently(monkeypatch):
    """As a later release would, whose first sample, schedule or candidates are other ones."""
    of = searches.Search.of

    def other(*search):
        return of(*search)._replace(request="later-" + of(*search).request)

    monkeypatch.setattr(searches.Search, "of", other)


def assert_solved(name, result):
    assert result.success, result.message
    if name in ("active-set", "clarkson", "simulated"):
        assert_matches_scipy(PARABOLA if name == "simulated" else DEMANDING, result)
    elif name == "approx":
        assert (CUP["A_ub"] @ result.x <= CUP["b_ub"] + 0.125).all()
        assert result.fun <= reference(CUP).fun + 1e-9
    elif name == "matching":
        assert result.weight == 8
    else:
        assert (ARC @ result.x >= 1 - 1e-9).all()


# Every journal is resumed whole and with a job pending, and one of them from every kind of cut.
CASES = [(name, cut, False) for name in SOLVES for cut in ("finished", "with a job pending")]
CASES += [("active-set", cut, False) for cut in ("after one job", "with no id yet")]
CASES += [("clarkson", cut, True) for cut in CUTS] + [("approx", "after one job", True)]


@pytest.mark.parametrize(("name", "cut", "differently"), CASES)
def test_a_journal_of_0_1_0_resumes(cloud, journal, monkeypatch, name, cut, differently):
    solver, problem, device = SOLVES[name]
    lines = (FOLDER / f"{name}.journal").read_text().splitlines(keepends=True)
    journal.write_text(before := "".join(lines[: CUTS[cut]]))
    paid = events("".join(lines), "done")[: len(events(before, "submitting"))]
    if device.startswith("ibm:"):
        pending = json.loads((FOLDER / f"{name}.job-002.json").read_text())
        cloud.restore(len(paid), pending)
        for job in cloud.jobs:  # 0.1.0 didn't record the instance
            job.instance = CRNS["annex"]
    else:
        paid = events(before, "done")  # a simulation dies with its process
    if differently:
        search_differently(monkeypatch)

    quick = PLAIN if device.startswith("ibm:") else None
    backend = Hardware(device, journal=journal, resume=True, pass_manager=quick)
    result = getattr(qclarkson, solver)(**problem, backend=backend)

    assert_solved(name, result)
    after, usage = journal.read_text(), result.hardware
    assert after.startswith(before)
    done = events(after, "done")
    assert [job["indices"] for job in done[: len(paid)]] == [job["indices"] for job in paid]
    assert (usage.resumed_jobs, usage.jobs) == (len(paid), len(done))
    assert result.queries.shots == sum(np.size(job["indices"]) for job in done)
    assert result.queries.oracle_calls >= sum(len(job["indices"][-1]) for job in done)
    if device.startswith("ibm:"):
        assert (usage.jobs, usage.qpu_seconds) == (len(cloud.jobs), cloud.seconds)
        requests = [job["request"] for job in events(after, "submitting")]
        assert len(set(requests)) == len(requests)
    if cut == "finished":
        assert after == before
    if differently:
        assert usage.jobs == len(paid)
        assert "searched differently" in result.message


def solve(journal, lp=DEMANDING, **options):
    backend = Hardware("ibm:first", journal=journal, pass_manager=PLAIN, **options)
    return qclarkson.linprog(**lp, backend=backend, seed=0)


def test_a_finished_journal_never_gains_a_job(cloud, journal, monkeypatch):
    first, content = solve(journal), journal.read_text()
    search_differently(monkeypatch)
    again = solve(journal, resume=True)
    assert_matches_scipy(DEMANDING, again)
    assert again.hardware.job_ids == first.hardware.job_ids
    assert again.queries.oracle_calls == first.queries.oracle_calls
    assert (journal.read_text(), len(cloud.jobs)) == (content, first.hardware.jobs)


def test_an_unfinished_journal_goes_on_with_new_questions_only(cloud, journal, monkeypatch):
    solve(journal, max_jobs=1)
    # The job measured nothing of use, so the same candidate comes up again, with other last digits.
    lines = [json.loads(line) for line in journal.read_text().splitlines()]
    for line in lines:
        if "indices" in line:
            line["indices"] = [[7] * len(shots) for shots in line["indices"]]
        if "question" in line:
            line["question"] = [value * (1 + 1e-9) for value in line["question"][:-2]] + [0.0, 0.0]
    journal.write_text("".join(json.dumps(line) + "\n" for line in lines))
    search_differently(monkeypatch)
    result = solve(journal, resume=True)
    assert_matches_scipy(DEMANDING, result)
    assert "searched differently" in result.message
    old, *new = (job["question"] for job in events(journal.read_text(), "submitting"))
    assert new
    assert not any(np.allclose(old, question) for question in new)
    assert result.queries.shots == sum(job.shots for job in cloud.jobs)


def test_a_question_is_recognised_whatever_its_last_digits():
    search = searches.Search("", [1.0, 0.0, 0.5, 0.0], 1)
    assert search.asks([1 + 1e-12, -1e-17, 0.5, 0.0])
    for other in ([1.001, 0.0, 0.5, 0.0], [1.0, 0.0, 0.0, 0.0], [1.0, 0.0, 0.5, 1.0], []):
        assert not search.asks(other)
