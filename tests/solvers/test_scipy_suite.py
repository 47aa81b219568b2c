"""The tests that SciPy holds all of its own `linprog` methods to, run against ours."""

import pytest
from scipy.optimize.tests import test_linprog as scipy_tests

import qclarkson

EXCLUDED = {
    "test_integrality_without_highs": "Integer variables are refused, not ignored with a warning.",
    "test_maxiter": "maxiter counts rounds, and an LP with no inequalities needs only one.",
}
pytestmark = pytest.mark.filterwarnings("ignore:Unrecognized options detected. {'presolve'")


class Suite(scipy_tests.LinprogCommonTests):
    # With presolve, some tests expect no iterations. Here even a trivial LP takes one round.
    options = {"presolve": False}  # noqa: RUF012

    @pytest.fixture(autouse=True)
    def ours(self, request, monkeypatch):
        if reason := EXCLUDED.get(request.node.originalname):
            request.applymarker(pytest.mark.xfail(reason=reason, strict=True))
        monkeypatch.setattr(scipy_tests, "linprog", self.linprog)


class TestAsSciPyCallsIt(Suite):
    method = "highs"
    linprog = staticmethod(qclarkson.linprog)


class TestQuantumClarkson(Suite):
    method = "highs-ds"

    @staticmethod
    def linprog(*arguments, method=None, **keywords):
        own = {"method": "clarkson", "backend": "emulator", "seed": 0}
        return qclarkson.linprog(*arguments, **own, **keywords)
