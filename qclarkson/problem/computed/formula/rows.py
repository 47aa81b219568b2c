"""A formula's rows, evaluated for many indices at a time."""

import zlib
from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from qclarkson.problem.computed.exact_sums import ExactEntry, ExactSums, sparse_lines
from qclarkson.problem.computed.formula.graph import Exact, Node, Value
from qclarkson.problem.computed.rows import GeneratedRows
from qclarkson.problem.matrices import Indices, Mask, Vector
from qclarkson.problem.rows import Block
from qclarkson.problem.violation import Violation

# A block's values should stay in cache, yet be enough to outweigh Python's cost for each node.
_CACHED_VALUES, _LEAST_BLOCK_ROWS, _MOST_VALUES = 1 << 18, 1 << 13, 1 << 23
# If doubles may be off by more than this share of an entry's range, it is computed in integers.
_MOST_ERROR = 2.0**-44


class GraphRows(GeneratedRows):
    """Each entry of (A_i, b_i) is a sum of constants times the values of `nodes` at index i.

    `columns[j]` maps each node's place to its constant, and the place after the last node stands
    for the number 1. Every comparison is decided exactly, so a circuit gets the same values.
    """

    def __init__(self, bits: int, nodes: Sequence[Node], entries: Sequence[Value]) -> None:
        super().__init__(1 << bits, len(entries) - 1)
        self.bits = bits
        self.nodes, self.columns = _without_unused(nodes, bits, entries)
        self._ranges = [entry.bounds() for entry in entries]
        one = len(self.nodes)
        sizes = [*(node.size for node in self.nodes), 1]
        # How far each node's double may be from its value. Only nodes of over 52 bits round.
        errors, self._sums = [0.0] * len(sizes), dict[int, ExactSums]()
        for place, node in enumerate(self.nodes):
            if node.kind in ("sum", "compare"):
                weights = dict(zip((*node.inputs, one), node.numbers, strict=True))
                sums = self._sums[place] = ExactSums([weights], sizes, errors)
                if node.kind == "sum":
                    rounding = sums.relative_errors[0] * node.size * (node.size >> 52 > 0)
                    errors[place] = sums.absolute_errors[0] + rounding
            elif node.kind == "product":
                a, b = node.inputs
                errors[place] = errors[a] * (sizes[b] + errors[b]) + errors[b] * sizes[a]
                errors[place] += 2.0**-52 * node.size * (node.size >> 52 > 0)
        self._sizes, self._errors = np.array(sizes, dtype=float), errors
        self._entries = ExactSums(self.columns, sizes, errors)
        rough = np.array(self._entries.absolute_errors)
        reach = np.array([max(-low, high) for low, high in self._ranges], dtype=float)
        # The entries that are computed in Python's integers, which is several times slower.
        self._in_integers = np.flatnonzero(rough * (rough > _MOST_ERROR * reach).any()).tolist()
        width = len(sizes) + self.d
        fitting = min(max(_CACHED_VALUES // width, _LEAST_BLOCK_ROWS), _MOST_VALUES // width)
        self._block_rows = 1 << fitting.bit_length() - 1

    @cached_property
    def variables(self) -> list[tuple[int, int]]:
        """The binary digits that the entries are linear in: (node, position in value - low)."""
        used = sorted(set().union(*self.columns) - {len(self.nodes)})
        widths = ((self.nodes[k].high - self.nodes[k].low).bit_length() for k in used)
        return [(k, digit) for k, width in zip(used, widths, strict=True) for digit in range(width)]

    @cached_property
    def masks(self) -> Any:
        """The terms as bit masks over `variables`: the constant, then each variable alone."""
        return np.array([0, *(1 << k for k in range(len(self.variables)))], dtype=object)

    @cached_property
    def expansion(self) -> list[ExactEntry]:
        digits: dict[int, list[int]] = {}
        for number, (place, _) in enumerate(self.variables):
            digits.setdefault(place, []).append(1 + number)
        columns = []
        for j, (weights, (low, high)) in enumerate(zip(self.columns, self._ranges, strict=True)):
            terms = {0: Fraction(weights.get(len(self.nodes), 0))}
            for place in weights.keys() & digits.keys():
                weight = Fraction(weights[place])
                terms[0] += weight * self.nodes[place].low
                terms |= {term: weight * 2**k for k, term in enumerate(digits[place])}
            absolute = 0.0 if self._in_integers else self._entries.absolute_errors[j]
            relative = self._entries.relative_errors[j]
            columns.append(ExactEntry(terms, low, high, relative, absolute))
        return columns

    @property
    def rounding(self) -> Vector:
        return np.array([column.most_error for column in self.expansion])

    @cached_property
    def checksum(self) -> int:
        terms = [sorted((k, float(weight)) for k, weight in each.items()) for each in self.columns]
        return zlib.crc32(repr((self.nodes, terms)).encode())

    def take(self, indices: Indices) -> Block:
        indices = np.asarray(indices, dtype=np.int64)
        starts = range(0, max(len(indices), 1), self._block_rows)
        parts = [self._evaluated(indices[start : start + self._block_rows]) for start in starts]
        entries = parts[0] if len(parts) == 1 else np.hstack(parts)
        return Block(entries[:-1].T, entries[-1])

    def suspects(self, violation: Violation) -> Iterator[Indices]:
        """Rows that may be violated. A_i.x - b_i is one sum of the nodes, so no row is built."""
        point = np.append(violation.x, 0.0 if violation.ray else -1.0)
        with np.errstate(all="ignore"):
            sizes = abs(self._weights).T @ np.abs(point)
            reach = sizes @ self._sizes + abs(violation.eps)
            rounding = 4 * (self.d + len(sizes)) * 2.0**-52 * reach + 2 * sizes @ self._errors
        if not reach < 1e300:
            return super().suspects(violation)
        weights, bar = self._weights.T @ point, violation.eps - rounding - 1e-290

        def among(indices: Indices) -> Indices:
            values, doubtful = self._in_doubles(indices)
            return indices[doubtful | (weights @ values >= bar)]

        return self._in_blocks(map(among, self._blocks_of_indices()))

    @cached_property
    def _weights(self) -> Any:
        """`columns` in doubles, with a line for each entry."""
        return sparse_lines(self.columns, len(self._sizes))

    def _evaluated(self, indices: Indices) -> Vector:
        """One line for each entry of a row, and one column for each index."""
        values, doubtful = self._in_doubles(indices)
        entries = self._entries.of(values)
        if doubtful.any():
            entries[:, doubtful] = self._exactly(indices[doubtful], range(self.d + 1))
        if self._in_integers:
            entries[self._in_integers] = self._exactly(indices, self._in_integers)
        return entries

    def _in_doubles(self, indices: Indices) -> tuple[Vector, Mask]:
        """Each node's values, and the indices at which rounding may have swayed a decision."""
        values = np.empty((len(self.nodes) + 1, len(indices)))
        values[-1], doubtful = 1, np.zeros(len(indices), dtype=bool)
        octets = np.ascontiguousarray(indices.astype("<i8")[:, None].view(np.uint8).T)
        for place, node in enumerate(self.nodes):
            if node.kind == "bit":
                values[place] = octets[place // 8] >> place % 8 & 1
            elif node.kind == "product":
                np.multiply(values[node.inputs[0]], values[node.inputs[1]], out=values[place])
            elif node.kind == "lookup":
                (address,) = node.inputs
                doubtful |= self._errors[address] > 0
                offsets = (values[address] - self.nodes[address].low).clip(0, len(node.numbers) - 1)
                values[place] = np.take(node.numbers, offsets.astype(np.int64))
            else:
                sums = self._sums[place]
                (total,) = sums.of(values)
                values[place] = total if node.kind == "sum" else total >= 0
                if node.kind == "compare" and sums.absolute_errors[0]:
                    doubtful |= np.abs(total) <= 2 * sums.absolute_errors[0]
        return values, doubtful

    def _exactly(self, indices: Indices, entries: Sequence[int]) -> Vector:
        values: list[Any] = []
        for place, node in enumerate(self.nodes):
            if node.kind == "bit":
                values.append((indices >> place & 1).astype(object))
            else:
                values.append(exact_value(node, self.nodes, [values[k] for k in node.inputs]))
        return self._entries.exactly([*values, np.ones(len(indices), dtype=object)], entries)


def exact_value(node: Node, nodes: Sequence[Node], inputs: Sequence[Any]) -> Any:
    """The value of any node but a "bit", from Python integers or arrays of them."""
    if node.kind == "product":
        return inputs[0] * inputs[1]
    if node.kind == "lookup":
        offsets = np.asarray(inputs[0] - nodes[node.inputs[0]].low, dtype=np.int64)
        return np.array(node.numbers, dtype=object)[offsets]
    *weights, constant = node.numbers
    total = sum((w * value for w, value in zip(weights, inputs, strict=True)), constant)
    return total if node.kind == "sum" else np.where(total >= 0, 1, 0).astype(object)[()]


def _without_unused(
    nodes: Sequence[Node], bits: int, entries: Sequence[Value]
) -> tuple[list[Node], list[dict[int, Exact]]]:
    used = set(range(bits)).union(*(entry.terms for entry in entries))
    for place in reversed(range(len(nodes))):
        if place in used:
            used.update(nodes[place].inputs)
    moved = {old: new for new, old in enumerate(sorted(used))}
    kept = [nodes[k]._replace(inputs=tuple(moved[j] for j in nodes[k].inputs)) for k in moved]
    columns = [
        {moved[k]: weight for k, weight in entry.terms.items()}
        | ({len(kept): entry.constant} if entry.constant else {})
        for entry in entries
    ]
    return kept, columns
