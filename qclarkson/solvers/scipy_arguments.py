"""The arguments of SciPy's `linprog` that steer its own solvers, translated for ours."""

import numbers
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.optimize import OptimizeWarning

from qclarkson.errors import InputError, LimitReached, warn
from qclarkson.problem.inputs import parse_number
from qclarkson.problem.program import LinearProgram
from qclarkson.solvers.result import Result
from qclarkson.solvers.run import Round
from qclarkson.solvers.scipy_callback import SciPyRound

SCIPY_METHODS = ("highs", "highs-ds", "highs-ipm", "simplex", "revised simplex", "interior-point")


def _is_number(value: Any, kind: type = numbers.Real) -> bool:
    return isinstance(value, kind) and not isinstance(value, bool)


_VALID: dict[str, tuple[str, Callable[[Any], bool]]] = {
    "time_limit": ("a number of seconds", lambda value: _is_number(value) and value >= 0),
    "maxiter": ("a count", lambda value: _is_number(value) and value >= 0 and value % 1 == 0),
    "disp": ("True or False", lambda value: np.isscalar(value) and value in (True, False)),
}


def own_method(method: Any) -> Any:
    """SciPy's methods all ask for the exact optimum, by whatever means."""
    return "auto" if isinstance(method, str) and method.lower() in SCIPY_METHODS else method


@dataclass(frozen=True)
class SciPyOptions:
    """The entries of `options` that apply here."""

    time_limit: float = np.inf
    maxiter: float = np.inf
    disp: bool = False

    @classmethod
    def parse(cls, options: Any, x0: Any, integrality: Any) -> "SciPyOptions":
        """As in SciPy, an option that is unknown or invalid gets a warning and is ignored."""
        if integrality is not None:
            _refuse_integers(integrality)
        if x0 is not None:
            _warn("x0 is ignored: no method here starts from a guess.")
        if not isinstance(options, Mapping | None):
            raise InputError(f"options must be a dictionary, not {options!r}")
        given = {name: value for name, value in (options or {}).items() if value is not None}
        if unused := {name: given.pop(name) for name in list(given) if name not in _VALID}:
            _warn(
                f"Unrecognized options detected: {unused}. They are ignored: only "
                f"{', '.join(_VALID)} apply here, and qclarkson's own options are keywords."
            )
        for name, (kind, is_valid) in _VALID.items():
            if name in given and not is_valid(given[name]):
                _warn(f"The option {name} must be {kind}, so {given.pop(name)!r} is ignored.")
        return cls(**given)

    def seconds(self, time_limit: float | None) -> float | None:
        """The shorter of this limit and the keyword's. SciPy allows zero and infinity."""
        if self.time_limit == np.inf:
            return time_limit
        other = np.inf if time_limit is None else parse_number(time_limit, "time_limit", above=0)
        return min(max(self.time_limit, 1e-9), other)

    def wrap_callback(self, callback: Any, program: LinearProgram) -> Any:
        """A callback that applies `disp` and `maxiter`, and gives the user's one SciPy's fields."""
        if callback is not None and not callable(callback):
            return callback  # `start_run` refuses it

        def end_round(record: Round) -> None:
            if record.number <= self.maxiter:
                if self.disp:
                    _print_round(record)
                if callback is not None:
                    callback(SciPyRound.of(record, program))
            # A round that finds no violated row may be the last, so it is not cut short.
            if record.number + bool(len(record.violated)) > self.maxiter:
                raise LimitReached(f"The iteration limit (maxiter={self.maxiter:g}) was reached.")

        return end_round

    def finish(self, result: Result) -> Result:
        if result.nit > self.maxiter:
            result.nit = int(self.maxiter)
            del result.history[result.nit :]
        if self.disp:
            print(result)
        return result


def _print_round(record: Round) -> None:
    if record.number == 1:
        print(f"{'round':>6} {'rows':>10} {'objective':>20} {'queries':>12}")
    objective = "none" if record.fun is None else f"{record.fun:.12g}"
    print(f"{record.number:>6} {len(record.rows):>10,} {objective:>20} {record.queries.total:>12,}")


def _refuse_integers(integrality: Any) -> None:
    try:
        marked = np.flatnonzero(np.asarray(integrality, dtype=float))
    except (TypeError, ValueError):
        raise InputError(f"integrality must be None or zeros, not {integrality!r}") from None
    if len(marked):
        raise InputError(
            f"integrality asks that x[{marked[0]}] be an integer or semi-continuous, and qclarkson "
            "solves only linear programs. Leave it out to solve the LP relaxation, or use "
            "scipy.optimize.milp"
        )


def _warn(message: str) -> None:
    warn(message, OptimizeWarning)
