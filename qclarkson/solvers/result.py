"""What a solver returns: SciPy's `OptimizeResult`, with the ledger and the history."""

import reprlib
from html import escape
from typing import Any

import numpy as np
from scipy.optimize import OptimizeResult

from qclarkson.backends.lifecycle import Report, Reporting
from qclarkson.solvers.run import Run
from qclarkson.subproblem import Status


class Result(OptimizeResult):
    """A solver's answer. It prints as a short summary, and as a table in a notebook."""

    def summary(self) -> dict[str, str]:
        queries = self["queries"]
        lines = {"status": f"{self['status']}: {self['message']}"}
        for field in ("fun", "lower_bound", "weight"):
            if self.get(field) is not None:
                lines[field] = f"{self[field]:.12g}"
        if self.get("cover") is not None:
            lines["cover"] = f"{self['cover'].value:.12g}"
        if self.get("edges") is not None:
            lines["edges"] = f"{len(self['edges']):,}: {reprlib.repr(self['edges'])}"
        elif self.get("x") is not None:
            lines["x"] = np.array2string(self["x"], threshold=12, max_line_width=1000)
        lines |= {
            "method": self["method"],
            "backend": self["backend"],
            "rounds": f"{self['nit']:,}",
            "queries": f"{queries.total:,} = {queries.oracle_calls:,} oracle calls "
            f"+ {queries.row_reads:,} row reads",
            "audit": f"{queries.audit_reads:,} reads, {queries.audit_rescues:,} rescues",
        }
        for value in self.values():  # what the backend added
            if hasattr(value, "summary"):
                lines |= value.summary()
        return lines

    def __repr__(self) -> str:
        return "\n".join(f"{name:>11}: {text}" for name, text in self.summary().items())

    def _repr_html_(self) -> str:
        cell = 'style="text-align: left"'
        rows = "".join(
            f"<tr><th {cell}>{name}</th><td {cell}>{escape(text)}</td></tr>"
            for name, text in self.summary().items()
        )
        return f"<table>{rows}</table>"


def run_result(run: Run, method: str, status: Status, message: str, **fields: Any) -> Result:
    """The fields that every solver reports, and its own."""
    backend, queries = run.access.backend, run.access.ledger.queries
    report = Report({}, [])
    if isinstance(backend, Reporting):
        report = backend.report(queries.search_finds, queries.audit_rescues)
    return Result(
        status=int(status),
        success=status is Status.OPTIMAL,
        message=" ".join([message, *run.remarks, *report.remarks]),
        method=method,
        backend=backend.name,
        nit=len(run.history),
        queries=queries,
        history=run.history,
        seed=run.seed,
        **report.fields,
        **fields,
    )
