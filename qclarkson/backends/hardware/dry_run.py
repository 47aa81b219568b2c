"""The backend of a dry run, which transpiles every job and submits none."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from qclarkson.backends.hardware.backend import DeviceOracle, HardwareBackend, Plan, how_to_search
from qclarkson.backends.hardware.jobs.batches import NOISE_FLOOR, Batch, worst_first
from qclarkson.backends.hardware.jobs.runner import over_budget, refusals
from qclarkson.backends.hardware.journal.resume import measured_outcome
from qclarkson.backends.hardware.options import DEVICE_ROWS, FORCED_ROWS
from qclarkson.backends.hardware.reports import DryRun, DryRunEnded
from qclarkson.backends.protocol import Outcome, Step
from qclarkson.problem.matrices import Indices


class DryRunBackend(HardwareBackend):
    """Outcomes are drawn as the calibration predicts."""

    @cached_property
    def _batches(self) -> list[Batch]:
        """The jobs so far, without their circuits."""
        return []

    def conclude(self, stop: BaseException | None) -> None:
        if isinstance(stop, KeyboardInterrupt):
            raise stop
        raise DryRunEnded(self._dry_run(stop))

    def _dry_run(self, stopped: BaseException | None) -> DryRun:
        batches, device = self._batches, self._device
        costs = sorted((c for batch in batches for c in batch.costs), key=worst_first)
        worst = {cost.iterations: cost for cost in reversed(costs)}
        seconds = math.fsum(device.estimate_seconds(batch.costs, batch.shots) for batch in batches)
        return DryRun(
            backend=self.name,
            oracle=self._options.oracle,
            circuits=tuple(worst[iterations] for iterations in sorted(worst)),
            jobs=len(batches),
            shots=sum(batch.shots * len(batch.costs) for batch in batches),
            qpu_seconds=seconds,
            warnings=tuple(self._warnings(seconds, stopped)),
        )

    def _warnings(self, seconds: float, stopped: BaseException | None) -> Iterator[str]:
        batches, device = self._batches, self._device
        by_noise = sorted(batches, key=lambda batch: min(map(worst_first, batch.costs)))
        reasons = (refusals(batch, device, self._options) for batch in by_noise)
        yield from next(filter(None, reasons), [])
        if device.simulated and self._n > DEVICE_ROWS:
            yield (
                f"a device would refuse these {self._n:,} rows: it takes {DEVICE_ROWS}, or "
                f"{FORCED_ROWS} with force=True (--force). These figures are for the simulation, "
                "which runs each shot as a job"
            )
            if by_noise and (least := by_noise[0].fidelity) is not None and least < NOISE_FLOOR:
                yield (
                    f"the expected fidelity falls to {least:.2g}, and a device would refuse a "
                    f"circuit below {NOISE_FLOOR} as mere noise"
                )
        if excess := over_budget(self._options, len(batches), seconds):
            yield f"this would pass {excess}"
        if stopped is not None:
            yield f"the dry run ended early. {stopped}"
        elif not batches and (advice := how_to_search(self._solve)):
            yield f"nothing would run on the device. {advice}"
        yield from device.calibration.remarks()

    def _measure(
        self, oracle: DeviceOracle, steps: Sequence[Step], held: Indices, plan: Plan
    ) -> Outcome:
        batch = plan()
        self._batches.append(replace(batch, circuits=[]))
        size = oracle.size
        rows = oracle.rows_at(np.arange(size))
        marked = oracle.marks(rows) & ~np.isin(rows, held)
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
