"""A copy of a function in which the names that it uses accept traced values.

NumPy's protocols never see `table[k]` on a plain array, `np.array([s[0], 1])` or the built-in
`max`. So the copy finds stand-ins under those names. The user's own objects are not changed.
"""

import builtins
import copy
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from numbers import Real
from types import CellType, CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np
from scipy import sparse

from qclarkson.problem.computed.formula.arrays import call, plain, traced, varies, wrapped


def with_stand_ins(function: Any) -> Any:
    """A copy of the function with stand-ins, or the function itself if it isn't Python code."""
    if isinstance(function, partial):
        options = {name: _stand_in(value) for name, value in function.keywords.items()}
        return partial(with_stand_ins(function.func), *map(_stand_in, function.args), **options)
    if isinstance(function, MethodType):
        return MethodType(with_stand_ins(function.__func__), _stand_in(function.__self__))
    if not isinstance(function, FunctionType):
        is_python = isinstance(type(function).__call__, FunctionType)
        return with_stand_ins(function.__call__) if is_python else function
    known = function.__globals__
    used = {name: _stand_in(known[name]) for name in _names(function.__code__) if name in known}
    twin = FunctionType(
        function.__code__,
        _BUILT_INS | known | used,
        function.__name__,
        tuple(map(_stand_in, function.__defaults__ or ())),
        tuple(map(_cell, function.__closure__ or ())),
    )
    twin.__kwdefaults__ = {k: _stand_in(v) for k, v in (function.__kwdefaults__ or {}).items()}
    return twin


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)


def _cell(cell: CellType) -> CellType:
    with suppress(ValueError):  # the variable has no value yet
        if (stand_in := _stand_in(cell.cell_contents)) is not cell.cell_contents:
            return CellType(stand_in)
    return cell


def _stand_in(thing: Any) -> Any:
    if isinstance(thing, np.ndarray):
        return wrapped(thing)
    if thing is np:
        return _NumPy()
    if thing is np.r_:
        return _Joiner()
    if type(thing) in (list, tuple) and thing:
        return (_List if type(thing) is list else _Tuple)(map(_stand_in, thing))
    if type(thing) is dict and any(isinstance(v, np.ndarray) for v in thing.values()):
        return {key: wrapped(value) for key, value in thing.items()}
    if isinstance(thing, type | ModuleType):
        return thing
    if isinstance(thing, np.ufunc) or type(thing) is type(np.sum):
        return _NumPyFunction(thing)
    if isinstance(thing, FunctionType | MethodType | partial):
        return partial(_call_helper, thing)
    if sparse.issparse(thing):
        return wrapped(thing.toarray())
    fields = getattr(thing, "__dict__", {})
    if tables := {name: _stand_in(field) for name, field in fields.items() if _is_table(field)}:
        thing = copy.copy(thing)
        vars(thing).update(tables)
    return thing


def _is_table(thing: Any) -> bool:
    is_listed = type(thing) in (list, tuple) and all(isinstance(t, Real) for t in thing)
    return is_listed or isinstance(thing, np.ndarray)


def _call_helper(function: Any, *args: Any, **options: Any) -> Any:
    if varies([args, options]):
        return with_stand_ins(function)(*args, **options)
    return wrapped(function(*plain(args), **plain(options)))


class _NumPy:
    def __getattr__(self, name: str) -> Any:
        member = getattr(np, name)
        is_function = callable(member) and not isinstance(member, type)
        return _NumPyFunction(member) if is_function else _stand_in(member)


class _NumPyFunction:
    def __init__(self, function: Any) -> None:
        self._function = function

    def __call__(self, *args: Any, **options: Any) -> Any:
        return call(self._function, args, options)

    def __getattr__(self, name: str) -> Any:
        return _NumPyFunction(getattr(self._function, name))


class _Joiner:
    """A stand-in for `np.r_`."""

    def __getitem__(self, key: Any) -> Any:
        parts = key if isinstance(key, tuple) else (key,)
        vectors = [np.r_[part] if isinstance(part, slice) else part for part in parts]
        return call(np.hstack, [vectors], {})


class _Table:
    """A list or tuple that a traced value can index."""

    def __getitem__(self, key: Any) -> Any:
        if varies(key):
            return traced(self)[key]
        return super().__getitem__(key)  # type: ignore[misc]


class _List(_Table, list[Any]):
    pass


class _Tuple(_Table, tuple[Any, ...]):
    pass


class _Number:
    """`int` or `float`, which still serves as a dtype and in `isinstance`."""

    def __init__(self, kind: type) -> None:
        self._kind, self.dtype = kind, np.dtype(kind)

    def __call__(self, *args: Any) -> Any:
        return traced(args[0]).astype(self.dtype) if varies(args) else self._kind(*args)

    def __instancecheck__(self, thing: Any) -> bool:
        return isinstance(thing, self._kind)


def _over_items(name: str) -> Callable[..., Any]:
    """The built-in `max`, `min`, `any` or `all`."""

    def function(*args: Any, **options: Any) -> Any:
        items = list(args[0] if len(args) == 1 else args)
        if "key" in options or not varies(items):
            return getattr(builtins, name)(items, **options)
        result = getattr(np, name)(traced(items))
        # Python's own truth values add up as whole numbers, and NumPy's don't.
        return result.item() if name in ("any", "all") else result

    return function


_BUILT_INS = {name: _over_items(name) for name in ("max", "min", "any", "all")} | {
    "int": _Number(int),
    "float": _Number(float),
}
