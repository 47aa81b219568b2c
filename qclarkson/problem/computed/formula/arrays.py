"""`Traced`: an array of values that depend on the index's bits, which follows NumPy's protocols."""

import operator
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

from qclarkson.errors import InputError
from qclarkson.problem.computed.formula import operations as op
from qclarkson.problem.computed.formula.graph import ONE, ZERO, Value, as_value

_TYPES = {"b": np.bool_, "i": np.int64, "u": np.int64, "f": np.float64}
_SUPPORTED = (
    "+, -, *, @, comparisons, &, |, ^, ~, abs, np.where, np.minimum, np.maximum, sum, min and max"
)
_BY_TABLE = "put its values in a constant array, and write table[k] with a whole number k"


class NotConstant(InputError):
    """Python or NumPy asked for a plain number, and the value depends on the bits."""


class Traced(NDArrayOperatorsMixin):
    """`values` is an array of `Value`. `kind` is what NumPy's dtype would be: "b", "i" or "f".

    The kind matters, since `~` and `+` act on truth values otherwise than on whole numbers.
    """

    def __init__(self, values: Any, kind: str) -> None:
        self.values, self.kind = np.asarray(values, dtype=object), kind

    @property
    def is_constant(self) -> bool:
        return not any(value.terms for value in self.values.flat)

    def __repr__(self) -> str:
        return f"<traced {self.dtype} values of shape {self.shape}>"

    def __str__(self) -> str:
        """Refuse unless constant: a placeholder used as a key would silently fail to match."""
        return format(self)

    def __format__(self, spec: str) -> str:
        refusal = "str, print and f-strings can't be compiled on a value that depends on the bits"
        return format(self._plain(f"{refusal}; to debug, call the function on real bits")[()], spec)

    def __getattr__(self, name: str) -> Any:
        if name in ("shape", "ndim", "size"):
            return getattr(self.values, name)
        if name == "dtype":
            return np.dtype(_TYPES[self.kind])
        if name == "T":
            return Traced(self.values.T, self.kind)
        if name in ("reshape", "ravel", "flatten", "transpose", "copy"):
            method = getattr(self.values, name)
            return lambda *args, **options: Traced(method(*plain(args), **options), self.kind)
        if name.startswith("_") or not hasattr(np.ndarray, name):
            raise AttributeError(f"an array has no attribute {name!r}")
        if hasattr(np, name) and name not in ("sort", "partition", "put", "resize", "real"):
            return partial(getattr(np, name), self)
        return getattr(self._plain(f".{name} can't be compiled; use {_SUPPORTED}"), name)

    def astype(self, dtype: Any, copy: bool = True) -> "Traced":
        kind = _kind(np.dtype(dtype))
        if kind == "b":
            return _each(op.nonzero, kind, self)
        return _each(_truncated if (self.kind, kind) == ("f", "i") else _same, kind, self)

    def item(self) -> "Traced":
        return Traced(self.values.item(), "i" if self.kind == "b" else self.kind)

    def tolist(self) -> Any:
        return [part.tolist() for part in self] if self.ndim else self.item()

    def __len__(self) -> int:
        return len(self.values)

    def __iter__(self) -> Iterator["Traced"]:
        return (Traced(part, self.kind) for part in self.values)

    def __getitem__(self, key: Any) -> "Traced":
        if varies(key):
            return _looked_up(self, key if isinstance(key, tuple) else (key,))
        return Traced(self.values[plain(key)], self.kind)

    def __setitem__(self, key: Any, new: Any) -> None:
        if varies(key):
            raise InputError(
                "assigning to a place that depends on the bits can't be compiled; write "
                "np.where(np.arange(len(a)) == k, new, a), or np.where(mask, new, a)"
            )
        self.values[plain(key)] = traced(new).astype(self.dtype).values[()]

    def __bool__(self) -> bool:
        return bool(
            self._plain(
                "`if`, `while`, `and`, `or`, `not`, `in`, `sorted` and `a < b < c` can't be "
                "compiled on a value that depends on the bits; write np.where(condition, a, b), "
                "&, | and ~"
            )
        )

    def __index__(self) -> int:
        return operator.index(
            self._plain(
                "a range, a slice or an index into a list can't depend on the bits; to look a "
                "value up, write np.array([...])[k], and to keep the first k entries, multiply "
                "by np.arange(len(a)) < k"
            )
        )

    def __int__(self) -> int:
        return int(self._plain("int() can't be compiled here; write value.astype(int)"))

    def __float__(self) -> float:
        refusal = f"float() and the module math can't be compiled here; use {_SUPPORTED}"
        return float(self._plain(f"{refusal}, or {_BY_TABLE}"))

    def __round__(self, digits: int | None = None) -> Any:
        return round(self._plain("round can't be compiled; write np.floor(v + 0.5)")[()], digits)

    def __hash__(self) -> int:
        return hash(self._plain(f"a dict or set can't be searched by the bits; {_BY_TABLE}")[()])

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Any:
        array = self._plain(
            "a value that depends on the bits was passed to code that needs plain numbers; use "
            f"{_SUPPORTED}, on lists and NumPy arrays. Import NumPy outside the function, and "
            "convert pandas objects with .to_numpy()"
        )
        return np.array(array, dtype=dtype)

    def __array_ufunc__(self, ufunc: Any, method: str, *inputs: Any, **options: Any) -> Any:
        (target,) = options.pop("out", (None,))
        result = call(ufunc if method == "__call__" else getattr(ufunc, method), inputs, options)
        if target is None or not target.ndim:  # as in NumPy, `+=` on a number makes a new one
            return result
        if not np.can_cast(result.dtype, target.dtype, "same_kind"):
            raise InputError(f"{result.dtype} values don't fit in an array of {target.dtype}")
        target[...] = result
        return target

    def __array_function__(self, function: Any, types: Any, args: Any, options: Any) -> Any:
        return call(function, args, options)

    def _plain(self, refusal: str) -> Any:
        """The constant values as a read-only array. Raises `refusal` if any depends on the bits."""
        for value in self.values.flat:
            if value.terms:
                value.graph.refusal = refusal
                raise NotConstant(refusal)
        numbers = [value.constant for value in self.values.flat]
        array = np.array(numbers, dtype=self.dtype).reshape(self.shape)
        array.flags.writeable = False
        return array


