"""The keyword arguments that every solver hands on to `start_run`."""

from collections.abc import Callable
from typing import TypedDict

from qclarkson.solvers.run import Round


class RunOptions(TypedDict, total=False):
    """Each means what it means in `linprog`."""

    failure_probability: float
    verify: bool
    callback: Callable[[Round], object] | None
    bits: int | None
    time_limit: float | None
    query_limit: int | None
