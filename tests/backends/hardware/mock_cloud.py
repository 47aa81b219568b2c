"""IBM's service with only its HTTP client replaced, so the library's own code and errors run.

Jobs are files in a folder, and outlive the process that submitted them.
"""

import json
import socket
from pathlib import Path
from types import SimpleNamespace

import qiskit_ibm_runtime as runtime
from ibm_quantum_schemas.common.tensor import CompressedTensorModel
from ibm_quantum_schemas.executor import version_2_0 as schema
from qiskit.providers.exceptions import QiskitBackendNotFoundError
from qiskit_aer import AerSimulator
from qiskit_ibm_runtime.api.exceptions import RequestsApiError
from qiskit_ibm_runtime.fake_provider import FakeManilaV2
from qiskit_ibm_runtime.fake_provider.executor.run_quantum_program import run_quantum_program
from qiskit_ibm_runtime.quantum_program.params_converters import QUANTUM_PROGRAM_PARAMS_CONVERTERS

TOKEN = "made-up-token-0123456789abcdef"
CRN = "crn:v1:made-up"
JOB_SECONDS = 3


class Cloud:
    """`states` maps a job's number, from 1, to its state, and `before` a call's name to a hook."""

    _instance = CRN

    def __init__(self, folder):
        self.folder = Path(folder)
        self.folder.mkdir(exist_ok=True)
        self.states, self.before = {}, {}
        self.after_submit = lambda number: None
        self.quota_left, self.pricing, self.saved_instance = True, "free", CRN
        self.devices = ["ibm_first", "ibm_second"]  # the least busy first
        self.sessions, self.cancelled = [], []
        self._calibration = FakeManilaV2()

    def install(self, monkeypatch):
        forbid_network(monkeypatch)
        monkeypatch.setattr(runtime, "QiskitRuntimeService", lambda instance: _Service(self))
        return self

    @property
    def jobs(self):
        return [json.loads(path.read_text()) for path in sorted(self.folder.glob("job-*"))]

    def restore(self, count, second):
        """Hold the jobs of an earlier run, of which only the second can be fetched."""
        for number in range(1, count + 1):
            job = second if number == 2 else {"id": f"job-{number:03}", "tags": []}
            (self.folder / job["id"]).write_text(json.dumps(job))

    def program_run(self, *, backend_name, params, job_tags, session_id, **_):
        number = len(self.jobs) + 1
        self._hook("program_run", number)
        converter = QUANTUM_PROGRAM_PARAMS_CONVERTERS["v2.0"]
        model = converter.model.model_validate(params)
        program, options = converter.decoder(model)
        for item in program.items:
            if hasattr(item, "samplex"):
                item.samplex.finalize()
        options.simulator.seed_simulator = 1000 * number
        measured = run_quantum_program(AerSimulator(), program, options.simulator)
        items = [
            {
                "results": {k: CompressedTensorModel.from_numpy(v) for k, v in item.items()},
                "metadata": {},
            }
            for item in measured
        ]
        result = schema.QuantumProgramResultModel(
            data=items,
            metadata={"chunk_timing": []},
            passthrough_data=params["quantum_program"]["passthrough_data"],
            semantic_role="sampler_v2",
        )
        job = {
            "id": f"job-{number:03}",
            "backend": backend_name,
            "program": {"id": "executor"},
            "tags": job_tags,
            "session_id": session_id,
            "shots": sum(item["row"].size // item["row"].shape[-1] for item in measured),
            "twirled": "measurement_flips.row" in measured[0],
            "decoupled": any("delay" in item.circuit.count_ops() for item in program.items),
            "result": result.model_dump_json(),
        }
        (self.folder / job["id"]).write_text(json.dumps(job))
        self.after_submit(number)
        return job

    def job_get(self, job_id, **_):
        for number, job in enumerate(self.jobs, start=1):
            if job["id"] == job_id:
                self._hook("job_get", number)
                return job | {"state": self.states.get(number, {"status": "Completed"})}
        raise RequestsApiError("no such job", status_code=404)

    def jobs_get(self, *, job_tags, **_):
        found = [job for job in self.jobs if set(job_tags) <= set(job["tags"])]
        return {"jobs": found, "count": len(found)}

    def job_results(self, job_id):
        return self.job_get(job_id)["result"]

    def job_metadata(self, job_id):
        return {"usage": {"status": "complete", "qpu_charge_time_seconds": JOB_SECONDS}}

    def job_cancel(self, job_id):
        self.cancelled.append(job_id)

    def cloud_usage(self):
        return {"usage_limit_reached": not self.quota_left, "usage_limit_seconds": 600}

    def create_session(self, *_):
        self._hook("create_session", 1)
        self.sessions.append("open")
        return {"id": "session-1"}

    def close_session(self, _):
        self.sessions[-1] = "closed"

    def backend_status(self, name):
        fields = {"backend_version": "1.0.0", "operational": True, "pending_jobs": 0}
        return {"backend_name": name, "status_msg": "active", **fields}

    def backend_properties(self, *_, **__):
        return self._calibration._load_json(self._calibration.props_filename)

    def _hook(self, call, number):
        self.before.get(call, lambda number: None)(number)


class _Service(runtime.QiskitRuntimeService):
    def __init__(self, cloud):
        self._active_api_client, self._api_clients = cloud, {CRN: cloud}
        self._channel, self._backend_instance_groups = "ibm_quantum_platform", []
        self._all_instances = [{"crn": CRN, "name": "lab", "pricing_type": cloud.pricing}]
        saved = {"token": TOKEN, "instance": cloud.saved_instance}
        self._account = SimpleNamespace(to_saved_format=lambda: saved)

    def backends(self, name=None, **_):
        devices = self._active_api_client.devices
        return [self._create_backend_obj(known) for known in devices if name in (None, known)]

    def least_busy(self, **_):
        if not self.backends():
            raise QiskitBackendNotFoundError("No backend matches the criteria.")
        return self.backends()[0]

    def _create_backend_obj(self, name, **_):
        configuration = FakeManilaV2().configuration()
        configuration.backend_name = name
        return runtime.IBMBackend(configuration, self, self._active_api_client, instance=CRN)


def forbid_network(monkeypatch):
    def refuse(*_, **__):
        raise SystemExit("a test tried to use the network or a saved account")

    monkeypatch.setattr(socket.socket, "connect", refuse)
    monkeypatch.setattr(socket, "getaddrinfo", refuse)
    monkeypatch.setattr(runtime.accounts.AccountManager, "get", refuse)


def raising(error, at=None):
    """A hook that raises for job number `at`, or for every job."""

    def hook(number=None, **_):
        if at in (None, number):
            raise error

    return hook
