"""A stand-in for IBM Quantum on loopback, which the unmodified client talks to over HTTP."""

import base64
import json
import math
import re
import threading
import time
import zlib
from collections import Counter, defaultdict
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache, cached_property
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from urllib.parse import parse_qs, urlparse

from ibm_quantum_schemas.common.tensor import CompressedTensorModel
from ibm_quantum_schemas.executor import version_2_0 as schema
from qiskit_aer import AerSimulator
from qiskit_ibm_runtime.fake_provider import FakeManilaV2
from qiskit_ibm_runtime.fake_provider.executor.run_quantum_program import run_quantum_program
from qiskit_ibm_runtime.quantum_program.params_converters import QUANTUM_PROGRAM_PARAMS_CONVERTERS

from tests.backends.hardware.clock import note_a_stall
from tests.backends.hardware.offline import HOST, TOKEN, isolate

JOB_SECONDS = 3
CRNS = {
    name: f"crn:v1:made-up:public:quantum-computing:us-east:a/0:{name}::"
    for name in ("lab", "annex")
}
_CLAIMS = [{"alg": "none"}, {"iat": 0, "exp": 1 << 40}, "made-up signature"]
BEARER = ".".join(base64.urlsafe_b64encode(json.dumps(part).encode()).decode() for part in _CLAIMS)
ROUTES = {
    "login": "POST /identity/token",
    "instances": "POST /v3/resources/search",
    "plan": "GET /(?P<name>lab|annex)",
    "devices": "GET /backends",
    "configuration": "GET /backends/(?P<name>.+)/configuration",
    "calibration": "GET /backends/(?P<name>.+)/properties",
    "device_status": "GET /backends/(?P<name>.+)/status",
    "quota": "GET /instances/usage",
    "open_session": "POST /sessions",
    "session": "GET /sessions/(?P<name>.+)",
    "close_session": "PATCH /sessions/(?P<name>.+)",
    "submit": "POST /jobs",
    "list": "GET /jobs",
    "status": "GET /jobs/(?P<name>[^/]+)",
    "result": "GET /jobs/(?P<name>.+)/results",
    "usage": "GET /jobs/(?P<name>.+)/metrics",
    "cancel": "POST /jobs/(?P<name>.+)/cancel",
}


@dataclass
class Fault:
    """What happens to one request. With `accept` the service acts on it first."""

    reply: object = None  # an HTTP status, "empty", "drop" or "stall"; None as usual
    accept: bool = False
    then: object = None  # called before the reply
    seconds: float = 0  # that the reply takes


@dataclass
class Job:
    id: str
    instance: str = CRNS["lab"]
    request: dict = field(default_factory=dict)
    state: dict = field(default_factory=lambda: {"status": "Queued"})
    fate: dict = field(default_factory=lambda: {"status": "Completed"})
    looks_left: float = 0  # it stays queued for this many looks
    submitted: float = -math.inf
    seconds: float = 0
    usage_reads: int = 0
    result: str | None = None
    shots: int = 0
    twirled: bool = False
    decoupled: bool = False

    @property
    def status(self):
        return self.state["status"]

    @property
    def tags(self):
        return self.request.get("tags", [])

    @cached_property
    def circuits(self):
        """The gates that it asks for, in a form that can be compared."""
        circuits = (item.circuit for item in _decoded(self)[0].items)
        return repr([(c.global_phase, c.data[:]) for c in circuits])


