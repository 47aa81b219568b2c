"""The backend that sends searches to a device or a simulator."""

import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from functools import cache, cached_property, partial

import numpy as np

from qclarkson.backends.hardware.devices.device import Device
from qclarkson.backends.hardware.devices.retries import after
from qclarkson.backends.hardware.devices.transpiling import Fitted, Transpiler
from qclarkson.backends.hardware.jobs.batches import Batch, plan_batch, plan_step
from qclarkson.backends.hardware.jobs.runner import JobRunner
from qclarkson.backends.hardware.journal.file import Journal
from qclarkson.backends.hardware.journal.searches import Search, digest
from qclarkson.backends.hardware.options import ORACLES, Hardware
from qclarkson.backends.hardware.oracles import DeviceOracles
from qclarkson.backends.hardware.reports import HardwareUsage
from qclarkson.backends.lifecycle import Report, Reporting, Solve
from qclarkson.backends.protocol import Outcome, Step
from qclarkson.circuits.recipe import Recipe
from qclarkson.circuits.search_compiler import CompiledOracle
from qclarkson.errors import BackendError, LimitReached
from qclarkson.problem.matrices import Indices, Mask, dense
from qclarkson.problem.rows import Rows
from qclarkson.problem.weights import Band, Target

Plan = Callable[[], Batch]


class HardwareBackend(Reporting):
    noisy = True

    def __init__(
        self,
        options: Hardware,
        rows: Rows,
        rng: np.random.Generator,
        bits: int | None,
        solve: Solve,
    ) -> None:
        self._options, self._solve, self._rng, self._n = options, solve, rng, rows.n
        self._closing_remarks: list[str] = []
        self._oracles = DeviceOracles(rows, options.oracle, bits)
        seed, deadline = int(rng.integers(1 << 63)), after(solve.time_limit)
        with ExitStack() as stack:
            self._journal = journal = Journal(options.journal, options.resume)
            stack.callback(journal.close)
            recorded = journal.header["device"] if journal.header else None
            self._device = device = Device(options, recorded, self._oracles.index_bits, deadline)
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
            self._runner = JobRunner(device, journal, options, seed, deadline, solve.charge)
            self._open = stack.pop_all()

    def oracle(self, marking: Target) -> "DeviceOracle":
        return DeviceOracle(self._oracles, marking, self._search)

    def close(self) -> None:
        self._open.close()

    def conclude(self, stop: BaseException | None) -> None:
        # A failure here is only remarked on, since the answer doesn't depend on it.
        try:
            self._runner.conclude(stop is None, hurried=isinstance(stop, KeyboardInterrupt))
        except (BackendError, LimitReached) as trouble:
            self._closing_remarks.append(str(trouble))
        except KeyboardInterrupt:
            self._closing_remarks.append("The last check of the jobs was interrupted.")
        if stop is None and not self._journal.records:
            self._closing_remarks.append(
                f"The solve needed no job. {how_to_search(self._solve)}".strip()
            )

    def report(self, search_finds: int, audit_rescues: int) -> Report:
        remarks = [
            *self._runner.resume.remarks(),
            *self._closing_remarks,
            *self._runner.tracker.remarks(),
        ]
        remarks += self._device.calibration.remarks()
        return Report({"hardware": self._usage(search_finds, audit_rescues)}, remarks)

    def _usage(self, found_by_device: int, found_by_audit: int) -> HardwareUsage:
        tracker, options = self._runner.tracker, self._options
        jobs = [record for record in self._journal.records if record.jobs]
        simulated = self._device.simulated
        return HardwareUsage(
            device=str(self._device.backend.name),
            simulated=simulated,
            sampler=None if options.sampler is None else type(options.sampler).__name__,
            oracle=options.oracle,
            oracle_meaning=ORACLES[options.oracle],
            folded_weight_jobs=sum(job.oracle != options.oracle for job in jobs),
            jobs=tracker.jobs,
            resumed_jobs=self._runner.resumed_jobs,
            job_ids=tuple(name for job in jobs for name in job.job_ids),
            qpu_seconds=0.0 if simulated else tracker.seconds,
            qpu_seconds_estimated=tracker.estimated and not simulated,
            found_by_device=found_by_device,
            found_by_audit=found_by_audit,
            journal=None if options.journal is None else os.fspath(options.journal),
            duplicate_job_ids=tuple(name for job in jobs for name in job.copies),
            open_job_ids=tracker.open_ids,
        )

    def _search(
        self, oracle: "DeviceOracle", schedule: Iterable[Step], held: Indices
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
            yield self._measure(oracle, steps, held, partial(plan, steps)).in_rows(oracle.rows_at)

    def _measure(
        self, oracle: "DeviceOracle", steps: Sequence[Step], held: Indices, plan: Plan
    ) -> Outcome:
        return self._runner.run(Search.of(oracle.marking, steps, held), plan)


@dataclass(frozen=True)
class DeviceOracle:
    _oracles: DeviceOracles
    marking: Target
    _search: Callable[["DeviceOracle", Iterable[Step], Indices], Iterator[Outcome]]

    @property
    def recipe(self) -> Recipe:
        return self._oracles.recipe(self.marking)

    @property
    def size(self) -> int:
        return self.recipe.search_size(self._oracles.n, self.marking)

    @cached_property
    def compiled(self) -> CompiledOracle:
        """Built only when needed: a search that is not sent needs no circuit."""
        return self._oracles.load(self.marking)

    def measure(self, schedule: Iterable[Step], held: Indices) -> Iterator[Outcome]:
        return self._search(self, schedule, held)

    def rows_at(self, measured: Indices) -> Indices:
        return self.compiled.rows_at(measured) if isinstance(self.marking, Band) else measured

    def marks(self, indices: Indices) -> Mask:
        return self.compiled.marks(indices) if len(indices) else np.zeros(0, dtype=bool)


def how_to_search(solve: Solve) -> str:
    """Advice for a solve that needed no job, or "" if no option would change that."""
    if len(solve.options) < 3:
        return ""
    method, schedule, sample_size = solve.options[:3]
    fewer_rows = "start from fewer rows, as with sample_size=1 (--sample-size 1)"
    if schedule == "literal":  # whose repeated samples read all the rows that a device takes
        return f'To make it search, use schedule="adaptive" and {fewer_rows}.'
    if sample_size == 1 or method == "low-violation":  # which takes no sample size
        return ""
    return f"To make it search, {fewer_rows}."
