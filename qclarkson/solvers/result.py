"""What a solver returns: SciPy's `OptimizeResult`, with the ledger and the history."""

import json
import reprlib
from typing import Any

import numpy as np
from scipy.optimize import OptimizeResult

from qclarkson.backends.lifecycle import Report, Reporting
from qclarkson.html import html_table
from qclarkson.proofs.verdict import rounded_up
from qclarkson.solvers.conversion import flat_records, result_fields
from qclarkson.solvers.run import Run
from qclarkson.subproblem import Status


class Result(OptimizeResult):
    """A solver's answer: a `scipy.optimize.OptimizeResult`, whose keys are also attributes.

    It prints as a short summary, and as a table in a notebook. Each solver's own documentation
    names the fields that it adds to these.

    Attributes:
        status: 0 optimal, 1 stopped at a limit, 2 infeasible, 3 unbounded, 4 numerical trouble.
            From an approximate method, 0 means that the guarantee for `eps` holds.
        success: Whether the status is 0.
        message: The status in words, with any remarks.
        x: The answer, or at a limit the best candidate so far. It is None if there is neither.
        fun: The objective at x.
        certificate: The proof of an exact answer, or None.
        backward_error: From `linprog`, a model or a fit: 0.0 if the answer is proved for the data
            as given. Otherwise it is proved for an LP whose entries each differ from the given
            ones by at most this share. With `eps`, what is proved is the bound on the optimum.
            It is None if the status is 1 or 4.
        method: The method that ran.
        backend: The name of the backend that it ran on.
        seed: The seed, as given or as drawn. Passing it again repeats the run.
        queries: The ledger, a `Queries`.
        nit: The number of rounds.
        history: A `Round` for each of them.
    """

    def to_dict(self, full: bool = True) -> dict[str, Any]:
        """The result in JSON's types, under the keys that the command line uses.

        `status` is a word, `nit` is `rounds`, and numbers that aren't finite are None. `slack`,
        `con` and the marginals are left out, as they follow from x and the certificate.

        Args:
            full: Include the certificate and the history. Without them, it is what `--json` prints.
        """
        return result_fields(self, full)

    def to_json(self, full: bool = True) -> str:
        """`to_dict` as JSON text. For a file that can be loaded again, use `save_result`."""
        return json.dumps(self.to_dict(full), allow_nan=False)

    def history_records(self) -> list[dict[str, Any]]:
        """A flat record for each round, ready for `pandas.DataFrame`.

        The keys are `round`, `method`, `rows` and `violated` (how many), `fun`, `queries` (the
        round's total), `queries_so_far`, and the other fields of `Queries`.
        """
        return flat_records(self["history"])

    def summary(self) -> dict[str, str]:
        """The lines that the result prints as, by their labels."""
        lines = {"status": f"{self['status']}: {self['message']}"}
        # A model's objective is in its own sense, beside which a negated `fun` would mislead.
        for field in ("objective" if "sense" in self else "fun", "lower_bound", "weight"):
            if self.get(field) is not None:
                lines[field] = f"{self[field]:.12g}"
        if hasattr(self.get("cover"), "value"):
            lines["cover"] = f"{self['cover'].value:.12g}"
        if self.get("edges") is not None:
            lines["edges"] = f"{len(self['edges']):,}: {reprlib.repr(self['edges'])}"
        elif self.get("x") is not None:
            lines["x"] = np.array2string(self["x"], threshold=12, max_line_width=1000)
        if self.get("backward_error"):
            lines["proved"] = f"with a backward error of {rounded_up(self['backward_error'])}"
        queries = self["queries"]
        lines |= {
            "method": self["method"],
            "backend": self["backend"],
            "rounds": f"{self['nit']:,}",
            "queries": f"{queries.total:,} = {queries.oracle_calls:,} oracle calls "
            f"+ {queries.row_reads:,} row reads",
        }
        if queries.row_queries != queries.total:
            lines["row queries"] = (
                f"{queries.row_queries:,} = {queries.row_queries - queries.row_reads:,} lookups "
                f"+ {queries.row_reads:,} row reads, if oracle calls share a lookup"
            )
        lines["audit"] = f"{queries.audit_reads:,} reads, {queries.audit_rescues:,} rescues"
        for value in self.values():  # what the backend added
            if hasattr(value, "summary"):
                lines |= value.summary()
        return lines

    def __dir__(self) -> list[str]:
        """The keys and the methods. SciPy lists only the keys, so completion misses the rest."""
        return [*self, *(name for name in dir(type(self)) if name not in dir(dict))]

    def __repr__(self) -> str:
        return "\n".join(f"{name:>11}: {text}" for name, text in self.summary().items())

    def _repr_html_(self) -> str:
        return html_table(self.summary().items())


def run_result(run: Run, method: str, status: Status, message: str, **fields: Any) -> Result:
    """The fields that every solver reports, and its own."""
    backend, queries = run.access.backend, run.access.ledger.queries
    scan = [str(run.access.fallback_scan)] if run.access.fallback_scan else []
    report = Report({}, [])
    if isinstance(backend, Reporting):
        report = backend.report(queries.search_finds, queries.audit_rescues)
    return Result(
        status=int(status),
        success=status is Status.OPTIMAL,
        message=" ".join([message, *scan, *run.remarks, *report.remarks]),
        method=method,
        backend=backend.name,
        nit=len(run.history),
        queries=queries,
        history=run.history,
        seed=run.seed,
        **report.fields,
        **fields,
    )
