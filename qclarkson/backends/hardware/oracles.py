"""Which circuit a device is given for each question, by the user's choice of oracle."""

from functools import cache, partial

from qclarkson.circuits.blocks.truth_tables import index_bits
from qclarkson.circuits.counting import gate_counts
from qclarkson.circuits.recipe import Recipe, rows_checksum
from qclarkson.circuits.search_compiler import CompiledOracle, SearchCompiler, has_narrow_form
from qclarkson.circuits.stored.fixed_point import AER_BITS
from qclarkson.errors import InputError
from qclarkson.problem.computed.polynomial import TermRows
from qclarkson.problem.rows import Rows
from qclarkson.problem.weights import Target

# Default bits of a stored entry, and of a polynomial's sum. They are few, since each adds noise.
_ENTRY_BITS, _SUM_BITS = 3, 4
_MOST_NARROW_BITS = 8
# Transpiling a larger oracle would take minutes, and no device could run it.
_MOST_GATES = 20_000


class DeviceOracles:
    def __init__(self, rows: Rows, kind: str, bits: int | None) -> None:
        self._rows, self._kind, self._asked_bits, self.n = rows, kind, bits, rows.n
        self.index_bits, self._checksum = index_bits(rows.n), rows_checksum(rows)
        self._bits = bits or (_SUM_BITS if isinstance(rows, TermRows) else _ENTRY_BITS)
        self._compiler = cache(partial(SearchCompiler, rows))
        if kind == "narrow" and self._bits > _MOST_NARROW_BITS:
            raise InputError(
                f"the narrow oracle takes at most {_MOST_NARROW_BITS} bits; "
                "use fewer, or the folded oracle"
            )
        if kind == "narrow" and not has_narrow_form(rows):
            raise InputError(
                "only stored rows and polynomials of few terms have a narrow oracle; for these "
                'rows use oracle="folded", or oracle="full" to run every gate'
            )

    def recipe(self, marking: Target) -> Recipe:
        """How to build the oracle. With no narrow form it is folded, and extra bits cost
        nothing."""
        on_device = partial(Recipe, for_device=True, checksum=self._checksum)
        if self._kind == "full":
            return on_device("full", self._bits)
        if self._kind == "folded":
            return on_device("folded", self._asked_bits or AER_BITS)
        narrow = has_narrow_form(self._rows, marking)
        return on_device("narrow", self._bits) if narrow else on_device("folded", AER_BITS)

    def load(self, marking: Target) -> CompiledOracle:
        oracle = self._compiler(self.recipe(marking)).oracle(marking)
        if self._kind == "full" and (n := gate_counts(oracle.gate.circuit()).total()) > _MOST_GATES:
            raise InputError(
                f"the full oracle has {n:,} gates here, and the limit on a device is "
                f"{_MOST_GATES:,}; use fewer bits, or the folded oracle"
            )
        return oracle
