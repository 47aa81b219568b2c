"""`qclarkson demo`: a minimax fit of Engel's data by both exact methods."""

from importlib.resources import files
from typing import Any

import numpy as np
from scipy import optimize

from qclarkson.backends import oracle_size
from qclarkson.cli.option_groups import option_group
from qclarkson.cli.options import Json, linprog_options
from qclarkson.cli.solving import exit_with, run_solver, status_words
from qclarkson.cli.terminal import say, say_json, say_table
from qclarkson.problem.minimax import minimax_program
from qclarkson.problem.rows import ArrayRows
from qclarkson.solvers.linprog import linprog
from qclarkson.solvers.result import Result

_SHOWN_ROUNDS = 30


@option_group("options", linprog_options)
def demo(options: dict[str, Any], json: Json = False) -> None:
    """Fit Engel's food expenditure data by Quantum Clarkson and by the active set, on Aer."""
    with (files("qclarkson") / "data" / "engel.csv").open() as table:
        income, food = np.loadtxt(table, delimiter=",", skiprows=1, unpack=True)
    lp = minimax_program(income, food)
    results = []
    for method in [options.pop("method")] if "method" in options else ["clarkson", "active-set"]:
        results.append(
            run_solver(method, linprog, options=lp | options | {"method": method}, json=json)
        )
        if not results[-1].success:
            break
    whole = optimize.linprog(**lp, method="highs").fun
    first = results[0]
    circuit = None
    if first.x is not None:
        rows = ArrayRows(lp["A_ub"], lp["b_ub"])
        circuit = oracle_size(first.backend, rows, first.x, options.get("bits"))
    if json:
        runs = [result.to_dict(full=False) for result in results]
        say_json(runs[0] | {"highs_objective": whole, "circuit": circuit, "runs": runs})
    else:
        n, d = lp["A_ub"].shape
        say(f"Minimax fit of food expenditure to income in {len(food)} Belgian households")
        say(f"(Engel 1857, public domain, from statsmodels): {n} rows, {d} variables.")
        for result in results:
            _say_rounds(result)
        _say_outcome(results, whole, circuit)
    exit_with(results[-1])


def _say_rounds(result: Result) -> None:
    say(f"\n{result.method} on {result.backend}")
    if result.nit > _SHOWN_ROUNDS:
        say(f"(the last {_SHOWN_ROUNDS} of {result.nit:,} rounds)")
    lines = [
        (
            f"{record.number}",
            f"{len(record.rows)}",
            "none" if record.fun is None else f"{record.fun:.6f}",
            f"row {record.violated[0]}" if len(record.violated) else "-",
            f"{record.queries.total:,}",
        )
        for record in result.history[-_SHOWN_ROUNDS:]
    ]
    say_table([("round", "rows", "objective", "violates", "queries"), *lines], right=range(5))


def _say_outcome(results: list[Result], whole: float, circuit: dict[str, int] | None) -> None:
    if circuit is not None:
        say(
            f"\nFeasibility oracle circuit: {circuit['qubits']:,} qubits "
            f"({circuit['index_qubits']} for the index) and {circuit['gates']:,} gates,\n"
            f"of which {circuit['toffolis']:,} are Toffoli gates (uncomputation unitary)."
        )
    fields = {
        "": lambda r: r.method,
        "status": status_words,
        "worst residual": lambda r: "-" if r.fun is None else f"{r.fun:.6f}",
        "off HiGHS by": lambda r: "-" if r.fun is None else f"{abs(r.fun - whole):.0e}",
        "rounds": lambda r: f"{r.nit:,}",
        "oracle calls": lambda r: f"{r.queries.oracle_calls:,}",
        "row reads": lambda r: f"{r.queries.row_reads:,}",
        "queries": lambda r: f"{r.queries.total:,}",
        "audit reads, apart": lambda r: f"{r.queries.audit_reads:,}",
        "audit rescues": lambda r: f"{r.queries.audit_rescues:,}",
    }
    say()
    say_table([(name, *map(field, results)) for name, field in fields.items()], right=(1, 2))
    last = results[-1]
    say(f"\nHiGHS on the whole LP gives {whole:.6f}.")
    if last.success:
        agree = all(abs(result.fun - whole) <= 1e-6 for result in results)
        say(f"That {'agrees' if agree else 'does not agree'} with the above to 1e-6.")
        say(f"Fit: food expenditure = {last.x[0]:.4f} + {last.x[1]:.6f} * income")
    else:
        say(last.message)
