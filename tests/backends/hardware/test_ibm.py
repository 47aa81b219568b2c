import logging
import re
import traceback

import pytest
import qiskit_ibm_runtime as runtime
from qiskit_ibm_runtime.accounts import AccountNotFoundError, InvalidAccountError
from qiskit_ibm_runtime.api.exceptions import RequestsApiError

from qclarkson import BackendError, InputError, linprog
from qclarkson.hardware import Hardware, dry_run
from tests.backends.hardware.mock_cloud import JOB_SECONDS, TOKEN, raising
from tests.backends.hardware.problems import demanding_lp
from tests.lps import assert_matches_scipy

LP = demanding_lp()


def solve(device="ibm:first", time_limit=None, **options):
    return linprog(**LP, backend=Hardware(device, **options), seed=0, time_limit=time_limit)


@pytest.mark.parametrize(
    ("asked", "name"),
    [
        ("ibm:second", "ibm_second"),
        ("ibm:ibm_second", "ibm_second"),
        ("ibm:least-busy", "ibm_first"),
    ],
)
def test_one_argument_runs_the_solve_on_a_device(cloud, asked, name):
    result = linprog(**LP, backend=asked, seed=0)
    assert_matches_scipy(LP, result)
    usage = result.hardware
    assert (result.backend, usage.simulated) == (f"ibm:{name}", False)
    assert {(job["backend"], job["session_id"]) for job in cloud.jobs} == {(name, None)}
    assert usage.job_ids == tuple(job["id"] for job in cloud.jobs)
    assert (usage.qpu_seconds, usage.qpu_seconds_estimated) == (JOB_SECONDS * usage.jobs, False)
    assert result.queries.shots == sum(job["shots"] for job in cloud.jobs)
    assert usage.found_by_device > 0


def test_options_reach_the_service_and_the_session_is_closed(cloud):
    result = solve(session=True, twirling=True, dynamical_decoupling=True, max_jobs=1)
    (job,) = cloud.jobs
    assert (job["session_id"], job["twirled"], job["decoupled"]) == ("session-1", True, True)
    assert job["shots"] == result.queries.shots == 6
    assert cloud.sessions == ["closed"]


def test_a_users_own_ibm_sampler_keeps_its_tags(cloud):
    device = runtime.QiskitRuntimeService(instance=None).backend("ibm_first")
    sampler = runtime.Sampler(device, {"environment": {"job_tags": ["mine"]}})
    assert solve(device, sampler=sampler).success
    assert {(job["tags"][0], len(job["tags"])) for job in cloud.jobs} == {("mine", 2)}
    assert sampler.options.environment.job_tags == ["mine"]


def test_a_dry_run_opens_no_session_and_needs_no_quota(cloud):
    cloud.quota_left = False
    assert dry_run(**LP, backend=Hardware("ibm:first", session=True), seed=0).jobs > 0
    assert cloud.jobs == cloud.sessions == []


@pytest.mark.parametrize(
    ("error", "advice"),
    [
        (AccountNotFoundError("Unable to find account."), "No IBM Quantum account.*save_account"),
        (InvalidAccountError(f"Invalid `token` value, got '{TOKEN}'."), "not accept.*save_account"),
        (runtime.IBMNotAuthorizedError(TOKEN), "not accept.*save_account"),
        (runtime.IBMInputValueError("not a valid instance name"), "no such .* instance"),
        (RequestsApiError(f"no route for {TOKEN}"), "Check the network"),
    ],
)
def test_account_trouble_says_what_to_do_and_never_quotes_the_token(monkeypatch, error, advice):
    monkeypatch.setattr(runtime, "QiskitRuntimeService", raising(error))
    with pytest.raises(BackendError, match=advice) as caught:
        solve()
    assert TOKEN not in "".join(traceback.format_exception(caught.value))


