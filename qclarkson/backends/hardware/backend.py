"""The backend that sends searches to a device or a simulator, and its stand-in for a dry run."""

import math
import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace
from functools import cache, cached_property, partial
from typing import Any

import numpy as np

from qclarkson.backends.hardware.devices.device import Device
from qclarkson.backends.hardware.devices.transpiling import Fitted, Transpiler
from qclarkson.backends.hardware.jobs.batches import Batch, plan_batch, plan_step, worst_first
from qclarkson.backends.hardware.jobs.runner import JobRunner, over_budget, refusals
from qclarkson.backends.hardware.journal.file import Journal
from qclarkson.backends.hardware.journal.resume import measured_outcome
from qclarkson.backends.hardware.journal.searches import Search, digest
from qclarkson.backends.hardware.options import ORACLES, Hardware
from qclarkson.backends.hardware.oracles import DeviceOracles
from qclarkson.backends.hardware.reports import DryRun, HardwareUsage, Rehearsed
from qclarkson.backends.lifecycle import Report, Solve
from qclarkson.backends.protocol import Outcome, Step
from qclarkson.circuits.recipe import Recipe
from qclarkson.circuits.search_compiler import CompiledOracle
from qclarkson.errors import BackendError, LimitReached
from qclarkson.problem.matrices import Indices, Mask, dense
from qclarkson.problem.rows import Rows
from qclarkson.problem.weights import Marking

Plan = Callable[[], Batch]


class HardwareBackend:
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
            self._journal = journal = Journal(options.journal, options.resume)
            stack.callback(journal.close)
            recorded = journal.header["device"] if journal.header else None
            self._device = device = Device(options, recorded, self._oracles.index_bits)
            stack.callback(device.close)
            self.name, self.batched = device.name, not device.stepwise
            block = rows.take(np.arange(rows.n))
            identity = {
                "backend": self.name,
                "rows": digest(dense(block.A), block.b),
                "objective and domain": digest(*map(dense, solve.objective)),
                "method and options": list(solve.options),
                "oracle": options.oracle,
                "bits": bits,
            }
            journal.begin(str(device.backend.name), solve.seed, identity)
            self._transpiler = Transpiler(
                device.backend, options.pass_manager, device.calibration, quick=device.stepwise
            )
            self._runner = JobRunner(device, journal, options, seed, solve)
            self._open = stack.pop_all()

    def oracle(self, marking: Marking) -> "_DeviceOracle":
        return _DeviceOracle(self._oracles, marking, self._search)

    def close(self) -> None:
        self._open.close()

    def conclude(self, stop: BaseException | None) -> None:
        # Whatever goes wrong from here on, the answer stands.
        try:
            self._runner.conclude(stop is None, hurried=isinstance(stop, KeyboardInterrupt))
        except (BackendError, LimitReached) as trouble:
            self._unsettled.append(str(trouble))
        except KeyboardInterrupt:
            self._unsettled.append("The last check of the jobs was interrupted.")

    def report(self, search_finds: int, audit_rescues: int) -> Report:
        remarks = [
            *self._runner.resume.remarks(),
            *self._unsettled,
            *self._runner.tracker.remarks(),
        ]
        remarks += self._device.calibration.remarks()
        return Report({"hardware": self._usage(search_finds, audit_rescues)}, remarks)

    def _usage(self, found_by_device: int, found_by_audit: int) -> HardwareUsage:
        tracker, options = self._runner.tracker, self._options
        jobs = [record for record in self._journal.records if record.jobs]
        return HardwareUsage(
            device=str(self._device.backend.name),
            simulated=self._device.simulated,
            sampler=None if options.sampler is None else type(options.sampler).__name__,
            oracle=options.oracle,
            oracle_meaning=ORACLES[options.oracle],
            folded_weight_jobs=sum(job.oracle != options.oracle for job in jobs),
            jobs=tracker.jobs,
            resumed_jobs=self._runner.resumed_jobs,
            job_ids=tuple(name for job in jobs for name in (job.id, *job.copies) if name),
            qpu_seconds=tracker.seconds,
            qpu_seconds_estimated=tracker.estimated,
            found_by_device=found_by_device,
            found_by_audit=found_by_audit,
            journal=None if options.journal is None else os.fspath(options.journal),
            duplicate_job_ids=tuple(name for job in jobs for name in job.copies),
            open_job_ids=tracker.open_ids,
        )

    def _search(
        self, oracle: "_DeviceOracle", schedule: Iterable[Step], held: Indices
    ) -> Iterator[Outcome]:
        @cache
        def circuits() -> Callable[[int], Fitted]:
            compiled = oracle.compiled
            return self._transpiler.searches(compiled.search(compiled.excluded(held)))

        def plan(steps: Sequence[Step]) -> Batch:
            if not self.batched:
                return plan_step(oracle.recipe.form, circuits(), steps[0])
            return plan_batch(oracle.recipe.form, circuits(), steps, self._device.most_circuits)

        jobs = [list(schedule)] if self.batched else ([step] for step in schedule)
        for steps in filter(None, jobs):
            yield self._measure(oracle, steps, held, partial(plan, steps))

    def _measure(
        self, oracle: "_DeviceOracle", steps: Sequence[Step], held: Indices, plan: Plan
    ) -> Outcome:
        return self._runner.run(Search.of(oracle.marking, steps, held), plan)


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
        costs = sorted((c for batch in batches for c in batch.costs), key=worst_first)
        worst = {cost.iterations: cost for cost in reversed(costs)}
        seconds = math.fsum(device.estimate_seconds(batch.costs, batch.shots) for batch in batches)
        by_noise = sorted(batches, key=lambda batch: min(map(worst_first, batch.costs)))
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
            warnings=(*warnings, *device.calibration.remarks()),
        )

    def _measure(
        self, oracle: "_DeviceOracle", steps: Sequence[Step], held: Indices, plan: Plan
    ) -> Outcome:
        batch = plan()
        self._batches.append(replace(batch, circuits=[]))
        size = 1 << self._oracles.index_bits
        marked = oracle.marks(np.arange(size))
        marked[held] = False
        indices = []
        for cost in batch.costs:
            amplitudes = np.full(size, size**-0.5)
            for _ in range(cost.iterations):
                amplitudes[marked] *= -1
                amplitudes = 2 * amplitudes.mean() - amplitudes
            fidelity = 1.0 if cost.fidelity is None else cost.fidelity
            chances = fidelity * amplitudes**2 + (1 - fidelity) / size
            indices.append(self._rng.choice(size, batch.shots, p=chances).tolist())
        return measured_outcome([cost.iterations for cost in batch.costs], indices)


@dataclass(frozen=True)
class _DeviceOracle:
    _oracles: DeviceOracles
    marking: Marking
    _search: Callable[["_DeviceOracle", Iterable[Step], Indices], Iterator[Outcome]]

    @property
    def recipe(self) -> Recipe:
        return self._oracles.recipe(self.marking)

    @cached_property
    def compiled(self) -> CompiledOracle:
        """Built only when needed: a search that is not sent needs no circuit."""
        return self._oracles.load(self.marking)

    def measure(self, schedule: Iterable[Step], held: Indices) -> Iterator[Outcome]:
        return self._search(self, schedule, held)

    def marks(self, indices: Indices) -> Mask:
        return self.compiled.marks(indices) if len(indices) else np.zeros(0, dtype=bool)
