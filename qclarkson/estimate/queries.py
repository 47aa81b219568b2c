"""A model of the queries in one active-set solve. Unlike the gate counts, it is not exact."""

import math

from qclarkson.circuits.planes import index_bits
from qclarkson.problem.program import is_tall
from qclarkson.search.ledger import Queries
from qclarkson.search.schedules import search_schedule

# Fitted to emulated solves of LPs whose rows touch a sphere, as docs/estimates.md sets out.
_FINDING_CALLS, _FINDING_POWER = 1.8, 0.7  # times sqrt(N), and d to that power
_FINDING_SHOTS = 1.5  # times d log2(n / d)
_FIRST_ROWS = 0.25  # times sqrt(n d)
_LAST_SHARE = 1 / 40  # of the failure probability, over d


def is_fitted(n: int, d: int) -> bool:
    """Whether emulated solves of such a size have been compared with the model."""
    return d <= 100 and 100 * d <= n <= 1 << 20


def last_search(n: int, d: int, failure_probability: float) -> list[int]:
    """The iterations in each shot of the search that finds nothing, and so ends the solve."""
    return list(search_schedule(1 << index_bits(n), failure_probability * _LAST_SHARE / d))


def modelled_queries(n: int, d: int, failure_probability: float) -> Queries:
    """The first sample, the searches that find a row, and the last. Each shot reads a row."""
    if not is_tall(n, d):
        return Queries(row_reads=n)
    last = last_search(n, d, failure_probability)
    calls = sum(last) + round(_FINDING_CALLS * d**_FINDING_POWER * math.sqrt(1 << index_bits(n)))
    shots = len(last) + round(_FINDING_SHOTS * d * math.log2(n / d))
    reads = min(n, math.ceil(_FIRST_ROWS * math.sqrt(n * d)) + shots)
    return Queries(oracle_calls=calls, row_reads=reads, shots=shots)
