"""The oracles: |i>|z>|0> -> |i>|z xor f(i)>|0> on the registers index, flag and ancillas."""

from collections.abc import Iterable, Mapping, Sequence

from qclarkson.circuits.arithmetic import GreaterThan, MultiplyAccumulate
from qclarkson.circuits.fixed_point import Column, IntegerTest
from qclarkson.circuits.lookup import Lookup
from qclarkson.circuits.planes import index_bits
from qclarkson.circuits.reversible import Call, ReversibleGate, Step, undo


class IndexOracle(ReversibleGate):
    """Load some words for row i, test a weighted sum of them, and uncompute everything.

    `oracle_calls` is what one application costs in the ledger. A register named "real", if there
    is one, must be one for the flag to flip.
    """

    self_inverse = True

    def __init__(
        self, name: str, n: int, words: Mapping[str, int], test: IntegerTest, load_work: int
    ) -> None:
        self.oracle_calls = 1
        self._summed = [word for word in words if word != "real"]
        self._sum = MultiplyAccumulate([words[word] for word in self._summed], test.coefficients)
        total = len(self._sum.registers["total"])
        self._compare = GreaterThan(total, test.threshold + self._sum.bias, bool(words.get("real")))
        work = max(load_work, *(len(gate.registers["work"]) for gate in (self._sum, self._compare)))
        scratch = {"real": 0, **words, "total": total, "work": work}
        super().__init__(name, {"index": index_bits(n), "flag": 1, **scratch})
        self.ancillas = frozenset(scratch)

    def load(self) -> list[Step]:
        raise NotImplementedError

    def steps(self) -> Iterable[Step]:
        compute = self.load()
        if self.registers["total"]:
            compute.append(self._call(self._sum, self._qubits(*self._summed, "total")))
        compare = self._call(self._compare, self._qubits("real", "total", "flag"))
        return [*compute, compare, *undo(compute)]

    def _qubits(self, *registers: str) -> list[int]:
        return [qubit for register in registers for qubit in self.registers[register]]

    def _call(self, gate: ReversibleGate, qubits: Sequence[int]) -> Call:
        """The gate on these qubits, followed by as many work qubits as it needs."""
        return Call(gate, [*qubits, *self.registers["work"][: gate.num_qubits - len(qubits)]])

    def _look_up(self, name: str, n: int, planes: Mapping[str, Sequence[int]]) -> list[Step]:
        bits = [plane for register in planes.values() for plane in register]
        if not bits:
            return []
        lookup = Lookup(name, index_bits(n), bits, range(n))
        return [self._call(lookup, self._qubits("index", *planes))]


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
        """`markable` is the plane of the rows that may be marked; padding is never in it."""
        self._n = n
        everything = (1 << (1 << index_bits(n))) - 1
        self._row = {"real": () if markable == everything else (markable,)} | {
            register: column.planes for register, column in columns.items()
        }
        self._random = {"threshold": random_threshold.planes} if random_threshold else {}
        words = {register: len(planes) for register, planes in (self._row | self._random).items()}
        super().__init__(name, n, words, test, index_bits(n) - 1)

    def load(self) -> list[Step]:
        return [
            *self._look_up("lookup", self._n, self._row),
            *self._look_up("thresholds", self._n, self._random),
        ]


class CountingOracle(IndexOracle):
    """The weight oracle: marks row i if 2^(solutions that violate it) exceeds its random threshold.

    Each of the t feasibility oracles writes to a qubit of its own, so one application costs 2t
    oracle calls. `head_starts[i]` is t + 1 less the violations that row i needs, which makes the
    test violations + head start > t, and leaves the padding, whose lookup gives zero, unmarked.
    """

    def __init__(
        self, n: int, feasibility: Sequence[IndexOracle], head_starts: Sequence[int]
    ) -> None:
        self._n, self._feasibility, self._head_starts = n, feasibility, head_starts
        t = len(feasibility)
        self._flags = [f"violated{k}" for k in range(t)]
        words = dict.fromkeys(self._flags, 1) | {"threshold": len(head_starts)}
        bits = index_bits(n)
        work = max([bits - 1, *(oracle.num_qubits - bits - 1 for oracle in feasibility)])
        super().__init__("weight", n, words, IntegerTest((1,) * (t + 1), t), work)
        self.oracle_calls = 2 * t

    def load(self) -> list[Step]:
        return [
            *(
                self._call(oracle, self._qubits("index", flag))
                for oracle, flag in zip(self._feasibility, self._flags, strict=True)
            ),
            *self._look_up("thresholds", self._n, {"threshold": self._head_starts}),
        ]
