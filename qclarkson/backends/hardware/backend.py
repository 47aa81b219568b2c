"""The backend that sends each search to a device as one job, and its stand-in for a dry run."""

import math
import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from qclarkson.backends.hardware.batches import Batch, plan_batch
from qclarkson.backends.hardware.devices import Device
from qclarkson.backends.hardware.jobs import JobRunner, over_budget, refusals
from qclarkson.backends.hardware.journal import Journal
from qclarkson.backends.hardware.options import ORACLES, Hardware
from qclarkson.backends.hardware.oracles import DeviceOracles, LoadedOracle
from qclarkson.backends.hardware.replay import measured_outcome
from qclarkson.backends.hardware.reports import DryRun, HardwareUsage, Rehearsed
from qclarkson.backends.hardware.searches import Search, digest
from qclarkson.backends.hardware.transpiling import Transpiler
from qclarkson.backends.lifecycle import Report, Solve
from qclarkson.backends.protocol import Outcome, Step
from qclarkson.errors import LimitReached
from qclarkson.problem.matrices import Indices, Mask, dense
from qclarkson.problem.rows import Rows
from qclarkson.problem.weights import Marking


class HardwareBackend:
    scans = False
    noisy = True

    def __init__(
        self,
        options: Hardware,
        rows: Rows,
        rng: np.random.Generator,
        bits: int | None,
        solve: Solve,
    ) -> None:
        self._options, self._rng = options, rng
        self._unsettled: list[str] = []
        self._oracles = DeviceOracles(rows, options.oracle, bits)
        self.size = 1 << self._oracles.index_bits
        seed = int(rng.integers(1 << 63))
        with ExitStack() as stack:
            journal = Journal(options.journal, options.resume)
            stack.callback(journal.close)
            self._device = Device(options, journal.header["device"] if journal.header else None)
            stack.callback(self._device.close)
            self.name = self._device.name
            block = rows.take(np.arange(rows.n))
            identity = {
                "backend": self.name,
                "rows": digest(dense(block.A), block.b),
                "objective and domain": digest(*map(dense, solve.objective)),
                "method and options": list(solve.options),
                "oracle": options.oracle,
                "bits": bits,
            }
            journal.begin(str(self._device.backend.name), solve.seed, identity)
            self._transpiler = Transpiler(self._device.backend, options.pass_manager)
            self._runner = JobRunner(self._device, journal, options, seed, solve)
            self._open = stack.pop_all()

    def oracle(self, marking: Marking) -> "_DeviceOracle":
        return _DeviceOracle(self._oracles, marking, self._measure)

    def close(self) -> None:
        self._open.close()

    def conclude(self, stop: BaseException | None) -> None:
        if stop is None:
            try:
                self._runner.finish()
            except LimitReached as trouble:  # the answer stands
                self._unsettled.append(str(trouble))

    def report(self, search_finds: int, audit_rescues: int) -> Report:
        remarks = self._runner.replay.remarks() + self._unsettled
        return Report({"hardware": self._usage(search_finds, audit_rescues)}, remarks)

    def _usage(self, found_by_device: int, found_by_audit: int) -> HardwareUsage:
        jobs, options = self._runner.jobs, self._options
        return HardwareUsage(
            device=str(self._device.backend.name),
            simulated=self._device.simulated,
            sampler=None if options.sampler is None else type(options.sampler).__name__,
            oracle=options.oracle,
            oracle_meaning=ORACLES[options.oracle],
            folded_weight_jobs=sum(job.oracle != options.oracle for job in jobs),
            jobs=len(jobs),
            resumed_jobs=self._runner.resumed_jobs,
            job_ids=tuple(job.id for job in jobs if job.id is not None),
            qpu_seconds=math.fsum(job.qpu_seconds for job in jobs),
            qpu_seconds_estimated=any(job.estimated for job in jobs),
            found_by_device=found_by_device,
            found_by_audit=found_by_audit,
            journal=None if options.journal is None else os.fspath(options.journal),
        )

    def _plan(self, oracle: LoadedOracle, steps: Sequence[Step], excluded: Indices) -> Batch:
        iteration, bits = oracle.iteration(excluded), self._oracles.index_bits
        return plan_batch(self._transpiler, oracle.kind, iteration, bits, steps)

    def _measure(
        self, oracle: "_DeviceOracle", steps: Sequence[Step], excluded: Indices
    ) -> Outcome:
        search = Search.of(oracle.marking, steps, excluded)
        return self._runner.run(search, lambda: self._plan(oracle.loaded, steps, excluded))


class RehearsedBackend(HardwareBackend):
    """Transpiles every job and submits none. Outcomes are drawn as the calibration predicts."""

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self._batches: list[Batch] = []

    def conclude(self, stop: BaseException | None) -> None:
        if isinstance(stop, KeyboardInterrupt):
            raise stop
        raise Rehearsed(self._dry_run(stop))

    def _dry_run(self, stopped: BaseException | None) -> DryRun:
        batches, device = self._batches, self._device
        costs = sorted((c for batch in batches for c in batch.costs), key=lambda c: -c.fidelity)
        worst = {cost.iterations: cost for cost in costs}
        seconds = math.fsum(device.estimate_seconds(batch.costs, batch.shots) for batch in batches)
        by_noise = sorted(batches, key=lambda batch: min(cost.fidelity for cost in batch.costs))
        reasons = (refusals(batch, device, self._options) for batch in by_noise)
        warnings = next(filter(None, reasons), [])
        if excess := over_budget(self._options, len(batches), seconds):
            warnings.append(f"this would pass {excess}")
        if stopped is not None:
            warnings.append(f"the rehearsal ended early. {stopped}")
        return DryRun(
            backend=self.name,
            oracle=self._options.oracle,
            circuits=tuple(worst[iterations] for iterations in sorted(worst)),
            jobs=len(batches),
            shots=sum(batch.shots * len(batch.costs) for batch in batches),
            qpu_seconds=seconds,
            warnings=tuple(warnings),
        )

    def _measure(
        self, oracle: "_DeviceOracle", steps: Sequence[Step], excluded: Indices
    ) -> Outcome:
        batch = self._plan(oracle.loaded, steps, excluded)
        self._batches.append(batch)
        size = 1 << self._oracles.index_bits
        marked = oracle.marks(np.arange(size))
        marked[excluded] = False
        indices = []
        for cost in batch.costs:
            amplitudes = np.full(size, size**-0.5)
            for _ in range(cost.iterations):
                amplitudes[marked] *= -1
                amplitudes = 2 * amplitudes.mean() - amplitudes
            chances = cost.fidelity * amplitudes**2 + (1 - cost.fidelity) / size
            indices.append(self._rng.choice(size, batch.shots, p=chances).tolist())
        return measured_outcome([cost.iterations for cost in batch.costs], indices)


@dataclass(frozen=True)
class _DeviceOracle:
    _oracles: DeviceOracles
    marking: Marking
    _measure: Callable[["_DeviceOracle", Sequence[Step], Indices], Outcome]

    @cached_property
    def loaded(self) -> LoadedOracle:
        """Built only when needed: a search that is not sent needs no circuit."""
        return self._oracles.load(self.marking)

    def measure(
        self, schedule: Iterable[Step], excluded: Indices, wanted: int | None = None
    ) -> Iterator[Outcome]:
        if steps := list(schedule):
            yield self._measure(self, steps, excluded)

    def marks(self, indices: Indices) -> Mask:
        return self.loaded.marks(indices) if len(indices) else np.zeros(0, dtype=bool)
