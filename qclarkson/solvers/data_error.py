"""The option `data_error`, and the error that converting long integers to floats adds."""

import numbers
from typing import Any

from qclarkson.errors import InputError, warn
from qclarkson.problem.digits import CONVERSION_ERROR
from qclarkson.proofs.tolerances import MOST_DATA_ERROR, Limits
from qclarkson.solvers.result import Result
from qclarkson.subproblem import Status


def parse_data_error(value: Any) -> Limits:
    """A fit passes its own `Limits` through `linprog`."""
    if value is None or isinstance(value, Limits):
        return value or Limits()
    if isinstance(value, bool) or not (
        isinstance(value, numbers.Real) and 0 <= float(value) <= MOST_DATA_ERROR
    ):
        raise InputError(
            f"data_error must be a share from 0 to {MOST_DATA_ERROR:g}, such as 1e-10 for data "
            f"with ten digits, not {value!r}"
        )
    return Limits.of(float(value))


def allow_for_conversion(result: Result, rounded_integer: str | None) -> None:
    """Warn if an integer lost digits as a float, and add that to the backward error."""
    if rounded_integer is None:
        return
    remark = (
        f"Integers above 2^53, such as {rounded_integer}, lost digits as they became floats. "
        "Subtract their offset first, while they are integers."
    )
    warn(remark, RuntimeWarning)
    if result.backward_error is None:
        result.message += f" {remark}"
    elif result.data_error is not None and result.data_error < CONVERSION_ERROR:
        withdraw(result, f"No answer is proved for the data as given. {remark}")
    else:
        result.message += f" {remark}"
        result.backward_error += CONVERSION_ERROR


def withdraw(result: Result, reason: str) -> None:
    """Set an unproved result to status 4. Its x stays, as a candidate."""
    result.update(status=int(Status.NUMERICAL_TROUBLE), success=False, message=reason)
    result.update(certificate=None, backward_error=None)
