import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from qiskit_ibm_runtime.api.exceptions import RequestsApiError

from qclarkson import InputError, covering, linprog, matching, packing_covering
from qclarkson.backends.hardware.journal import Journal
from qclarkson.hardware import Hardware
from tests.backends.hardware.mock_cloud import Cloud, raising
from tests.backends.hardware.problems import demanding_lp
from tests.lps import assert_matches_scipy

LP = demanding_lp()

# The solve reports when it reaches the given point of its second job, and stays there.
VICTIM = """
import sys, time, pytest
from qclarkson import linprog
from qclarkson.hardware import Hardware
from tests.backends.hardware.mock_cloud import Cloud
from tests.backends.hardware.problems import demanding_lp

def hang(number):
    if number == 2:
        print("there", flush=True)
        time.sleep(120)

folder, journal, point = sys.argv[1:]
cloud = Cloud(folder).install(pytest.MonkeyPatch())
if point == "before the id is known":
    cloud.after_submit = hang
else:
    cloud.before["job_get"] = hang
linprog(**demanding_lp(), backend=Hardware("ibm:first", journal=journal), seed=0)
"""


def solve(journal, device="ibm:first", seed=0, lp=LP, **options):
    return linprog(**lp, backend=Hardware(device, journal=journal, **options), seed=seed)


@pytest.fixture
def unbroken(tmp_path):
    with pytest.MonkeyPatch.context() as patch:
        Cloud(tmp_path / "unbroken").install(patch)
        return solve(None)


def assert_same_run(resumed, unbroken, cloud):
    assert_matches_scipy(LP, resumed)
    assert resumed.queries == unbroken.queries
    assert resumed.hardware.job_ids == unbroken.hardware.job_ids
    assert len(cloud.jobs) == unbroken.hardware.jobs


@pytest.mark.parametrize("point", ["while waiting", "before the id is known"])
def test_a_killed_process_is_resumed_and_submits_nothing_twice(unbroken, cloud, journal, point):
    command = [sys.executable, "-c", VICTIM, cloud.folder, journal, point]
    with subprocess.Popen(command, stdout=subprocess.PIPE, cwd=Path(__file__).parents[3]) as victim:
        try:
            assert victim.stdout.readline().strip() == b"there"
            with pytest.raises(InputError, match="another run is using the journal"):
                solve(journal, resume=True)
        finally:
            victim.kill()
    assert ("job-002" in journal.read_text()) == (point == "while waiting")
    resumed = solve(journal, resume=True)
    assert_same_run(resumed, unbroken, cloud)
    assert resumed.hardware.resumed_jobs == 2


@pytest.mark.parametrize(
    "mishap", ["Ctrl-C", "time-out", "network down", "request lost", "reply lost"]
)
def test_other_stops_are_resumed_too(unbroken, cloud, journal, mishap):
    outage = raising(RequestsApiError("connection reset"), at=2)
    if mishap == "time-out":
        cloud.states[2] = {"status": "Queued"}
    elif mishap == "reply lost":
        cloud.after_submit = outage
    else:
        call = "program_run" if mishap == "request lost" else "job_get"
        cloud.before[call] = raising(KeyboardInterrupt(), at=2) if mishap == "Ctrl-C" else outage
    stopped = solve(journal, timeout=0.05)
    assert (stopped.status, stopped.queries.shots, cloud.cancelled) == (1, 6, [])
    cloud.states, cloud.before, cloud.after_submit = {}, {}, lambda number: None
    assert_same_run(solve(journal, resume=True), unbroken, cloud)


def test_a_job_that_the_account_does_not_know_is_not_sent_again(cloud, journal):
    cloud.states[1] = {"status": "Queued"}
    solve(journal, timeout=0.01)
    (cloud.folder / "job-001").unlink()
    assert "RuntimeJobNotFound" in solve(journal, resume=True).message
    assert cloud.jobs == []


def test_least_busy_resumes_on_the_same_device(cloud, journal):
    solve(journal, "ibm:least-busy", max_jobs=1)
    cloud.devices.reverse()
    assert solve(journal, "ibm:least-busy", resume=True).success
    assert {job["backend"] for job in cloud.jobs} == {"ibm_first"}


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
    ],
    ids=range(10),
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
        backend = Hardware("fake:kingston", journal=journal, **options)
        return solver(**problem | change, backend=backend, seed=0, sample_size=1)

    assert attempt({}, max_jobs=1).hardware.jobs == 1
    for change in [*changes, {"eps": 0.2}]:
        with pytest.raises(InputError, match="it differs in"):
            attempt(change, resume=True)
    assert attempt({}, resume=True, max_jobs=1).hardware.resumed_jobs == 1
