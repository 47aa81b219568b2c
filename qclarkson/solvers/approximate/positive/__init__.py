"""Positive LPs: mixed packing and covering, and covering at least cost.

- The paper allows any 1 + eps solver for a sample. We use HiGHS to maximise the sample's least
  coverage, and round to a grid of step eps / 8. In the formula for the sample size, we raise the
  logarithm to 2 if it is smaller.
- A row's weight doubles if C_i.x < 1, as in the proof, although the pseudocode allows a shortfall
  of eps.
- The paper reduces data outside [0, 1] by adding rows. We judge each row relative to its right
  side, and each variable relative to its largest possible value, which needs no pass over C.
- The paper scales the average by 1 / (1 - eps). We find the least factor that covers every row, by
  quantum maximum finding. Its last searches cost the most, so the default schedule multiplies its
  factor so far by 1 + eps, and stops if that covers every row.
"""

from qclarkson.solvers.approximate.positive.mixed import packing_covering
from qclarkson.solvers.approximate.positive.pure import covering

__all__ = ["covering", "packing_covering"]
