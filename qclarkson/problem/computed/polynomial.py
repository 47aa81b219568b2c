"""Rows that are polynomials in the bits of their index, evaluated classically."""

import zlib
from collections.abc import Callable, Iterator, Mapping
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple, TypeVar

import numpy as np

from qclarkson.problem.computed.exact_sums import ExactEntry
from qclarkson.problem.computed.rows import GeneratedRows
from qclarkson.problem.matrices import Indices, Vector
from qclarkson.problem.rows import BLOCK_ENTRIES, Block
from qclarkson.problem.violation import Violation

T = TypeVar("T")

# A scan bounds the residual on blocks of 2^12 rows, and evaluates few enough to stay in cache.
_RESIDUAL_LOW_BITS, _BOUNDED_BLOCKS, _EVALUATED_BLOCKS = 12, 256, 32
# The most that rounding changes an entry by, as a share of it.
_ENTRY_ROUNDING = 33 / 32 * 2.0**-52


class TermRows(GeneratedRows):
    """Row i, as (A_i, b_i), is the sum of `terms[k]` over the k whose `masks[k]` is all 1 in i.

    Each entry is the exact sum rounded to a double, to within one unit in the last place. It is
    the same double however the row is reached, and zero if the terms cancel.
    """

    def __init__(self, bits: int, masks: Indices, terms: Vector) -> None:
        super().__init__(1 << bits, terms.shape[1] - 1)
        self.bits, self.masks, self.terms = bits, masks, terms
        self._limbs = _limbs(terms)

    @cached_property
    def expansion(self) -> list[ExactEntry]:
        """Each entry of (A_i, b_i) exactly, for the oracles to round in their own way."""
        columns = []
        for column, first_limb in zip(self.terms.T, self._limbs.T, strict=False):
            terms = {k: Fraction(column[k]) for k in np.flatnonzero(column).tolist()}
            rounded = len(terms) > 1 and bool((first_limb != column).any())
            columns.append(polynomial_entry(terms, self.masks, _ENTRY_ROUNDING * rounded))
        return columns

    @property
    def rounding(self) -> Vector:
        return np.array([column.most_error for column in self.expansion])

    @cached_property
    def checksum(self) -> int:
        order = np.argsort(self.masks, kind="stable")
        return zlib.crc32(self.masks[order].tobytes() + (self.terms[order] + 0.0).tobytes())

    def take(self, indices: Indices) -> Block:
        return self._block(_sums(np.asarray(indices, dtype=np.int64), self.masks, self._limbs))

    def map_blocks(self, function: Callable[[Block, int], T]) -> Iterator[T]:
        halves = self._halves(self._block_rows.bit_length() - 1, self._limbs)
        for start in range(0, self.n, len(halves.base)):
            present = start & halves.high_masks == halves.high_masks
            factors = halves.grouping[present].T @ halves.high_terms[present]
            sums = halves.low_monomials @ factors
            sums += halves.base
            yield function(self._block(sums), start)

    def suspects(self, violation: Violation) -> Iterator[Indices]:
        """In order, all rows that the violation selects, and those that come close.

        A_i.x - b_i is one polynomial, so this costs at most a few operations a row, whatever d is.
        """
        point = np.append(violation.x, 0.0 if violation.ray else -1.0)
        with np.errstate(all="ignore"):
            size = (np.abs(self.terms) @ np.abs(point)).sum() + abs(violation.eps) + 1e-290
        if not np.isfinite(size):
            return super().suspects(violation)
        halves = self._halves(_RESIDUAL_LOW_BITS, (self.terms @ point / size)[:, None])
        return self._in_blocks(_nearly_above(halves, self.n, violation.eps / size))

    def _halves(self, most_low_bits: int, terms: Vector) -> "_Halves":
        for low_bits in range(min(most_low_bits, self.bits), -1, -1):
            low = (1 << low_bits) - 1
            inner = self.masks <= low
            low_masks, groups = np.unique(self.masks[~inner] & low, return_inverse=True)
            if len(low_masks) * max(low + 1, len(groups)) <= 4 * BLOCK_ENTRIES:
                break
        offsets = np.arange(low + 1)
        return _Halves(
            _sums(offsets, self.masks[inner], terms[inner]),
            _monomials(offsets, low_masks),
            np.eye(len(low_masks))[groups],
            self.masks[~inner] & ~low,
            terms[~inner],
        )

    def _block(self, limb_sums: Vector) -> Block:
        """Add up the limbs, largest first, so that those that cancel do so exactly."""
        total, *smaller = np.split(limb_sums, limb_sums.shape[1] // (self.d + 1), axis=1)
        for limb in smaller:
            total = total + limb
        return Block(np.ascontiguousarray(total[:, :-1]), total[:, -1].copy())


def polynomial_entry(terms: Mapping[int, Fraction], masks: Indices, rounding: float) -> ExactEntry:
    """A polynomial as an entry, bounded by its constant plus all its terms of one sign."""

    def least(sign: int) -> Fraction:
        return sum((sign * c for k, c in terms.items() if not masks[k] or sign * c < 0), Fraction())

    return ExactEntry(terms, least(1), -least(-1), rounding)


class _Halves(NamedTuple):
    """The terms arranged for blocks of indices that share their high bits."""

    base: Vector  # at each offset in a block, the sum of the terms that have no high bit
    low_monomials: Vector  # at each offset, each low part that the other terms have
    grouping: Vector  # which of those low parts each other term has
    high_masks: Indices
    high_terms: Vector


def _nearly_above(halves: _Halves, n: int, bar: float) -> Iterator[Indices]:
    """Where a polynomial whose terms add up to at most 1 in size may exceed the bar.

    Single precision is enough, since the bar is lowered by all that its rounding can cost. Most
    blocks are ruled out by a bound, in which each low monomial takes its best value by itself. The
    bound is tighter if the part of the base that is linear in those monomials joins them.
    """
    monomials, base = halves.low_monomials, halves.base[:, 0]
    basis = np.vstack([monomials.T, base]).astype(np.float32)
    bar -= (len(basis) + 4) * 2.0**-23
    means = monomials.mean(axis=0)
    slopes = np.where(means == 0.5, 4 * (base - base.mean()) @ monomials / len(base), 0.0)
    rest, least = (base - monomials @ slopes).max(), np.where(means == 1, -np.inf, 0.0)
    grouped, width = halves.grouping * halves.high_terms, len(base)
    for first in range(0, n, width * _BOUNDED_BLOCKS):
        starts = np.arange(first, min(first + width * _BOUNDED_BLOCKS, n), width)
        factors = _monomials(starts, halves.high_masks) @ grouped
        open_blocks = np.flatnonzero(np.maximum(factors + slopes, least).sum(axis=1) + rest >= bar)
        for k in range(0, len(open_blocks), _EVALUATED_BLOCKS):
            some = open_blocks[k : k + _EVALUATED_BLOCKS]
            values = np.column_stack([factors[some], np.ones(len(some))]).astype(np.float32) @ basis
            blocks, offsets = np.divmod(np.flatnonzero(values >= np.float32(bar)), width)
            yield starts[some[blocks]] + offsets


def _monomials(indices: Indices, masks: Indices) -> Vector:
    return (indices[:, None] & masks == masks).astype(float)


def _sums(indices: Indices, masks: Indices, terms: Vector) -> Vector:
    sums = np.empty((len(indices), terms.shape[1]))
    step = max(1, BLOCK_ENTRIES // 16 // max(len(masks), 1))
    for start in range(0, len(indices), step):
        part = slice(start, start + step)
        np.matmul(_monomials(indices[part], masks), terms, out=sums[part])
    return sums


def _limbs(terms: Vector) -> Vector:
    """Matrices side by side that add up to `terms`, largest first.

    In each, a column's entries are short multiples of one power of two, so that floating point
    adds any of them exactly, in any order.
    """
    digits = 53 - len(terms).bit_length()
    limbs: list[Vector] = []
    while terms.any() or not limbs:
        units = np.frexp(np.abs(terms).max(axis=0, initial=0.0))[1] - digits
        limbs.append(np.ldexp(np.trunc(np.ldexp(terms, -units)), units))
        terms = terms - limbs[-1]
    return np.hstack(limbs)
