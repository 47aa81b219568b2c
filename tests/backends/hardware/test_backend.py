import subprocess
import sys

import numpy as np
import pytest
from qiskit.primitives import StatevectorSampler
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.transpiler import PassManager, generate_preset_pass_manager
from qiskit_aer import AerSimulator
from qiskit_aer.primitives import SamplerV2
from qiskit_ibm_runtime.fake_provider import FakeManilaV2
from scipy import sparse

from qclarkson import BackendError, InputError, linprog
from qclarkson.backends.hardware.devices.device import Device
from qclarkson.backends.protocol import Step
from qclarkson.hardware import Hardware, dry_run
from tests.backends.hardware.problems import demanding_lp, measure, polygon_lp
from tests.lps import KINDS, assert_matches_scipy, mixed_lp

LOWERING = generate_preset_pass_manager(0, basis_gates=["u", "cx"])


def line_device(error, qubits=7):
    pairs = [[k, k + 1] for k in range(qubits - 1)]
    device = GenericBackendV2(qubits, coupling_map=pairs + [p[::-1] for p in pairs], seed=0)
    for properties in device.target["cx"].values():
        properties.error = error
    return device


class Recording(SamplerV2):
    """An ideal sampler that can spoil the circuits, or run more shots than it is asked for."""

    def __init__(self, change=lambda circuit: circuit, least_shots=0):
        super().__init__(seed=5)
        self.jobs, self._change, self._least_shots = [], change, least_shots

    def run(self, pubs, *, shots):
        self.jobs.append(([circuit for (circuit,) in pubs], max(shots, self._least_shots)))
        return super().run(list(map(self._change, self.jobs[-1][0])), shots=self.jobs[-1][1])


def only_measurements(circuit):
    dead = circuit.copy_empty_like()
    for instruction in circuit.get_instructions("measure"):
        dead.append(instruction)
    return dead


@pytest.mark.parametrize(
    ("n", "method"), [(4, "auto"), (8, "auto"), (13, "active-set"), (32, "auto"), (32, "clarkson")]
)
def test_a_noise_model_solves_real_data_with_no_other_argument(n, method):
    lp = polygon_lp(n, seed=n)
    result = linprog(**lp, backend="fake:kingston", method=method, seed=0)
    assert_matches_scipy(lp, result)
    assert result.backend == "fake:kingston"
    assert result.hardware.simulated
    assert result.hardware.jobs == len(result.hardware.job_ids) > 0
    assert "a test of the search alone" in repr(result)


@pytest.mark.parametrize("seed", range(len(KINDS)), ids=KINDS)
@pytest.mark.parametrize("options", [{}, {"method": "clarkson", "sample_size": 6}], ids=str)
def test_every_kind_of_lp_is_solved_on_any_backend_v2(seed, options):
    lp = mixed_lp(seed, rows=(8, 17))
    lp["A_ub"] = sparse.csr_array(lp["A_ub"])
    backend = Hardware(AerSimulator(), pass_manager=LOWERING) if seed else AerSimulator()
    result = linprog(**lp, backend=backend, seed=seed, **options)
    assert_matches_scipy(lp, result)
    assert result.backend == "aer_simulator"


@pytest.mark.parametrize("oracle", ["folded", "narrow", "full"])
def test_each_oracle_amplifies_the_violated_row_unless_it_is_excluded(oracle):
    backend = Hardware(AerSimulator(), oracle=oracle)
    assert measure(backend, 4, [Step(1, 20)]).indices.tolist() == [2] * 20
    assert set(measure(backend, 4, [Step(1, 60)], np.array([2])).indices) == {0, 1, 2, 3}


@pytest.mark.parametrize(("oracle", "n"), [("folded", 32), ("narrow", 4)])
def test_the_search_beats_guessing_under_noise(oracle, n):
    outcome = measure(Hardware("fake:kingston", oracle=oracle), n, [Step(1, 300)])
    guessing = 2 / n
    assert np.mean(outcome.indices == 2) > guessing + 4 * np.sqrt(guessing * (1 - guessing) / 300)
    assert (outcome.indices != 2).any()


