"""The paper's framework: multiplicative weights around any low-violation oracle."""

from qclarkson.solvers.low_violation.driver import low_violation_set
from qclarkson.solvers.low_violation.oracles import assadi_oracle, clarkson_oracle, exact_solver
from qclarkson.solvers.low_violation.query import OracleQuery, SampledRows

__all__ = [
    "OracleQuery",
    "SampledRows",
    "assadi_oracle",
    "clarkson_oracle",
    "exact_solver",
    "low_violation_set",
]
