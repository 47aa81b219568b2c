"""The exceptions that qclarkson raises on purpose, and its warnings."""

import inspect
import warnings


class InputError(ValueError):
    """The problem, a file or an option can't be used. The message names the cause and the place."""


class InputTypeError(InputError, TypeError):
    """An array holds something other than real numbers, for which SciPy raises a `TypeError`."""


class BackendError(RuntimeError):
    """A backend could not run a search. The message says what to do next."""


class LimitReached(Exception):
    """A budget ran out. Solvers catch it and return their best answer with status 1."""


def warn(message: str, category: type[Warning]) -> None:
    """Warn at the line outside this package that called into it, however deep this call is."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] == "qclarkson":
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)
