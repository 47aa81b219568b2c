"""Comparisons, logic, extremes, division and lookups, each reduced to the graph's five nodes."""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import reduce

from qclarkson.errors import InputError
from qclarkson.problem.computed.formula.graph import ONE, ZERO, Value, as_value, common_unit

_MOST_TABLE_ROWS = 1 << 16
# A table's entries are cut into words this wide, so that doubles add them up exactly.
_WORD_BITS = 24
_MOST_POWER = 1000


def at_least(a: Value, b: Value, strictly: bool = False) -> Value:
    """1 if a >= b, or `strictly` a > b, and otherwise 0."""
    gap = a - b
    unit, weights, low, high = gap.steps()
    level = -gap.constant / unit
    bar = math.floor(level) + 1 if strictly else math.ceil(level)
    if not low < bar <= high:
        return ONE if bar <= low else ZERO
    gap.graph.compares = True
    if high - low == 1:
        return ((gap - gap.constant) * (1 / unit) - low).within(0, 1)
    # One bit may decide alone, as the top bit of a binary number does.
    place = max(weights, key=lambda place: abs(weights[place]))
    if gap.graph.nodes[place][3:5] == (0, 1):
        weight, bit = weights[place], gap.graph.value(place)
        rest_low, rest_high = ((gap - gap.constant) * (1 / unit) - bit * weight).bounds()
        if rest_high + min(weight, 0) < bar <= rest_low + max(weight, 0):
            return bit if weight > 0 else ONE - bit
    width = max(bar - low - 1, high - bar).bit_length() + 1
    # a >= b and b > a share one node.
    flipped = next(iter(weights.values())) < 0
    numbers = [*(-w for w in weights.values()), bar - 1] if flipped else [*weights.values(), -bar]
    holds: Value = gap.graph.value(gap.graph.node("compare", weights, numbers, 0, 1, width))
    return ONE - holds if flipped else holds


def equal(a: Value, b: Value) -> Value:
    gap = _narrowed(a - b)
    return (at_least(gap, ZERO) - at_least(gap, ZERO, strictly=True)).within(0, 1)


def nonzero(value: Value) -> Value:
    return ONE - equal(value, ZERO)


def every(values: Sequence[Value]) -> Value:
    return reduce(lambda so_far, value: so_far * nonzero(value), values, ONE)


def some(values: Sequence[Value]) -> Value:
    return ONE - reduce(lambda so_far, value: so_far * equal(value, ZERO), values, ONE)


def differ(a: Value, b: Value) -> Value:
    """The exclusive or of the two truth values."""
    a, b = nonzero(a).gathered(), nonzero(b).gathered()
    return (a + b - a * b * 2).within(0, 1)


def where(condition: Value, a: Value, b: Value) -> Value:
    return (b + nonzero(condition) * (a - b)).within(min(a.low, b.low), max(a.high, b.high))


