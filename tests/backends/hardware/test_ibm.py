"""IBM's own client against a service on loopback that misbehaves."""

import copy
import logging
import math
import os
import re
import signal
import threading
import traceback

import numpy as np
import pytest
import qiskit_ibm_runtime as runtime
from qiskit_ibm_runtime.fake_provider import FakeFractionalBackend

from qclarkson import BackendError, InputError, linprog
from qclarkson.backends.hardware.devices import login
from qclarkson.hardware import Hardware, dry_run
from tests.backends.hardware.cloud import BEARER, CRNS, JOB_SECONDS, stored
from tests.backends.hardware.offline import TOKEN
from tests.backends.hardware.problems import LP, PLAIN, assert_accounted, solve
from tests.lps import assert_matches_scipy


@pytest.mark.parametrize(
    ("asked", "name"), [("ibm:second", "ibm_second"), ("ibm:least-busy", "ibm_first")]
)
def test_one_argument_runs_the_solve_on_a_device(cloud, asked, name):
    result = linprog(**LP, backend=asked, seed=0)
    assert_matches_scipy(LP, result)
    assert_accounted(result, cloud)
    usage = result.hardware
    assert (result.backend, usage.simulated) == (f"ibm:{name}", False)
    assert {(job.request["backend"], job.request["cost"]) for job in cloud.jobs} == {(name, 60)}
    assert (usage.qpu_seconds_estimated, cloud.sessions) == (False, [])
    assert result.queries.shots == sum(job.shots for job in cloud.jobs)
    assert usage.found_by_device > 0


def test_options_reach_the_service_and_the_session_is_closed(cloud):
    options = {"session": True, "twirling": True, "dynamical_decoupling": True, "max_jobs": 1}
    result = linprog(**LP, backend=Hardware("ibm:ibm_first", **options), seed=0)
    (job,) = cloud.jobs
    assert (job.request["session_id"], job.twirled, job.decoupled) == ("0", True, True)
    assert job.shots == result.queries.shots == 6
    assert [(s["state"], s["max_ttl"]) for s in cloud.sessions] == [("closed", 3600)]


def test_twirling_works_on_a_device_with_fractional_gates(cloud):
    cloud.configuration, cloud.calibration = copy.deepcopy(
        [stored(kind, FakeFractionalBackend) for kind in ("conf", "props")]
    )
    for gate in cloud.calibration["gates"]:
        if gate["gate"] == "cx":  # so that the transpiler prefers the fractional gate
            gate["parameters"][0]["value"] = 0.03
    device = runtime.QiskitRuntimeService().backend("ibm_first", use_fractional_gates=True)
    for twirling in (False, True):
        result = linprog(**LP, backend=Hardware(device, twirling=twirling, max_jobs=1), seed=0)
        assert (result.queries.shots, cloud.jobs[-1].twirled) == (6, twirling)
        assert ("rzz" in cloud.jobs[-1].circuits) != twirling


def test_a_dry_run_allows_for_the_devices_own_pause_between_shots(cloud):
    plans = []
    for microseconds in (250, 4000):
        cloud.configuration = cloud.configuration | {"default_rep_delay": microseconds}
        plans.append(dry_run(**LP, backend=Hardware("ibm:first", pass_manager=PLAIN), seed=0))
    assert plans[1].qpu_seconds - plans[0].qpu_seconds == pytest.approx(plans[0].shots * 3750e-6)


def test_caps_come_from_the_budget_and_a_sessions_idle_time_counts(cloud):
    solve(max_qpu_seconds=10.5)
    assert [job.request["cost"] for job in cloud.jobs[:2]] == [10, 10 - JOB_SECONDS]
    cloud.session_seconds = 25
    stopped = solve(session=True, max_qpu_seconds=20)
    assert (stopped.status, stopped.hardware.jobs, stopped.hardware.qpu_seconds) == (1, 1, 25)
    assert cloud.sessions[0]["max_ttl"] == 20


def test_a_resume_closes_the_session_that_a_killed_run_left(cloud, journal):
    solve(session=True, journal=journal, max_jobs=1)
    journal.write_text("".join(journal.read_text().splitlines(keepends=True)[:4]))
    cloud.sessions[0]["state"] = "open"
    assert solve(journal=journal, resume=True).success
    assert cloud.sessions[0]["state"] == "closed"


