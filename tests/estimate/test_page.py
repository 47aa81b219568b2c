"""The tables in docs/estimates.md are what `estimate_cost` gives."""

from pathlib import Path

from benchmarks.games import game
from qclarkson import estimate_cost

PAGE = Path(__file__).resolve().parents[2] / "docs" / "estimates.md"


def figure(count):
    return f"{count:,}" if count < 1000 else f"{count:.1e}".replace("e+0", "e").replace("e+", "e")


def table(lines):
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def stored_table():
    def line(power, method="active-set"):
        cost = estimate_cost(10**power, 10, method=method)
        memories = (
            cost.costs["measurement-based"][m] for m in ("QRAM", "select-swap", "unary iteration")
        )
        gates = (f"{figure(c.toffolis)} on {figure(c.logical_qubits)}" for c in memories)
        return (
            f"$10^{{{power}}}$" + ", Quantum Clarkson" * (method == "clarkson"),
            *map(figure, (cost.bits, cost.queries.total, cost.scan_operations)),
            *gates,
        )

    return table([*map(line, (6, 9, 12)), line(12, "clarkson")])


def computed_table():
    def line(players):
        cost = estimate_cost(game(players, 0))
        solve = cost.costs["measurement-based"]["none"]
        counts = cost.bits, cost.queries.total, solve.logical_qubits, solve.toffolis
        tie = (
            f"{cost.scan_operations / solve.toffolis:,.2g}"
            if solve.toffolis * 10 > cost.n
            else f"{cost.n / solve.toffolis:,.0f}"
        )
        return f"$2^{{{players}}}$", *map(figure, counts), tie

    return table(map(line, range(20, 61, 10)))


def test_the_tables_are_current():
    page = PAGE.read_text(encoding="utf-8")
    assert stored_table() in page
    assert computed_table() in page