def test_the_narrow_oracle_solves_real_data_and_says_when_weights_were_folded():
    lp = polygon_lp(16)
    backend = Hardware(AerSimulator(), oracle="narrow", pass_manager=LOWERING)
    result = linprog(**lp, backend=backend, method="clarkson", sample_size=4, seed=1, bits=2)
    assert_matches_scipy(lp, result)
    assert 0 < result.hardware.folded_weight_jobs < result.hardware.jobs
    assert "Sampling by weight used the folded oracle" in repr(result)


@pytest.mark.parametrize("options", [{}, {"method": "clarkson", "sample_size": 4}], ids=str)
def test_a_dead_device_costs_queries_and_never_the_answer(options):
    lp = polygon_lp(8, seed=3)
    lp["A_ub"][0] = 0  # the only row that the device ever gives
    backend = Hardware(AerSimulator(), sampler=Recording(only_measurements))
    result = linprog(**lp, backend=backend, verify=False, seed=2, **options)
    assert_matches_scipy(lp, result)
    assert result.hardware.found_by_device == 0
    assert result.hardware.found_by_audit == result.queries.audit_rescues > 0


def test_a_schedule_is_one_job_and_every_shot_that_ran_is_charged():
    sampler = Recording(least_shots=64)
    outcome = measure(Hardware(AerSimulator(), sampler=sampler), 8, [Step(0), Step(2), Step(2)])
    assert [len(circuits) for circuits, _ in sampler.jobs] == [3]
    assert (outcome.shots, outcome.iterations, len(outcome.indices)) == (192, 256, 192)

    result = linprog(**polygon_lp(8), backend=Hardware(AerSimulator(), sampler=sampler), seed=0)
    assert (result.queries.shots, result.queries.oracle_calls) == (128, 64)
    assert "run by your Recording" in repr(result)


def test_iterations_that_noise_would_drown_are_not_run():
    steps = [Step(0), Step(1), Step(9)]
    spent = [measure(line_device(error), 8, steps).iterations for error in (0.0, 0.015, 0.06)]
    assert spent[0] == 10
    assert 2 < spent[1] < 10
    assert spent[2] == 2


def test_a_circuit_that_would_return_only_noise_is_refused_unless_forced():
    lp, device = demanding_lp(), line_device(0.3)
    with pytest.raises(InputError, match=r"only noise.*--force"):
        linprog(**lp, backend=device, seed=0)
    assert "only noise" in dry_run(**lp, backend=device, seed=0).warnings[0]
    assert_matches_scipy(lp, linprog(**lp, backend=Hardware(device, force=True), seed=0))


def test_a_users_pass_manager_is_used_and_its_circuits_are_validated():
    device, sampler = FakeManilaV2(), Recording()
    manager = generate_preset_pass_manager(1, device, initial_layout=[3, 4])
    measure(Hardware(device, pass_manager=manager, sampler=sampler), 4, [Step(1)])
    assert sampler.jobs[0][0][0].layout.initial_index_layout(filter_ancillas=True) == [3, 4]
    with pytest.raises(InputError, match=r"has h on qubits \[0\], which fake_manila can't run"):
        measure(Hardware(device, pass_manager=PassManager(), sampler=sampler), 4, [Step(1)])
    assert len(sampler.jobs) == 1


def test_qiskits_reference_sampler_works_too():
    backend = Hardware(FakeManilaV2(), sampler=StatevectorSampler(seed=0), timeout=60)
    assert measure(backend, 4, [Step(1, 5)]).indices.tolist() == [2] * 5


@pytest.mark.parametrize("option", ["session", "dynamical_decoupling", "twirling"])
def test_runtime_options_work_on_a_noise_model_and_add_no_shots(option):
    outcome = measure(Hardware("fake:kingston", **{option: True}), 4, [Step(1, 30)])
    assert outcome.shots == 30
    assert np.mean(outcome.indices == 2) > 0.8


def test_twirling_works_on_a_noise_model_with_fractional_gates():
    outcome = measure(Hardware("fake:fractional", twirling=True), 8, [Step(1, 30)])
    assert np.mean(outcome.indices == 2) > 0.3


def test_a_seed_repeats_a_noisy_run_and_circuits_of_one_job_are_independent():
    steps = [Step(0, 41), Step(1)]
    first, second = (measure("fake:manila", 4, steps).indices for _ in range(2))
    assert first.tolist() == second.tolist()
    assert set(first[:41]) == {0, 1, 2, 3}


