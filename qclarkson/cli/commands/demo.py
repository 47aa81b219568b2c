"""`qclarkson demo`: two small LPs on Aer, one with its oracle folded and one gate by gate."""

from importlib.resources import files
from typing import Any, NamedTuple

import numpy as np
from scipy import optimize

from qclarkson import Result, circuits, least_core, linprog
from qclarkson.cli.option_groups import option_group
from qclarkson.cli.options import Json, linprog_options
from qclarkson.cli.solving import exit_with, run_solver, status_words
from qclarkson.cli.terminal import say, say_json, say_table

_SHOWN_ROUNDS = 30
# Nine players in a ring, with two chords.
_GAME = [(j, (j + 1) % 9, weight) for j, weight in enumerate([2, -1, 3, 1, -2, 2, -3, 1, 2])]
_GAME += [(0, 4, -1), (2, 6, 2)]
_GAME_BITS = 6


class _Solved(NamedTuple):
    title: str
    rows: int
    result: Result
    highs: float  # the optimum of the whole LP
    circuit: dict[str, int] | None

    def fields(self) -> dict[str, Any]:
        own = {"rows": self.rows, "highs_objective": self.highs, "circuit": self.circuit}
        return self.result.to_dict(full=False) | own


@option_group("options", linprog_options)
def demo(options: dict[str, Any], json: Json = False) -> None:
    """Solve two small LPs on Aer, and compare the queries with the rows.

    The first is a fit of Engel's data, by Quantum Clarkson and by the active set. In the second,
    Aer simulates every gate. It is left out if you choose a backend or how to solve.
    """
    fits, games = _fit_engel(options, json), []
    if fits[-1].result.success and not {"backend", "method", "eps", "schedule"} & set(options):
        games.append(_solve_game(options | {"seed": fits[0].result.seed}, json))
    if json:
        runs = [fit.fields() for fit in fits]
        say_json(runs[0] | {"runs": runs, "every_gate": games[0].fields() if games else None})
    else:
        _say_fits(fits)
        for game in games:
            _say_game(game)
        _say_comparison([*fits, *games])
    exit_with([*fits, *games][-1].result)


def _fit_engel(options: dict[str, Any], json: bool) -> list[_Solved]:
    with (files("qclarkson") / "data" / "engel.csv").open() as table:
        income, food = np.loadtxt(table, delimiter=",", skiprows=1, unpack=True)
    # Minimise t subject to -t <= intercept + slope * income - food <= t.
    one = np.ones(len(food))
    A = np.vstack([np.column_stack([side * one, side * income, -one]) for side in (1, -1)])
    b = np.concatenate([food, -food])
    lp = {"c": [0, 0, 1], "A_ub": A, "b_ub": b, "bounds": [(None, None), (None, None), (0, None)]}
    highs, solved = optimize.linprog(**lp).fun, []
    for method in _methods(options):
        result = run_solver(method, linprog, options=lp | options | {"method": method}, json=json)
        options = options | {"seed": result.seed}
        solved.append(_Solved(f"fit, {result.method}", len(b), result, highs, _folded(lp, result)))
        if not result.success:
            break
    return solved


def _methods(options: dict[str, Any]) -> list[str]:
    """Both exact methods, unless an option suits only one."""
    if "method" in options or "eps" in options:
        return [options.get("method", "auto")]
    return ["clarkson"] if "schedule" in options else ["clarkson", "active-set"]


def _folded(lp: dict[str, Any], result: Result) -> dict[str, int] | None:
    """The oracle of the solve's last search, and the circuit that Aer ran in its place."""
    if result.backend != "aer" or not result.success or not result.history[-1].shots:
        return None
    last = lp["A_ub"], lp["b_ub"], result.history[-1]
    oracle = circuits.replay_oracle(*last, shot=-1)
    counts = circuits.gate_counts(oracle)
    return {
        "qubits": oracle.num_qubits,
        "index_qubits": oracle.qregs[0].size,
        "gates": counts.total(),
        "toffolis": counts["ccx"],
        "simulated_qubits": circuits.replay(*last, 1, folded=True, shot=-1).num_qubits,
    }


