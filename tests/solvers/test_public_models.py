"""Every model in the public data gives its known status and optimum."""

import csv

import pytest

from qclarkson import linprog
from qclarkson.io import read_model
from qclarkson.problem.program import is_tall
from tests.lps import assert_proved


@pytest.mark.parametrize(
    ("method", "backend"), [("clarkson", "emulator"), ("active-set", "emulator"), ("auto", "aer")]
)
@pytest.mark.parametrize("folder", ["lp", "tall"])
def test_known_status_and_optimum(shared_data, folder, method, backend):
    with (shared_data / "expected.tsv").open() as table:
        known = [
            r for r in csv.DictReader(table, delimiter="\t") if r["file"].startswith(f"{folder}/")
        ]
    assert len(known) == len(list((shared_data / folder).iterdir()))
    for entry in known:
        model = read_model(shared_data / entry["file"], relax=True)
        lp = {key: getattr(model, key) for key in ("c", "A_ub", "b_ub", "A_eq", "b_eq", "bounds")}
        result = linprog(**lp, method=method, backend=backend, seed=0, verify=False)
        assert result.certificate.kind == entry["status"], entry["file"]
        if entry["optimum"]:
            optimum = pytest.approx(float(entry["optimum"]), rel=1e-9, abs=1e-9)
            assert model.objective(result.fun) == optimum, entry["file"]
        assert_proved(lp, result)
        if backend == "aer":
            assert (result.queries.shots > 0) == is_tall(*model.A_ub.shape), entry["file"]