def test_the_query_limit_is_never_passed():
    result = linprog(**demanding_lp(), backend="fake:manila", seed=0, query_limit=12)
    assert result.status == 1
    assert result.hardware.jobs == 1
    assert result.queries.total <= 12


def test_a_dry_run_submits_nothing_and_foresees_the_circuits(monkeypatch, journal):
    lp, sampler = demanding_lp(), Recording()
    real = linprog(**lp, backend=Hardware("fake:manila", sampler=sampler), seed=0)
    monkeypatch.setattr(Device, "submit", None)
    plan = dry_run(**lp, backend=Hardware("fake:manila", journal=journal, max_jobs=1), seed=0)
    assert not journal.exists()
    assert [(c.iterations, c.qubits) for c in plan.circuits] == [(0, 3), (1, 3)]
    assert plan.circuits[1].two_qubit_gates >= sampler.jobs[0][0][1].count_ops()["cx"] > 0
    assert 0 < plan.circuits[1].fidelity < plan.circuits[0].fidelity < 1
    assert plan.shots / plan.jobs == real.queries.shots / real.hardware.jobs
    assert 2 * plan.jobs < plan.qpu_seconds < 2.1 * plan.jobs
    assert plan.warnings == ("this would pass the budget of 1 job",)
    with pytest.raises(InputError, match="a dry run is for a device"):
        dry_run(**lp, backend="aer")


@pytest.mark.parametrize(
    ("backend", "n", "bits", "message"),
    [
        ("fake:kingstn", 8, None, "unknown noise model 'kingstn'; choose from .*kingston"),
        ("ibm:", 8, None, "name a device"),
        ("ibm_kingston", 8, None, "choose one of .*ibm:NAME"),
        ("ibm:kingston", 33, None, 'at most 32 rows.*backend="aer"'),
        (AerSimulator(), 2**14 + 1, None, 'at most 16,384 rows.*backend="aer"'),
        ("fake:manila", 32, None, "needs 7 qubits, and fake_manila has 5"),
        (Hardware("fake:manila", oracle="narrow"), 8, 9, "at most 8 bits"),
        (Hardware("fake:kingston", oracle="full"), 8, 60, "needs .* qubits, and fake_kingston"),
        (Hardware("fake:kingston", oracle="full", force=True), 8, 4, "runs at most 20"),
    ],
)
def test_refusals_name_the_way_out(backend, n, bits, message):
    with pytest.raises(InputError, match=message):
        linprog(**polygon_lp(n), backend=backend, bits=bits, seed=0)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"device": "aer"}, "a device is"),
        ({"oracle": "wide"}, "unknown oracle"),
        ({"max_jobs": -1}, "max_jobs"),
        ({"max_qpu_seconds": float("nan")}, "max_qpu_seconds"),
        ({"timeout": 0}, "timeout"),
        ({"force": "no"}, "True or False"),
        ({"sampler": "aer"}, "run method"),
        ({"journal": 3}, "path"),
        ({"resume": True}, "needs the journal"),
        ({"instance": "lab"}, "ibm:NAME"),
        ({"sampler": StatevectorSampler(), "twirling": True}, "set twirling on it"),
    ],
)
def test_bad_options_are_refused_at_once(options, message):
    with pytest.raises(InputError, match=message):
        Hardware(**{"device": "fake:kingston"} | options)


def test_a_huge_full_oracle_is_refused_before_it_is_transpiled():
    backend = Hardware("fake:kingston", oracle="full")
    with pytest.raises(InputError, match=r"the full oracle has .* gates"):
        linprog(**polygon_lp(16, d=8), backend=backend, bits=60, seed=0)


def test_options_print_as_they_were_given():
    assert repr(Hardware("fake:x", max_jobs=0)) == "Hardware('fake:x', max_jobs=0)"


def test_a_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "qiskit_ibm_runtime", None)
    with pytest.raises(BackendError, match=r"qclarkson\[ibm\]"):
        linprog(**polygon_lp(8), backend="ibm:kingston")


def test_the_public_module_does_not_import_qiskit():
    code = (
        "import sys, qclarkson.hardware as h; h.Hardware('fake:x'); exit('qiskit' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
