import math
from collections import Counter

import pytest

from qclarkson.search.sampling import Sampler


class LiteralProcedures:
    """Counts the runs of the paper's two procedures, their samples and their oracle calls."""

    def __init__(self, monkeypatch):
        self.runs, self.oracle_calls = Counter(), Counter()
        for name in ("quantum_sampling", "estimation_sum", "subset_sample"):
            monkeypatch.setattr(Sampler, name, self._counted(name, getattr(Sampler, name)))

    def _counted(self, name, procedure):
        def counted(sampler, *arguments):
            ledger = sampler._access.ledger
            before = ledger.queries.oracle_calls
            self.runs[name] += 1
            value = procedure(sampler, *arguments)
            self.oracle_calls[name] += ledger.queries.oracle_calls - before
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
