"""`qclarkson demo`: two small LPs, with the oracle folded and then gate by gate."""

from importlib.resources import files
from typing import Any, NamedTuple

import numpy as np
from scipy import optimize

from qclarkson import BackendError, Result, circuits, least_core, linprog
from qclarkson.cli.option_groups import option_group
from qclarkson.cli.options import Json, linprog_options
from qclarkson.cli.solving import exit_with, run_solver, say_notes, status_words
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
    """Solve two small LPs with circuits, and compare the queries with the rows.

    A fit of Engel's data runs on Aer with its oracle folded, by both exact methods. Then a game and
    the fit run gate by gate. Those two are left out if you choose a backend or how to solve.
    """
    fits = _fit_engel(options, json)
    game = whole = missing = None
    if fits[-1].result.success and not {"backend", "method", "eps", "schedule"} & set(options):
        options = options | {"seed": fits[0].result.seed, "method": "active-set"}
        game = _solve_game(options, json)
        try:
            (whole,) = _fit_engel(options | {"backend": "sparse"}, json)
            whole = whole._replace(title="fit, every gate")
        except BackendError as error:
            missing = f"The fit did not run gate by gate, because {error}."
    solves = [solved for solved in (*fits, game, whole) if solved]
    if json:
        runs = [fit.fields() for fit in fits]
        others = {"every_gate": game and game.fields(), "sparse": whole and whole.fields()}
        say_json(runs[0] | {"runs": runs, **others})
    else:
        _say_fits(fits)
        if game:
            _say_game(game)
        if whole:
            _say_rounds(whole.result)
            _say_circuit(whole)
        _say_comparison(solves)
    if missing:
        say_notes([missing])
    exit_with(solves[-1].result)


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
        solved.append(_Solved(f"fit, {result.method}", len(b), result, highs, _oracle(lp, result)))
        if not result.success:
            break
    return solved


def _methods(options: dict[str, Any]) -> list[str]:
    """Both exact methods, unless an option suits only one."""
    if "method" in options or "eps" in options:
        return [options.get("method", "auto")]
    return ["clarkson"] if "schedule" in options else ["clarkson", "active-set"]


def _oracle(lp: dict[str, Any], result: Result) -> dict[str, int] | None:
    """The size of the last search's oracle, and of the circuit that was simulated."""
    searched = [each for each in result.history if each.shots]
    if result.backend not in ("aer", "sparse") or not (result.success and searched):
        return None
    last = lp["A_ub"], lp["b_ub"], searched[-1]
    oracle = circuits.replay_oracle(*last, shot=-1)
    counts = circuits.gate_counts(oracle)
    simulated = circuits.replay(*last, 1, folded=result.backend == "aer", shot=-1)
    return {
        "qubits": oracle.num_qubits,
        "index_qubits": oracle.qregs[0].size,
        "gates": counts.total(),
        "toffolis": counts["ccx"],
        "simulated_qubits": simulated.num_qubits,
    }


def _solve_game(options: dict[str, Any], json: bool) -> _Solved:
    lp = least_core(_GAME)
    rows = lp["A_ub"]
    own = {"backend": "aer-gates", "bits": _GAME_BITS}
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
    _say_circuit(last)


def _say_circuit(fit: _Solved) -> None:
    if not (circuit := fit.circuit):
        return
    say(
        f"\nThe last search's oracle has {circuit['qubits']:,} qubits and {circuit['gates']:,} "
        f"gates ({circuit['toffolis']:,} Toffoli)."
    )
    if fit.result.backend == "sparse":
        say("Nothing was folded: every one of those gates ran on a sparse state vector.")
    else:
        say(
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
    problems, ways = zip(*(solved.title.split(", ") for solved in solves), strict=True)
    say_table([("", *problems), ("", *ways), *lines], right=range(1, 5))
    if solves[-1].result.success and "eps" not in solves[-1].result:
        agree = all(abs(solved.result.fun - solved.highs) <= 1e-6 for solved in solves)
        say(
            f"\nThat {'agrees' if agree else 'does not agree'} with HiGHS on all the rows, to 1e-6."
        )
    else:
        say(f"\n{solves[-1].result.message}")
    say(
        "\nAs in the paper, a query is an oracle call or a row read. A scan takes one for\n"
        "each row. The audit, a classical check of the answer, is counted apart."
    )
    say()
    say_table(map(_against_rows, solves))


def _against_rows(solved: _Solved) -> tuple[str, str]:
    queries = solved.result.queries
    text = f"{queries.total:,} queries for {solved.rows:,} rows: {queries.total / solved.rows:.0%}"
    return solved.title, text + ("" if solved.result.success else ", unfinished")
