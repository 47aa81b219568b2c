"""A_i.x - b_i as a small integer polynomial in some bits, erring on one side only.

Those are the index's bits, or the binary digits of a formula's registers.

The work here grows with the number of terms. No row is evaluated.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, TypeAlias

import numpy as np

from qclarkson.circuits.blocks.truth_tables import positions
from qclarkson.problem.computed.formula.rows import GraphRows
from qclarkson.problem.computed.polynomial import TermRows
from qclarkson.problem.matrices import Indices, Mask
from qclarkson.problem.residuals import RESOLUTION
from qclarkson.problem.violation import Violation

# Scales are tried that make one of the largest terms a whole number up to this.
_MULTIPLES = 1024
# With many terms fewer are tried, to keep the table of all scaled terms near this size.
_TRIED_ENTRIES = 1 << 21
# How many of the scales that look best in floating point are then worked out exactly.
_SHORTLIST = 2
_MOST_DENOMINATOR = 1 << 16  # of a simple fraction

ExpandedRows: TypeAlias = TermRows | GraphRows


@dataclass(frozen=True)
class SignTest:
    """The test Q(i) >= 0, for Q(i) = constant + the coefficients whose mask is all 1 in i."""

    terms: tuple[tuple[int, int], ...]  # (mask, coefficient)
    constant: int
    width: int  # -2^width <= Q(i) < 2^width, so the sum has width + 1 bits

    def passes(self, indices: Indices) -> Mask:
        sums = [sum(c for mask, c in self.terms if i & mask == mask) for i in indices.tolist()]
        return np.array([total + self.constant >= 0 for total in sums], dtype=bool)


def sign_test(
    rows: ExpandedRows, violation: Violation, bits: int | None, exact_bits: int = 0
) -> SignTest:
    """A test that passes on every row that the violation selects, with a sum of at most `bits`.

    With `bits` None it is exact arithmetic on the terms, and passes on no other row. A test that
    must not round, because rows may read 0 <= 0, can take `exact_bits` if those are more.
    """
    point, eps = [*violation.point, Fraction(0 if violation.ray else -1)], Fraction(violation.eps)
    if bits is not None and _rows_may_vanish(rows, violation, point):
        for nearby in _equivalent_points(rows, violation, point):
            exact = Polynomial(rows, nearby, Fraction())
            test, _ = exact.rounded(exact.whole_scale())
            if test.width < max(bits, exact_bits):
                return test
    plain = Polynomial(rows, point, -eps)
    residual = plain if bits is None else _with_margins(rows, violation, point)
    low, high = residual.bounds(residual.coefficients)
    if not low + residual.constant <= 0 < high + residual.constant:
        return SignTest((), 0 if high + residual.constant > 0 else -1, 0)
    options = [residual.rounded(scale) for scale in sorted(set(_promising_scales(plain, bits)))]
    if bits is None:
        options.append(residual.rounded(residual.whole_scale()))
    else:
        options.append(_finest(residual, bits))
    fitting = [option for option in options if bits is None or option[0].width < bits]
    return min(fitting, key=lambda option: (option[1], option[0].width))[0]


class Polynomial:
    """(A_i, b_i).point + offset, exactly, as a constant and a coefficient for each other mask."""

    def __init__(self, rows: ExpandedRows, point: list[Fraction], offset: Fraction) -> None:
        sums = np.full(len(rows.masks), Fraction(0), dtype=object)
        for column, x in zip(rows.expansion, point, strict=True):
            for k, coefficient in column.terms.items():
                sums[k] += coefficient * x
        varying = rows.masks != 0
        self.constant: Fraction = offset + sums[~varying].sum()
        self.masks, self.coefficients = rows.masks[varying], sums[varying]
        self.degrees = np.array([mask.bit_count() for mask in self.masks.tolist()], dtype=int)
        terms_of_bit = defaultdict(list)
        for k, mask in enumerate(self.masks.tolist()):
            for bit in positions(mask) if self.degrees[k] > 1 else [mask.bit_length() - 1]:
                terms_of_bit[bit].append(k)
        self._touching = [np.array(terms_of_bit[bit]) for bit in sorted(terms_of_bit)]

    def bounds(self, coefficients: Any) -> tuple[Any, Any]:
        """Bounds on the sum of these coefficients over all indices, along the last axis.

        One pair adds up the coefficients of each sign. The other writes the linear and quadratic
        terms in variables of +-1, where they can cancel.
        """
        negative, positive = np.minimum(coefficients, 0), np.maximum(coefficients, 0)
        higher = self.degrees > 2
        quarters = coefficients * np.where(higher, 0, 3 - self.degrees)
        spread = sum(abs(quarters[..., terms].sum(axis=-1)) for terms in self._touching)
        spread += abs(quarters[..., self.degrees == 2]).sum(axis=-1)
        centre = quarters.sum(axis=-1)
        quarter = Fraction(1, 4) if coefficients.dtype == object else 0.25
        low = (centre - spread) * quarter + negative[..., higher].sum(axis=-1)
        high = (centre + spread) * quarter + positive[..., higher].sum(axis=-1)
        return np.maximum(low, negative.sum(axis=-1)), np.minimum(high, positive.sum(axis=-1))

    def whole(self, scale: Fraction) -> tuple[Any, Any]:
        """The scaled coefficients as integers, and what rounding took from each."""
        scaled = self.coefficients * scale
        whole = np.array([round(coefficient) for coefficient in scaled], dtype=object)
        return whole, scaled - whole

    def terms(self, whole: Any) -> tuple[tuple[int, int], ...]:
        return tuple((mask, c) for mask, c in zip(self.masks.tolist(), whole, strict=True) if c)

    def rounded(self, scale: Fraction) -> tuple[SignTest, Fraction]:
        """The test at this scale, and how far below zero it may typically mark, or 0 if exact."""
        whole, errors = self.whole(scale)
        least_error, most_error = self.bounds(errors)
        constant = math.ceil(scale * self.constant + most_error) - 1
        low, high = self.bounds(whole)
        width = max(~(math.ceil(low) + constant), math.floor(high) + constant, 0).bit_length()
        shift = constant - scale * self.constant
        loss = (shift + Fraction(1, 2) - (least_error + most_error) / 2) / scale
        return SignTest(self.terms(whole), constant, width), loss * (shift >= least_error)

    def whole_scale(self) -> Fraction:
        """The least scale at which every coefficient is an integer."""
        denominator = math.lcm(*(c.denominator for c in self.coefficients))
        divisor = math.gcd(*(int(c * denominator) for c in self.coefficients))
        return Fraction(denominator, divisor or 1)


def _with_margins(rows: ExpandedRows, violation: Violation, point: list[Fraction]) -> Polynomial:
    """A polynomial that is positive on the rows that the violation selects, as they are read.

    Half the tolerance leaves tight rows unmarked. Where rows are rounded sums, it adds a margin for
    that rounding. Both are shares of a row's size, which is itself a polynomial in a column that
    keeps its sign, and is only bounded in the others.
    """
    eased, offset = [], -Fraction(violation.eps)
    for entry, x, allowed in zip(rows.expansion, point, _allowances(violation), strict=True):
        error = Fraction(entry.relative_error) * abs(x)
        eased.append(x + entry.sign * (error - allowed))
        offset += 2 * Fraction(entry.absolute_error) * abs(x)
        offset += 0 if entry.sign else error * entry.size
    return Polynomial(rows, eased, offset)


def _allowances(violation: Violation) -> list[Fraction]:
    """How far each entry of (x, -1) may move before a violated row's residual reaches zero."""
    resolution = 0.0 if violation.remainder is None else RESOLUTION
    half = Fraction(max(violation.tolerance, resolution)) / 2
    return [half * Fraction(size) for size in (*violation.magnitudes, 1 - violation.ray)]