def test_a_users_own_ibm_sampler_keeps_its_tags_and_its_cap(cloud):
    device = runtime.QiskitRuntimeService().backend("ibm_first")
    own = {"environment": {"job_tags": ["mine"]}, "max_execution_time": 500}
    sampler = runtime.Sampler(device, own)
    assert solve(device, sampler=sampler).success
    assert {(j.tags[0], len(j.tags), j.request["cost"]) for j in cloud.jobs} == {("mine", 2, 500)}
    solve(device, sampler=sampler, max_qpu_seconds=4)
    assert cloud.jobs[-1].request["cost"] == 4
    assert (sampler.options.environment.job_tags, sampler.options.max_execution_time) == (
        ["mine"],
        500,
    )


def test_a_dry_run_opens_no_session_and_needs_no_quota(cloud):
    cloud.quota_left = False
    assert dry_run(**LP, backend=Hardware("ibm:first", session=True), seed=0).jobs > 0
    assert cloud.jobs == cloud.sessions == []


@pytest.mark.parametrize("queued", [False, True], ids=["that ran", "in the queue"])
def test_copies_of_a_job_are_cancelled_and_counted(cloud, queued):
    cloud.fail("submit", 504, 1, 2, accept=True)
    if queued:
        cloud.queue.update({1: math.inf, 3: math.inf})
    result = solve(max_jobs=1, timeout=60)
    assert_accounted(result, cloud)
    assert (len(cloud.jobs), len(result.hardware.duplicate_job_ids)) == (3, 2)
    assert cloud.having("Cancelled") == ["job-001", "job-003"] * queued
    assert result.queries.shots == 6
    assert "extra jobs (2)" in result.message


def test_a_service_that_fails_every_submission_is_left_with_no_job(cloud, journal):
    cloud.fail("submit", 500, accept=True)
    cloud.queue.default_factory = lambda: math.inf
    result = solve(journal=journal, timeout=60)
    assert_accounted(result, cloud)
    assert (result.status, len(cloud.having("Cancelled"))) == (1, 6)
    assert "queued 6 jobs" in result.message


@pytest.mark.parametrize("kept", ["is cancelled", "fails", "is never seen"])
def test_a_copy_that_ran_is_used_when_the_kept_job_gives_nothing(cloud, journal, kept):
    cloud.queue.default_factory = lambda: math.inf
    if kept == "is never seen":
        hidden = []
        cloud.fail("submit", 400, accept=True, then=lambda: hidden.append(cloud.jobs.pop()))
        with pytest.raises(BackendError, match="did not take"):
            solve(journal=journal)
        cloud.jobs += hidden
    else:
        cloud.fail("submit", 504, *range(1, 7 if kept == "is cancelled" else 2), accept=True)
        if kept == "fails":
            cloud.queue[2], cloud.fates[2] = 5, {"status": "Failed"}
            cloud.fail("cancel", 403)
        else:
            cloud.fail("cancel", 403, 1, then=lambda: cloud.run(cloud.jobs[0]))
        assert solve(journal=journal, timeout=60).status == 1
        assert '"failed"' in journal.read_text()
    cloud.mend()
    cloud.queue.default_factory, sent = int, len(cloud.jobs)
    resumed = solve(journal=journal, resume=True, max_jobs=sent)
    assert (resumed.queries.shots, cloud.having("Completed")) == (6, ["job-001"])
    assert_accounted(resumed, cloud)
    assert solve(journal=journal, resume=True, max_jobs=sent).queries == resumed.queries


def test_only_a_submission_that_made_no_job_is_said_not_to_be_taken(cloud):
    cloud.fail("submit", 500)
    with pytest.raises(BackendError, match="did not take the job"):
        solve()
    cloud.fail("list", 500)
    with pytest.raises(BackendError, match="won't say whether it holds a job with the tag qcl"):
        solve()


