"""A formula's graph of integer operations, and the exact values that are linear in its nodes."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import lru_cache
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np

from qclarkson.errors import InputError

Exact: TypeAlias = int | Fraction
Kind: TypeAlias = Literal["bit", "sum", "compare", "product", "lookup"]

_MOST_NODES = 50_000
# Rows are evaluated in doubles, so a node's value must stay well inside their range.
_MOST_NODE_BITS = 900
# A sum with more steps than this has arbitrary floats in it. Its product is taken term by term,
# which needs no wide register, unless that makes too many terms.
_NARROW_STEPS, _MOST_CROSS_TERMS = 1 << 48, 512


class Node(NamedTuple):
    """An integer from `low` to `high` that depends on the index. `inputs` are earlier nodes.

    bit:      bit `numbers[0]` of the index.
    sum:      the inputs times `numbers`, plus one more number, which is a constant.
    compare:  1 if such a sum is at least 0. Its `width` holds the sum, sign included.
    product:  of the two inputs.
    lookup:   `numbers[v - low]`, for the value v of the input and that input's `low`.
    """

    kind: Kind
    inputs: tuple[int, ...]
    numbers: tuple[int, ...]
    low: int
    high: int
    width: int  # the bits of its register

    @property
    def size(self) -> int:
        return max(-self.low, self.high)


class Graph:
    """Nodes in the order of their computation, from the index's bits on. None appears twice."""

    def __init__(self, bits: int) -> None:
        self.nodes: list[Node] = []
        self._places: dict[tuple[Any, ...], int] = {}
        self.compares = False  # if so, the user didn't write a polynomial, though it may be one
        # Why an operation was last refused, in case the user's function catches that error.
        self.refusal: str | None = None
        self.bits = [self.value(self.node("bit", (), (k,), 0, 1)) for k in range(bits)]

    def node(
        self,
        kind: Kind,
        inputs: Iterable[int],
        numbers: Iterable[int],
        low: int,
        high: int,
        width: int | None = None,
    ) -> int:
        """The position of this node in `nodes`. It is added if it is new."""
        key = (kind, tuple(inputs), tuple(numbers))
        if key not in self._places:
            node = Node(*key, low, high, width or (high - low).bit_length())
            if max(node.width, node.size.bit_length()) > _MOST_NODE_BITS:
                raise InputError(
                    f"a value needs more than {_MOST_NODE_BITS} bits; round the constants, "
                    "or bring their sizes closer together"
                )
            if len(self.nodes) == _MOST_NODES:
                raise InputError(
                    f"it has more than {_MOST_NODES:,} products and comparisons; for rows this "
                    "costly, pass an object with n, d and rows to a backend that needs no oracle"
                )
            self._places[key] = len(self.nodes)
            self.nodes.append(node)
        return self._places[key]

    def value(self, place: int) -> "Value":
        return Value({place: 1}, 0, self.nodes[place].low, self.nodes[place].high, self)


class Steps(NamedTuple):
    """A value as its constant plus `unit` times a sum of nodes with whole `weights`."""

    unit: Fraction
    weights: dict[int, int]
    low: int  # of that sum
    high: int


@dataclass(frozen=True, eq=False, slots=True)
class Value:
    """constant + the sum of terms[k] times node k, exactly. It lies from `low` to `high`.

    NumPy can add and multiply arrays of these, which gives `@`, `sum`, `einsum` and their kin.
    """

    terms: Mapping[int, Exact]
    constant: Exact
    low: Exact
    high: Exact
    graph: Any = None  # a constant needs none

    def __add__(self, other: Any) -> "Value":
        other, terms = as_value(other), dict(self.terms)
        for place, weight in other.terms.items():
            terms[place] = terms.get(place, 0) + weight
            if not terms[place]:
                del terms[place]
        constant = self.constant + other.constant
        if not terms:
            return as_value(constant)
        low, high = self.low + other.low, self.high + other.high
        return Value(terms, constant, low, high, self.graph or other.graph)

    def __mul__(self, other: Any) -> "Value":
        other = as_value(other)
        if self.terms and other.terms:
            return _product(self, other)
        return self._scaled(other.constant) if self.terms else other._scaled(self.constant)

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> "Value":
        return self._scaled(-1)

    def __sub__(self, other: Any) -> "Value":
        return self + -as_value(other)

    def __rsub__(self, other: Any) -> "Value":
        return -self + other

    def within(self, low: Exact, high: Exact) -> "Value":
        """The same value, which the caller knows to lie in this range."""
        return replace(self, low=max(low, self.low), high=min(high, self.high))

    def bounds(self) -> tuple[Exact, Exact]:
        """The range, which is tighter than `low` and `high` if terms have cancelled."""
        low = high = self.constant
        for place, weight in self.terms.items():
            node = self.graph.nodes[place]
            low += weight * (node.low if weight > 0 else node.high)
            high += weight * (node.high if weight > 0 else node.low)
        return max(low, self.low), min(high, self.high)

    def steps(self) -> Steps:
        unit, (low, high) = common_unit(self.terms.values()), self.bounds()
        weights = {place: int(self.terms[place] / unit) for place in sorted(self.terms)}
        low, high = (low - self.constant) / unit, (high - self.constant) / unit
        return Steps(unit, weights, math.ceil(low), math.floor(high))

    def gathered(self) -> "Value":
        """The same value with at most one term, so that a circuit has it in one register."""
        if len(self.terms) <= 1:
            return self
        unit, weights, low, high = self.steps()
        if low == high:
            return as_value(self.constant + unit * low)
        # If possible, make the node zero where the value is, so that its powers don't cancel.
        shift = self.constant / unit
        if high - low == 1 or shift.denominator > 4 or not low <= -shift <= high:
            shift = Fraction(-low)
        start, times = shift.as_integer_ratio()
        numbers = [*(weight * times for weight in weights.values()), start]
        place = self.graph.node("sum", weights, numbers, low * times + start, high * times + start)
        gathered: Value = self.graph.value(place) * (unit / times) + (self.constant - unit * shift)
        return gathered.within(self.low, self.high)

    def _scaled(self, factor: Exact) -> "Value":
        if not factor:
            return ZERO
        terms = {place: weight * factor for place, weight in self.terms.items()}
        low, high = sorted((self.low * factor, self.high * factor))
        return Value(terms, self.constant * factor, low, high, self.graph)