def traced(thing: Any) -> Traced:
    """A number, an array or nested lists of them, as one `Traced`."""
    if isinstance(thing, Traced):
        return thing
    if isinstance(thing, list | tuple) and any(isinstance(t, Traced) for t in _leaves(thing)):
        parts = list(map(traced, thing))
        if len(shapes := {part.shape for part in parts}) > 1:
            raise InputError(
                f"a list mixes the shapes {sorted(shapes)}; join vectors with np.concatenate, "
                "or unpack them as in [*s, 1]"
            )
        return Traced(np.stack([part.values for part in parts]), _widest(parts))
    array = np.asarray(thing.toarray() if hasattr(thing, "toarray") else thing)
    if array.dtype.kind not in "biufO":
        raise InputError(f"{thing!r} is not made of real numbers")
    kind = "f" if array.dtype == object else _kind(array.dtype)
    return Traced(np.frompyfunc(as_value, 1, 1)(array), kind)


def varies(thing: Any) -> bool:
    """Whether anything in these nested lists depends on the bits."""
    return any(isinstance(leaf, Traced) and not leaf.is_constant for leaf in _leaves(thing))


def plain(thing: Any) -> Any:
    """These nested lists, with a NumPy array in place of each `Traced`, which must be constant."""
    return _mapped(thing, lambda leaf: leaf._plain("this argument can't depend on the bits")[()])


def call(function: Any, args: Sequence[Any], options: dict[str, Any]) -> Any:
    """A function of NumPy's, a ufunc or a ufunc's method, on arguments that may be traced."""
    owner = getattr(function, "__self__", None)
    name = f"{owner.__name__}.{function.__name__}" if isinstance(owner, np.ufunc) else None
    name = name or function.__name__
    if name in ("shape", "ndim", "size"):
        return function(traced(args[0]).values, *args[1:])
    if "out" in options:
        raise InputError(f"np.{name} can't be compiled with `out`; assign its result")
    if "where" in options and varies([args, options]):
        raise InputError(f"np.{name} can't be compiled with `where`; apply it to np.where(...)")
    if name in _REARRANGING and args:
        return _by_numpy(function, _REARRANGING[name], args, options)
    if not varies([args, options]):
        return wrapped(function(*plain(args), **plain(options)))
    if name in _ARITHMETIC:
        return _by_numpy(function, _ARITHMETIC[name], args, options)
    if name in _FUNCTIONS:
        return _FUNCTIONS[name](*args, **options)
    ufunc, _, method = name.partition(".")
    if ufunc not in _UFUNCS or method not in ("", "outer", "reduce", "accumulate"):
        advice = _BY_TABLE if isinstance(function, np.ufunc) else f"use {_SUPPORTED}"
        module = "np.linalg" if getattr(function, "__module__", "") == "numpy.linalg" else "np"
        raise InputError(f"{module}.{name} can't be compiled; {advice}")
    if method in ("reduce", "accumulate"):
        return _folded(owner, method, *args, **options)
    if options:
        raise InputError(f"np.{name} can't be compiled with `{next(iter(options))}`")
    operands = list(map(traced, args))
    if method == "outer":
        operands[0] = operands[0][(..., *[None] * operands[1].ndim)]
    return _elementwise(getattr(np, ufunc), *operands)


