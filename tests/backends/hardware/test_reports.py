"""What a result and a dry run tell of the jobs."""

from dataclasses import replace
from xml.etree import ElementTree

import pytest
from qiskit_aer import AerSimulator
from qiskit_aer.noise import NoiseModel

from qclarkson import covering, linprog, matching, minimax_fit
from qclarkson.hardware import Hardware, dry_run
from tests.backends.hardware.problems import LP, PLAIN, polygon_lp
from tests.released.journals import ARC, CUP

QUICK = Hardware(AerSimulator(), pass_manager=PLAIN)


@pytest.mark.parametrize("backend", [NoiseModel(), "fake:manila"], ids=["model", "fake"])
def test_a_simulation_uses_no_qpu_time(backend):
    result = linprog(**LP, backend=Hardware(backend, max_jobs=2), seed=0)
    usage = result.hardware
    assert (usage.jobs, usage.qpu_seconds, usage.qpu_seconds_estimated) == (2, 0, False)
    assert "QPU" not in repr(result)


def test_only_a_dry_run_that_stands_for_a_device_is_priced():
    model, fake = (dry_run(**LP, backend=each, seed=0) for each in (NoiseModel(), "fake:manila"))
    assert (model.qpu_seconds, "QPU" in str(model)) == (0, False)
    assert f"{fake.qpu_seconds:.1f} QPU seconds on the device" in str(fake)


def test_a_dry_run_says_when_a_device_would_refuse_the_problem():
    plan = dry_run(**polygon_lp(40), backend="fake:guadalupe", seed=0, query_limit=12)
    assert plan.warnings[0].startswith("a device would refuse these 40 rows: it takes 32")
    least = min(circuit.fidelity for circuit in plan.circuits)
    assert f"fidelity falls to {least:.2g}, and a device would refuse" in plan.warnings[1]
    assert plan.qpu_seconds == 0


def test_a_dry_run_is_a_table_in_a_notebook_and_text_stays_text():
    plan = replace(dry_run(**LP, backend=QUICK, seed=0), backend="<b>", warnings=("<i> & co",))
    summary, figures = ElementTree.fromstring(f"<div>{plan._repr_html_()}</div>")
    cells = [cell.text for row in summary for cell in row]
    assert (cells[0], cells[-1]) == ("Dry run on <b>", "<i> & co")
    assert [[cell.text for cell in row][:3] for row in figures] == [
        ["iterations", "qubits", "two-qubit gates"],
        *([str(c.iterations), str(c.qubits), str(c.two_qubit_gates)] for c in plan.circuits),
    ]


@pytest.mark.parametrize(
    ("solver", "problem"),
    [
        (linprog, CUP | {"method": "clarkson"}),
        (linprog, CUP | {"method": "clarkson", "schedule": "literal"}),
        (linprog, CUP | {"method": "approx", "eps": 0.125}),
        (covering, {"cost": [1, 1], "C": ARC, "schedule": "plain"}),
        (matching, {"edges": [(2 * k, 2 * k + 1) for k in range(8)]}),
        (minimax_fit, {"X": [0, 1, 2, 3], "y": [0, 2, 1, 4], "method": "clarkson"}),
    ],
)
def test_a_solve_that_needed_no_job_names_the_option_that_makes_it_search(solver, problem):
    idle = solver(**problem, backend=QUICK, seed=0)
    assert idle.hardware.jobs == 0
    assert "needed no job. To make it search" in idle.message
    assert "sample_size=1" in idle.message
    assert "sample_size=1" in str(dry_run(**problem, solver=solver, backend=QUICK, seed=0))
    advice = {"sample_size": 1}
    if 'schedule="adaptive"' in idle.message:
        advice["schedule"] = "adaptive"
    busy = solver(**problem | advice, backend=QUICK, seed=0)
    assert busy.hardware.jobs > 0
    assert "no job" not in busy.message