def _solve_game(options: dict[str, Any], json: bool) -> _Solved:
    lp = least_core(_GAME)
    rows = lp["A_ub"]
    own = {"backend": "aer-gates", "method": "active-set", "bits": _GAME_BITS}
    result = run_solver("every gate", linprog, options=lp | options | own, json=json)
    A, b = rows.rows(np.arange(rows.n))
    highs = optimize.linprog(**lp | {"A_ub": A, "b_ub": b}).fun
    searches = (circuits.replay(rows, None, each, 1) for each in result.history if each.shots)
    qubits = max((search.num_qubits for search in searches), default=0)
    circuit = {"qubits": qubits, "index_qubits": rows.bits, "simulated_qubits": qubits}
    return _Solved("game, every gate", rows.n, result, highs, circuit)


def _say_fits(fits: list[_Solved]) -> None:
    last = fits[-1]
    say(f"A minimax fit of food expenditure to income in {last.rows // 2} Belgian households")
    say(f"(Engel 1857, public domain, from statsmodels): {last.rows} rows, 3 variables.")
    say(f"To repeat this run, give --seed {last.result.seed}.")
    for fit in fits:
        _say_rounds(fit.result)
    if last.result.success:
        intercept, slope, _ = last.result.x
        say(f"\nFit: food expenditure = {intercept:.4f} + {slope:.6f} * income")
    if circuit := last.circuit:
        say(
            f"\nThe last search's oracle has {circuit['qubits']:,} qubits and {circuit['gates']:,} "
            f"gates ({circuit['toffolis']:,} Toffoli).\n"
            "Aer did not simulate those qubits. The oracle was folded: its gates ran\n"
            "classically on every index, to find the rows that it marks. Aer then\n"
            f"simulated the search with those marks, on {circuit['simulated_qubits']} qubits."
        )


def _say_rounds(result: Result) -> None:
    say(f"\n{result.method} on {result.backend}{', oracle folded' * (result.backend == 'aer')}")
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


def _say_game(game: _Solved) -> None:
    assert game.circuit is not None
    players = game.circuit["index_qubits"]
    say(
        f"\nThe least core of a game of {players} players: {game.rows} rows, {players + 1} "
        "variables.\nEach row is a coalition, and the oracle computes it from its index, with no\n"
        f"table. Nothing was folded: Aer simulated every gate, on {game.circuit['qubits']} qubits."
    )


def _say_comparison(solves: list[_Solved]) -> None:
    def shown(fun: float | None) -> str:
        return "-" if fun is None else f"{fun:.6f}"

    figures = {
        "status": lambda s: status_words(s.result),
        "objective": lambda s: shown(s.result.fun),
        "by HiGHS": lambda s: shown(s.highs),
        "rounds": lambda s: f"{s.result.nit:,}",
        "oracle calls": lambda s: f"{s.result.queries.oracle_calls:,}",
        "row reads": lambda s: f"{s.result.queries.row_reads:,}",
        "audit reads": lambda s: f"{s.result.queries.audit_reads:,}",
        "audit rescues": lambda s: f"{s.result.queries.audit_rescues:,}",
    }
    lines = [(name, *map(figure, solves)) for name, figure in figures.items()]
    say()
    say_table([("", *(solved.title for solved in solves)), *lines], right=(1, 2, 3))
    if solves[-1].result.success and "eps" not in solves[-1].result:
        agree = all(abs(solved.result.fun - solved.highs) <= 1e-6 for solved in solves)
        say(
            f"\nThat {'agrees' if agree else 'does not agree'} with HiGHS on all the rows, to 1e-6."
        )
    else:
        say(f"\n{solves[-1].result.message}")
    say(
        "\nA query is an oracle call or a row read, and a scan takes one for each row.\n"
        "The audit, a classical check of the answer, is counted apart."
    )
    if any(solved.result.queries.row_queries != solved.result.queries.total for solved in solves):
        say("Row queries, which the paper counts, are fewer: several calls share one lookup.")
    say()
    say_table(map(_against_rows, solves))


def _against_rows(solved: _Solved) -> tuple[str, str]:
    queries = solved.result.queries
    text = f"{queries.total:,} queries for {solved.rows:,} rows: {queries.total / solved.rows:.0%}"
    if queries.row_queries != queries.total:
        text += f" ({queries.row_queries:,} row queries)"
    return solved.title, text + ("" if solved.result.success else ", unfinished")