def wrapped(thing: Any) -> Any:
    """An array of real numbers as a `Traced`, so that traced values can index it and enter it."""
    is_real_array = isinstance(thing, np.ndarray) and thing.dtype.kind in "biuf"
    return traced(thing) if is_real_array and np.isfinite(thing).all() else thing


def _leaves(thing: Any) -> Iterator[Any]:
    if isinstance(thing, slice):
        thing = (thing.start, thing.stop, thing.step)
    if isinstance(thing, list | tuple | dict):
        for part in thing.values() if isinstance(thing, dict) else thing:
            yield from _leaves(part)
    else:
        yield thing


def _mapped(thing: Any, function: Callable[[Traced], Any]) -> Any:
    if type(thing) in (list, tuple):
        return type(thing)(_mapped(part, function) for part in thing)
    if type(thing) is dict:
        return {key: _mapped(part, function) for key, part in thing.items()}
    return function(thing) if isinstance(thing, Traced) else thing


def _kind(dtype: np.dtype[Any]) -> str:
    if dtype.kind not in _TYPES:
        raise InputError(f"the type {dtype} can't be compiled; use bool, int or float")
    return dtype.kind.replace("u", "i")


def _widest(arrays: Sequence[Traced]) -> str:
    return max((array.kind for array in arrays), key="bif".index)


def _each(function: Callable[..., Value], kind: str, *arrays: Traced) -> Traced:
    return Traced(np.frompyfunc(function, len(arrays), 1)(*(a.values for a in arrays)), kind)


def _same(value: Value) -> Value:
    return value


def _truncated(value: Value) -> Value:
    steps = value.steps()
    if steps.unit.denominator == value.constant.denominator == 1:
        return value
    return op.sign(value) * op.floor(op.absolute(value))


def _elementwise(ufunc: Any, *operands: Traced) -> Traced:
    name, kind = ufunc.__name__, _widest(operands)
    if kind == "b" and name in _ON_TRUTH_VALUES:
        name = _ON_TRUTH_VALUES[name]
    # NumPy refuses to negate or subtract truth values, but what is meant is clear.
    dtypes = [np.int64 if kind == "b" and name in _SIGNED else each.dtype for each in operands]
    result = getattr(np, name)(*(np.ones(1, dtype) for dtype in dtypes))
    return _each(_UFUNCS[name], _kind(result.dtype), *operands)


def _by_numpy(function: Any, arrays: Sequence[int], args: Any, options: dict[str, Any]) -> Any:
    """Let NumPy move, add and multiply the values. `arrays` are the arguments that hold them."""
    takes_list = function.__name__.endswith("stack") or function is np.concatenate
    options = {key: plain(value) for key, value in options.items()}
    given = [
        plain(arg) if k not in arrays else list(map(traced, arg)) if takes_list else traced(arg)
        for k, arg in enumerate(args)
    ]
    sample = function(*_mapped(given, lambda a: np.zeros(a.shape, a.dtype)), **options)
    options.pop("dtype", None)
    results = function(*_mapped(given, lambda a: a.values), **options)

    def typed(result: Any, like: Any) -> Traced:
        array = Traced(result, _kind(like.dtype))
        if function.__name__ in _ARITHMETIC:
            return _each(op.nonzero if array.kind == "b" else _same, array.kind, traced(result))
        # Moving values may give a view, through which the caller may assign.
        is_filled = all(isinstance(value, Value) for value in array.values.flat)
        return array if is_filled else Traced(traced(result).values, array.kind)

    is_one = not isinstance(sample, list | tuple)
    return typed(results, sample) if is_one else list(map(typed, results, sample))


