"""IBM's own client against a service on loopback that is slow, or limits the rate of jobs."""

import logging
import math
import threading
import time
from contextlib import closing

import pytest

from qclarkson import BackendError
from tests.backends.hardware.cloud import Cloud, connect
from tests.backends.hardware.problems import LP, assert_accounted, solve
from tests.lps import assert_matches_scipy


def assert_nothing_is_running(cloud):
    assert not [thread for thread in threading.enumerate() if "qclarkson" in thread.name]
    requests = cloud.requests.total()
    cloud.stalls_end.set()
    time.sleep(0.05)
    assert cloud.requests.total() == requests


def test_a_late_reply_is_accepted_by_the_real_clock(offline, monkeypatch):
    with closing(Cloud(offline)) as cloud:
        connect(monkeypatch, offline, cloud.port)
        cloud.fail("usage", None, 1, seconds=2.2)
        result = solve(max_qpu_seconds=30)
    assert (result.success, cloud.requests["usage"]) == (True, len(cloud.jobs))
    assert_accounted(result, cloud)


@pytest.mark.parametrize(
    "options", [{}, {"session": True, "timeout": 10, "device": "ibm:least-busy"}], ids=str
)
def test_replies_of_20_seconds_do_no_harm(cloud, clock, options):
    quick, requests = solve(max_qpu_seconds=30, **options), cloud.requests.copy()
    cloud.jobs.clear()
    cloud.requests.clear()
    cloud.slow_down(20)
    slow = solve(max_qpu_seconds=30, **options)
    assert_matches_scipy(LP, slow)
    assert (slow.message, slow.hardware) == (quick.message, quick.hardware)
    assert (cloud.requests, clock.now) == (requests, 20 * requests.total())
    assert all(session["state"] == "closed" for session in cloud.sessions)


def test_a_slow_submission_does_not_use_up_the_jobs_timeout(cloud):
    cloud.queue[1] = 2
    cloud.slow_down(20, "quota", "device_status", "submit")
    assert solve(timeout=30, max_jobs=1).queries.shots == 6


def test_a_slow_service_still_cancels_a_job_when_time_is_up(cloud):
    cloud.queue[1] = math.inf
    cloud.slow_down(20)
    result = solve(timeout=5)
    assert "did not end in time, and was cancelled" in result.message
    assert_accounted(result, cloud)


def test_a_slow_account_with_many_devices_is_not_given_up(cloud, monkeypatch):
    monkeypatch.setenv("QISKIT_IBM_INSTANCE", "auto")
    cloud.pricing["annex"], cloud.devices = "trial", [f"ibm_{number}" for number in range(12)]
    cloud.slow_down(20)
    assert solve("ibm:least-busy", max_jobs=1).backend == "ibm:ibm_0"


@pytest.mark.parametrize("route", ["login", "devices", "calibration"])
def test_the_time_limit_ends_a_login_that_stalls(cloud, clock, route):
    cloud.fail(route, "stall")
    with pytest.raises(BackendError, match="time limit has passed"):
        solve(time_limit=5)
    assert clock.now < 40
    assert_nothing_is_running(cloud)


def test_a_slow_login_counts_against_the_time_limit(cloud, clock):
    cloud.fail("configuration", None, 1, seconds=20)
    cloud.queue[1] = math.inf
    assert "did not end in time" in solve(time_limit=25).message
    assert clock.now == pytest.approx(25)


def test_a_long_wait_for_any_request_is_explained_once(cloud, caplog):
    caplog.set_level(logging.INFO, "qclarkson")
    cloud.fail("status", 429, *range(1, 8))
    assert solve(max_jobs=1).queries.shots == 6
    assert caplog.text.count("limiting requests, so the solve has to wait") == 1


def test_a_second_solve_waits_for_the_rate_limit_and_says_why(cloud, clock, caplog):
    caplog.set_level(logging.INFO, "qclarkson")
    cloud.jobs_a_minute = 5
    first, second = solve(), solve(timeout=10)
    assert_matches_scipy(LP, second)
    assert first.hardware.jobs <= 5 < first.hardware.jobs + second.hardware.jobs == len(cloud.jobs)
    assert 60 <= clock.now < 70
    assert "a minute" not in first.message
    assert "waited 64 s, because IBM Quantum takes at most five jobs a minute" in second.message
    assert caplog.text.count("five jobs a minute, so the next job has to wait") == 1


def test_the_service_may_say_how_long_to_wait(cloud, clock):
    cloud.jobs_a_minute, cloud.retry_after = 1, 60
    solve(max_jobs=2)
    assert (clock.now, len(cloud.jobs), cloud.requests["submit"]) == (60, 2, 3)


@pytest.mark.parametrize(("time_limit", "longest"), [(None, 300), (20, 20)])
def test_a_rate_limit_that_lasts_is_named(cloud, clock, time_limit, longest):
    cloud.jobs_a_minute = 0
    with pytest.raises(BackendError, match=r"five jobs a minute\. Wait a minute") as refusal:
        solve(time_limit=time_limit)
    assert "network" not in str(refusal.value)
    assert longest / 2 < clock.now <= longest


def test_a_list_that_is_shorter_than_its_count_is_not_paged_for_ever(cloud):
    cloud.miscount = 1
    result = solve(max_jobs=1)
    assert_accounted(result, cloud)
    assert cloud.jobs[0].tags[0] in result.message
    assert cloud.requests["list"] < 100
    assert_nothing_is_running(cloud)


@pytest.mark.parametrize("route", ["configuration", "list", "status", "result", "usage"])
def test_a_request_that_was_given_up_is_stopped(cloud, route):
    cloud.fail(route, "stall", 1)
    assert solve(max_jobs=1).queries.shots == 6
    assert_nothing_is_running(cloud)


def test_a_submission_that_was_given_up_never_sends_its_job(cloud):
    cloud.fail("device_status", "stall")
    with pytest.raises(BackendError, match=r"did not take the job \(NoReply"):
        solve(timeout=5)
    assert_nothing_is_running(cloud)
    assert cloud.requests["submit"] == 0


def test_a_submission_with_no_reply_is_not_sent_again(cloud):
    cloud.fail("submit", "stall")
    with pytest.raises(BackendError, match="may hold the job all the same, with the tag"):
        solve()
    assert_nothing_is_running(cloud)
    assert cloud.requests["submit"] == 1
