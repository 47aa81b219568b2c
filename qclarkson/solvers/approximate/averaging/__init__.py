"""What the approximate methods share: average the candidates until the average is good enough."""

from qclarkson.solvers.approximate.averaging.driver import Averaging, Candidate
from qclarkson.solvers.approximate.averaging.plan import (
    Plan,
    Schedule,
    check_keywords,
    log_rows,
    parse_eps,
)

__all__ = ["Averaging", "Candidate", "Plan", "Schedule", "check_keywords", "log_rows", "parse_eps"]