def _reduced(
    function: Callable[[list[Value]], Value],
    kind: str | None,
    a: Any,
    axis: Any = None,
    keepdims: bool = False,
    initial: Any = None,
) -> Traced:
    array, first = traced(a), [] if initial is None else [traced(initial).values.item()]
    axes = np.atleast_1d(np.arange(array.ndim) if axis is None else plain(axis)).tolist()
    moved = np.moveaxis(array.values, axes, range(array.ndim - len(axes), array.ndim))
    results = np.empty(moved.shape[: array.ndim - len(axes)], dtype=object)
    for place in np.ndindex(results.shape):
        results[place] = function([*first, *moved[(*place, ...)].flat])
    return Traced(np.expand_dims(results, tuple(axes)) if keepdims else results, kind or array.kind)


def _folded(ufunc: Any, method: str, a: Any, axis: int = 0) -> Any:
    parts = call(np.moveaxis, [a, axis, 0], {})
    partial_results = [parts[0]]
    for part in parts[1:]:
        partial_results.append(ufunc(partial_results[-1], part))
    if method == "reduce":
        return partial_results[-1]
    return call(np.moveaxis, [partial_results, 0, axis], {})


def _looked_up(table: Traced, key: tuple[Any, ...]) -> Traced:
    """`table[key]`, where some of the key depends on the bits."""
    arrays = [k for k, part in enumerate(key) if varies(part)]
    if any(isinstance(key[k], slice) for k in arrays):
        operator.index(next(leaf for leaf in _leaves(key) if varies(leaf)))  # which refuses
    if any(traced(key[k]).kind != "i" for k in arrays):
        raise InputError(
            "an index that depends on the bits must be a whole number, since a mask would change "
            "the shape; write np.where(mask, a, 0), or table[k.astype(int)]"
        )
    # Index an array of positions in place of the table, so that NumPy gives the result's shape.
    indices = np.broadcast_arrays(*(traced(key[k]).values for k in arrays))
    ranges = [np.frompyfunc(Value.bounds, 1, 2)(index) for index in indices]
    places = np.arange(table.size).reshape(table.shape)

    def at(chosen: Sequence[Any]) -> Any:
        whole = dict(zip(arrays, (np.asarray(c, dtype=np.int64) for c in chosen), strict=True))
        return places[tuple(whole[k] if k in whole else plain(key[k]) for k in range(len(key)))]

    try:
        first = np.asarray(at([low for low, _ in ranges]))
        at([high for _, high in ranges])
    except (IndexError, OverflowError) as error:
        raise InputError(
            f"an index that depends on the bits may leave its table ({error}); "
            "if it never does, say so with np.clip"
        ) from None
    results = np.array(table.values.ravel()[first], dtype=object)
    for entry in np.ndindex(indices[0].shape):
        lows, highs = ([int(np.asarray(r[end])[entry]) for r in ranges] for end in (0, 1))
        sizes = [high - low + 1 for low, high in zip(lows, highs, strict=True)]
        address, options = ZERO, []
        for index, low, size in zip(indices, lows, sizes, strict=True):
            address = address * size + (index[entry] - low)
        for offsets in np.ndindex(*sizes):
            chosen = [np.array(low) for low, _ in ranges]
            for each, offset in zip(chosen, offsets, strict=True):
                each[entry] += offset
            options.append(np.asarray(at(chosen)))
        moving = options[-1] != first
        rows = [table.values.ravel()[option[moving]] for option in options]
        results[moving] = op.look_up(address, rows)
    return Traced(results, table.kind)


def _where(condition: Any, *options: Any) -> Traced:
    if len(options) != 2:
        raise InputError("np.where can be compiled only as np.where(condition, a, b)")
    a, b = map(traced, options)
    return _each(op.where, _widest([a, b]), traced(condition), a, b)


def _clip(a: Any, min: Any = None, max: Any = None, **ends: Any) -> Any:
    low, high = ends.get("a_min", min), ends.get("a_max", max)
    a = traced(a) if low is None else np.maximum(traced(a), low)
    return a if high is None else np.minimum(a, high)


def _take(a: Any, indices: Any, axis: int | None = None) -> Traced:
    a = traced(a).ravel() if axis is None else traced(a)
    return a[(*[slice(None)] * ((axis or 0) % a.ndim), indices)]


def _choose(a: Any, choices: Any) -> Traced:
    options = list(map(traced, choices))
    index, *columns = np.broadcast_arrays(traced(a).values, *(each.values for each in options))
    table = Traced(np.stack(columns), _widest(options))
    return table[(Traced(index, "i"), *np.indices(index.shape, sparse=True))]


