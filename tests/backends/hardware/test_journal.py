import json
import math
from contextlib import closing

import numpy as np
import pytest
from qiskit_aer import AerSimulator

from qclarkson import InputError, covering, linprog, matching, packing_covering
from qclarkson.backends.hardware.journal.file import Journal
from qclarkson.hardware import Hardware
from tests.backends.hardware.cloud import CRNS
from tests.backends.hardware.problems import PLAIN, demanding_lp
from tests.lps import assert_matches_scipy

LP = demanding_lp()


def solve(journal, device="ibm:first", seed=0, lp=LP, **options):
    backend = Hardware(device, journal=journal, pass_manager=PLAIN, **options)
    return linprog(**lp, backend=backend, seed=seed)


@pytest.mark.parametrize("mishap", ["time-out", "network down", "all replies lost"])
def test_a_stopped_run_is_resumed_as_if_unbroken(cloud, journal, mishap):
    unbroken = solve(None)
    cloud.jobs.clear()
    solve(journal, max_jobs=1)
    if mishap == "time-out":
        cloud.queue[2] = math.inf
    elif mishap == "network down":
        cloud.fail("status", "drop")
    else:
        cloud.fail("submit", "drop", accept=True)
        cloud.fail("list", "drop")
    stopped = solve(journal, resume=True, timeout=5)
    assert (stopped.status, stopped.queries.shots, cloud.requests["cancel"]) == (1, 6, 0)
    assert stopped.hardware.qpu_seconds >= cloud.seconds
    assert "job-002" in stopped.hardware.open_job_ids or cloud.jobs[1].tags[0] in stopped.message
    cloud.mend()
    resumed = solve(journal, resume=True)
    assert_matches_scipy(LP, resumed)
    assert (resumed.queries, resumed.hardware.job_ids) == (
        unbroken.queries,
        unbroken.hardware.job_ids,
    )
    assert (len(cloud.jobs), resumed.hardware.qpu_seconds) == (
        unbroken.hardware.jobs,
        cloud.seconds,
    )


def test_only_one_run_can_have_a_journal_open(cloud, journal):
    with closing(Journal(journal, resume=False)), pytest.raises(InputError, match="another run"):
        solve(journal)


def test_a_job_that_the_account_does_not_know_is_not_sent_again(cloud, journal):
    cloud.queue[1] = math.inf
    solve(journal, timeout=5)
    cloud.jobs.clear()
    assert "RuntimeJobNotFound" in solve(journal, resume=True).message
    assert cloud.jobs == []


@pytest.mark.parametrize("lines", [2, 3], ids=["with no id yet", "with its id"])
def test_a_job_is_fetched_from_the_instance_that_it_went_to(cloud, journal, lines):
    solve(journal, instance="annex", max_jobs=1)
    journal.write_text("".join(journal.read_text().splitlines(keepends=True)[:lines]))
    resumed = solve(journal, instance="lab", resume=True)
    assert (resumed.success, resumed.hardware.resumed_jobs) == (True, 1)
    assert resumed.hardware.job_ids == tuple(job.id for job in cloud.jobs)
    assert {job.instance for job in cloud.jobs[1:]} == {CRNS["lab"]}


def test_least_busy_resumes_on_the_same_device(cloud, journal):
    solve(journal, "ibm:least-busy", max_jobs=1)
    cloud.devices.reverse()
    assert solve(journal, "ibm:least-busy", resume=True).success
    assert {job.request["backend"] for job in cloud.jobs} == {"ibm_first"}


def test_an_unseeded_simulation_resumes_from_any_cut_of_its_journal(journal):
    whole = solve(journal, "fake:manila", seed=None)
    content = journal.read_bytes()
    ends = [k + 1 for k, byte in enumerate(content) if byte == ord("\n")]
    for cut in [*ends[1:4], ends[3] - 9, ends[-1]]:
        journal.write_bytes(content[:cut])
        resumed = solve(journal, "fake:manila", seed=None, resume=True)
        assert (resumed.queries, resumed.hardware.jobs) == (whole.queries, whole.hardware.jobs)
        assert all(json.loads(line) for line in journal.read_text().splitlines())
    assert journal.read_bytes() == content


