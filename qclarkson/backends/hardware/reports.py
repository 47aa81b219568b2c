"""What a run on hardware used, and what a dry run expects it to."""

from dataclasses import dataclass

from qclarkson.backends.hardware.options import ORACLES
from qclarkson.html import html_table

_COLUMNS = ("iterations", "qubits", "two-qubit gates", "depth", "expected fidelity")


@dataclass(frozen=True)
class HardwareUsage:
    """The `hardware` field of a result. Jobs from before a resume are included.

    Attributes:
        device: The name of the device or noise model.
        simulated: Whether it is a simulator.
        sampler: The class of your own sampler, if you gave one. That decides where circuits ran.
        oracle: "folded", "narrow" or "full".
        oracle_meaning: What the device does with that oracle, in words.
        folded_weight_jobs: Jobs that sampled by weight with the folded oracle, because "narrow"
            has no circuit for that.
        jobs: The number of jobs, failed ones included.
        resumed_jobs: How many of them came from the journal.
        job_ids: Their ids.
        qpu_seconds: Their time on the device. It is 0 on a simulator.
        qpu_seconds_estimated: Whether any of that time is an estimate, and not the service's.
        found_by_device: Violated rows that a search measured.
        found_by_audit: Violated rows that the device missed.
        journal: The journal's path, if there is one.
        duplicate_job_ids: Jobs that were made by a repeated request. `job_ids` has them too.
        open_job_ids: Jobs that were neither collected nor cancelled, and so may still run.
    """

    device: str
    simulated: bool
    sampler: str | None
    oracle: str
    oracle_meaning: str
    folded_weight_jobs: int
    jobs: int
    resumed_jobs: int
    job_ids: tuple[str, ...]
    qpu_seconds: float
    qpu_seconds_estimated: bool
    found_by_device: int
    found_by_audit: int
    journal: str | None
    duplicate_job_ids: tuple[str, ...] = ()
    open_job_ids: tuple[str, ...] = ()

    def summary(self) -> dict[str, str]:
        where = self.device + ", simulated" * self.simulated
        if self.sampler is not None:
            where = f"transpiled for {self.device}, run by your {self.sampler}"
        oracle = f"{self.oracle}: {self.oracle_meaning}"
        if self.folded_weight_jobs:
            oracle += (
                f". Sampling by weight used the folded oracle (jobs: {self.folded_weight_jobs})"
            )
        jobs = f"{self.jobs:,}"
        if self.resumed_jobs:
            jobs += f" ({self.resumed_jobs:,} from the journal)"
        if not self.simulated:
            jobs += f", {self.qpu_seconds:.1f} QPU seconds"
            jobs += " (estimated)" * self.qpu_seconds_estimated
        return {
            "device": where,
            "oracle": oracle,
            "jobs": jobs if self.jobs else "0: nothing ran on the device",
            "found": f"violated rows: {self.found_by_device:,} by the device, "
            f"{self.found_by_audit:,} by the audit",
            **({} if self.journal is None else {"journal": self.journal}),
        }


@dataclass(frozen=True)
class CircuitCost:
    """One search circuit, after transpiling.

    Attributes:
        iterations: Its number of Grover iterations.
        fidelity: The chance that no gate or readout fails, or None if the device doesn't say.
        seconds: The time of one shot.
    """

    iterations: int
    qubits: int
    two_qubit_gates: int
    depth: int
    fidelity: float | None
    seconds: float


@dataclass(frozen=True)
class DryRun:
    """What a solve is expected to ask of a device, from one run with emulated outcomes.

    Attributes:
        circuits: A `CircuitCost` for each number of iterations, of the circuit of least fidelity.
        qpu_seconds: The time that the device would charge. It is 0 for a simulation that no
            device would run.
        warnings: What would stop the real run, and any gates that escape a noise model.
    """

    backend: str
    oracle: str
    circuits: tuple[CircuitCost, ...]
    jobs: int
    shots: int
    qpu_seconds: float
    warnings: tuple[str, ...]

    def __str__(self) -> str:
        figures = self._figures()
        widths = [max(map(len, column)) for column in zip(_COLUMNS, *figures, strict=True)]
        table = ["  ".join(map(str.rjust, row, widths)) for row in (_COLUMNS, *figures)]
        lines = [f"{label}: {text}" for label, text in self._summary()]
        return "\n".join([*lines[:2], *(["", *table, ""] if figures else []), *lines[2:]])

    def _repr_html_(self) -> str:
        figures = self._figures()
        return html_table(self._summary()) + (html_table(figures, _COLUMNS) if figures else "")

    def _figures(self) -> list[tuple[str, ...]]:
        return [
            (
                *(f"{count:,}" for count in (c.iterations, c.qubits, c.two_qubit_gates, c.depth)),
                "unknown" if c.fidelity is None else f"{c.fidelity:.3g}",
            )
            for c in self.circuits
        ]

    def _summary(self) -> list[tuple[str, str]]:
        jobs = f"{self.jobs:,}, with {self.shots:,} shots"
        if self.qpu_seconds:
            jobs += f", which would take {self.qpu_seconds:.1f} QPU seconds on the device"
        jobs += ". Other outcomes will give other counts."
        return [
            (f"Dry run on {self.backend}", "nothing was submitted."),
            (f"Oracle {self.oracle}", f"{ORACLES[self.oracle]}."),
            ("Estimated jobs", jobs if self.jobs else "0. The solve needs no search."),
            *(("Warning", warning) for warning in self.warnings),
        ]


class DryRunEnded(Exception):
    """Ends a dry run, so that no solver can pass off emulated outcomes as a device's result."""

    def __init__(self, plan: DryRun) -> None:
        super().__init__(str(plan))
        self.plan = plan
