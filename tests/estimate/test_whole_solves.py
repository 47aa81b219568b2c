"""The estimate against the gates of every shot that a solve ran."""

import pytest

from benchmarks.games import game
from benchmarks.instances import random_lp
from qclarkson import InputError, circuits, estimate_cost, linprog


def toffolis(circuit):
    """The diffusion's multi-controlled X counts as the ladder that test_blocks.py builds."""
    circuit.data = [each for each in circuit.data if each.name != "to_rows"]  # only a replay has it
    counts = circuits.gate_counts(circuit)
    controls = (circuit.metadata["indices"] - 1).bit_length() - 1
    return counts["ccx"] + counts["mcx"] * (2 * controls - 3)


def toffolis_of_all_shots(lp, res):
    """The shots of one search differ only in how often they repeat its iteration."""
    total = 0
    for each in res.history:
        first = 0
        for search in each.searches:
            if iterations := sum(iterations for iterations, _ in search.shots):
                once = circuits.replay(lp["A_ub"], lp.get("b_ub"), each, 1, shot=first)
                total += toffolis(once) * iterations
            first += len(search.shots)
    return total


@pytest.mark.parametrize("method", ["active-set", "clarkson"])
@pytest.mark.parametrize(
    ("lp", "bits", "memory"),
    [(random_lp(3000, 3, 0), 16, "unary iteration"), (game(12, 0), 14, "none")],
    ids=["stored", "computed"],
)
def test_the_gates_of_a_whole_solve(lp, bits, memory, method):
    res = linprog(**lp, method=method, bits=bits, seed=0, verify=False)
    assert res.success
    assert res.queries.oracle_calls > 200
    ran = toffolis_of_all_shots(lp, res) / res.queries.oracle_calls

    def priced(point):
        cost = estimate_cost(**lp, bits=bits, method=method, point=point)
        by_memory = cost.costs["unitary"]
        return (
            by_memory.get(memory, by_memory.get("unary iteration")).toffolis
            / cost.queries.oracle_calls
        )

    densest, at_the_optimum = priced(None), priced(res.x)
    assert 1 / 1.5 < at_the_optimum / ran < 1.5
    assert densest >= at_the_optimum


def test_a_replayed_shot_repeats_one_iteration():
    lp = game(8, 0)
    last = linprog(**lp, seed=0).history[-1]
    none, one, five = (toffolis(circuits.replay(lp["A_ub"], None, last, j)) for j in (0, 1, 5))
    assert (none, five) == (0, 5 * one)


def test_rotations_are_in_the_t_count():
    whole, one_less = (estimate_cost(n, 3, 16).costs["unitary"]["QRAM"] for n in (2**20, 2**20 - 1))
    assert (whole.rotations, whole.t_gates) == (0, 7 * whole.toffolis)
    assert one_less.rotations > 70 * estimate_cost(2**20 - 1, 3, 16).queries.oracle_calls
    assert one_less.t_gates > 7 * one_less.toffolis + 100 * one_less.rotations


def test_linprogs_arguments_stand_for_a_model():
    lp = random_lp(2000, 3, 0)
    assert estimate_cost(**lp) == estimate_cost(model=lp)
    with pytest.raises(InputError, match="only one of them"):
        estimate_cost(2000, 3, **lp)
    with pytest.raises(InputError, match="c is missing"):
        estimate_cost(A_ub=lp["A_ub"], b_ub=lp["b_ub"])
    with pytest.raises(TypeError, match="unexpected keyword argument 'bit'"):
        estimate_cost(**lp, bit=3)


def test_a_notebook_shows_the_figures_of_the_text_as_tables():
    cost = estimate_cost(10**5, 3)
    page, qram = cost._repr_html_(), cost.costs["unitary"]["QRAM"]
    assert page.count("<table") == 3
    assert f">{qram.oracle_toffolis:,}</td>" in page
    assert "To tie with that scan" in page