@pytest.mark.parametrize(
    ("change", "part"),
    [
        ({"lp": LP | {"b_ub": LP["b_ub"] + 1e-9}}, "rows"),
        ({"lp": LP | {"c": LP["c"] * 2}}, "objective and domain"),
        ({"lp": LP | {"bounds": (0, 21)}}, "objective and domain"),
        ({"lp": LP | {"method": "clarkson"}}, "method and options"),
        ({"lp": LP | {"bits": 5}}, "bits"),
        ({"oracle": "narrow"}, "oracle"),
        ({"device": "ibm:second"}, "backend"),
        ({"seed": 1}, "seed"),
        ({"seed": np.random.default_rng(1)}, "seed"),
    ],
)
def test_another_solves_journal_is_refused_and_left_alone(cloud, journal, change, part):
    solve(journal, max_jobs=1)
    before = journal.read_bytes()
    with pytest.raises(InputError, match=f"differs in: {part}\\)"):
        solve(journal, resume=True, **change)
    assert (journal.read_bytes(), len(cloud.jobs)) == (before, 1)


VERSION_1 = """\
{"format": "qclarkson-journal", "version": 1, "device": "ibm_first", "seed": 7, "solve": {}}
{"event": "submitting", "request": "ab", "tag": null, "oracle": "folded", "iterations": [0, 1], \
"shots": 2, "qpu_seconds": 2.0}
{"event": "submitted", "id": "job-001"}
{"event": "done", "indices": [[0, 3], [2, 2]], "qpu_seconds": 3, "estimated": false}
"""
ACCOUNT = """\
{"event": "account", "job": 1, "copies": [], "qpu_seconds": 4, "estimated": false, "settled": true}
"""


def test_version_1_is_read(journal):
    journal.write_text(VERSION_1)
    read = Journal(journal, resume=True)
    read.close()
    (job,) = read.records
    assert (job.id, job.indices, job.qpu_seconds) == ("job-001", [[0, 3], [2, 2]], 3)


@pytest.mark.parametrize(
    ("content", "resume", "message"),
    [
        (VERSION_1, False, "already holds jobs.*--resume"),
        ("my thesis", False, "not a qclarkson journal"),
        (VERSION_1.replace('"version": 1', '"version": 3'), True, "version 3 .*upgrade"),
        (VERSION_1.replace('"seed": 7', '"seed": "7"'), True, "damaged at line 1"),
        (VERSION_1.replace('"shots": 2', '"shots": -2'), True, "damaged at line 2"),
        (VERSION_1.replace('"submitted"', '"sent"'), True, "damaged at line 3"),
        (VERSION_1.replace("[2, 2]", "[2, -1]"), True, "damaged at line 4"),
        (VERSION_1.replace("[0, 3], ", ""), True, "damaged at line 4"),
        (VERSION_1.replace('"qpu_seconds": 3', '"qpu_seconds": NaN'), True, "damaged at line 4"),
        (VERSION_1 + "[]\n", True, "damaged at line 5"),
        (VERSION_1 + '{"event": "upgraded", "version": 9}\n', True, "version 9 .*upgrade"),
        (VERSION_1 + ACCOUNT.replace('"job": 1', '"job": 0'), True, "damaged at line 5"),
        (VERSION_1 + ACCOUNT.replace('"job": 1', '"job": 2'), True, "damaged at line 5"),
        (VERSION_1 + ACCOUNT.replace("[]", "[1]"), True, "damaged at line 5"),
    ],
    ids=range(14),
)
def test_a_file_that_cannot_be_used_is_never_overwritten(journal, content, resume, message):
    journal.write_text(content)
    with pytest.raises(InputError, match=message):
        solve(journal, resume=resume)
    assert journal.read_text() == content


def test_a_journal_that_cannot_be_opened_is_refused_before_any_job(tmp_path):
    with pytest.raises(InputError, match="to resume from it: No such file"):
        solve(tmp_path / "absent", resume=True)
    with pytest.raises(InputError, match="for writing: No such file"):
        solve(tmp_path / "absent" / "run")
    with pytest.raises(InputError, match="regular file"):
        solve(tmp_path)


@pytest.mark.parametrize(
    ("solver", "problem", "changes"),
    [
        (covering, {"cost": [1, 2, 3, 4], "C": np.eye(4)}, [{"cost": [1, 2, 3, 5]}]),
        (packing_covering, {"P": [[0.1] * 4], "C": np.eye(4)}, [{"packing_rhs": 2}, {"upper": 3}]),
        (matching, {"edges": [(0, 1), (2, 3), (4, 5), (6, 7)]}, [{"schedule": "average"}]),
    ],
)
def test_an_approximate_solver_resumes_only_its_own_problem(journal, solver, problem, changes):
    def attempt(change, **options):
        backend = Hardware(AerSimulator(), journal=journal, **options)
        return solver(**problem | change, backend=backend, seed=0, sample_size=1)

    assert attempt({}, max_jobs=1).hardware.jobs == 1
    for change in [*changes, {"eps": 0.2}]:
        with pytest.raises(InputError, match="it differs in"):
            attempt(change, resume=True)
    assert attempt({}, resume=True, max_jobs=1).hardware.resumed_jobs == 1
