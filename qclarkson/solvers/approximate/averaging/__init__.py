"""What the approximate methods share: gather candidates until one, or their average, will do."""

from qclarkson.solvers.approximate.averaging.driver import (
    ACTIVE_SET,
    Averaging,
    Candidate,
    log_rows,
    mean,
    parse_eps,
)

__all__ = ["ACTIVE_SET", "Averaging", "Candidate", "log_rows", "mean", "parse_eps"]
