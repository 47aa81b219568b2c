"""The oracles: |i>|z>|0> -> |i>|z xor f(i)>|0> on the registers index, flag and ancillas."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import chain, count
from typing import TypeAlias

from qclarkson.circuits.blocks.arithmetic import GreaterThan, MultiplyAccumulate
from qclarkson.circuits.blocks.lookup import Lookup
from qclarkson.circuits.blocks.reversible import Call, Predicate, ReversibleGate, Step, undo
from qclarkson.circuits.blocks.select_swap import SelectSwap
from qclarkson.circuits.blocks.truth_tables import index_bits
from qclarkson.circuits.stored.fixed_point import Column, IntegerTest

# What a lookup writes into each register, as truth tables.
Row: TypeAlias = Mapping[str, tuple[int, ...]]


class _SumTest(Predicate):
    """Load some words, test a weighted sum of them, and uncompute everything.

    A register named "real", if there is one, must be one for the flag to flip.
    """

    def __init__(
        self,
        name: str,
        inputs: Mapping[str, int],
        loaded: Mapping[str, int],
        summed: Sequence[str],
        test: IntegerTest,
        load_work: int,
    ) -> None:
        widths = {**inputs, **loaded}
        self._summed = summed
        self._sum = MultiplyAccumulate([widths[word] for word in summed], test.coefficients)
        total = len(self._sum.registers["total"])
        threshold = test.threshold + self._sum.bias
        self._compare = GreaterThan(total, threshold, bool(widths.get("real")))
        work = max(load_work, *(len(gate.registers["work"]) for gate in (self._sum, self._compare)))
        scratch = {**loaded, "total": total, "work": work}
        super().__init__(name, {**inputs, "flag": 1, **scratch})
        self.ancillas = frozenset(scratch)

    def load(self) -> list[Step]:
        return []

    def steps(self) -> Iterable[Step]:
        compute = self.load()
        if self.registers["total"]:
            compute.append(self._call(self._sum, self._qubits(*self._summed, "total")))
        compare = self._call(self._compare, self._qubits("real", "total", "flag"))
        return [*compute, compare, *undo(compute)]

    def _qubits(self, *registers: str) -> list[int]:
        return [qubit for register in registers for qubit in self.registers.get(register, ())]

    def _call(self, gate: ReversibleGate, qubits: Sequence[int]) -> Call:
        """The gate on these qubits, followed by as many work qubits as it needs."""
        return Call(gate, [*qubits, *self.registers["work"][: gate.num_qubits - len(qubits)]])


class RowTest(_SumTest):
    """The feasibility test on a row that is already loaded: multiply-add, compare, uncompute.

    The registers are those of `row`, then flag, total and work. It is one oracle call, no lookup.
    """

    def __init__(self, row: Row, test: IntegerTest) -> None:
        self.row = row
        widths = {register: len(truth_tables) for register, truth_tables in row.items()}
        super().__init__("feasibility", widths, {}, _entries(row), test, 0)


class IndexOracle(_SumTest):
    """An oracle that loads words for row i. It sums all but "real", unless `summed` says which."""

    def __init__(
        self,
        name: str,
        n: int,
        words: Mapping[str, int],
        test: IntegerTest,
        load_work: int,
        summed: Sequence[str] | None = None,
    ) -> None:
        index, loaded = {"index": index_bits(n)}, {"real": 0, **words}
        super().__init__(name, index, loaded, summed or _entries(words), test, load_work)

    def _look_up(self, name: str, n: int, truth_tables: Row) -> list[Step]:
        bits = [truth_table for register in truth_tables.values() for truth_table in register]
        if not bits:
            return []
        lookup = Lookup(name, index_bits(n), bits, range(n))
        return [self._call(lookup, self._qubits("index", *truth_tables))]


class RowOracle(IndexOracle):
    """One lookup of row i, then a linear test on it: the feasibility oracle O_{x,eps}.

    With `random_threshold`, a second lookup loads a word of seeded randomness for the test too.
    That is the weight oracle for the two-sided width, at the same price of one row query.
    """

    def __init__(
        self,
        name: str,
        n: int,
        columns: Mapping[str, Column],
        test: IntegerTest,
        markable: int,
        random_threshold: Column | None = None,
    ) -> None:
        """`markable` is the truth table of the rows that may be marked; padding is never in it."""
        self._n = n
        self._row = stored_row(n, columns, markable)
        self._random = {"threshold": random_threshold.truth_tables} if random_threshold else {}
        words = {
            register: len(truth_tables)
            for register, truth_tables in {**self._row, **self._random}.items()
        }
        super().__init__(name, n, words, test, index_bits(n) - 1)

    def load(self) -> list[Step]:
        return [
            *self._look_up("lookup", self._n, self._row),
            *self._look_up("thresholds", self._n, self._random),
        ]


class SelectSwapOracle(IndexOracle):
    """The feasibility oracle with a select-swap lookup. A comparison leaves padding unmarked."""

    def __init__(
        self, n: int, columns: Mapping[str, Column], test: IntegerTest, block_rows: int
    ) -> None:
        bits = index_bits(n)
        self._columns = list(columns)
        truth_tables = [
            truth_table for column in columns.values() for truth_table in column.truth_tables
        ]
        self._lookup = SelectSwap(n, truth_tables, block_rows)
        self._padding = GreaterThan(bits, n - 1)
        words = {
            "real": int(n < 1 << bits),
            **{name: column.width for name, column in columns.items()},
            "junk": len(self._lookup.registers["junk"]),
        }
        work = max(len(gate.registers["work"]) for gate in (self._lookup, self._padding))
        # The junk stays until the lookup is undone, so it is a word that the sum ignores.
        test = IntegerTest((*test.coefficients, 0), test.threshold)
        super().__init__("feasibility", n, words, test, work)

    def load(self) -> list[Step]:
        steps: list[Step] = []
        if real := self.registers["real"]:
            steps += [self._call(self._padding, self._qubits("index", "real")), (real[0],)]
        if self._lookup.registers["data"]:
            steps.append(self._call(self._lookup, self._qubits("index", *self._columns, "junk")))
        return steps


class CountingOracle(IndexOracle):
    """The weight oracle: marks row i if 2^(solutions that violate it) exceeds its random threshold.

    One lookup loads the row, and each of the t tests on it writes to a qubit of its own. With
    uncomputation that is one lookup and 2t oracle calls. Where tests need the row in different
    fixed-point forms, as a ray's does, the same lookup writes those side by side.

    `head_starts[i]` is t + 1 less the violations that row i needs, which makes the last test
    violations + head start > t, and leaves the padding, whose lookup gives zero, unmarked.
    """

    def __init__(self, n: int, tests: Sequence[RowTest], head_starts: tuple[int, ...]) -> None:
        self._n, self._tests, self._head_starts = n, tests, head_starts
        self._row: dict[str, tuple[int, ...]] = {}
        self._inputs = [[self._register(*word) for word in test.row.items()] for test in tests]
        self._flags = [f"violated{k}" for k in range(len(tests))]
        counted = dict.fromkeys(self._flags, 1) | {"threshold": len(head_starts)}
        words = {
            register: len(truth_tables) for register, truth_tables in self._row.items()
        } | counted
        scratch = [test.num_qubits - test.registers["flag"].stop for test in tests]
        enough = IntegerTest((1,) * len(counted), len(tests))
        work = max([index_bits(n) - 1, *scratch])
        super().__init__("weight", n, words, enough, work, [*counted])

    def load(self) -> list[Step]:
        return [
            *self._look_up("lookup", self._n, self._row),
            *(
                self._call(test, self._qubits(*inputs, flag))
                for test, inputs, flag in zip(self._tests, self._inputs, self._flags, strict=True)
            ),
            *self._look_up("thresholds", self._n, {"threshold": self._head_starts}),
        ]

    def _register(self, word: str, truth_tables: tuple[int, ...]) -> str:
        """The register that holds this form of a word, which is added if there is none yet."""
        # A row that no solution can violate may still be sampled, so "real" mustn't guard the flag.
        word = "nonzero" if word == "real" else word
        names = chain([word], (f"{word}_{form}" for form in count(2)))
        return next(
            name for name in names if self._row.setdefault(name, truth_tables) == truth_tables
        )


def stored_row(n: int, columns: Mapping[str, Column], markable: int) -> Row:
    """The row's words, after a bit "real" that loads `markable`, unless every index is markable."""
    everything = (1 << (1 << index_bits(n))) - 1
    real: Row = {"real": () if markable == everything else (markable,)}
    return {**real, **{register: column.truth_tables for register, column in columns.items()}}


def _entries(registers: Iterable[str]) -> list[str]:
    return [register for register in registers if register != "real"]
