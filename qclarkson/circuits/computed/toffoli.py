"""Oracles for computed rows in X, CX and Toffoli gates, which can be folded and priced."""

from collections.abc import Iterable, Mapping, Sequence
from functools import cache

from qiskit.circuit import Gate

from qclarkson.circuits.blocks.arithmetic import Adder
from qclarkson.circuits.blocks.lookup import Lookup
from qclarkson.circuits.blocks.reversible import Call, Predicate, ReversibleGate, Step, undo
from qclarkson.circuits.blocks.truth_tables import positions


class AddTerms(ReversibleGate):
    """|i>|s>|0> -> |i>|(s + Q(i)) mod 2^bits>|0> on index, total, product, addend and work.

    For each term of Q, ANDs give the product of its bits, CX gates copy the coefficient into
    "addend" where that is one, and an `Adder` runs from the coefficient's lowest one upwards.
    """

    ancillas = frozenset({"product", "addend", "work"})

    def __init__(self, index_bits: int, terms: Sequence[tuple[int, int]], bits: int) -> None:
        self._terms = [(mask, c % (1 << bits)) for mask, c in terms if c % (1 << bits)]
        degree = max((mask.bit_count() for mask, _ in self._terms), default=1)
        scratch = {"product": degree - 1, "addend": bits * bool(self._terms)}
        super().__init__(
            "add_terms", {"index": index_bits, "total": bits, **scratch, "work": bool(self._terms)}
        )

    def steps(self) -> Iterable[Step]:
        index, total, product, addend, work = self.registers.values()
        adder = cache(Adder)
        for mask, coefficient in self._terms:
            control, *others = (index[k] for k in positions(mask))
            load: list[Step] = []
            for bit, both in zip(others, product, strict=False):
                load.append((control, bit, both))
                control = both
            ones = positions(coefficient)
            load += [(control, addend[k]) for k in ones]
            size = len(total) - ones[0]
            yield from load
            yield Call(adder(size, size), [*addend[-size:], *total[-size:], *work])
            yield from undo(load)


class SignOracle(Predicate):
    """Build a sum in two's complement, flip the flag unless it is negative, and uncompute."""

    def __init__(self, name: str, index_bits: int, scratch: Mapping[str, int]) -> None:
        super().__init__(name, {"index": index_bits, "flag": 1, **scratch})
        self.ancillas = frozenset(scratch)

    def _sum(self) -> list[Step]:
        raise NotImplementedError

    def steps(self) -> Iterable[Step]:
        compute, (flag,) = self._sum(), self.registers["flag"]
        return [*compute, (self.registers["total"][-1], flag), (flag,), *undo(compute)]

    def _call(self, gate: Gate, *registers: str) -> Call:
        """The gate on these registers, followed by as many work qubits as it needs."""
        qubits = [qubit for name in (*registers, "work") for qubit in self.registers[name]]
        return Call(gate, qubits[: gate.num_qubits])


class PolynomialOracle(SignOracle):
    """Marks i if start + Q(i) >= 0, in a sum of `bits` bits. One application is one oracle call.

    With a constant `start` this is O_{x,eps}. With a lookup of seeded random thresholds it is the
    weight oracle for the two-sided width.
    """

    def __init__(
        self, index_bits: int, terms: Sequence[tuple[int, int]], bits: int, start: int | Lookup
    ) -> None:
        self._start, self._add = start, AddTerms(index_bits, terms, bits)
        scratch = {name: len(qubits) for name, qubits in self._add.registers.items()}
        del scratch["index"]
        if isinstance(start, Lookup):
            scratch["work"] = max(scratch["work"], len(start.registers["work"]))
        name = "weight" if isinstance(start, Lookup) else "feasibility"
        super().__init__(name, index_bits, scratch)

    def _sum(self) -> list[Step]:
        total = self.registers["total"]
        start: list[Step] = (
            [self._call(self._start, "index", "total")]
            if isinstance(self._start, Lookup)
            else [(total[k],) for k in positions(self._start % (1 << len(total)))]
        )
        return [*start, self._call(self._add, "index", "total", "product", "addend")]


class TallyOracle(SignOracle):
    """The weight oracle: marks i if start_i + the number of `oracles` that mark it is >= 0.

    Each of the t oracles writes to a qubit of its own, so one application costs 2t oracle calls.
    """

    def __init__(self, oracles: Sequence[Predicate], start: Lookup) -> None:
        index, total, work = map(len, start.registers.values())
        self._oracles, self._start, self._adder = oracles, start, Adder(1, total)
        self._flags = [f"violated{k}" for k in range(len(oracles))]
        work = max([work, total, *(oracle.num_qubits - index - 1 for oracle in oracles)])
        scratch = dict.fromkeys(self._flags, 1) | {"total": total, "work": work}
        super().__init__("weight", index, scratch)

    def _sum(self) -> list[Step]:
        steps: list[Step] = [self._call(self._start, "index", "total")]
        for oracle, flag in zip(self._oracles, self._flags, strict=True):
            steps += [self._call(oracle, "index", flag), self._call(self._adder, flag, "total")]
        return steps
