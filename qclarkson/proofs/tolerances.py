"""Every limit that a verdict depends on. A share is of a sum's terms, |a|.|x| + |b|."""

import math
from dataclasses import dataclass

from qclarkson.problem.digits import EXACT_INTEGERS

# How far the data may be from what was meant, unless the user says. Each is a share of an entry.

# Computed proportions sum to 1 within 2^-50, and so do five that were saved with 15 digits. The
# columns of a quadratic over ten minutes of Unix time are dependent to 2^-48, and must not count as
# dependent. The limit lies between the two.
DATA_ERROR = 2.0**-49
# For redundant equalities and costs that were typed with 10 digits. That quadratic would pass this
# limit, so it applies only once the LP as given is proved to have no optimum.
REDUNDANCY_ERROR = 1e-9
# The most that a user may state. Data with fewer than two digits is better rounded by hand.
MOST_DATA_ERROR = 0.01
# Columns 1, t, t^2, ... can be dependent to DATA_ERROR too, but then they are still nearly
# dependent with one left out. So columns whose second smallest singular value is below this share
# of the largest are solved as given.
DISTINCT = 2.0**-20

# How near the floats of a certificate must be to the exact proof that is found from them.

# The share of the optimum by which the objective may differ from it.
OBJECTIVE_ERROR = 1e-6
# Near an optimum of zero, the objective may instead be off by DATA_ERROR of its terms. This caps
# that allowance in absolute terms, since a huge x has huge terms.
NEGLIGIBLE = 1e-9
# The share by which a solver's x may violate a row: DATA_ERROR, with room for long sums.
OWN_TOLERANCE = 2.0**-41
# The same for multipliers, and for an x that was saved in version 1 or mapped from other variables.
TOLERANCE = 1e-9
# In such a vector, an entry below this share of the largest may stand for a zero.
NOISE = 1e-11
# Terms that exceed the right sides by this factor must be cancelling, and a row's allowance stops
# growing with them. The optimum is ill-conditioned if DATA_ERROR of them also exceeds
# OBJECTIVE_ERROR of the objective.
CANCELLATION = 2.0**20

# The size of a basis, without its bounds. An exact solve of size k takes about k^3 / 10^8 seconds.

# Above this, an answer whose floats hold to OWN_TOLERANCE is accepted with their backward error. A
# degenerate basis of that size gathers the rounding of many rows, and exact pivots take minutes.
ALWAYS_EXACT = 256
# Above this, no exact solve or search for dependences is tried.
EVER_EXACT = 1500

# Where floats may stand in for exact arithmetic. These change the work, and never a verdict.

# A pass over the rows sets aside those whose slack is at least this share, twice OWN_TOLERANCE.
# They hold at every point whose entries differ by a quarter of it, which needs no new pass.
LEAST_SLACK = 2.0**-40
# A row that is violated by more than this share, far above TOLERANCE, needs no closer look.
GROSS = 1e-6
# What least squares in floats leaves of an exact dependence. It is below DATA_ERROR.
LEAST_SQUARES_ERROR = 2.0**-51
# Exceeds any error that underflow can add to a sum, even after it is multiplied by 2^-52.
UNDERFLOW = 1e-290


@dataclass(frozen=True)
class DependenceLimit:
    error: float  # a share of the terms that may change
    counted: float = 1.0  # the terms that may change count up to this part of all terms
    distinct: float = 0.0
    whole_below: float = EXACT_INTEGERS  # smaller whole numbers never change


@dataclass(frozen=True)
class Limits:
    """The most by which an answer may take entries to be off."""

    entries: float = DATA_ERROR
    redundancy: float = REDUNDANCY_ERROR
    stated: bool = False  # by the user, as `data_error`
    zero: float = DATA_ERROR  # an optimum below this share of its terms may stand for zero

    @classmethod
    def of(cls, data_error: float | None) -> "Limits":
        if data_error is None:
            return cls()
        return cls(data_error, data_error, stated=True, zero=min(data_error, DATA_ERROR))

    @property
    def data_error(self) -> float | None:
        return self.entries if self.stated else None

    @property
    def large_basis(self) -> float:
        """In place of `entries`, where a basis is above ALWAYS_EXACT."""
        return self.entries if self.stated or not self.entries else OWN_TOLERANCE

    @property
    def dependence(self) -> "DependenceLimit":
        """The limit for a dependence. By default it is DATA_ERROR of all of a row's terms.

        Proportions that sum to 1 depend on a column of ones, which can't change. They hold half of
        the terms and must absorb all of the error, so each may change by twice the limit.

        The default overrules an optimum unasked, so it changes no whole number of any size. Clock
        readings in nanoseconds pass 2^53, and their last digits are real.
        """
        if self.stated:
            return DependenceLimit(self.entries)
        return DependenceLimit(2 * self.entries, 0.5, DISTINCT, whole_below=math.inf)

    @property
    def redundant_equalities(self) -> "DependenceLimit":
        return DependenceLimit(self.redundancy, distinct=self.dependence.distinct)
