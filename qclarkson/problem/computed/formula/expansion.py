"""A formula multiplied out into a polynomial in the index's bits, where that has few terms."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from fractions import Fraction
from functools import cached_property, reduce
from operator import or_
from typing import TypeAlias

import numpy as np

from qclarkson.problem.computed.exact_sums import ExactEntry, ExactSums
from qclarkson.problem.computed.formula.graph import Exact, Node
from qclarkson.problem.computed.formula.rows import GraphRows, exact_value
from qclarkson.problem.computed.polynomial import TermRows, polynomial_entry
from qclarkson.problem.matrices import Vector
from qclarkson.problem.rows import Block

Terms: TypeAlias = dict[int, Exact]  # the coefficient of each mask of bits

# "Few" is this many terms, or this many times the graph's edges. Past that, the graph's own
# oracle is much the cheaper.
_FEW_TERMS, _GROWTH = 512, 4
# Comparisons, max and min expand into costly terms of high degree, so their limit is lower.
_FEW_TERMS_IF_COMPARING = 128
# A comparison or lookup is written as a polynomial if it depends on no more bits than this.
_TABULATED_BITS = 4


class _FormulaPolynomial(TermRows):
    """A polynomial with exact fractions as coefficients, which `terms` only approximates."""

    def __init__(self, bits: int, masks: list[int], columns: Sequence[Terms]) -> None:
        numbers = {mask: k for k, mask in enumerate(masks)}
        self._exact = [{numbers[mask]: Fraction(c) for mask, c in t.items()} for t in columns]
        terms = np.zeros((len(masks), len(columns)))
        for j, column in enumerate(self._exact):
            terms[list(column), j] = list(map(float, column.values()))
        super().__init__(bits, np.array(masks, dtype=np.int64), terms)
        self._sums = ExactSums(self._exact, [1] * len(masks), [0.0] * len(masks))
        self._limbs = np.hstack([limb.toarray().T for limb in self._sums.limbs])

    @cached_property
    def expansion(self) -> list[ExactEntry]:
        columns = zip(self._exact, self._sums.relative_errors, strict=True)
        return [polynomial_entry(terms, self.masks, error) for terms, error in columns]

    def _block(self, limb_sums: Vector) -> Block:
        block, divisors = super()._block(limb_sums), self._sums.divisors
        return Block(block.A / divisors[:-1], block.b / divisors[-1])


def as_polynomial(rows: GraphRows, compares: bool) -> TermRows | None:
    edges = sum(len(node.inputs) for node in rows.nodes)
    few = _FEW_TERMS_IF_COMPARING if compares else _FEW_TERMS
    most, expanded = max(few, _GROWTH * edges), list[Terms]()
    for node in rows.nodes:
        terms = _expanded(node, rows.nodes, [expanded[place] for place in node.inputs], most)
        if terms is None or len(terms) > most:
            return None
        expanded.append(terms)
    expanded.append({0: 1})
    columns = [_sum((expanded[k], weight) for k, weight in c.items()) for c in rows.columns]
    masks = sorted({0}.union(*columns))
    return _FormulaPolynomial(rows.bits, masks, columns) if len(masks) <= most else None


def _expanded(node: Node, nodes: Sequence[Node], inputs: list[Terms], most: int) -> Terms | None:
    if node.kind == "bit":
        return {1 << node.numbers[0]: 1}
    if node.kind == "sum":
        return _sum(zip([*inputs, {0: 1}], node.numbers, strict=True))
    if node.kind == "product":
        a, b = inputs
        if len(a) * len(b) > 64 * most:
            return None
        return _sum(({mask | other: p}, q) for mask, p in a.items() for other, q in b.items())
    support = reduce(or_, (mask for terms in inputs for mask in terms), 0)
    if support.bit_count() > _TABULATED_BITS:
        return None
    subsets = [0]
    for k in range(support.bit_length()):
        subsets += [subset | 1 << k for subset in subsets if support >> k & 1]
    # Each subset comes after its own subsets, so its coefficient is what those leave over.
    terms: Terms = {}
    for subset in subsets:
        value = exact_value(node, nodes, [int(_at(each, subset)) for each in inputs])
        if left_over := value - _at(terms, subset):
            terms[subset] = left_over
    return terms


def _sum(parts: Iterable[tuple[Terms, Exact]]) -> Terms:
    total: Terms = defaultdict(int)
    for terms, weight in parts:
        for mask, coefficient in terms.items():
            total[mask] += weight * coefficient
    return {mask: coefficient for mask, coefficient in total.items() if coefficient}


def _at(terms: Terms, index: int) -> Exact:
    return sum(coefficient for mask, coefficient in terms.items() if index & mask == mask)