@pytest.mark.parametrize(
    ("route", "reply", "accept"),
    [
        ("submit", "drop", True),
        ("submit", "stall", True),
        ("submit", 429, False),
        ("result", "empty", False),
        ("status", "stall", False),
        ("device_status", "stall", False),
        ("device_status", "empty", False),
        *((route, 429, False) for route in ("devices", "calibration", "list", "status", "usage")),
    ],
)
def test_one_bad_reply_changes_nothing(cloud, route, reply, accept):
    # The client lists the devices twice, and only the second list counts.
    cloud.fail(route, reply, 2 if route == "devices" else 1, accept=accept)
    result = solve(max_jobs=2)
    assert "budget" in result.message or result.success
    assert result.hardware.job_ids == ("job-001", "job-002")
    assert (len(cloud.jobs), result.queries.shots) == (2, 12)
    assert result.hardware.found_by_device > result.hardware.found_by_audit == 0


def test_a_throttled_request_is_repeated_after_growing_pauses(cloud, clock):
    asked = []
    cloud.fail("status", 429, 1, 2, 3, 4, then=lambda: asked.append(clock.now))
    assert solve(max_jobs=1).queries.shots == 6
    assert np.diff(asked).tolist() == [0.5, 1, 2]


def test_a_result_that_stays_empty_is_fetched_on_resume_and_never_paid_for_again(cloud, journal):
    cloud.fail("result", "empty")
    assert "job-001 has run, and its result can't be read" in solve(journal=journal).message
    pending = journal.read_text()
    assert solve(journal=journal, resume=True, max_jobs=1).queries.shots == 6
    assert '"lost"' in journal.read_text()
    journal.write_text(pending)
    cloud.mend()
    solve(journal=journal, resume=True, max_jobs=1)
    assert ('"done"' in journal.read_text(), len(cloud.jobs)) == (True, 1)


@pytest.mark.parametrize("reply", [None, 429, "stall"])
@pytest.mark.parametrize("journalled", [False, True])
def test_a_job_that_is_given_up_is_cancelled_unless_a_journal_keeps_it(
    cloud, clock, journal, reply, journalled
):
    cloud.queue[1] = math.inf
    cloud.fail("status", reply)
    result = solve(timeout=30, journal=journal if journalled else None)
    assert result.status == 1
    assert 15 < clock.now < 40
    assert ("was left to run" if journalled else "was cancelled") in result.message
    assert cloud.jobs[0].status == ("Queued" if journalled else "Cancelled")
    assert result.hardware.open_job_ids == ("job-001",) * journalled


def test_a_job_that_cannot_be_cancelled_is_reported(cloud):
    cloud.queue[1] = math.inf
    cloud.fail("cancel", 500)
    result = solve(timeout=5)
    assert re.search("could not be cancelled.*may still run: job-001", result.message)
    assert result.hardware.qpu_seconds_estimated
    assert result.hardware.qpu_seconds > JOB_SECONDS


def test_the_solves_time_limit_ends_the_wait_for_a_queued_job(cloud, clock):
    cloud.queue[1] = math.inf
    cloud.fail("status", "stall", 1, 2, 3)  # which spares the test a look every two seconds
    assert "did not end in time" in solve(time_limit=200).message
    assert (clock.now, cloud.having("Cancelled")) == (pytest.approx(200), ["job-001"])


@pytest.mark.parametrize("first_silent", ["submit", "status"])
def test_a_service_that_falls_silent_overruns_the_timeout_by_under_a_minute(
    cloud, clock, first_silent
):
    def fall_silent():
        for route in ("list", "status", "cancel", "usage"):
            cloud.fail(route, "stall")

    cloud.queue[2] = math.inf
    cloud.fail(first_silent, "stall", 2, accept=True, then=fall_silent)
    result = solve(timeout=5)
    assert clock.now < 65
    assert cloud.jobs[1].tags[0] in result.message or "may still run: job-002" in result.message
    assert result.hardware.qpu_seconds == 2 * JOB_SECONDS


# The client asks for the device's status just before it sends a job.
@pytest.mark.parametrize("route", ["device_status", "submit", "status"])
@pytest.mark.parametrize("journalled", [False, True])
def test_ctrl_c_orphans_no_job(cloud, journal, route, journalled):
    def interrupt():
        signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)

    cloud.queue[1] = math.inf
    cloud.fail(route, None, 1, then=interrupt)
    result = solve(journal=journal if journalled else None)
    assert result.message.startswith("Interrupted")
    assert result.hardware.job_ids == ("job-001",)
    assert cloud.jobs[0].status == ("Queued" if journalled else "Cancelled")


