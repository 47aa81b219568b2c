"""Journals outlive the release that wrote them, however later ones search."""

import json
from pathlib import Path

import numpy as np
import pytest

from qclarkson.backends.hardware.journal.searches import Search
from tests.backends.hardware.cloud import CRNS
from tests.lps import assert_matches_scipy, reference
from tests.released.journals import ARC, DEMANDING, SOLVES, STAIRS, on_ibm, solve

RELEASED = Path(__file__).parents[2] / "released"
OLDEST = sorted(path.stem for path in (RELEASED / "0.1.0" / "journals").glob("*.journal"))
# In version 1, the header is followed by three lines for each job.
CUTS = {"finished": None, "after one job": 4, "with no id yet": 5, "with a job pending": 6}
# What a later release might change, as it shows in the description of each search.
CHANGES = {
    "nothing": lambda search: search,
    "schedules, samples and last digits": lambda search: search._replace(
        request=f"later-{search.request}", question=moved(search.question, 1e-12)
    ),
    "candidates": lambda search: search._replace(
        request=f"later-{search.request}", question=moved(search.question, 1e-3, 1e-3)
    ),
}


def moved(question, share, shift=0.0):
    return [value * (1 + share) + shift for value in question[:-2]] + question[-2:]


def events(text, kind):
    return [line for line in map(json.loads, text.splitlines()) if line.get("event") == kind]


def search_differently(monkeypatch, change):
    of = Search.of
    monkeypatch.setattr(Search, "of", lambda *search: CHANGES[change](of(*search)))


def assert_solved(name, result):
    assert result.success, result.message
    problem = SOLVES[name][1]
    if "C" in problem:
        assert (ARC @ result.x >= 1 - 1e-9).all()
    elif "edges" in problem:
        assert result.weight == 8
    elif "y" in problem:
        assert result.fun == pytest.approx(1.5)
    elif "eps" in problem:
        assert (problem["A_ub"] @ result.x <= problem["b_ub"] + problem["eps"]).all()
        assert result.fun <= reference(linear_program(problem)).fun + 1e-9
    else:
        assert result.fun == pytest.approx(reference(linear_program(problem)).fun)


def linear_program(problem):
    names = {*STAIRS, "A_eq", "b_eq"}
    lp = {name: value for name, value in problem.items() if name in names}
    if "b_ub" not in lp:
        lp["A_ub"], lp["b_ub"] = lp["A_ub"].rows(np.arange(lp["A_ub"].n))
    return lp


def resume(name, before, folder, cloud, journal):
    """Resume from these lines, with the service as the earlier run left it, and check the run."""
    journal.write_text(before)
    sent, collected = events(before, "submitting"), events(before, "done")
    # A simulation dies with its process, and a device's job doesn't.
    paid = sent if on_ibm(name) else sent[: len(collected)]
    if on_ibm(name):
        stored = folder / f"{name}.job-{len(sent):03}.json"
        cloud.restore(len(sent), len(sent) > len(collected) and json.loads(stored.read_text()))
        for job, line in zip(cloud.jobs, sent, strict=True):
            job.instance = line.get("instance", CRNS["annex"])

    result = solve(name, journal, resume=True)

    assert_solved(name, result)
    after, usage = journal.read_text(), result.hardware
    assert after.startswith(before)
    done, new = events(after, "done"), events(after, "submitting")[len(sent) :]
    whole = events((folder / f"{name}.journal").read_text(), "done")
    assert [job["indices"] for job in done[: len(paid)]] == [
        job["indices"] for job in whole[: len(paid)]
    ]
    assert (usage.resumed_jobs, usage.jobs) == (len(paid), len(done))
    assert result.queries.shots == sum(np.size(job["indices"]) for job in done)
    assert result.queries.oracle_calls >= sum(
        np.dot(line["iterations"], list(map(len, job["indices"])))
        for line, job in zip(paid + new, done, strict=True)
    )
    if on_ibm(name):
        assert (usage.jobs, usage.qpu_seconds) == (len(cloud.jobs), cloud.seconds)
        assert cloud.requests["submit"] == len(new)
        assert not {job["request"] for job in paid} & {job["request"] for job in new}
    if "searched differently" in result.message:
        assert not any(may_be_the_same(old, job) for old in paid for job in new)
    return result, new


