"""LPs written twice: as a formula of one index's bits, and by hand for a block of rows."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from benchmarks.games import votes
from qclarkson import FormulaRows, least_core

# The arguments of `linprog`, and the same rows by hand.
Twins: TypeAlias = tuple[dict[str, Any], "ByHand"]


@dataclass
class ByHand:
    """`of_bits` gives A and b from a matrix that has one index's bits in each line."""

    bits: int
    d: int
    of_bits: Callable[[Any], tuple[Any, Any]]

    @property
    def n(self) -> int:
        return 1 << self.bits

    def rows(self, indices: Any) -> tuple[Any, Any]:
        octets = indices.astype("<u4")[:, None].view(np.uint8)
        bits = np.unpackbits(octets, axis=1, count=self.bits, bitorder="little")
        return self.of_bits(bits.astype(float))


def _game(players: int, of_one: Callable[[Any], Any], of_block: Callable[[Any], Any]) -> Twins:
    def of_bits(S: Any) -> tuple[Any, Any]:
        A = np.empty((len(S), players + 1))
        np.negative(S, out=A[:, :-1])
        A[:, -1] = -1
        return A, -1.0 * of_block(S)

    return least_core(of_one, players), ByHand(players, players + 1, of_bits)


def voting(bits: int) -> Twins:
    each, quota = votes(bits, 0)
    return _game(bits, lambda s: s @ each >= quota, lambda S: quota <= S @ each.astype(float))


def airport(bits: int) -> Twins:
    costs = np.random.default_rng(0).uniform(1, 10, bits)
    return _game(bits, lambda s: (s * costs).max(), lambda S: (S * costs).max(axis=1))


def budget(bits: int) -> Twins:
    centre, spread, profit = np.random.default_rng(0).uniform(1, 2, (3, bits))
    rows = FormulaRows(bits, lambda s: (centre + spread * s * (s.sum() <= 5), 9))

    def of_bits(S: Any) -> tuple[Any, Any]:
        return centre + spread * S * (S.sum(axis=1) <= 5)[:, None], np.full(len(S), 9.0)

    return {"c": -profit, "A_ub": rows, "bounds": (0, 1)}, ByHand(bits, bits, of_bits)


def quadratic(bits: int) -> Twins:
    W = np.triu(np.random.default_rng(0).integers(-3, 4, (bits, bits)), 1).astype(float)
    return _game(bits, lambda s: abs(s @ W @ s), lambda S: abs(np.einsum("ij,ij->i", S @ W, S)))


def capped_square(bits: int) -> Twins:
    sizes = np.random.default_rng(0).uniform(1, 10, bits)

    def worth(s: Any) -> Any:
        return np.minimum((s @ sizes) ** 2, 900)

    return _game(bits, worth, worth)


FAMILIES = {
    "voting game": voting,
    "airport game": airport,
    "budget constraint": budget,
    "`abs(s @ W @ s)`": quadratic,
    "capped square of floats": capped_square,
}
