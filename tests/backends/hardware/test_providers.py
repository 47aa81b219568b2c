"""Devices of other providers, which Qiskit knows only as a `BackendV2`."""

import json
import threading
from collections import Counter
from concurrent.futures import CancelledError

import numpy as np
import pytest
from qiskit.providers import BackendV2, JobStatus, JobV1, Options
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.result import Result
from qiskit_aer import AerSimulator

from qclarkson import InputError, linprog
from qclarkson.backends.protocol import Step
from qclarkson.hardware import Hardware, dry_run
from tests.backends.hardware.clock import note_a_stall
from tests.backends.hardware.problems import PLAIN, demanding_lp, measure
from tests.lps import assert_matches_scipy

LP = demanding_lp()
pytestmark = pytest.mark.usefixtures("clock")


class ProviderJob(JobV1):
    def __init__(self, backend, counts, shots):
        super().__init__(backend, f"theirs-{len(backend.jobs) + 1}")
        self._counts, self._shots, self.state = counts, shots, backend.state

    def submit(self):
        raise AssertionError("`run` has submitted it")

    def status(self):
        self._backend.connect("status")
        return self.state

    def cancel(self):
        self._backend.connect("cancel")
        self.state = JobStatus.CANCELLED

    def result(self):
        self._backend.connect("result")
        if self.state is JobStatus.ERROR:
            raise RuntimeError("ion lost")
        parts = [
            {"success": True, "shots": self._shots, "data": {"counts": c}} for c in self._counts
        ]
        named = {"backend_name": "other", "backend_version": "1", "job_id": self.job_id()}
        return Result.from_dict({**named, "success": True, "results": parts})


class Provider(BackendV2):
    """Returns counts alone. `errors[call]` lists what its next calls raise."""

    max_circuits, target = None, GenericBackendV2(5, seed=0, noise_info=False).target

    def __init__(self, state=JobStatus.DONE, word=hex, **errors):
        super().__init__(name="other")
        self.jobs, self.state, self.errors, self._word = [], state, errors, word

    @classmethod
    def _default_options(cls):
        return Options(shots=1)

    def connect(self, call):
        if self.errors.get(call):
            raise self.errors[call].pop()

    def run(self, circuits, shots):
        assert len(circuits) <= (self.max_circuits or len(circuits))
        seed = 100 * len(self.jobs)
        result = (
            AerSimulator().run(circuits, shots=shots, memory=True, seed_simulator=seed).result()
        )
        memories = map(result.get_memory, range(len(circuits)))
        counts = [Counter(self._word(int(shot, 2)) for shot in memory) for memory in memories]
        self.jobs.append(ProviderJob(self, counts, shots))
        self.connect("run")
        return self.jobs[-1]


class RetrievingProvider(Provider):
    def retrieve_job(self, job_id):
        return next(job for job in self.jobs if job.job_id() == job_id)


def solve(device, **options):
    return linprog(**LP, backend=Hardware(device, pass_manager=PLAIN, **options), seed=0)


def outage():
    return [ConnectionError("line down")] * 100


@pytest.mark.parametrize(
    "word", [hex, "{:02b}".format, "1 {:02b}".format], ids=["hex", "bits", "two"]
)
def test_counts_are_decoded(word):
    assert measure(Provider(word=word), 4, [Step(1, 20)]).indices.tolist() == [2] * 20


def test_the_providers_own_jobs_are_reported_and_journalled(journal):
    device = Provider()
    result = solve(device, journal=journal)
    assert_matches_scipy(LP, result)
    assert (result.backend, result.hardware.simulated) == ("other", False)
    assert result.hardware.found_by_device > 0
    journalled = [line["id"] for line in map(json.loads, journal.open()) if "id" in line]
    assert list(result.hardware.job_ids) == journalled == [job.job_id() for job in device.jobs]
    with pytest.raises(InputError, match="twirling is an option of IBM's devices"):
        solve(device, twirling=True)


def test_a_device_that_states_no_errors_has_an_unknown_fidelity():
    assert {c.fidelity for c in dry_run(**LP, backend=Provider(), seed=0).circuits} == {None}


def test_a_search_stays_one_job_on_a_device_that_takes_one_circuit():
    device = Provider()
    device.max_circuits = 1
    result = solve(device, max_jobs=1)
    assert len(device.jobs) == result.hardware.jobs == 1
    assert (result.queries.shots, result.queries.oracle_calls) == (3, 3)


@pytest.mark.parametrize("call", ["status", "result"])
def test_a_short_outage_is_waited_out(call):
    result = solve(Provider(**{call: outage()[:2]}))
    assert (result.success, result.queries) == (True, solve(Provider()).queries)


@pytest.mark.parametrize("kind", [Provider, RetrievingProvider])
@pytest.mark.parametrize("call", ["run", "status", "result"])
def test_a_lost_connection_sends_nothing_twice(journal, kind, call):
    device = kind(**{call: outage(), "cancel": outage()})
    stopped = solve(device, journal=journal)
    assert (stopped.status, stopped.hardware.jobs) == (1, 1)
    assert "line down" in stopped.message
    device.errors = {}
    resumed = solve(device, journal=journal, resume=True)
    assert_matches_scipy(LP, resumed)
    lines = list(map(json.loads, journal.open()))
    requests = [line["request"] for line in lines if "request" in line]
    assert len(set(requests)) == len(requests) == len(device.jobs) == resumed.hardware.jobs
    assert resumed.queries.shots == 6 * len(device.jobs)
    fetched = kind is RetrievingProvider and call != "run"
    assert any(line.get("event") == "lost" for line in lines) != fetched


@pytest.mark.parametrize(
    ("kind", "journalled", "cancelled"),
    [(Provider, True, True), (RetrievingProvider, False, True), (RetrievingProvider, True, False)],
)
def test_a_time_out_cancels_unless_a_resume_can_fetch_the_job(journal, kind, journalled, cancelled):
    device = kind(JobStatus.QUEUED)
    result = solve(device, timeout=5, journal=journal if journalled else None)
    assert (device.jobs[0].state is JobStatus.CANCELLED) == cancelled
    assert result.hardware.open_job_ids == (() if cancelled else ("theirs-1",))


def test_a_job_that_arrives_after_the_solve_gave_up_is_cancelled(offline):
    device, may_go_on = Provider(JobStatus.QUEUED), threading.Event()
    run = device.run

    def late(*circuits, **options):
        note_a_stall(offline)
        may_go_on.wait()
        return run(*circuits, **options)

    device.run = late
    assert "may hold the job all the same" in solve(device, timeout=5).message
    may_go_on.set()
    for thread in threading.enumerate():
        if "qclarkson" in thread.name:
            thread.join()
    assert [job.state for job in device.jobs] == [JobStatus.CANCELLED]


@pytest.mark.parametrize(
    ("device", "words"),
    [
        (lambda: Provider(run=[RuntimeError("laser off")]), "laser off"),
        (lambda: Provider(run=[CancelledError("laser off")]), "laser off"),
        (lambda: Provider(JobStatus.ERROR), "theirs-1 failed (RuntimeError: ion lost)"),
        (lambda: Provider(word=lambda _: "heads"), "no counts of whole shots"),
    ],
)
def test_a_failure_ends_the_solve_with_its_ledger(device, words):
    result = solve(device())
    assert (result.status, result.queries.shots, result.hardware.jobs) == (1, 0, 1)
    assert np.isfinite(result.x).all()
    assert words in result.message
    assert result.hardware.qpu_seconds > 0
