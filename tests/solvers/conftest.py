import math
from collections import Counter

import pytest

from qclarkson.search.ledger import Ledger
from qclarkson.search.sampling import Sampler
from qclarkson.solvers import literal


class LiteralProcedures:
    """Counts the runs of the paper's two procedures, their samples and their oracle calls."""

    def __init__(self, monkeypatch):
        self.runs, self.oracle_calls, self._running = Counter(), Counter(), []
        procedures = (literal, "quantum_sampling"), (literal, "estimation_sum")
        for home, name in (*procedures, (Sampler, "subset_sample")):
            monkeypatch.setattr(home, name, self._counted(name, getattr(home, name)))
        charge = Ledger.charge

        def counted_charge(ledger, *lookups, **amounts):
            self.oracle_calls.update(dict.fromkeys(self._running, amounts.get("oracle_calls", 0)))
            charge(ledger, *lookups, **amounts)

        monkeypatch.setattr(Ledger, "charge", counted_charge)

    def _counted(self, name, procedure):
        def counted(*arguments):
            self.runs[name] += 1
            self._running.append(name)
            value = procedure(*arguments)
            self._running.pop()
            return value

        return counted

    def assert_ran(self, result, n):
        repeats = 1 + math.ceil(5 * math.log(32 * n * math.log(n) * 100 * n**2))
        assert self.runs["quantum_sampling"] == result.nit
        assert self.runs["estimation_sum"] in (result.nit - 1, result.nit)
        assert self.runs["subset_sample"] == repeats * (result.nit + self.runs["estimation_sum"])
        assert 0 < self.oracle_calls["subset_sample"] <= result.queries.oracle_calls


@pytest.fixture
def literal_procedures(monkeypatch):
    return LiteralProcedures(monkeypatch)
