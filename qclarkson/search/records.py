"""What each search asked and measured: enough to build its circuits again."""

from dataclasses import dataclass, field

import numpy as np

from qclarkson.circuits.recipe import Recipe
from qclarkson.problem.matrices import NO_INDICES, Indices
from qclarkson.problem.weights import Target


class ReadingOrder:
    """The held rows as they were read. All searches of a solve share it, so results stay small."""

    def __init__(self) -> None:
        self._rows: Indices = NO_INDICES
        self._count = 0

    def extend(self, new: Indices) -> None:
        end = self._count + len(new)
        if end > len(self._rows):
            self._rows = np.resize(self._rows, end + end // 4)
        self._rows[self._count : end] = new
        self._count = end

    def first(self, count: int) -> Indices:
        return np.sort(self._rows[:count])


@dataclass(frozen=True, eq=False)
class SearchRecord:
    """Shots of one circuit, which differ only in their number of Grover iterations."""

    marking: Target  # a `Band` in sampling, and otherwise what a violated row is sought for
    n: int  # the rows of the LP
    backend: str
    recipe: Recipe
    size: int  # the indices in the superposition
    _order: ReadingOrder = field(repr=False)
    _held: int
    shots: list[tuple[int, int]] = field(default_factory=list)  # iterations, measured row

    @property
    def held(self) -> Indices:
        """The sorted rows that were held at the start, and so were left unmarked."""
        return self._order.first(self._held)