def _rows_may_vanish(rows: ExpandedRows, violation: Violation, point: list[Fraction]) -> bool:
    """Whether A_i.x - b_i may have only terms that are zero, as where a formula masks a row.

    A sum that rounds would mark all such rows, since a relative tolerance gives them no margin.
    """
    entries = zip(rows.expansion, point, strict=True)
    return not violation.eps and not any(x and entry.never_zero for entry, x in entries)


def _equivalent_points(
    rows: ExpandedRows, violation: Violation, point: list[Fraction]
) -> Iterator[list[Fraction]]:
    """Points of few digits, at which every violated row still has a positive exact residual.

    The first is made of simple fractions, so tight rows stay tight. The second is moved away from
    them, in the entries whose sign is known.
    """
    entries = zip(rows.expansion, point, _allowances(violation), strict=True)
    # Three quarters of the tolerance, less what the rounding of the row's entries may use up.
    rooms = [allowed * 3 / 2 - Fraction(e.relative_error) * abs(x) for e, x, allowed in entries]
    if min(rooms) < 0 or any(entry.absolute_error for entry in rows.expansion):
        return
    simple = [x.limit_denominator(_MOST_DENOMINATOR) for x in point]
    if all(abs(new - x) <= room for new, x, room in zip(simple, point, rooms, strict=True)):
        yield simple
    moved = []
    for entry, x, room in zip(rows.expansion, point, rooms, strict=True):
        step = Fraction(2) ** (room.numerator.bit_length() - room.denominator.bit_length() - 6)
        moved.append(round((x - entry.sign * room / 2) / step) * step if room else x)
    yield moved


