"""Select-swap lookup (Low, Kliuchnikov and Schaeffer, arXiv:1812.00954): fewer Toffoli gates."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence

from qclarkson.circuits.blocks.lookup import table_lookup
from qclarkson.circuits.blocks.reversible import ReversibleGate, Step
from qclarkson.circuits.blocks.truth_tables import index_bits, set_bits
from qclarkson.errors import InputError
from qclarkson.problem.inputs import parse_count


class SelectSwap(ReversibleGate):
    """|i>|0>|0>|0> -> |i>|table[i]>|rest of i's block>|0> on index, data, junk and work.

    Unary iteration over the high index bits writes a whole block of K rows, and swaps controlled
    by the low bits bring row i to the front. For N rows of b bits that computes and uncomputes
    ceil(N/K) - 2 ANDs, and takes b(K - 1) controlled swaps. The inverse clears data and junk.

    No AND is spent on telling an index past the table from one inside it; see `row_at`.
    """

    ancillas = frozenset({"junk", "work"})

    def __init__(self, n: int, truth_tables: Sequence[int], block_rows: int) -> None:
        bits = index_bits(n)
        block_rows = parse_count(block_rows, "block_rows", least=1, most=1 << (bits - 1))
        if block_rows.bit_count() != 1:
            raise InputError(f"block_rows must be a power of two, not {block_rows}")
        self._n, self._truth_tables, self._block_rows = n, truth_tables, block_rows
        self._blocks = -(-n // block_rows)
        self._low_bits = block_rows.bit_length() - 1
        junk, work = len(truth_tables) * (block_rows - 1), bits - self._low_bits - 1
        super().__init__(
            "select_swap", {"index": bits, "data": len(truth_tables), "junk": junk, "work": work}
        )

    def row_at(self, index: int) -> int | None:
        """The classical action: the row that this index loads, or None if it loads zero.

        Below N that is the index itself. Past N, bits that lead to no block are ignored.
        """
        row = 0
        for bit in reversed(range(len(self.registers["index"]))):
            step = index & 1 << bit
            if bit < self._low_bits or row + step < max(self._n, 2):
                row += step
        return row if row < self._n else None

    def steps(self) -> Iterable[Step]:
        index, width = self.registers["index"], len(self._truth_tables)
        slots = range(index.stop, self.registers["junk"].stop)
        targets: list[list[int]] = [[] for _ in range(max(self._blocks, 2))]
        for bit, truth_table in enumerate(self._truth_tables):
            for row in set_bits(truth_table).tolist():
                block, slot = divmod(row, self._block_rows)
                targets[block].append(slots[slot * width + bit])
        top, free = index[-1], len(self.registers["work"])
        yield (top,)
        yield from self._select(targets, 0, free, top)
        yield (top,)
        yield from self._select(targets, 1 << free, free, top)
        for bit in reversed(range(self._low_bits)):
            half = width << bit
            for front, back in zip(slots[:half], slots[half : 2 * half], strict=True):
                yield from ((back, front), (index[bit], front, back), (back, front))

    def gate_counts(self) -> Counter[str]:
        """In closed form, without listing the gates."""
        ands, swaps = max(self._blocks - 2, 0), len(self.registers["junk"])
        ones = sum(truth_table.bit_count() for truth_table in self._truth_tables)
        return +Counter(x=2, cx=ones + 2 * (ands + swaps), ccx=2 * ands + swaps)

    def _select(
        self, targets: Sequence[Sequence[int]], first: int, free: int, active: int
    ) -> Iterator[Step]:
        """Write whichever of the 2^free blocks from `first` on is indexed, if `active` is one."""
        while free and first + (1 << (free - 1)) >= self._blocks:
            free -= 1
        if not free:
            yield from ((active, qubit) for qubit in targets[first])
            return
        free -= 1
        branch = self.registers["work"][free]
        toggle = (active, self.registers["index"][self._low_bits + free], branch)
        yield toggle
        for start in (first + (1 << free), first):
            yield from self._select(targets, start, free, branch)
            yield (active, branch)
        yield toggle


def select_swap_lookup(words: Iterable[int], block_rows: int) -> SelectSwap:
    """A gate that loads `words[i]`, a non-negative integer, into "data" when "index" holds i.

    It writes `block_rows` entries at a time, a power of two, and leaves the others in "junk".
    Past the end of the table it may load another entry, which `row_at(index)` names.
    """
    entries = list(words)
    if not entries:
        raise InputError("words is empty; a table needs at least one entry")
    return SelectSwap(len(entries), table_lookup(entries).truth_tables, block_rows)