@pytest.mark.parametrize(
    ("reads", "partial", "reported"),
    [
        (2, 0, (20, False)),
        (2, 0.1, (20, False)),
        (math.inf, 0.5, (10, True)),
    ],
)
def test_pending_usage_counts_against_the_budget(cloud, reads, partial, reported):
    cloud.job_seconds, cloud.pending_reads, cloud.partial_usage = 20, reads, partial
    usage = solve(max_qpu_seconds=5).hardware
    assert (len(cloud.jobs), usage.qpu_seconds, usage.qpu_seconds_estimated) == (1, *reported)


def test_usage_that_cannot_be_read_is_estimated_until_a_resume_reads_it(cloud, journal):
    cloud.fail("usage", 500)
    result = solve(journal=journal, max_qpu_seconds=30)
    assert (result.success, result.hardware.qpu_seconds_estimated) == (True, True)
    assert cloud.seconds <= result.hardware.qpu_seconds < 1.5 * cloud.seconds
    cloud.mend()
    assert_accounted(solve(journal=journal, max_qpu_seconds=30, resume=True), cloud)


@pytest.mark.parametrize("route", ["usage", "list"])
@pytest.mark.parametrize("reply", ["stall", 500])
def test_one_unknown_figure_does_not_use_up_the_budget(cloud, route, reply):
    cloud.fail(route, reply)
    cloud.fail("submit", None, 2, then=cloud.mend)
    result = solve(max_qpu_seconds=10)
    assert result.success, result.message
    assert_accounted(result, cloud)


def test_a_service_that_reports_no_usage_cannot_run_up_a_bill(cloud, journal):
    cloud.pending_reads, cloud.partial_usage = math.inf, 0
    stopped = solve(journal=journal, max_qpu_seconds=7)
    assert (stopped.status, len(cloud.jobs)) == (1, 2)
    assert "has not said how long" in stopped.message
    assert "Raise the budget" not in stopped.message


def test_a_cap_that_an_older_release_counted_does_not_use_up_the_budget(cloud, journal):
    cloud.fail("usage", 500)
    solve(journal=journal, max_jobs=1)
    old = re.sub(r'[.\d]+, "estimated": true', '60, "estimated": true', journal.read_text())
    assert old != journal.read_text()
    journal.write_text(old)
    assert solve(journal=journal, resume=True, max_qpu_seconds=30).success


@pytest.mark.parametrize(
    ("state", "words"),
    [
        ({"status": "Failed", "reason": "fridge warm"}, "RuntimeJobFailureError: .*fridge warm"),
        ({"status": "Cancelled"}, "was cancelled"),
        ({"status": "Cancelled", "reason": "long", "reason_code": 1305}, "RuntimeJobMaxTimeout"),
    ],
)
def test_a_job_that_fails_is_counted_and_is_replaced_on_resume(cloud, journal, state, words):
    cloud.fates[2] = state
    stopped = solve(journal=journal)
    assert_accounted(stopped, cloud)
    assert (stopped.status, stopped.queries.shots, stopped.hardware.jobs) == (1, 6, 2)
    assert stopped.x is not None
    assert re.match(f"Job job-002 .*{words}.*--resume", stopped.message)
    resumed = solve(journal=journal, resume=True)
    assert_matches_scipy(LP, resumed)
    assert_accounted(resumed, cloud)
    assert resumed.queries.shots == 6 * (len(cloud.jobs) - 1)


@pytest.mark.parametrize("budget", [{"max_jobs": 1}, {"max_qpu_seconds": JOB_SECONDS + 1}])
def test_a_budget_stops_the_run_and_counts_the_journals_jobs(cloud, journal, budget):
    for resume in (False, True):
        stopped = solve(journal=journal, resume=resume, **budget)
        assert (stopped.status, len(cloud.jobs)) == (1, 1)
        assert "budget" in stopped.message