class Cloud:
    """`faults[route]` maps the number of a request there, from 1, or "all", to a `Fault`."""

    def __init__(self, folder, clock=None):
        self._clock = clock
        self.folder, self.jobs, self.sessions = folder, [], []
        self.faults, self.requests = defaultdict(dict), Counter()
        self.fates = {}  # the final state of a job, by its number
        self.queue = defaultdict(int)  # looks for which a job stays queued, by its number
        self.job_seconds, self.session_seconds = JOB_SECONDS, 0
        self.pending_reads = 0  # of each job's usage
        self.partial_usage = 1  # the share that those reads report, if any
        self.quota_left, self.pricing = True, {"lab": "free", "annex": "paygo"}
        self.devices = ["ibm_first", "ibm_second"]  # the least busy first
        self.exclusive, self.offline = {}, set()  # a device's only instance; devices that are down
        self.jobs_a_minute, self.retry_after = math.inf, None
        self.miscount = 0  # jobs that a list counts and doesn't show
        self.configuration = stored("conf")
        self.calibration = stored("props")
        self._lock, self.stalls_end = threading.Lock(), threading.Event()
        self._server = _Server((HOST, 0), _Handler)
        self._server.cloud, self.port = self, self._server.server_port
        threading.Thread(target=self._server.serve_forever, args=[0.01], daemon=True).start()

    def close(self):
        self.stalls_end.set()
        self._server.shutdown()
        self._server.server_close()

    def fail(self, route, reply, *numbers, **how):
        for number in numbers or ["all"]:
            self.faults[route][number] = Fault(reply, **how)

    def slow_down(self, seconds, *routes):
        for route in routes or ROUTES:
            self.fail(route, None, seconds=seconds)

    def mend(self):
        self.faults.clear()
        self.queue.clear()
        for job in self.jobs:
            job.looks_left = 0

    def restore(self, count, stored):
        """Hold the finished jobs of an earlier run. The last has its `stored` tags and result."""
        for number in range(1, count + 1):
            self.jobs.append(Job(f"job-{number:03}", seconds=JOB_SECONDS))
            self.jobs[-1].state = {"status": "Completed"}
        if stored:
            self.jobs[-1].request, self.jobs[-1].result = stored, stored["result"]

    def run(self, job):
        job.state, job.seconds = job.fate, self.job_seconds

    def having(self, status):
        return [job.id for job in self.jobs if job.status == status]

    @property
    def seconds(self):
        return sum(job.seconds for job in self.jobs)

    def answer(self, method, url, instance, body):
        path = url.path.removeprefix("/experimental")
        matches = ((r, re.fullmatch(pattern, f"{method} {path}")) for r, pattern in ROUTES.items())
        route, match = next((route, match) for route, match in matches if match)
        request = {"instance": instance, "body": body, "query": parse_qs(url.query)}
        with self._lock:
            self.requests[route] += 1
            faults = self.faults[route]
            fault = faults.get(self.requests[route]) or faults.get("all") or Fault()
            if fault.reply is None or fault.accept:
                try:
                    usual = getattr(self, f"_{route}")(**request, **match.groupdict())
                except LookupError:
                    usual = 404
        if fault.then is not None:
            fault.then()
        if fault.seconds:
            (self._clock.hold_a_reply if self._clock else self.stalls_end.wait)(fault.seconds)
        if fault.reply == "stall":
            note_a_stall(self.folder)
            self.stalls_end.wait()
        return usual if fault.reply is None else fault.reply

    def _login(self, **_):
        return {"access_token": BEARER, "expires_in": 1 << 30, "expiration": time.time() + 1e6}

    def _instances(self, **_):
        common = {"doc": {"extensions": {"a": 1}}, "tags": []}
        return {
            "items": [
                {"crn": CRNS[name], "name": name, "service_plan_unique_id": name, **common}
                for name in self.pricing
            ]
        }

    def _plan(self, name, **_):
        pricing = {"pricing": {"type": self.pricing[name]}}
        return {"overview_ui": {"en": {"display_name": name}}, "metadata": pricing}

    def _devices(self, instance, **_):
        return {
            "devices": [
                {"name": name, "queue_length": place, "qubits": 5, "status": {"name": state}}
                for place, name in enumerate(self.devices)
                if self.exclusive.get(name, instance) == instance
                for state in ["offline" if name in self.offline else "online"]
            ]
        }

    def _configuration(self, name, **_):
        return self.configuration | {"backend_name": name}

    def _calibration(self, **_):
        return self.calibration

    def _device_status(self, name, **_):
        queue = self.devices.index(name)
        return {"state": name not in self.offline, "status": "active", "length_queue": queue}

    def _quota(self, **_):
        return {"usage_limit_reached": not self.quota_left, "usage_limit_seconds": 600}

    def _open_session(self, body, **_):
        self.sessions.append(json.loads(body) | {"id": str(len(self.sessions)), "state": "open"})
        return self.sessions[-1]

    def _session(self, name, **_):
        session = self.sessions[int(name)]
        return session | {"backend_name": session["backend"], "elapsed_time": self.session_seconds}

    def _close_session(self, name, **_):
        self.sessions[int(name)]["state"] = "closed"
        return {}

    def _submit(self, instance, body, **_):
        now = (self._clock or time).monotonic()
        if sum(job.submitted > now - 60 for job in self.jobs) >= self.jobs_a_minute:
            return 429
        number = len(self.jobs) + 1
        job = Job(f"job-{number:03}", instance, json.loads(body), looks_left=self.queue[number])
        job.fate, job.submitted = self.fates.get(number, job.fate), now
        self.jobs.append(job)
        if not job.looks_left:
            self.run(job)
        return self._described(job)

    def _list(self, instance, query, **_):
        tags = set(query.get("tags", ()))
        jobs = [job for job in self.jobs if job.instance == instance and tags <= set(job.tags)]
        page = jobs[::-1][int(query.get("offset", [0])[0]) :]
        return {"jobs": list(map(self._described, page)), "count": len(jobs) + self.miscount}

    def _status(self, instance, name, **_):
        job = self._job(instance, name)
        job.looks_left -= 1
        if job.status == "Queued" and job.looks_left < 0:
            self.run(job)
        return self._described(job)

    def _result(self, instance, name, **_):
        job = self._job(instance, name)
        if job.status == "Completed" and job.result is None:
            _simulate(job)
        return (job.result or "").encode()

    def _usage(self, instance, name, **_):
        job = self._job(instance, name)
        job.usage_reads += 1
        if job.status != "Queued" and job.usage_reads > self.pending_reads:
            return {"usage": {"status": "complete", "qpu_charge_time_seconds": job.seconds}}
        seconds = self.partial_usage * job.seconds if self.partial_usage else None
        return {"usage": {"status": "pending", "qpu_charge_time_seconds": seconds}}

    def _cancel(self, instance, name, **_):
        job = self._job(instance, name)
        if job.status != "Queued":
            return 409
        job.state = {"status": "Cancelled"}
        return {}

    def _job(self, instance, name):
        return {(job.instance, job.id): job for job in self.jobs}[instance, name]

    def _described(self, job):
        known = {"backend": job.request.get("backend"), "tags": job.tags, "state": job.state}
        return {"id": job.id, "program": {"id": "executor"}, **known}


