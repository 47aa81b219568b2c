"""Seeded schedules of faults, Ctrl-C and kills. QCLARKSON_SCHEDULES=300 runs that many."""

import json
import math
import os
import random
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import pytest

from qclarkson import linprog
from qclarkson.hardware import Hardware
from tests.backends.hardware.cloud import BEARER, Fault
from tests.backends.hardware.offline import TOKEN
from tests.backends.hardware.problems import PLAIN, demanding_lp

pytestmark = pytest.mark.skipif(not hasattr(os, "fork"), reason="the solves are forked")

ROUTES = ["submit"] * 4 + ["status", "result", "list"] * 2 + ["usage", "cancel", "quota"]
REPLIES = [500, 500, 504, 504, 503, 429, 429, 403, "drop", "drop", "empty", "empty", "stall"]
TROUBLED_RUNS = 2


class Victims:
    def __init__(self, process):
        self._process, self._running = process, None

    def signal(self, number):
        with suppress(ProcessLookupError):
            if self._running:
                os.kill(self._running, number)

    def run(self, cloud, folder, options):
        """The solve's report, or None if it was killed."""
        report = folder / "report.json"
        report.unlink(missing_ok=True)
        order = {"port": cloud.port, "folder": str(cloud.folder), "options": options}
        order |= {"output": f"{folder}/output", "report": str(report)}
        print(json.dumps(order), file=self._process.stdin, flush=True)
        self._running = int(self._process.stdout.readline())
        code, self._running = int(self._process.stdout.readline()), None
        assert code in (0, -signal.SIGKILL), (folder / "output").read_text()
        return json.loads(report.read_text()) if code == 0 else None


@pytest.fixture(scope="module")
def victims(tmp_path_factory):
    command = [sys.executable, "-m", "tests.backends.hardware.victims"]
    command.append(tmp_path_factory.mktemp("victims"))
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, cwd=Path(__file__).parents[3], **pipes) as process:
        victims = Victims(process)
        yield victims
        victims.signal(signal.SIGKILL)


def plan_trouble(cloud, rng, victims, may_kill):
    cloud.mend()
    cloud.pending_reads, cloud.partial_usage = rng.choice([0, 0, 2, math.inf]), rng.random() < 0.5
    for number in range(len(cloud.jobs) + 1, len(cloud.jobs) + 20):
        cloud.queue[number] = rng.choice([0, 0, 0, 1, 2, 3, 3, 5, 5, math.inf])
        if rng.random() < 0.06:
            cloud.fates[number] = {"status": "Failed", "reason": f"bad luck, {TOKEN}"}
    # These two matter most, and the faults below would seldom bring them together.
    if rng.random() < 0.4:
        first = cloud.requests["submit"] + rng.randint(1, 2)
        cloud.fail("submit", 504, *range(first, first + rng.choice([1, 2, 6])), accept=True)
    if rng.random() < 0.2:
        cloud.fail("cancel", rng.choice([500, 403, "drop", "stall"]))
    for _ in range(rng.randint(1, 3)):
        route, reply = rng.choice(ROUTES), rng.choice(REPLIES)
        first = cloud.requests[route] + rng.randint(1, 3)
        for number in range(first, first + rng.choice([1, 2, 6, 50])):
            # To a cancellation, an empty reply is the service's yes.
            accept = rng.random() < 0.7 or (route, reply) == ("cancel", "empty")
            cloud.faults[route][number] = Fault(reply, accept and route in ("submit", "cancel"))
    if stop := rng.choice([None, signal.SIGINT, signal.SIGKILL if may_kill else None]):
        route = rng.choice(["submit", "submit", "list", "status", "result", "usage", "cancel"])
        cloud.fail(
            route,
            None,
            cloud.requests[route] + rng.randint(1, 2),
            then=lambda: victims.signal(stop),
        )


def assert_every_job_is_adopted_cancelled_or_reported(report, cloud, journalled):
    for job in cloud.jobs:
        if job.tags[0] in report["message"]:
            continue
        assert job.id in report["job_ids"]
        if job.status == "Queued":
            assert job.id in report["open_job_ids"]
            assert job.id in report["message"]
            kept_for_a_resume = journalled and job.id not in report["duplicate_job_ids"]
            assert kept_for_a_resume or cloud.faults["cancel"]


def assert_no_usage_is_left_out(report, cloud):
    """A submission whose jobs could not be listed is named by its tag, in place of a figure."""
    unnamed = sum(job.seconds for job in cloud.jobs if job.tags[0] not in report["message"])
    assert report.get("qpu_seconds", 0) >= unnamed
    if report.get("qpu_seconds_estimated") is False:
        assert report["qpu_seconds"] == cloud.seconds


def assert_no_search_ran_twice(cloud):
    """Each search marks other rows, so its circuits tell it from the rest without the journal.

    The client's own repeats share a tag, and may run before anyone can cancel them.
    """
    ran = {job.tags[0]: job.circuits for job in cloud.jobs if job.status == "Completed"}
    assert len(set(ran.values())) == len(ran)


def assert_no_secret_is_written(*folders):
    files = [file for folder in folders for file in folder.iterdir()]
    assert any(file.name == "output" and file.stat().st_size for file in files)
    for file in files:
        assert not any(secret in file.read_text() for secret in (TOKEN, *BEARER.split(".")))


def test_a_search_that_runs_twice_is_noticed(cloud):
    backend = Hardware("ibm:first", pass_manager=PLAIN, max_jobs=2)
    linprog(**demanding_lp(), backend=backend, seed=0)
    assert_no_search_ran_twice(cloud)
    linprog(**demanding_lp(), backend=backend, seed=0)
    with pytest.raises(AssertionError):
        assert_no_search_ran_twice(cloud)


@pytest.mark.parametrize("seed", range(int(os.environ.get("QCLARKSON_SCHEDULES", 10))))
def test_no_job_is_lost_sent_twice_or_left_running(cloud, victims, tmp_path, journal, seed):
    rng = random.Random(seed)
    journalled = seed % 3 > 0
    options = {"journal": str(journal) if journalled else None, "session": seed % 4 == 1}

    def run(**limits):
        report = victims.run(cloud, tmp_path, options | limits | {"resume": journal.exists()})
        if report is not None:
            assert_every_job_is_adopted_cancelled_or_reported(report, cloud, journalled)
            assert_no_usage_is_left_out(report, cloud)
        assert_no_search_ran_twice(cloud)
        return report

    for _ in range(TROUBLED_RUNS if journalled else 1):
        plan_trouble(cloud, rng, victims, may_kill=journalled)
        run(timeout=rng.choice([2, 20]), max_qpu_seconds=rng.choice([None, None, 10, 100]))

    if journalled:
        cloud.mend()
        cloud.fates, cloud.pending_reads = {}, 0
        report = run()
        assert (report["status"], report["fun"]) == (0, -28)
        assert sorted(report["job_ids"]) == [job.id for job in cloud.jobs]
        assert (report["qpu_seconds"], cloud.having("Queued")) == (cloud.seconds, [])
        assert all(session["state"] == "closed" for session in cloud.sessions)
    assert_no_secret_is_written(tmp_path, cloud.folder)
