"""Sets of options that several commands share, which Typer has no notion of."""

import inspect
from collections.abc import Callable
from functools import wraps
from typing import Any


def option_group(name: str, group: Callable[..., Any]) -> Callable[[Callable[..., Any]], Any]:
    """Give a command the options of `group`, and pass it their outcome as its parameter `name`."""

    def decorate(command: Callable[..., Any]) -> Any:
        shared = inspect.signature(group).parameters
        own = [p for p in inspect.signature(command).parameters.values() if p.name != name]

        @wraps(command)
        def expanded(**values: Any) -> Any:
            outcome = group(**{option: values.pop(option) for option in shared})
            return command(**values, **{name: outcome})

        parameters = [p.replace(kind=p.KEYWORD_ONLY) for p in (*own, *shared.values())]
        expanded.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        expanded.__annotations__ = {p.name: p.annotation for p in parameters}
        return expanded

    return decorate