ZERO, ONE = Value({}, 0, 0, 0), Value({}, 1, 1, 1)


def as_value(number: Any) -> Value:
    if isinstance(number, Value):
        return number
    if isinstance(number, int | np.integer | np.bool_):
        number = int(number)
    elif isinstance(number, float | np.floating):
        number = _as_written(float(number))
    elif not isinstance(number, Fraction):
        raise InputError(f"{number!r} is not a real number")
    return Value({}, number, number, number)


def common_unit(numbers: Iterable[Exact]) -> Fraction:
    """The largest number of which all these are whole multiples, or 1 if all are zero."""
    numbers = list(numbers)
    numerator = math.gcd(*(number.numerator for number in numbers)) or 1
    return Fraction(numerator, math.lcm(*(number.denominator for number in numbers)))


@lru_cache(maxsize=1 << 12)
def _as_written(number: float) -> Exact:
    """The short decimal or simple fraction that rounds to this float, or else the float itself.

    Then 0.1 + 0.2 ties with 0.3, and a sum of such constants fits in a narrow register.
    """
    if not math.isfinite(number):
        raise InputError(f"the constant {number} is not finite; use a finite number in its place")
    if number.is_integer():
        return int(number)
    binary = Fraction(number)
    if binary.numerator.bit_length() <= 40:
        return binary
    decimal = Fraction(f"{number:.12g}")
    if float(decimal) == number and decimal.denominator <= 10**12:
        return decimal
    simple = binary.limit_denominator(10**4)
    return simple if float(simple) == number and abs(number) < 10**4 else binary


def _product(a: Value, b: Value) -> Value:
    ends = [p * q for p in a.bounds() for q in b.bounds()]
    least = max(min(ends), 0) if a is b else min(ends)
    graph, cross_terms = a.graph, len(a.terms) * len(b.terms)
    if cross_terms > 1:
        a_steps, b_steps = (steps.high - steps.low for steps in (a.steps(), b.steps()))
        a = a.gathered() if _needs_register(a_steps, b_steps, cross_terms) else a
        b = b.gathered() if _needs_register(b_steps, a_steps, cross_terms) else b
    total = a * b.constant + (b - b.constant) * a.constant
    for first, weight in a.terms.items():
        for second, other in b.terms.items():
            total += graph.value(_node_product(graph, first, second)) * (weight * other)
    return total.within(least, max(ends))


def _needs_register(steps: int, other_steps: int, cross_terms: int) -> bool:
    """Whether to put a factor in one register. A sum that a single bit multiplies is left as terms,
    since all entries of a row can share those products."""
    if steps <= 1:
        return True
    return other_steps > 1 and (steps < _NARROW_STEPS or cross_terms > _MOST_CROSS_TERMS)


def _node_product(graph: Graph, first: int, second: int) -> int:
    a, b = graph.nodes[first], graph.nodes[second]
    if first == second and (a.low, a.high) == (0, 1):
        return first
    ends = [p * q for p in (a.low, a.high) for q in (b.low, b.high)]
    low = max(min(ends), 0) if first == second else min(ends)
    return graph.node("product", sorted((first, second)), (), low, max(ends))