def _mean(a: Any, axis: Any = None, keepdims: bool = False) -> Any:
    total = np.sum(traced(a), axis=axis, keepdims=keepdims)
    return total / (traced(a).size // total.size)


def _array(a: Any, dtype: Any = None, copy: bool | None = None) -> Traced:
    return traced(a).astype(traced(a).dtype if dtype is None else dtype)


def _filled(shape: Any, fill_value: Any, dtype: Any = None) -> Traced:
    return _array(np.broadcast_to(traced(fill_value), shape), dtype)


def _like(fill: int) -> Callable[..., Traced]:
    return lambda a, dtype=None: _filled(traced(a).shape, fill, dtype or traced(a).dtype)


def _on_two(function: Callable[[list[Value]], Value]) -> Callable[[Value, Value], Value]:
    return lambda a, b: function([a, b])


_UFUNCS: dict[str, Callable[..., Value]] = {
    "add": operator.add,
    "subtract": operator.sub,
    "multiply": operator.mul,
    "negative": operator.neg,
    "positive": _same,
    "square": lambda a: a * a,
    "power": op.power,
    "divide": op.divide,
    "floor": op.floor,
    "ceil": lambda a: -op.floor(-a),
    "floor_divide": lambda a, b: op.floor(op.divide(a, b)),
    "remainder": op.remainder,
    "absolute": op.absolute,
    "fabs": op.absolute,
    "sign": op.sign,
    "maximum": _on_two(op.maximum),
    "minimum": _on_two(op.minimum),
    "greater_equal": op.at_least,
    "greater": partial(op.at_least, strictly=True),
    "less_equal": lambda a, b: op.at_least(b, a),
    "less": lambda a, b: op.at_least(b, a, strictly=True),
    "equal": op.equal,
    "not_equal": lambda a, b: ONE - op.equal(a, b),
    "logical_and": _on_two(op.every),
    "logical_or": _on_two(op.some),
    "logical_xor": op.differ,
    "logical_not": lambda a: op.equal(a, ZERO),
    "bitwise_and": partial(op.bitwise, _on_two(op.every)),
    "bitwise_or": partial(op.bitwise, _on_two(op.some)),
    "bitwise_xor": partial(op.bitwise, op.differ),
    "invert": lambda a: -ONE - a,
    "left_shift": lambda a, b: a * op.power(as_value(2), b),
    "right_shift": lambda a, b: op.floor(a * op.power(as_value(Fraction(1, 2)), b)),
}
_ON_TRUTH_VALUES = {"add": "logical_or", "invert": "logical_not"}
_SIGNED = ("negative", "positive", "subtract", "sign")
# Functions that NumPy can itself apply to arrays of `Value`, with the arguments that hold those.
_REARRANGING: dict[str, Sequence[int]] = {
    **dict.fromkeys(("reshape", "ravel", "transpose", "moveaxis", "swapaxes", "squeeze"), (0,)),
    **dict.fromkeys(("concatenate", "stack", "hstack", "vstack", "column_stack", "split"), (0,)),
    **dict.fromkeys(("expand_dims", "broadcast_to", "atleast_1d", "atleast_2d", "copy"), (0,)),
    **dict.fromkeys(("roll", "flip", "repeat", "tile", "delete", "pad", "array_split"), (0,)),
    **dict.fromkeys(("diag", "diagonal", "triu", "tril"), (0,)),
    "append": (0, 1),
    "insert": (0, 2),
}
_ARITHMETIC: dict[str, Sequence[int]] = {
    **dict.fromkeys(("sum", "prod", "cumsum", "cumprod", "trace", "diff"), (0,)),
    **dict.fromkeys(("add.reduce", "multiply.reduce", "add.accumulate"), (0,)),
    **dict.fromkeys(("matmul", "dot", "inner", "outer", "kron", "tensordot"), (0, 1)),
    "einsum": range(1, 32),
}
_FUNCTIONS: dict[str, Callable[..., Any]] = {
    **dict.fromkeys(("max", "amax"), partial(_reduced, op.maximum, None)),
    **dict.fromkeys(("min", "amin"), partial(_reduced, op.minimum, None)),
    **dict.fromkeys(("array", "asarray"), _array),
    "all": partial(_reduced, op.every, "b"),
    "any": partial(_reduced, op.some, "b"),
    "count_nonzero": partial(_reduced, lambda values: sum(map(op.nonzero, values), ZERO), "i"),
    "where": _where,
    "clip": _clip,
    "take": _take,
    "choose": _choose,
    "mean": _mean,
    "full": _filled,
    "zeros_like": _like(0),
    "ones_like": _like(1),
}
