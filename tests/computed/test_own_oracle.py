"""A user's own rows and oracle, and the function that tests one against the other."""

import math
from types import SimpleNamespace

import numpy as np
import pytest
from qiskit import QuantumCircuit, QuantumRegister
from qiskit.circuit.library import IntegerComparatorGate

from qclarkson import InputError, PolynomialRows, check_oracle, linprog
from tests.computed.cases import random_terms


class Floors:
    """Row i says x >= i, so it is violated if x + eps < i < n."""

    d = 1

    def __init__(self, n=50, off_by=0, then=lambda circuit: None):
        self.n, self.bits, self.off_by, self.then = n, (n - 1).bit_length(), off_by, then

    def rows(self, indices):
        return -np.ones((len(indices), 1)), -1.0 * indices

    def oracle(self, x, eps):
        circuit = QuantumCircuit(QuantumRegister(self.bits, "index"), QuantumRegister(1, "flag"))
        for i in range(max(math.floor(x[0] + eps) + 1 + self.off_by, 0), self.n):
            circuit.mcx(circuit.qregs[0], self.bits, ctrl_state=i)
        self.then(circuit)
        return circuit


class FourierFloors(Floors):
    """The same from Qiskit's comparator, whose gates aren't classical."""

    def oracle(self, x, eps):
        circuit = super().oracle([self.n], 0)
        first = min(max(math.floor(x[0] + eps) + 1 + self.off_by, 0), self.n)
        circuit.append(IntegerComparatorGate(self.bits, first), circuit.qubits)
        return circuit


@pytest.mark.parametrize(
    ("rows", "backend", "method"),
    [
        (Floors(), "classical", "auto"),
        (Floors(), "emulator", "auto"),
        (Floors(), "aer", "active-set"),
        (Floors(), "aer", "clarkson"),
        (Floors(13), "aer-gates", "auto"),
        (FourierFloors(16), "aer-gates", "auto"),
    ],
)
def test_it_is_solved_with_no_audit(rows, backend, method):
    res = linprog([1], rows, backend=backend, method=method, seed=3, verify=False, sample_size=2)
    assert (res.fun, res.slack[0], res.certificate.rows) == (rows.n - 1,) * 3
    assert res.queries.shots > 0 or backend == "classical"


def test_the_search_runs_the_users_circuit():
    """An oracle that marks nothing misses rows, and only the audit finds them."""
    blind = Floors(4000, off_by=4000)
    assert linprog([1], blind, seed=0, verify=False, sample_size=1).fun < 3999
    res = linprog([1], blind, seed=0, sample_size=1)
    assert res.fun == 3999
    assert res.queries.audit_rescues > 0


@pytest.mark.parametrize("has_ray_oracle", [False, True])
def test_a_ray_is_cut_with_or_without_an_oracle_for_it(has_ray_oracle):
    one_cuts = PolynomialRows(6, {(): ([0], 4), tuple(range(6)): ([2], 0)})
    rows = SimpleNamespace(n=64, d=1, rows=one_cuts.rows, oracle=one_cuts.oracle)
    if has_ray_oracle:
        rows.ray_oracle = lambda r: one_cuts.oracle(r, eps=-4)
    res = linprog([-1], rows, method="active-set", seed=0, verify=False)
    assert res.fun == -2
    assert res.history[0].ray is not None


def loop(circuit):
    with circuit.for_loop(range(2)):
        circuit.x(0)


def changed(**members):
    floors = Floors()
    return SimpleNamespace(
        **{"n": 50, "d": 1, "rows": floors.rows, "oracle": floors.oracle} | members
    )


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (SimpleNamespace(oracle=len), "A_ub has no n"),
        (changed(n=0), "A_ub.n must be a whole number"),
        (changed(rows=3), "A_ub.rows must be a function"),
        (changed(rows=lambda i: np.ones((len(i), 1))), r"must return a pair \(A, b\)"),
        (changed(rows=lambda i: (np.ones((len(i), 2)), i)), "must return shapes"),
        (changed(rows=lambda i: (np.ones((len(i), 1)), i * np.nan)), r"row \d+ has an entry that"),
        (changed(oracle=lambda x, eps: None), "must return a QuantumCircuit, not NoneType"),
        (changed(oracle=lambda x, eps: QuantumCircuit(7)), '"index", of 6 qubits'),
        (Floors(then=QuantumCircuit.measure_all), "must be unitary"),
        (Floors(then=lambda circuit: circuit.initialize("0", 6)), "must be unitary"),
        (Floors(then=loop), "control flow"),
        (Floors(then=lambda circuit: circuit.h(0)), "can't fold .*aer-gates"),
    ],
)
def test_a_broken_one_is_refused(rows, message):
    with pytest.raises(InputError, match=message):
        linprog([1], rows, seed=0)


@pytest.mark.parametrize("kind", [Floors, FourierFloors])
def test_the_check_names_the_first_difference(kind):
    check_oracle(kind(32), [7.0], 2.0)
    with pytest.raises(InputError, match=r"does not mark index 10, where .* = 1$"):
        check_oracle(kind(32, off_by=2), [7.0], 2.0, one_sided=True)
    check_oracle(kind(32, off_by=-1), [7.0], one_sided=True)
    with pytest.raises(InputError, match=r"marks index 7, where .* = 0$"):
        check_oracle(kind(32, off_by=-1), [7.0])


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (FourierFloors(20), "marks index 20, which is past the last row"),
        (Floors(then=lambda circuit: circuit.cz(1, 2)), "at index 6 the oracle does more"),
        (Floors(then=lambda circuit: circuit.cx(2, 0)), "at index 4 the oracle does more"),
        (Floors(then=lambda circuit: circuit.z(6)), "at index 0 the oracle does more"),
        (Floors(2**30), "at most 4,194,304 rows"),
    ],
)
def test_the_check_sees_what_else_a_circuit_does(rows, message):
    with pytest.raises(InputError, match=message):
        check_oracle(rows, [7.5])


@pytest.mark.parametrize("seed", range(12))
def test_polynomial_rows_pass_the_check(seed):
    rows = PolynomialRows(*random_terms(seed))
    check_oracle(rows, np.ones(rows.d), 0.1 * (seed % 4))
