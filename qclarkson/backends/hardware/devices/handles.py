"""One interface for the jobs of a sampler, of IBM's service and of any `BackendV2`."""

import math
from collections import Counter
from typing import Any

from qiskit.exceptions import QiskitError

ENDED = ("DONE", "ERROR", "CANCELLED")


class Unreadable(ValueError):
    """The job is done, and what came back is not its shots."""


class Job:
    """The job of a `BaseSamplerV2`."""

    def __init__(self, raw: Any) -> None:
        self.raw = raw
        self.id = str(raw.job_id())

    def state(self) -> str:
        status = self.raw.status()
        return str(getattr(status, "name", status)).upper()

    def cancel(self) -> bool:
        return self.raw.cancel() is not False

    def indices(self, circuits: int) -> list[list[int]]:
        """Every shot that came back, which can be more than were asked for."""
        result = self.raw.result()
        if result is None:
            raise Unreadable("its result is empty")
        indices = self._decode(result)
        if len(indices) != circuits:
            raise Unreadable(f"it has {len(indices)} results for {circuits} circuits")
        return indices

    def _decode(self, result: Any) -> list[list[int]]:
        try:
            return [[int(word, 2) for word in pub.data["row"].get_bitstrings()] for pub in result]
        except (TypeError, KeyError, AttributeError):
            raise Unreadable('its result has no bits in a register "row"') from None


class RuntimeJob(Job):
    def usage(self) -> tuple[float | None, bool]:
        """The seconds charged so far, if the service says, and whether that is final."""
        usage = self.raw.metrics().get("usage") or {}
        seconds = usage.get("qpu_charge_time_seconds")
        if not isinstance(seconds, int | float) or not 0 <= seconds < math.inf:
            return None, False
        return float(seconds), usage.get("status", "pending") != "pending"


class BackendJob(Job):
    """The job of `BackendV2.run`. Every provider gives counts, and only some give each shot."""

    def __init__(self, raw: Any, bits: int) -> None:
        super().__init__(raw)
        self._bits = bits

    def _decode(self, result: Any) -> list[list[int]]:
        if not getattr(result, "success", True):
            raise Unreadable(f"its result reports a failure: {getattr(result, 'status', '')}")
        try:
            return [self._shots(result, position) for position in range(len(result.results))]
        except (QiskitError, TypeError, ValueError, LookupError, AttributeError):
            raise Unreadable("its result has no counts of whole shots") from None

    def _shots(self, result: Any, position: int) -> list[int]:
        data = result.data(position)
        counts = data.get("counts") or Counter(data["memory"])
        if not counts or any(count != int(count) or count < 0 for count in counts.values()):
            raise ValueError("not counts")
        # "row" is the first register, so any that a pass manager added hold the higher bits.
        indices = [_number(word) % (1 << self._bits) for word in counts]
        return sorted(
            index
            for index, count in zip(indices, counts.values(), strict=True)
            for _ in range(int(count))
        )


def _number(word: str | int) -> int:
    if not isinstance(word, str):
        return int(word)
    return int(word, 16) if word.startswith("0x") else int(word.replace(" ", ""), 2)
