"""What a low-violation oracle is given in each round."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from qclarkson.problem.inputs import parse_number
from qclarkson.problem.matrices import NO_INDICES, Indices, Matrix, Vector
from qclarkson.search.access import RowAccess
from qclarkson.search.finder import Distribution


@dataclass(frozen=True, eq=False)
class SampledRows:
    """The rows A x <= b at these sorted indices. A sparse A of over 64 columns stays sparse."""

    indices: Indices
    A: Matrix
    b: Vector


class OracleQuery:
    """The distribution p over the rows. Whatever is asked of it is charged to the ledger.

    Attributes:
        n, d: The numbers of rows and variables.
        eps: A row is violated if A_i.x > b_i + eps.
        mu: The oracle's x should violate rows of total probability at most this.
    """

    def __init__(
        self, access: RowAccess, distribution: Distribution, eps: float, mu: float
    ) -> None:
        self.n, self.d, self.eps, self.mu = access.n, access.d, eps, mu
        self._access, self._distribution = access, distribution
        self._sampled: Indices = NO_INDICES

    def sample(self, sample_size: float) -> SampledRows:
        """Each row independently, with probability at least min(1, sample_size p_i)."""
        size = parse_number(sample_size, "sample_size", above=0)
        indices = self._distribution.sample(size)
        self._sampled = np.union1d(self._sampled, indices)
        block = self._access.read(indices)
        return SampledRows(indices.copy(), block.A, block.b)

    def probabilities(self) -> Vector:
        """All of p. On a quantum backend that takes a classical pass over the rows."""
        return self._distribution.probabilities()


LowViolationOracle: TypeAlias = Callable[[OracleQuery], Any]
