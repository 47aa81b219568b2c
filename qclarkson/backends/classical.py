"""The classical backend: a scan of all rows in place of each search."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from qclarkson.backends.protocol import Outcome, Step
from qclarkson.backends.scanner import Scanner
from qclarkson.problem.matrices import Indices, Mask
from qclarkson.problem.rows import Rows
from qclarkson.problem.violation import Violation
from qclarkson.problem.weights import Marking


class ClassicalBackend:
    name = "classical"
    scans = True
    noisy = False

    def __init__(self, rows: Rows) -> None:
        self.scanner, self.size = Scanner(rows), rows.n

    def oracle(self, marking: Marking) -> "_Scan":
        return _Scan(self.scanner, marking)

    def close(self) -> None:
        pass


@dataclass(frozen=True)
class _Scan:
    scanner: Scanner
    marking: Marking

    def measure(
        self, schedule: Iterable[Step], excluded: Indices, wanted: int | None = None
    ) -> Iterator[Outcome]:
        if wanted is not None and isinstance(self.marking, Violation):
            indices = self.scanner.worst(self.marking, wanted)
        else:
            indices = self.scanner.marked(self.marking)
        yield Outcome(indices, passes=self.scanner.take_passes())

    def marks(self, indices: Indices) -> Mask:
        return np.isin(indices, self.scanner.marked(self.marking))
