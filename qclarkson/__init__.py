"""Tall linear programs by adaptive sparsification and quantum search.

The public interface is `__all__` here and in `circuits`, `framework`, `hardware` and `plotting`.
Every other module is private.
"""

from typing import TYPE_CHECKING

from qclarkson._lazy import lazy_exports
from qclarkson.forking import protect_forked_workers

if TYPE_CHECKING:
    from qclarkson.circuits.builders import feasibility_oracle as feasibility_oracle
    from qclarkson.circuits.computed.checking import check_oracle as check_oracle
    from qclarkson.circuits.computed.public import FormulaRows as FormulaRows
    from qclarkson.circuits.computed.public import PolynomialRows as PolynomialRows
    from qclarkson.circuits.computed.public import stack_rows as stack_rows
    from qclarkson.errors import BackendError as BackendError
    from qclarkson.errors import InputError as InputError
    from qclarkson.estimate.api import estimate_cost as estimate_cost
    from qclarkson.estimate.report import CostEstimate as CostEstimate
    from qclarkson.interfaces.cvxpy_entry import cvxpy_solver as cvxpy_solver
    from qclarkson.interfaces.fit import Fit as Fit
    from qclarkson.interfaces.minimax import minimax_fit as minimax_fit
    from qclarkson.interfaces.model_circuit import ModelCircuit as ModelCircuit
    from qclarkson.interfaces.ready_problems import bell_inequality as bell_inequality
    from qclarkson.interfaces.ready_problems import least_core as least_core
    from qclarkson.io.graphs.edges import read_edges as read_edges
    from qclarkson.io.models.model_file import read_model as read_model
    from qclarkson.io.models.set_cover import read_set_cover as read_set_cover
    from qclarkson.io.tables.table import read_table as read_table
    from qclarkson.problem.computed.rows import ComputedRows as ComputedRows
    from qclarkson.progress import show_progress as show_progress
    from qclarkson.proofs.certificate import Certificate as Certificate
    from qclarkson.results.check_report import CheckReport as CheckReport
    from qclarkson.results.checking import check_result as check_result
    from qclarkson.results.loading import load_result as load_result
    from qclarkson.results.saving import check_save_path as check_save_path
    from qclarkson.results.saving import save_result as save_result
    from qclarkson.search.ledger import Queries as Queries
    from qclarkson.solvers.approximate.positive import covering as covering
    from qclarkson.solvers.approximate.positive import packing_covering as packing_covering
    from qclarkson.solvers.linprog import linprog as linprog
    from qclarkson.solvers.matching.sampled import matching as matching
    from qclarkson.solvers.model import Model as Model
    from qclarkson.solvers.result import Result as Result
    from qclarkson.solvers.run import Round as Round

__version__ = "0.3.0"
_HOMES = {
    "BackendError": "errors",
    "Certificate": "proofs.certificate",
    "CheckReport": "results.check_report",
    "ComputedRows": "problem.computed.rows",
    "CostEstimate": "estimate.report",
    "Fit": "interfaces.fit",
    "FormulaRows": "circuits.computed.public",
    "InputError": "errors",
    "Model": "solvers.model",
    "ModelCircuit": "interfaces.model_circuit",
    "PolynomialRows": "circuits.computed.public",
    "Queries": "search.ledger",
    "Result": "solvers.result",
    "Round": "solvers.run",
    "bell_inequality": "interfaces.ready_problems",
    "check_oracle": "circuits.computed.checking",
    "check_result": "results.checking",
    "covering": "solvers.approximate.positive",
    "cvxpy_solver": "interfaces.cvxpy_entry",
    "estimate_cost": "estimate.api",
    "feasibility_oracle": "circuits.builders",
    "least_core": "interfaces.ready_problems",
    "linprog": "solvers.linprog",
    "load_result": "results.loading",
    "matching": "solvers.matching.sampled",
    "minimax_fit": "interfaces.minimax",
    "packing_covering": "solvers.approximate.positive",
    "read_edges": "io.graphs.edges",
    "read_model": "io.models.model_file",
    "read_set_cover": "io.models.set_cover",
    "read_table": "io.tables.table",
    "check_save_path": "results.saving",
    "save_result": "results.saving",
    "show_progress": "progress",
    "stack_rows": "circuits.computed.public",
}
__all__ = sorted(_HOMES)
__getattr__, __dir__ = lazy_exports(
    __name__, _HOMES, ("circuits", "framework", "hardware", "plotting")
)
protect_forked_workers()