def _reach(residual: Polynomial) -> Fraction:
    return Fraction(
        max(abs(end + residual.constant) for end in residual.bounds(residual.coefficients))
    )


def _finest(residual: Polynomial, bits: int) -> tuple[SignTest, Fraction]:
    """The test at about the largest scale that fits in `bits`. It may mark every row."""
    reach = _reach(residual)
    scale = Fraction(2) ** (bits + reach.denominator.bit_length() - reach.numerator.bit_length())
    while (option := residual.rounded(scale))[0].terms:
        if option[0].width < bits:
            return option
        scale /= 2
    return SignTest((), 0, 0), 2 * reach + option[1]


def _promising_scales(residual: Polynomial, bits: int | None) -> Iterator[Fraction]:
    """The first scales that make all terms nearly whole, and those that fit with the least loss.

    A vertex with a small denominator, in an LP of small integers, thus loses nothing.
    """
    if not (reach := _reach(residual)):
        return
    top = 2.0 ** min(bits or 30, 30) * 0.55  # in units of 1 / reach; bounds shift with rounding
    anchors = {
        anchor
        for degree in set(residual.degrees.tolist())
        for anchor in sorted(set(abs(residual.coefficients[residual.degrees == degree])))[-2:]
        if anchor > reach / 2**40
    }
    units = [reach, *sorted(anchors)]
    most = min(_MULTIPLES, 1 + _TRIED_ENTRIES // (len(units) * max(len(residual.masks), 1)))
    grids = [np.unique(np.geomspace(top / 2, top, min(most, 64)).astype(int).clip(1))]
    grids += [np.arange(1, min(most, int(top * (unit / reach))) + 1) for unit in units[1:]]
    owners = np.concatenate([np.full(len(grid), k) for k, grid in enumerate(grids)])
    multiples = np.concatenate(grids)
    scales = multiples * np.array([float(reach / unit) for unit in units])[owners]

    scaled = scales[:, None] * (residual.coefficients / reach).astype(float)
    whole, offsets = np.rint(scaled), scales * float(residual.constant / reach)
    least_error, most_error = residual.bounds(scaled - whole)
    constants = np.ceil(offsets + most_error) - 1
    low, high = residual.bounds(whole)
    fits = np.maximum(-low - constants, high + constants + 1) <= 2.0 ** (min(bits or 64, 64) - 1)
    losses = (constants - offsets + 0.5 - (least_error + most_error) / 2) / scales
    nearly_whole = most_error - least_error < 1e-6
    for wanted, order in ((fits & nearly_whole, scales), (fits, losses)):
        for k in np.flatnonzero(wanted)[np.argsort(order[wanted], kind="stable")[:_SHORTLIST]]:
            scale = int(multiples[k]) / units[owners[k]]
            # The unit may itself be a rounded fraction, which would spoil the terms that are exact.
            simple = scale.limit_denominator(_MULTIPLES)
            yield simple if abs(simple / scale - 1) < 1e-12 else scale
