"""The exceptions that qclarkson raises on purpose."""


class InputError(ValueError):
    """The problem, a file or an option can't be used. The message names the cause and the place."""


class InputTypeError(InputError, TypeError):
    """An array holds something other than real numbers, for which SciPy raises a `TypeError`."""


class BackendError(RuntimeError):
    """A backend could not run a search. The message says what to do next."""


class LimitReached(Exception):
    """A budget ran out. Solvers catch it and return their best answer with status 1."""
