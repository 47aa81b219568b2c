"""Seeded schedules of faults, Ctrl-C and kills. QCLARKSON_SCHEDULES=300 runs that many."""

import json
import math
import os
import random
import signal
import subprocess
import sys
from collections import Counter
from contextlib import suppress
from pathlib import Path

import pytest

from tests.backends.hardware.cloud import BEARER, Fault
from tests.backends.hardware.offline import TOKEN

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

    def run(self, port, folder, options):
        """The solve's report, or None if it was killed."""
        report = folder / "report.json"
        report.unlink(missing_ok=True)
        order = {"port": port, "output": f"{folder}/output", "report": str(report)}
        print(json.dumps(order | {"options": options}), file=self._process.stdin, flush=True)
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
    for _ in range(rng.randint(1, 4)):
        route, reply = rng.choice(ROUTES), rng.choice(REPLIES)
        first = cloud.requests[route] + rng.randint(1, 3)
        for number in range(first, first + (1 if reply == "stall" else rng.choice([1, 2, 6, 50]))):
            cloud.faults[route][number] = Fault(
                reply, accept=route == "submit" and rng.random() < 0.7
            )
    if stop := rng.choice([None, signal.SIGINT, signal.SIGKILL if may_kill else None]):
        route = rng.choice(["submit", "submit", "list", "status", "result", "usage", "cancel"])
        cloud.fail(
            route,
            None,
            cloud.requests[route] + rng.randint(1, 2),
            then=lambda: victims.signal(stop),
        )


def assert_nothing_is_hidden(report, cloud, journalled):
    """Every job is adopted, cancelled or reported, and no usage is left out."""
    for job in cloud.jobs:
        by_tag = job.tags[0] in report["message"]
        assert by_tag or job.id in report.get("job_ids", ())
        if job.status == "Queued":
            assert by_tag or job.id in report["open_job_ids"]
            assert journalled or by_tag or cloud.requests["cancel"] or cloud.faults["status"]
    if "qpu_seconds" in report:
        assert report["qpu_seconds"] >= cloud.seconds


@pytest.mark.parametrize("seed", range(int(os.environ.get("QCLARKSON_SCHEDULES", 10))))
def test_no_job_is_lost_sent_twice_or_left_running(cloud, victims, tmp_path, journal, seed):
    rng = random.Random(seed)
    journalled = seed % 3 > 0
    options = {"timeout": 1, "journal": str(journal) if journalled else None}
    for _ in range(TROUBLED_RUNS if journalled else 1):
        plan_trouble(cloud, rng, victims, may_kill=journalled)
        if report := victims.run(cloud.port, tmp_path, options | {"resume": journal.exists()}):
            assert_nothing_is_hidden(report, cloud, journalled)

    if journalled:
        cloud.mend()
        cloud.fates, cloud.pending_reads = {}, 0
        report = victims.run(cloud.port, tmp_path, options | {"resume": True, "timeout": None})
        assert (report["status"], report["fun"]) == (0, -28)
        assert sorted(report["job_ids"]) == [job.id for job in cloud.jobs]
        assert (report["qpu_seconds"], cloud.having("Queued")) == (cloud.seconds, [])
        # The client's own repeats share a tag, and may run before anyone can cancel them.
        search = {
            line["tag"]: line["request"]
            for line in map(json.loads, journal.open())
            if "tag" in line
        }
        ran = {job.tags[0] for job in cloud.jobs if job.status == "Completed"}
        assert max(Counter(search[tag] for tag in ran).values()) == 1

    for file in tmp_path.iterdir():
        assert TOKEN not in file.read_text()
        assert BEARER[:30] not in file.read_text()