def connect(monkeypatch, folder, port):
    """Point this process's client at the server, on the instance "lab"."""
    isolate(monkeypatch, folder, port)
    monkeypatch.setenv("QISKIT_IBM_INSTANCE", CRNS["lab"])


class _Server(ThreadingHTTPServer):
    block_on_close = False

    def server_bind(self):
        """The usual one looks the host's name up."""
        self.socket.bind(self.server_address)
        self.server_port = self.socket.getsockname()[1]


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        instance = self.headers.get("Service-CRN")
        reply = self.server.cloud.answer(self.command, urlparse(self.path), instance, body)
        if reply in ("drop", "stall"):
            return
        status = reply if isinstance(reply, int) else 200
        if status != 200:
            # As a careless service might, every error quotes the credentials.
            reply = {"errors": [{"message": f"no luck for {TOKEN} or {BEARER}"}]}
        content = b"" if reply == "empty" else reply
        content = content if isinstance(content, bytes) else json.dumps(content).encode()
        with suppress(ConnectionError):  # the client was killed
            self.send_response(status)
            if status == 429 and self.server.cloud.retry_after:
                self.send_header("Retry-After", str(self.server.cloud.retry_after))
            self.send_header("Content-Type", "application/json")
            self.send_header("Content-Length", str(len(content)))
            self.end_headers()
            self.wfile.write(content)

    do_POST = do_PATCH = do_GET

    def log_message(self, *_):
        pass


@cache
def stored(kind, device=FakeManilaV2):
    folder = Path(device.dirname)
    return json.loads((folder / getattr(device, f"{kind}_filename")).read_text())


def _decoded(job):
    converter = QUANTUM_PROGRAM_PARAMS_CONVERTERS["v2.0"]
    return converter.decoder(converter.model.model_validate(job.request["params"]))


def _simulate(job):
    """Without noise, and with a seed that the job's id decides."""
    program, options = _decoded(job)
    for item in program.items:
        if hasattr(item, "samplex"):
            item.samplex.finalize()
    options.simulator.seed_simulator = zlib.crc32(job.id.encode())
    measured = run_quantum_program(AerSimulator(), program, options.simulator)
    tensors = [{k: CompressedTensorModel.from_numpy(v) for k, v in m.items()} for m in measured]
    job.result = schema.QuantumProgramResultModel(
        data=[{"results": results, "metadata": {}} for results in tensors],
        metadata={"chunk_timing": []},
        passthrough_data=job.request["params"]["quantum_program"]["passthrough_data"],
        semantic_role="sampler_v2",
    ).model_dump_json()
    job.shots = sum(item["row"].size // item["row"].shape[-1] for item in measured)
    job.twirled = "measurement_flips.row" in measured[0]
    job.decoupled = any("delay" in item.circuit.count_ops() for item in program.items)
