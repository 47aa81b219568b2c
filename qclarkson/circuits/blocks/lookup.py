"""Table lookup by unary iteration (Babbush et al., Phys. Rev. X 8, 041015, section III)."""

from bisect import bisect_left
from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence

import numpy as np

from qclarkson.circuits.blocks.reversible import ReversibleGate, Step
from qclarkson.circuits.blocks.truth_tables import (
    index_bits,
    set_bits,
    truth_table_of,
    word_truth_tables,
)
from qclarkson.errors import InputError


class Lookup(ReversibleGate):
    """|i>|z>|0> -> |i>|z xor table[i]>|0> on the registers index, data and work.

    Bit i of `truth_tables[k]` is bit k of entry i. Only the indices in `visited` have an entry,
    and the others give zero. Visiting all N indices costs 2(N - 2) Toffoli gates, half of them
    uncomputing.
    """

    self_inverse = True

    def __init__(
        self, name: str, bits: int, truth_tables: Sequence[int], visited: Sequence[int]
    ) -> None:
        super().__init__(name, {"index": bits, "data": len(truth_tables), "work": bits - 1})
        self.truth_tables = truth_tables
        self._visited = visited

    @property
    def contents(self) -> Hashable:
        """Equal for two lookups just if they have the same gates."""
        return self.num_qubits, tuple(self.truth_tables), tuple(self._visited)

    def steps(self) -> Iterable[Step]:
        targets: dict[int, list[int]] = {index: [] for index in self._visited}
        for qubit, truth_table in zip(self.registers["data"], self.truth_tables, strict=True):
            for index in set_bits(truth_table).tolist():
                targets[index].append(qubit)
        return self._iterate(lambda index, control: [(control, q) for q in targets[index]])

    def gate_counts(self) -> Counter[str]:
        """Counted level by level of the iteration's tree, without listing its gates."""
        counts = Counter(cx=sum(truth_table.bit_count() for truth_table in self.truth_tables))
        nodes = np.asarray(self._visited, dtype=np.int64)
        for _ in self.registers["work"]:
            counts["cx"] += 2 * int(np.count_nonzero(nodes % 2 == 0))
            nodes = np.unique(nodes // 2)
            counts["ccx"] += 2 * len(nodes)
        counts["x"] = 2 * int(np.count_nonzero(nodes == 0))
        return +counts

    def _iterate(self, write: Callable[[int, int], list[Step]]) -> Iterator[Step]:
        index = self.registers["index"]
        top = index[-1]
        low, high = _split(self._visited, len(index) - 1)
        if low:
            yield (top,)
            yield from self._descend(low, len(index) - 1, top, write)
            yield (top,)
        if high:
            yield from self._descend(high, len(index) - 1, top, write)

    def _descend(
        self, leaves: Sequence[int], free: int, active: int, write: Callable[[int, int], list[Step]]
    ) -> Iterator[Step]:
        """`active` is one just where the index agrees with the leaves above their `free` bits."""
        if free == 0:
            yield from write(leaves[0], active)
            return
        bit, child = self.registers["index"][free - 1], self.registers["work"][free - 1]
        low, high = _split(leaves, free - 1)
        yield (active, bit, child)
        if high:
            yield from self._descend(high, free - 1, child, write)
        if low:
            yield (active, child)
            yield from self._descend(low, free - 1, child, write)
            yield (active, child)
        yield (active, bit, child)


def _split(leaves: Sequence[int], bit: int) -> tuple[Sequence[int], Sequence[int]]:
    """Sorted leaves that agree above `bit`, parted by that bit."""
    middle = bisect_left(leaves, 1, key=lambda leaf: leaf >> bit & 1)
    return leaves[:middle], leaves[middle:]


def table_lookup(words: Iterable[int]) -> Lookup:
    """A gate that XORs `words[i]`, a non-negative integer, into "data" when "index" holds i."""
    entries = list(words)
    for position, word in enumerate(entries):
        if not isinstance(word, int | np.integer) or word < 0:
            raise InputError(
                f"words[{position}] is {word!r}; entries must be non-negative integers"
            )
    truth_tables = word_truth_tables(np.array([int(word) for word in entries], dtype=object)) or (
        0,
    )
    return Lookup("lookup", index_bits(len(entries)), truth_tables, range(len(entries)))


def row_set(bits: int, rows: Iterable[int]) -> Lookup:
    """|i>|z> -> |i>|z xor [i is in rows]>, at a cost that grows with the set and not with n."""
    members = np.unique(np.asarray(rows if isinstance(rows, np.ndarray) else list(rows), dtype=int))
    if len(members) and not 0 <= members[0] <= members[-1] < 1 << bits:
        outside = members[0] if members[0] < 0 else members[-1]
        raise InputError(f"row {outside} is outside an index register of {bits} qubits")
    mask = np.zeros(1 << bits, dtype=bool)
    mask[members] = True
    return Lookup("excluded", bits, (truth_table_of(mask),), members.tolist())