def test_a_used_up_quota_submits_nothing_and_can_be_waited_out(cloud, journal):
    cloud.quota_left = False
    with pytest.raises(BackendError, match=r"used up its QPU time.*another instance"):
        solve(journal=journal)
    cloud.quota_left = True
    cloud.fail("submit", None, then=lambda: setattr(cloud, "quota_left", False))
    stopped = solve(journal=journal)
    assert (stopped.status, len(cloud.jobs), stopped.queries.shots) == (1, 1, 6)
    assert "used up" in stopped.message


@pytest.mark.parametrize("route", ["submit", "open_session"])
def test_an_instance_that_refuses_for_its_usage_limit_says_so(cloud, route):
    cloud.fail(route, 409)
    with pytest.raises(BackendError, match=r"used up its QPU time.*another instance") as refusal:
        solve(session=route == "open_session")
    assert not re.search("network|free plan", str(refusal.value))


def test_a_job_that_cannot_be_built_is_not_blamed_on_the_network(cloud):
    sampler = runtime.Sampler(runtime.QiskitRuntimeService().backend("ibm_first"))
    sampler.options.twirling.enable_measure = True
    sampler.options.execution.meas_type = "kerneled"  # which the client refuses to twirl
    with pytest.raises(BackendError, match="could not be built on this machine") as refusal:
        solve(sampler.backend(), sampler=sampler)
    assert ("network" in str(refusal.value), cloud.requests["submit"]) == (False, 0)


def test_a_plan_without_sessions_says_so(cloud):
    cloud.fail("open_session", 400)
    with pytest.raises(BackendError, match="free plan has no sessions"):
        solve(session=True)


def test_an_unknown_device_or_instance_says_where_to_choose(cloud):
    with pytest.raises(InputError, match=r"named 'third'.*ibm:ibm_first, ibm:ibm_second"):
        solve("ibm:third")
    with pytest.raises(BackendError, match=r"no such .* instance"):
        solve(instance="shed")
    cloud.devices = []
    with pytest.raises(InputError, match="is online"):
        solve("ibm:least-busy")


@pytest.mark.parametrize("saved", ["", "auto"])
def test_a_paid_instance_is_used_only_when_named(cloud, monkeypatch, saved):
    del cloud.pricing["lab"]
    monkeypatch.setenv("QISKIT_IBM_INSTANCE", saved)
    for unnamed in (None, "", "auto", " Auto "):
        with pytest.raises(InputError, match=r"'annex', which may cost money.*--instance"):
            solve(instance=unnamed)
    solve(instance="annex", max_jobs=1)
    assert [job.instance for job in cloud.jobs] == [CRNS["annex"]]


def test_least_busy_prefers_a_free_device_to_a_shorter_paid_queue(cloud, monkeypatch):
    monkeypatch.setenv("QISKIT_IBM_INSTANCE", "auto")
    cloud.exclusive = {"ibm_first": CRNS["annex"]}
    assert solve("ibm:least-busy", max_jobs=1).backend == "ibm:ibm_second"
    assert [job.instance for job in cloud.jobs] == [CRNS["lab"]]
    cloud.offline = {"ibm_second"}
    with pytest.raises(InputError, match=r"no free device is online.*'annex'.*--instance"):
        solve("ibm:least-busy")


def test_least_busy_compares_the_devices_of_all_free_instances(cloud, monkeypatch):
    monkeypatch.setenv("QISKIT_IBM_INSTANCE", "auto")
    cloud.pricing["annex"] = "trial"
    cloud.exclusive = {"ibm_first": CRNS["annex"], "ibm_second": CRNS["lab"]}
    assert solve("ibm:least-busy", max_jobs=1).backend == "ibm:ibm_first"
    assert [job.instance for job in cloud.jobs] == [CRNS["annex"]]


@pytest.mark.parametrize("device", ["ibm:least-busy", "ibm:second"])
@pytest.mark.parametrize(
    ("route", "number"),
    [
        *(("devices", number) for number in range(1, 6)),
        *((route, 1) for route in ("login", "instances", "plan", "configuration")),
    ],
)
def test_a_failed_look_up_never_leads_to_a_paid_instance(cloud, monkeypatch, device, route, number):
    monkeypatch.setenv("QISKIT_IBM_INSTANCE", "auto")
    cloud.exclusive = {"ibm_first": CRNS["annex"]}
    cloud.fail(route, 429, number)
    assert solve(device, max_jobs=1).backend == "ibm:ibm_second"
    assert [job.instance for job in cloud.jobs] == [CRNS["lab"]]