def maximum(values: Sequence[Value]) -> Value:
    if not values:
        raise InputError("an empty array has no max or min; give `initial`")
    if len(values) == 1:
        return values[0]
    lows, highs = zip(*(value.bounds() for value in values), strict=True)
    if all(steps.high - steps.low <= 1 for steps in map(Value.steps, values)):
        return _largest_of_two_valued(values).within(max(lows), max(highs))
    a, b = maximum(values[: len(values) // 2]), maximum(values[len(values) // 2 :])
    gap = _narrowed(a - b)
    return (b + at_least(gap, ZERO) * gap).within(max(lows), max(highs))


def minimum(values: Sequence[Value]) -> Value:
    return -maximum([-value for value in values])


def absolute(value: Value) -> Value:
    (low, high), value = value.bounds(), _narrowed(value)
    return (at_least(value, ZERO) * value * 2 - value).within(max(low, -high, 0), max(-low, high))


def sign(value: Value) -> Value:
    value = _narrowed(value)
    return at_least(value, ZERO, strictly=True) - at_least(ZERO, value, strictly=True)


def power(base: Value, exponent: Value) -> Value:
    low, high = exponent.bounds()
    is_whole = _unit(exponent).denominator == 1
    if (base.terms and exponent.terms) or not is_whole or not 0 <= low <= high <= _MOST_POWER:
        raise InputError(
            f"**, << and >> take a whole exponent from 0 to {_MOST_POWER}, and only it or the "
            "base may depend on the bits; put other powers in a table, and write table[k]"
        )
    if exponent.terms:
        powers = [[as_value(base.constant**k)] for k in range(int(high) + 1)]
        return look_up(exponent, powers)[0]
    times = int(exponent.constant)
    if times <= 1:
        return base if times else ONE
    half = power(base, as_value(times // 2))
    return half * half * (base if times % 2 else ONE)


def divide(a: Value, b: Value) -> Value:
    if b.terms:
        raise InputError(
            "division by a value that depends on the bits can't be compiled; multiply the whole "
            "row by it, or put the reciprocals in a table and write table[k]"
        )
    if not b.constant:
        raise InputError("it divides by zero")
    return a * (1 / Fraction(b.constant))


def floor(value: Value) -> Value:
    low, high = map(math.floor, value.bounds())
    digits = _binary_digits(value - low, (high - low).bit_length())
    return (_number(digits) + low).within(low, high)


def remainder(a: Value, b: Value) -> Value:
    rest = a - floor(divide(a, b)) * b
    most = abs(Fraction(b.constant)) - _unit(a, b)
    return rest.within(0, most) if b.constant > 0 else rest.within(-most, 0)


def bitwise(operation: Callable[[Value, Value], Value], a: Value, b: Value) -> Value:
    """An operation on truth values, applied to each digit of two's complement."""
    ends = [int(end) for value in (a, b) for end in value.bounds()]
    width = max((end if end >= 0 else ~end).bit_length() for end in ends)
    *digits, negative = map(operation, _twos_complement(a, width), _twos_complement(b, width))
    return _number(digits) - negative * (1 << width)


def look_up(address: Value, table: Sequence[Sequence[Value]]) -> list[Value]:
    """Row `address` of the table. The address is whole, and its bounds lie inside the table."""
    least, most = address.bounds()
    address = address.gathered()
    if not address.terms:
        return list(table[int(address.constant)])
    ((place, weight),) = address.terms.items()
    graph, node = address.graph, address.graph.nodes[place]
    if node.high - node.low >= _MOST_TABLE_ROWS:
        raise InputError(
            f"a table may have {_MOST_TABLE_ROWS:,} rows; store larger ones as A_ub, "
            "or join them to the formula with stack_rows"
        )
    # The node's range may be wider than the address's, and the extra values never occur.
    reached = (address.constant + weight * v for v in range(node.low, node.high + 1))
    columns = list(zip(*(table[int(min(max(k, least), most))] for k in reached), strict=True))

    def word(words: Sequence[int]) -> Value:
        if min(words) == max(words):
            return as_value(words[0])
        value: Value = graph.value(graph.node("lookup", [place], words, min(words), max(words)))
        return value

    count = node.high - node.low + 1
    if all(not entry.terms for column in columns for entry in column):
        units = [common_unit(entry.constant for entry in column) for column in columns]
        whole = [[int(e.constant / u) for e in c] for c, u in zip(columns, units, strict=True)]
        if sum((max(words) - min(words)).bit_length() for words in whole) < count:
            entries = [_in_words(w, word) * unit for w, unit in zip(whole, units, strict=True)]
            return list(map(_within_hull, entries, columns))
    # One qubit for each row of the table, shared by all its columns.
    chosen = [word([int(k == row) for k in range(count)]) for row in range(count)]
    entries = [sum(map(Value.__mul__, chosen, column), ZERO) for column in columns]
    return list(map(_within_hull, entries, columns))


def _narrowed(value: Value) -> Value:
    """The value in one register, unless arbitrary floats would make that very wide."""
    steps = value.steps()
    return value.gathered() if steps.high - steps.low < 1 << _WORD_BITS else value


def _largest_of_two_valued(values: Sequence[Value]) -> Value:
    """The maximum of two-valued entries, as in max(costs * s). It needs no comparator."""
    least = max(value.bounds()[0] for value in values)
    ranked = sorted(((*value.bounds(), value) for value in values), key=lambda each: -each[1])
    ranked = [each for each in ranked if each[1] > least]
    levels = [*(high for _, high, _ in ranked), least]
    total, none_yet = as_value(levels[0]), ONE
    for (low, high, value), next_level in zip(ranked, levels[1:], strict=True):
        none_yet = (none_yet * at_least(as_value(low), value)).gathered()
        total -= none_yet * (high - next_level)
    return total


def _unit(*values: Value) -> Fraction:
    return common_unit(n for value in values for n in (*value.terms.values(), value.constant))


def _binary_digits(value: Value, count: int) -> list[Value]:
    """The digits of floor(value), lowest first, for 0 <= value < 2^count."""
    digits, step = [], _unit(value, ONE)
    for position in reversed(range(count)):
        digits.append(at_least(value, as_value(1 << position)))
        value = (value - digits[-1] * (1 << position)).within(0, (1 << position) - step)
    return digits[::-1]


def _twos_complement(value: Value, width: int) -> list[Value]:
    negative = at_least(ZERO, value, strictly=True)
    rest = (value + negative * (1 << width)).within(0, (1 << width) - 1)
    return [*_binary_digits(rest, width), negative]


def _number(digits: Sequence[Value]) -> Value:
    return sum((digit * (1 << k) for k, digit in enumerate(digits)), ZERO)


def _in_words(numbers: Sequence[int], word: Callable[[Sequence[int]], Value]) -> Value:
    total = ZERO
    for shift in range(0, max(map(abs, numbers)).bit_length(), _WORD_BITS):
        parts = [(abs(n) >> shift) % (1 << _WORD_BITS) * (1 if n > 0 else -1) for n in numbers]
        total += word(parts) * (1 << shift)
    return total


def _within_hull(value: Value, options: Sequence[Value]) -> Value:
    return value.within(min(each.low for each in options), max(each.high for each in options))
