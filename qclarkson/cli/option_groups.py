"""Sets of options that several commands share, which Typer has no notion of."""

import inspect
from collections.abc import Callable
from functools import wraps
from typing import Any

Function = Callable[..., Any]


def option_group(name: str, group: Function) -> Callable[[Function], Any]:
    """Give a command the options of `group`, and pass it their outcome as its parameter `name`."""

    def decorate(command: Function) -> Any:
        shared = inspect.signature(group).parameters

        @wraps(command)
        def expanded(**values: Any) -> Any:
            outcome = group(**{option: values.pop(option) for option in shared})
            return command(**values, **{name: outcome})

        return with_parameters(expanded, command, group, without=name)

    return decorate


def with_parameters(wrapper: Any, first: Function, second: Function, without: str = "") -> Any:
    """Show Typer the parameters of both functions as those of the wrapper."""
    own = [p for p in inspect.signature(first).parameters.values() if p.name != without]
    shared = inspect.signature(second).parameters.values()
    parameters = [p.replace(kind=p.KEYWORD_ONLY) for p in (*own, *shared)]
    wrapper.__signature__ = inspect.Signature(parameters)
    wrapper.__annotations__ = {p.name: p.annotation for p in parameters}
    return wrapper