def test_an_instance_whose_plan_stays_unknown_is_not_taken_for_free(cloud, monkeypatch):
    monkeypatch.setenv("QISKIT_IBM_INSTANCE", "auto")
    cloud.fail("plan", 403)
    with pytest.raises(InputError, match=r"--instance.*did not say whether 'lab' is free"):
        solve()


def save_account(monkeypatch, **preferences):
    monkeypatch.delenv("QISKIT_IBM_TOKEN")
    url = os.environ["QISKIT_IBM_URL"]
    runtime.QiskitRuntimeService.save_account(TOKEN, url, instance="auto", **preferences)


@pytest.mark.parametrize(
    ("pricing", "plans", "used"),
    [("trial", ["annex"], "annex"), ("paygo", ["annex", "lab"], "lab")],
)
def test_jobs_go_to_a_free_instance_among_the_accounts_plans(
    cloud, monkeypatch, pricing, plans, used
):
    save_account(monkeypatch, plans_preference=plans)
    cloud.pricing["annex"] = pricing
    solve("ibm:least-busy", max_jobs=1)
    assert [job.instance for job in cloud.jobs] == [CRNS[used]]


def test_a_job_is_found_when_the_client_sends_it_to_another_instance(cloud, monkeypatch):
    monkeypatch.setenv("QISKIT_IBM_INSTANCE", "auto")
    device = runtime.QiskitRuntimeService().backend("ibm_first", instance=CRNS["annex"])
    cloud.fail("submit", "stall", 1, accept=True)
    result = solve(device, max_jobs=1)
    assert result.queries.shots == 6
    assert_accounted(result, cloud)


def test_the_clients_private_parts_can_be_done_without(cloud, monkeypatch):
    monkeypatch.delattr(runtime.QiskitRuntimeService, "_get_api_clients")
    with pytest.raises(InputError, match=r"named 'third'.*ibm:ibm_first, ibm:ibm_second"):
        solve("ibm:third")
    # The client itself needs the attribute that holds a device's instance, so it is only hidden.
    monkeypatch.setattr(login, "vars", lambda _: {}, raising=False)
    result = solve(instance="annex", max_jobs=1)
    assert_accounted(result, cloud)
    assert not result.hardware.qpu_seconds_estimated


@pytest.mark.parametrize("empty", ["reply", "gates"])
def test_a_device_without_calibration_is_not_taken_for_perfect(cloud, empty):
    cloud.calibration = {} if empty == "reply" else cloud.calibration | {"gates": []}
    with pytest.raises(InputError, match=r"no calibration.*--force"):
        solve()
    plan = dry_run(**LP, backend=Hardware("ibm:first", pass_manager=PLAIN), seed=0)
    assert (plan.circuits[-1].fidelity, cloud.jobs) == (None, [])
    assert "unknown" in str(plan)
    assert solve(force=True, max_jobs=1).hardware.jobs == 1


@pytest.mark.parametrize(
    ("route", "status"),
    [
        *(("login", status) for status in (400, 403)),
        *((route, 403) for route in ("instances", "devices", "configuration", "calibration")),
        *((route, 403) for route in ("quota", "device_status", "submit", "status", "result")),
        ("submit", 401),
    ],
)
def test_a_refusal_names_its_cause_and_quotes_no_secret(cloud, journal, caplog, route, status):
    caplog.set_level(logging.DEBUG, "qiskit_ibm_runtime")
    logging.getLogger("qiskit_ibm_runtime").addHandler(caplog.handler)
    cloud.fail(route, status)
    try:
        result = solve(journal=journal)
        message, everything = result.message, f"{dict(result)} {result!r}"
    except BackendError as error:
        message, everything = str(error), "".join(traceback.format_exception(error))
    finally:
        logging.getLogger("qiskit_ibm_runtime").removeHandler(caplog.handler)
    assert f"(HTTP {status})" in message
    everything += journal.read_text() + caplog.text
    assert TOKEN not in everything
    assert not any(part in everything for part in BEARER.split("."))