def test_an_unknown_device_lists_the_known(cloud):
    with pytest.raises(InputError, match=r"named 'third'.*ibm:ibm_first, ibm:ibm_second"):
        solve("ibm:third")
    cloud.devices = []
    with pytest.raises(InputError, match="is online"):
        solve("ibm:least-busy")


def test_a_paid_instance_is_used_only_when_named(cloud):
    cloud.pricing, cloud.saved_instance = "paygo", None
    with pytest.raises(InputError, match=r"'lab', which may cost money.*--instance"):
        solve()
    assert solve(instance="lab").success


def test_a_plan_without_sessions_says_so(cloud):
    cloud.before["create_session"] = raising(RequestsApiError("not authorized", 400))
    with pytest.raises(BackendError, match="free plan has no sessions"):
        solve(session=True)


def test_a_used_up_quota_submits_nothing_and_can_be_waited_out(cloud, journal):
    cloud.quota_left = False
    with pytest.raises(BackendError, match=r"used up its QPU time.*another instance"):
        solve(journal=journal)
    cloud.quota_left = True
    cloud.after_submit = lambda number: setattr(cloud, "quota_left", False)
    stopped = solve(journal=journal)
    assert (stopped.status, len(cloud.jobs), stopped.queries.shots) == (1, 1, 6)
    assert "used up" in stopped.message


@pytest.mark.parametrize(
    ("state", "words"),
    [
        ({"status": "Failed", "reason": "fridge warm"}, "RuntimeJobFailureError: .*fridge warm"),
        ({"status": "Cancelled"}, "was cancelled"),
        ({"status": "Cancelled", "reason": "long", "reason_code": 1305}, "RuntimeJobMaxTimeout"),
    ],
)
def test_a_job_that_fails_keeps_the_ledger_and_is_replaced_on_resume(cloud, journal, state, words):
    cloud.states[2] = state
    stopped = solve(journal=journal)
    assert (stopped.status, stopped.queries.shots, stopped.hardware.jobs) == (1, 6, 2)
    assert stopped.x is not None
    assert re.match(f"Job job-002 .*{words}.*--resume", stopped.message)
    resumed = solve(journal=journal, resume=True)
    assert_matches_scipy(LP, resumed)
    assert resumed.hardware.qpu_seconds == JOB_SECONDS * len(cloud.jobs)
    assert resumed.queries.shots == 6 * (len(cloud.jobs) - 1)


@pytest.mark.parametrize("budget", [{"max_jobs": 1}, {"max_qpu_seconds": JOB_SECONDS + 1}])
def test_a_budget_stops_the_run_and_counts_the_journals_jobs(cloud, journal, budget):
    for resume in (False, True):
        stopped = solve(journal=journal, resume=resume, **budget)
        assert (stopped.status, len(cloud.jobs)) == (1, 1)
        assert "budget" in stopped.message
    assert solve(journal=journal, resume=True).success


def test_without_a_journal_an_abandoned_job_is_cancelled(cloud):
    cloud.states[1] = {"status": "Queued"}
    assert "job-001 did not end in time, and was cancelled" in solve(timeout=0.01).message
    cloud.before["job_get"] = raising(KeyboardInterrupt())
    assert solve().message.startswith("Interrupted")
    assert cloud.cancelled == ["job-001", "job-002"]


def test_the_solves_time_limit_ends_the_wait_for_a_queued_job(cloud):
    cloud.states[1] = {"status": "Queued"}
    assert "time" in solve(time_limit=1.5).message


def test_tokens_reach_no_journal_log_or_result(cloud, journal, caplog):
    caplog.set_level(logging.INFO)
    leak = f"bad key {TOKEN}, Authorization: Bearer eyJhbGciOi.session.secret"
    cloud.before["program_run"] = raising(RequestsApiError(leak, 401), at=2)
    result = solve(journal=journal)
    assert "did not take the job" in result.message
    everything = f"{dict(result)} {result!r} {journal.read_text()} {caplog.text}"
    assert TOKEN not in everything
    assert "session.secret" not in everything
