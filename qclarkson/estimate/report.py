"""An estimate as a value, as JSON's fields, as text and as tables for a notebook."""

import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from html import escape
from typing import Any

from qclarkson.estimate.blocks import CONVENTIONS, MEASURED, Convention
from qclarkson.estimate.solve_cost import QRAM, SolveCost
from qclarkson.html import html_table
from qclarkson.search.ledger import Queries

_COLUMNS = {
    "qubits": "logical_qubits",
    "Toffolis a call": "oracle_toffolis",
    "Toffolis": "toffolis",
    "T gates": "t_gates",
}
_HEADER = ("memory", *_COLUMNS)


@dataclass(frozen=True, repr=False)
class CostEstimate:
    """What `estimate_cost` returns. It prints as a report.

    Attributes:
        n, d, bits, method, failure_probability: what was priced.
        queries: the modelled ledger of the solve.
        false_marks: rows that the oracle marks at the optimum only for want of bits.
        scan_operations: the multiply-adds of one classical pass over all rows.
        costs: `costs[convention][memory]` has `logical_qubits`, `oracle_toffolis` for one call,
            `toffolis`, `rotations` and `t_gates` for the whole solve, and select-swap's
            `block_rows`. The T gates include those that make the other two. The conventions are
            "unitary" and "measurement-based". The memories are "QRAM", "unary iteration" and
            "select-swap", or "none" if nothing is looked up.
        notes: what the figures assume.
    """

    n: int
    d: int
    bits: int
    method: str
    failure_probability: float
    queries: Queries
    false_marks: int
    scan_operations: int
    costs: Mapping[str, Mapping[str, SolveCost]]
    notes: tuple[str, ...]
    _row_bits: int
    _additions: int
    _at_point: bool
    _computed: bool
    _lookups: int = 0  # of a row, in the whole solve
    _stored_bits: int = 0
    _supplied: bool = False  # the oracle is a user's own circuit

    def to_dict(self) -> dict[str, Any]:
        """Plain values, as `qclarkson estimate --json` prints them."""
        accounts = ("total", "oracle_calls", "row_reads", "row_queries")
        return {
            "rows": self.n,
            "variables": self.d,
            "bits": self.bits,
            "method": self.method,
            "point": "given" if self._at_point else "typical" if self._supplied else "densest",
            "row_bits": self._row_bits,
            "additions": self._additions,
            "failure_probability": self.failure_probability,
            "false_marks": self.false_marks,
            "queries": {account: getattr(self.queries, account) for account in accounts},
            "qram": {"calls": self._qram_calls, "stored_bits": self._stored_bits},
            "classical_scan": {"row_reads": self.n, "multiply_adds": self.scan_operations},
            "toffoli_time_to_tie_a_scan": self._times_to_tie,
            "conventions": [
                {
                    "name": way.name,
                    "description": way.description,
                    "t_per_toffoli": way.t_per_toffoli,
                    "costs": list(map(asdict, self.costs[way.name].values())),
                }
                for way in CONVENTIONS
            ],
            "notes": list(self.notes),
        }

    def __repr__(self) -> str:
        parts = [_wrapped(self._oracle_sentence()), _table(self._query_lines(), left=2)]
        for way in CONVENTIONS:
            parts.append(f"{_title(way)}\n{_table([_HEADER, *self._cost_lines(way)], left=1)}")
        return "\n\n".join([*parts, *map(_wrapped, self._remarks())])

    def _repr_html_(self) -> str:
        parts = [_paragraph(self._oracle_sentence()), html_table(self._query_lines())]
        for way in CONVENTIONS:
            parts += [_paragraph(_title(way)), html_table(self._cost_lines(way), _HEADER)]
        return "".join([*parts, *map(_paragraph, self._remarks())])

    def _cost_lines(self, way: Convention) -> list[tuple[str, ...]]:
        return [
            (_memory(cost), *(_figure(getattr(cost, name)) for name in _COLUMNS.values()))
            for cost in self.costs[way.name].values()
        ]

    @property
    def _times_to_tie(self) -> dict[str, float]:
        """For each memory, the multiply-adds that a Toffoli gate may take to tie with one scan."""
        costs = self.costs[MEASURED.name].items()
        return {memory: self.scan_operations / c.toffolis for memory, c in costs if c.toffolis}

    @property
    def _qram_calls(self) -> int:
        return 2 * self._lookups * bool(self._row_bits)

    def _oracle_sentence(self) -> str:
        size = f"{_figure(self.n)} rows, {self.d:,} variables, method {self.method}"
        where = f"at the {'given' if self._at_point else 'densest'} x"
        if self._supplied:
            return f"{size}. The oracle is your own circuit."
        if self._computed:
            return f"{size}. The oracle adds {self._additions:,} terms in {self.bits} bits {where}."
        return (
            f"{size}, at most {self.bits} bits an entry. The oracle loads {self._row_bits:,} bits "
            f"and adds {self._additions:,} words {where}."
        )

    def _query_lines(self) -> list[tuple[str, str]]:
        queries = self.queries
        reads = f"{_figure(queries.row_reads)} row reads"
        calls = f"{_figure(queries.oracle_calls)} oracle calls"
        lines = [("queries (modelled)", f"{_figure(queries.total)} = {calls} + {reads}")]
        scan = f"{_figure(self.n)} row reads and {_figure(self.scan_operations)} multiply-adds"
        return [*lines, ("false marks", _figure(self.false_marks)), ("one classical scan", scan)]

    def _remarks(self) -> list[str]:
        notes = [" ".join(self.notes)] if self.notes else []
        if not self.queries.oracle_calls:
            return notes
        uncounted = "No line counts Clifford gates, error correction, or the classical audit."
        if QRAM in self.costs[MEASURED.name]:
            uncounted += " The QRAM lines leave out the memory itself"
            stored = f"{_figure(self._stored_bits)} stored bits, loaded by one scan"
            calls = f"{_figure(self._qram_calls)} calls"
            uncounted += f": {stored}, and {calls}." if self._row_bits else "."
        return [self._against_a_scan(), uncounted, *notes]

    def _against_a_scan(self) -> str:
        saving, times = self.n / self.queries.total, self._times_to_tie
        compared = f"{_ratio(max(saving, 1 / saving))} times {'fewer' if saving > 1 else 'more'}"
        sentence = f"The solve makes {compared} queries than one scan."
        if not times:
            return sentence
        if with_qram := times.pop(QRAM, None):
            tie = f"{_ratio(with_qram)} with QRAM, and {_ratio(max(times.values()))} without"
        else:
            tie = _ratio(max(times.values()))
        rival = (
            "A classical solver that prunes takes far less than a scan"
            if self._computed
            else "A classical solve takes a few scans"
        )
        return (
            f"{sentence} To tie with that scan in time, a Toffoli gate could take only as long as "
            f"this many multiply-adds: {tie} ({MEASURED.name}). {rival}, and a logical gate is far "
            "slower than a classical one."
        )


def _title(way: Convention) -> str:
    return f"{way.name.capitalize()}: {way.description}; {way.t_per_toffoli} T a Toffoli"


def _paragraph(text: str) -> str:
    return f"<p>{escape(text)}</p>"


def _table(lines: Sequence[Sequence[str]], left: int) -> str:
    """The first `left` columns are flush left, and the others flush right."""
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    aligned = (
        [
            cell.ljust(widths[k]) if k < left else cell.rjust(widths[k])
            for k, cell in enumerate(line)
        ]
        for line in lines
    )
    return "\n".join("  ".join(line).rstrip() for line in aligned)


def _memory(cost: SolveCost) -> str:
    return cost.memory + (f", blocks of {_figure(cost.block_rows)}" if cost.block_rows else "")


def _figure(count: int) -> str:
    return f"{count:,}" if count < 10**7 else f"{count:.2e}".replace("e+0", "e").replace("e+", "e")


def _ratio(ratio: float) -> str:
    return _figure(int(float(f"{ratio:.3g}"))) if ratio >= 100 else f"{ratio:.3g}"


def _wrapped(paragraph: str) -> str:
    return textwrap.fill(paragraph, 79, break_on_hyphens=False)
