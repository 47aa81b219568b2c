"""Tall linear programs by adaptive sparsification and quantum search.

The public interface is `__all__` here and in `circuits`, `framework`, `hardware` and `plotting`.
Every other module is private.
"""

from typing import TYPE_CHECKING

from qclarkson._lazy import lazy_exports

if TYPE_CHECKING:
    from qclarkson.circuits.builders import feasibility_oracle as feasibility_oracle
    from qclarkson.errors import BackendError as BackendError
    from qclarkson.errors import InputError as InputError
    from qclarkson.proofs.certificate import Certificate as Certificate
    from qclarkson.search.ledger import Queries as Queries
    from qclarkson.solvers.approximate.positive import covering as covering
    from qclarkson.solvers.approximate.positive import packing_covering as packing_covering
    from qclarkson.solvers.linprog import linprog as linprog
    from qclarkson.solvers.matching.sampled import matching as matching
    from qclarkson.solvers.result import Result as Result
    from qclarkson.solvers.run import Round as Round

__version__ = "0.1.0"
_HOMES = {
    "BackendError": "errors",
    "Certificate": "proofs.certificate",
    "InputError": "errors",
    "Queries": "search.ledger",
    "Result": "solvers.result",
    "Round": "solvers.run",
    "covering": "solvers.approximate.positive",
    "feasibility_oracle": "circuits.builders",
    "linprog": "solvers.linprog",
    "matching": "solvers.matching.sampled",
    "packing_covering": "solvers.approximate.positive",
}
__all__ = sorted(_HOMES)
__getattr__, __dir__ = lazy_exports(__name__, _HOMES)
