"""A user's own noise model, and simulators beyond a device's 32 rows."""

import pickle

import numpy as np
import pytest
from qiskit.quantum_info import Statevector
from qiskit_aer import AerSimulator
from qiskit_aer.noise import NoiseModel, ReadoutError, depolarizing_error
from qiskit_ibm_runtime.fake_provider import FakeManilaV2

from qclarkson import InputError, circuits, linprog
from qclarkson.backends.hardware.devices.device import Device
from qclarkson.backends.protocol import Step
from qclarkson.circuits.blocks.sign_flips import device_sign_flips
from qclarkson.hardware import Hardware, dry_run
from tests.backends.hardware.problems import demanding_lp, measure, polygon_lp
from tests.lps import assert_matches_scipy


def depolarising(rate, gate="cx"):
    model = NoiseModel()
    model.add_all_qubit_quantum_error(depolarizing_error(rate, 2), gate)
    return model


def test_a_noise_model_solves_a_thousand_rows_in_fewer_queries():
    lp = polygon_lp(1 << 10)
    result = linprog(**lp, backend=depolarising(1e-6), seed=0)
    assert_matches_scipy(lp, result)
    assert (result.backend, result.hardware.simulated) == ("noise-model", True)
    assert result.hardware.found_by_device > result.hardware.found_by_audit == 0
    assert result.queries.total < 1 << 9


@pytest.mark.parametrize("backend", [AerSimulator, lambda: "fake:guadalupe"], ids=["aer", "fake"])
def test_a_simulator_is_not_held_to_32_rows(backend):
    lp = polygon_lp(40)
    result = linprog(**lp, backend=Hardware(backend(), max_jobs=3), seed=0)
    assert result.hardware.jobs == result.queries.shots == 3


def test_heavy_noise_leaves_the_finds_to_the_audit_and_the_answer_right():
    lp = polygon_lp(128)
    result = linprog(**lp, backend=depolarising(0.5), seed=0, verify=False)
    assert_matches_scipy(lp, result)
    assert result.hardware.found_by_audit > 0


@pytest.mark.parametrize("gate", ["cx", "cz", "ecr"])
def test_the_noisy_gate_is_the_one_that_runs(gate):
    hits = [
        np.mean(measure(depolarising(rate, gate), 4, [Step(1, 200)]).indices == 2)
        for rate in (1e-9, 0.5)
    ]
    assert hits[0] == 1
    assert hits[1] < 0.6


def test_without_noise_the_repeated_iteration_follows_grovers_law():
    shots, turn = 150, np.arcsin(64**-0.5)
    for iterations in (2, 6):
        hits = np.mean(measure(NoiseModel(), 64, [Step(iterations, shots)]).indices == 2)
        assert hits == pytest.approx(np.sin((2 * iterations + 1) * turn) ** 2, abs=2 / shots**0.5)


@pytest.mark.parametrize("wrap", [lambda model: model, lambda m: AerSimulator(noise_model=m)])
def test_expected_fidelity_comes_from_the_model(wrap):
    model = depolarising(0.5)
    model.add_all_qubit_readout_error(ReadoutError([[0.9, 0.1], [0.3, 0.7]]))
    plan = dry_run(**demanding_lp(), backend=wrap(model), seed=0)
    assert plan.circuits[-1].two_qubit_gates > 0
    for cost in plan.circuits:
        # One of a depolarising channel's 16 Pauli operators is the identity.
        assert cost.fidelity == pytest.approx(0.8**3 * (1 - 0.5 * 15 / 16) ** cost.two_qubit_gates)


def test_a_model_of_a_device_is_run_on_its_coupled_pairs():
    device = FakeManilaV2()
    own, by_name = (
        {cost.iterations: cost for cost in dry_run(**demanding_lp(), backend=b, seed=0).circuits}[1]
        for b in (NoiseModel.from_backend(device), device)
    )
    assert own.two_qubit_gates >= by_name.two_qubit_gates
    assert 0.5 * by_name.fidelity < own.fidelity < 0.9


def test_gates_that_escape_a_models_noise_are_named():
    five_qubits = NoiseModel.from_backend(FakeManilaV2())

    def warnings(model, n):
        return " ".join(dry_run(**polygon_lp(n), backend=model, seed=0).warnings)

    assert warnings(five_qubits, 16) == warnings(depolarising(0.1), 16) == ""
    assert warnings(NoiseModel(), 16) == ""
    assert "so those are free of noise" in warnings(five_qubits, 32)
    result = linprog(**polygon_lp(8), backend=depolarising(0.5, "swap"), seed=0)
    assert "no error for some two-qubit gates of the search, such as cx on" in result.message


def test_a_noise_model_past_its_limit_is_refused_before_any_circuit(monkeypatch):
    monkeypatch.setattr(Device, "__init__", None)
    with pytest.raises(InputError, match=r'"noise-model" takes at most 16,384 rows.*backend="aer"'):
        linprog(**polygon_lp(2**14 + 1), backend=depolarising(0.1))


def test_a_sampler_of_the_users_own_may_add_any_noise():
    from qiskit_aer.primitives import SamplerV2

    plan = dry_run(**demanding_lp(), backend=Hardware(AerSimulator(), sampler=SamplerV2()), seed=0)
    assert {cost.fidelity for cost in plan.circuits} == {None}


def test_a_study_resumes_and_its_seed_repeats_it(journal):
    lp, model = polygon_lp(64), depolarising(0.002)
    whole = linprog(**lp, backend=model)
    linprog(**lp, backend=Hardware(model, journal=journal, max_jobs=4), seed=whole.seed)
    resumed = linprog(**lp, backend=Hardware(model, journal=journal, resume=True))
    assert (resumed.seed, resumed.hardware.resumed_jobs) == (whole.seed, 4)
    assert [r.shots for r in resumed.history] == [r.shots for r in whole.history]


@pytest.mark.parametrize("marked", [[], [0], [5, 63], range(0, 64, 3)])
def test_a_wide_index_needs_one_ancilla_at_most(marked):
    flips = device_sign_flips(6, np.array(marked, dtype=int))
    start = Statevector.from_label("+" * 6 if flips.num_qubits == 6 else "0" + "+" * 6)
    signs = 8 * start.evolve(flips).data[:64]
    assert signs == pytest.approx(np.where(np.isin(np.arange(64), marked), -1, 1))


@pytest.mark.parametrize("oracle", ["folded", "narrow"])
def test_a_devices_search_can_be_replayed(oracle):
    lp = polygon_lp(7)
    result = linprog(**lp, backend=Hardware(AerSimulator(), oracle=oracle, max_jobs=1), seed=0)
    searched = next(r for r in pickle.loads(pickle.dumps(result)).history if r.shots)
    whole, folded = (
        circuits.replay(lp["A_ub"], lp["b_ub"], searched, 1, folded=f) for f in (False, True)
    )
    chances = [
        Statevector(c.remove_final_measurements(inplace=False)).probabilities(range(3))
        for c in (whole, folded)
    ]
    assert chances[0] == pytest.approx(chances[1])
    assert chances[0].max() > 0.2
    assert all(chances[0][row] > 0 for iterations, row in searched.shots if iterations)
    with pytest.raises(InputError, match="differ from the rows"):
        circuits.replay(lp["A_ub"], lp["b_ub"] + 1, searched, 1)
