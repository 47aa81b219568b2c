"""How a journal recognises a search: exactly, or by its question alone."""

import hashlib
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from qclarkson.backends.hardware.journal.records import JobRecord
from qclarkson.backends.protocol import Step, calls_per_iteration
from qclarkson.problem.matrices import Indices
from qclarkson.problem.violation import Violation
from qclarkson.problem.weights import Band, Target

# Two releases' candidates are the same point if they agree this well, relative to their size.
_SAME_POINT = 1e-7


class Search(NamedTuple):
    """Nothing here depends on the calibration, which may have changed by the time of a resume."""

    request: str  # a digest of the marking, the schedule and the excluded rows
    question: list[float]  # x, eps and whether x is a ray; empty for a sample, which is random
    calls: int  # oracle calls in one iteration

    @classmethod
    def of(cls, marking: Target, steps: Sequence[Step], excluded: Indices) -> "Search":
        calls = calls_per_iteration(marking)
        if isinstance(marking, Violation):
            question = [*marking.x.tolist(), float(marking.eps), float(marking.ray)]
            largest = np.abs(marking.x).max() or 1.0
            rounded = np.round(marking.x / largest, 8), float(f"{largest:.8g}")
            request = digest(*rounded, marking.eps, marking.ray, steps, excluded)
        elif isinstance(marking, Band):
            draw, levels = marking.draw, (marking.low, marking.high, marking.size)
            tested = marking.solution, calls
            question = []
            request = digest(draw.seed, draw.weights.rounds, levels, tested, steps, excluded)
        else:
            question, request = [], digest(marking.seed, marking.weights.rounds, steps, excluded)
        return cls(request, question, calls)

    def is_served_by(self, job: JobRecord) -> bool:
        """Whether the job did this search, or any other search about the same candidate."""
        return job.request == self.request or self.asks(job.question or ())

    def may_repeat(self, job: JobRecord) -> bool:
        """Whether the journal leaves it possible that the job did this search."""
        if job.question is None:  # version 1 kept only the digest
            return True
        # Another release may split the same sample into other searches, with other digests.
        both_sample = not (self.question or job.question)
        return both_sample or self.asks(job.question)

    def asks(self, question: Sequence[float]) -> bool:
        if not self.question or len(question) != len(self.question):
            return False
        x, other = np.array(self.question[:-2]), np.array(question[:-2])
        return bool(
            np.abs(x - other).max() <= _SAME_POINT * np.abs(x).max()
            and np.allclose(self.question[-2:], question[-2:], rtol=_SAME_POINT, atol=0)
        )


def digest(*parts: Any) -> str:
    """A hash of arrays and numbers that is the same on every machine."""
    hasher = hashlib.sha256()
    for part in parts:
        array = np.asarray(part, dtype="<f8") + 0.0
        hasher.update(repr(array.shape).encode() + array.astype("<f8").tobytes())
    return hasher.hexdigest()[:32]