def may_be_the_same(old, new):
    asked, question = old.get("question", new["question"]), new["question"]
    return len(asked) == len(question) and np.allclose(asked, question, rtol=1e-8, atol=1e-12)


# Every journal is resumed whole and with a job pending, and one of them from every kind of cut.
CASES = [(name, cut, "nothing") for name in OLDEST for cut in ("finished", "with a job pending")]
CASES += [("active-set", cut, "nothing") for cut in ("after one job", "with no id yet")]
CASES += [("clarkson", cut, "candidates") for cut in CUTS]


@pytest.mark.parametrize(("name", "cut", "change"), CASES)
def test_a_journal_of_0_1_0_resumes(cloud, journal, monkeypatch, name, cut, change):
    folder = RELEASED / "0.1.0" / "journals"
    lines = (folder / f"{name}.journal").read_text().splitlines(keepends=True)
    search_differently(monkeypatch, change)
    result, new = resume(name, before := "".join(lines[: CUTS[cut]]), folder, cloud, journal)
    if cut == "finished":
        assert journal.read_text() == before
    if change != "nothing":
        assert (new, "searched differently" in result.message) == ([], True)


CASES = [(name, end, "nothing") for name in SOLVES for end in ("journal", "interrupted.journal")]
CASES += [
    (name, "interrupted.journal", change)
    for name in ("active-set", "clarkson-plain", "matching")
    for change in list(CHANGES)[1:]
]
CASES += [("clarkson", "journal", "candidates")]


@pytest.mark.parametrize(("name", "end", "change"), CASES)
def test_a_journal_of_0_2_0_resumes(cloud, journal, monkeypatch, name, end, change):
    folder = RELEASED / "0.2.0" / "journals"
    search_differently(monkeypatch, change)
    _, new = resume(name, before := (folder / f"{name}.{end}").read_text(), folder, cloud, journal)
    if end == "journal":
        assert (new, journal.read_text()) == ([], before)


def test_another_schedule_or_other_last_digits_leave_the_run_unbroken(cloud, journal, monkeypatch):
    unbroken = solve("active-set", None, seed=0)
    cloud.jobs.clear()
    solve("active-set", journal, seed=0, max_jobs=2)
    search_differently(monkeypatch, "schedules, samples and last digits")
    resumed = solve("active-set", journal, resume=True)
    assert (resumed.queries, resumed.message) == (unbroken.queries, unbroken.message)
    assert len(cloud.jobs) == unbroken.hardware.jobs > 2


def test_after_the_runs_part_only_new_candidates_go_to_the_device(cloud, journal):
    solve("active-set", journal, seed=0, max_jobs=1)
    # The job measured nothing of use, and an earlier one was about a point that never comes up.
    header, *job = [json.loads(line) for line in journal.read_text().splitlines()][:4]
    job[2] |= {"indices": [[7] * 3] * 2, "estimated": False}
    other = job[0] | {"request": "other", "question": moved(job[0]["question"], 0, 1)}
    lines = [header, other, *job[1:], *job]
    journal.write_text("".join(json.dumps(line) + "\n" for line in lines))
    result = solve("active-set", journal, resume=True)
    assert_matches_scipy(DEMANDING, result)
    assert "searched differently" in result.message
    _, old, *new = events(journal.read_text(), "submitting")
    assert new
    assert not any(may_be_the_same(old, job) for job in new)


def test_a_question_is_recognised_whatever_its_last_digits():
    search = Search("", [1.0, 0.0, 0.5, 0.0], 1)
    assert search.asks([1 + 1e-12, -1e-17, 0.5, 0.0])
    for other in ([1.001, 0.0, 0.5, 0.0], [1.0, 0.0, 0.0, 0.0], [1.0, 0.0, 0.5, 1.0], []):
        assert not search.asks(other)
