"""`linprog`'s options, for the functions that build an LP and pass them on."""

import inspect
from collections.abc import Callable, Mapping
from functools import wraps
from typing import Any, TypedDict, TypeVar, cast

from qclarkson.solvers.linprog import linprog
from qclarkson.solvers.run import Round

Function = TypeVar("Function", bound=Callable[..., Any])
_NOT_RECORDED = ("callback", "progress")


class LinprogOptions(TypedDict, total=False):
    """What an editor offers for `**options`."""

    method: str
    backend: Any
    eps: float | None
    data_error: float | None
    seed: Any
    failure_probability: float
    verify: bool
    callback: Callable[[Round], object] | None
    width: float | None
    schedule: str
    sample_size: int | None
    handover: int | None
    bits: int | None
    time_limit: float | None
    query_limit: int | None
    progress: bool
    options: Mapping[str, Any] | None


def spelling_out_options(function: Function) -> Function:
    """Show each option and its default to `help()`, and refuse any other keyword."""
    shared = inspect.signature(linprog).parameters
    own = inspect.signature(function)
    signature = own.replace(
        parameters=[
            *(p for p in own.parameters.values() if p.kind is not p.VAR_KEYWORD),
            *(
                shared[name].replace(kind=inspect.Parameter.KEYWORD_ONLY)
                for name in LinprogOptions.__annotations__
            ),
        ]
    )

    @wraps(function)
    def checked(*arguments: Any, **keywords: Any) -> Any:
        try:
            signature.bind(*arguments, **keywords)
        except TypeError as error:
            raise TypeError(f"{function.__qualname__}(): {error}") from None
        return function(*arguments, **keywords)

    checked.__signature__ = signature  # type: ignore[attr-defined]
    return cast(Function, checked)


def recorded(options: Mapping[str, Any], result: Mapping[str, Any]) -> dict[str, Any]:
    """The options that repeat a run. The backend is only named, as it may hold credentials."""
    given = {name: value for name, value in options.items() if name not in _NOT_RECORDED}
    return given | {"seed": result["seed"], "backend": result["backend"]}
