"""Low-precision LPs: A x <= b + eps, at an objective no worse than the optimum.

- The paper takes the width as known, but its proofs need it only over the candidates. We guess
  2 eps. If a row that was read shows the guess to be too small, or the rounds run out, we at least
  double it and restart the weights.
- With the two-sided width, the adaptive schedule samples 4 d rho / eps rows, where the paper has
  6 d rho / eps. The proof still bounds the violation, by 0.82 eps.
- The literal schedule fixes its rounds in advance, and refuses more than 100,000. Given no width,
  it reads all rows and computes one from the bounds and equalities. If that is infinite, it raises
  `InputError`.
"""

from qclarkson.solvers.approximate.low_precision.method import LowPrecision

__all__ = ["LowPrecision"]
