"""Estimates for formulas, stacks and a user's own oracle, against the circuits that are built."""

from types import SimpleNamespace

import numpy as np
import pytest
from qiskit import QuantumCircuit, QuantumRegister
from qiskit_aer import AerSimulator

from qclarkson import FormulaRows, InputError, circuits, estimate_cost, linprog, stack_rows
from tests.computed.formulas import by_numpy, random_formula
from tests.computed.test_applications import robust_lp, voting_game
from tests.computed.test_stacks import random_stack
from tests.estimate.test_whole_solves import toffolis_of_all_shots

CASES = [FormulaRows(*random_formula(seed)[::2]) for seed in (0, 2, 4, 6, 8, 10)]
CASES += [random_stack(seed, own=seed > 0)[0] for seed in range(2)]


def as_built(cost, convention="unitary"):
    by_memory = cost.costs[convention]
    return by_memory.get("none") or by_memory["unary iteration"]


@pytest.mark.parametrize("rows", CASES, ids=range(len(CASES)))
def test_a_call_costs_what_its_circuit_has_and_no_point_needs_more_than_the_densest(rows):
    x = np.cos(np.arange(rows.d) * 2)
    at_point, densest = (estimate_cost(rows, bits=7, point=point) for point in (x, None))
    builders = {
        "unitary": circuits.feasibility_oracle,
        "measurement-based": circuits.measured_oracle,
    }
    for convention, build in builders.items():
        oracle, cost = build(rows, None, x, bits=7), as_built(at_point, convention)
        assert cost.oracle_toffolis == circuits.gate_counts(oracle)["ccx"]
        assert cost.logical_qubits == oracle.num_qubits
        if "own circuit" not in str(densest):
            assert as_built(densest, convention).oracle_toffolis >= cost.oracle_toffolis


@pytest.mark.parametrize(("application", "most"), [(robust_lp, 1.5), (voting_game, 3)])
def test_the_gates_of_a_whole_solve(application, most):
    """A voting game's vertices are simple fractions, so its solve uses less than its 16 bits."""
    lp = application()
    res = linprog(**lp, method="active-set", bits=16, seed=0, verify=False)
    assert res.queries.oracle_calls > 100
    ran = toffolis_of_all_shots(lp, res) / res.queries.oracle_calls
    cost = estimate_cost(**lp, bits=16, point=res.x)
    assert 1 / 1.5 < as_built(cost).toffolis / cost.queries.oracle_calls / ran < most


def test_false_marks_are_counted_at_the_optimum_and_decide_the_bits():
    lp = voting_game()
    rows, x = lp["A_ub"], linprog(**lp, backend="classical").x
    marked = len(circuits.marked_rows(rows.oracle(x, bits=4)))
    assert estimate_cost(**lp, bits=4).false_marks == marked - rows.d > 100
    assert estimate_cost(**lp).false_marks < 100


def test_only_the_stored_rows_of_a_stack_need_a_memory():
    rng = np.random.default_rng(0)
    formula = FormulaRows(30, lambda s: ([s.sum() > 7, 1], s @ np.arange(30)))
    assert list(estimate_cost(formula).costs["unitary"]) == ["none"]
    cost = estimate_cost(stack_rows(formula, (rng.random((4096, 2)), rng.random(4096))), bits=12)
    qram, unary, swap = (each.oracle_toffolis for each in cost.costs["unitary"].values())
    assert unary - qram == 4 * (4096 - 2)
    assert qram < swap < unary
    assert 4096 * 3 * 10 < cost.to_dict()["qram"]["stored_bits"] <= 4096 * 3 * 12


def test_the_measured_form_of_a_stacked_formula_leaves_no_phase():
    def row(s):
        return [np.array([0, 3, 1, 2, 0, 1])[s.sum()] * (s[0] + s[4] + s[2])], 2

    rows, (A, b) = stack_rows(FormulaRows(5, row), ([[1], [3]], [2, 2])), by_numpy(5, row)
    oracle = circuits.measured_oracle(rows, None, [1])
    circuit = oracle.copy_empty_like()
    circuit.x(6)
    circuit.h(range(7))
    circuit.compose(oracle, inplace=True)
    circuit.save_density_matrix(range(6))
    simulator = AerSimulator(method="matrix_product_state", max_memory_mb=-1)
    simulator.set_max_qubits(circuit.num_qubits)
    data = simulator.run(circuit, shots=1, seed_simulator=0).result().data()
    signs = 1 - 2 * np.r_[A[:, 0] > b, 0, 1, np.zeros(30)]
    np.testing.assert_allclose(data["density_matrix"], np.outer(signs, signs) / 64, atol=1e-9)


def test_a_users_circuit_is_counted_as_it_is_written():
    circuit = QuantumCircuit(QuantumRegister(30, "index"), QuantumRegister(1, "flag"))
    circuit.mcx([0, 1, 2, 3, 4], 5, ctrl_state=9)  # 7 Toffoli gates, on 3 more qubits
    circuit.cswap(0, 1, 2)
    circuit.ccz(0, 1, 2)
    circuit.barrier()
    own = SimpleNamespace(n=2**30, d=1, rows=len, oracle=lambda x, eps: circuit)
    before = as_built(estimate_cost(own))
    assert (before.oracle_toffolis, before.rotations) == (9, 0)

    circuit.s(1)
    circuit.swap(0, 1)
    circuit.t(0)
    cost = estimate_cost(own)
    assert as_built(cost).t_gates - before.t_gates == cost.queries.oracle_calls
    circuit.cp(0.3, 0, 1)
    assert as_built(estimate_cost(own)).rotations == 3 * cost.queries.oracle_calls
    assert "The oracle is your own circuit" in str(cost)


def test_rows_with_no_oracle_have_no_price():
    with pytest.raises(InputError, match=r"model has no oracle\(x, eps\), which an estimate needs"):
        estimate_cost(SimpleNamespace(n=2**20, d=1, rows=len))
