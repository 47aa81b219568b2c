"""What every reader of graphs returns."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Edge = tuple[str, str] | tuple[str, str, float]


@dataclass(frozen=True)
class EdgeList:
    """The edges in the file's order, all (u, v) or all (u, v, w), and notes for the user."""

    edges: list[Edge]
    weighted: bool
    notes: tuple[str, ...]

    @classmethod
    def of(
        cls,
        left: list[str],
        right: list[str],
        weights: NDArray[np.float64] | None,
        notes: list[str],
    ) -> "EdgeList":
        if weights is None:
            return cls(list(zip(left, right, strict=True)), False, tuple(notes))
        return cls(list(zip(left, right, weights.tolist(), strict=True)), True, tuple(notes))
