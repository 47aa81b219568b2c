"""Tall linear programs by adaptive sparsification and quantum search.

The public interface is `__all__` here and in `circuits`, `framework` and `plotting`.
"""

from typing import TYPE_CHECKING

from qclarkson._lazy import lazy_exports
from qclarkson.errors import BackendError, InputError
from qclarkson.search.ledger import Queries
from qclarkson.solvers.certificates import Certificate
from qclarkson.solvers.graphs.sampled import matching
from qclarkson.solvers.linprog import linprog
from qclarkson.solvers.positive import covering, packing_covering
from qclarkson.solvers.result import Result
from qclarkson.solvers.run import Round

if TYPE_CHECKING:
    from qclarkson.circuits.builders import feasibility_oracle

__version__ = "0.1.0"
__all__ = [
    "BackendError",
    "Certificate",
    "InputError",
    "Queries",
    "Result",
    "Round",
    "covering",
    "feasibility_oracle",
    "linprog",
    "matching",
    "packing_covering",
]
__getattr__ = lazy_exports(__name__, {"feasibility_oracle": "circuits.builders"})
