"""What IBM Quantum knows of a solve's jobs and sessions."""

import time
from typing import Any

from qclarkson.backends.hardware.devices import login, redaction
from qclarkson.backends.hardware.devices.handles import RuntimeJob
from qclarkson.backends.hardware.journal.records import JobRecord
from qclarkson.errors import BackendError

# A limit for listing, above the number of jobs that one submission's repeats can make.
_MOST_COPIES = 100


class Service:
    def __init__(self, device: Any) -> None:
        self._service = device.service
        redaction.guard(self._service)
        self.instance = login.instance_of(device)

    def require_quota(self) -> None:
        """The library only warns of a used-up quota, and then queues a job that may wait weeks."""
        if self._service.active_instance() != self.instance:
            self._service.jobs(limit=1, instance=self.instance)  # the public way to switch back
        if self._service.usage().get("usage_limit_reached"):
            raise BackendError(f"The job was not submitted. {redaction.QUOTA_ADVICE}")

    def tagged(self, record: JobRecord) -> list[RuntimeJob]:
        """Every job that the submission made, on the instance that it went to."""
        if record.tag is None:
            return []
        for instance in self._instances(record):
            found = self._service.jobs(_MOST_COPIES, instance=instance, job_tags=[record.tag])
            if found:
                return [RuntimeJob(job) for job in found]
        return []

    def job(self, job_id: str) -> RuntimeJob:
        return RuntimeJob(self._service.job(job_id))

    def session(self, session_id: str) -> "HeldSession":
        return HeldSession(login.runtime().Session.from_id(session_id, self._service))

    def _instances(self, record: JobRecord) -> list[str]:
        """Where the job may be, likeliest first. Version 1 of the journal names no instance."""
        if record.instance is not None and login.names_an_instance(self._service):
            return [record.instance]
        others = (instance["crn"] for instance in self._service.instances())
        return list(dict.fromkeys([record.instance or self.instance, *others]))


class HeldSession:
    """A session is charged for as long as it holds the device, between jobs too."""

    def __init__(self, session: Any) -> None:
        self.raw = session
        self.id: str | None = session.session_id  # a noise model's has none
        self._opened = time.monotonic()
        self._closed = False

    def close(self) -> None:
        if not self._closed:
            self.raw.close()
            self._closed = True

    def seconds(self) -> float:
        reported = self.raw.usage()
        return time.monotonic() - self._opened if reported is None else float(reported)
