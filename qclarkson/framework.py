"""The paper's framework: multiplicative weights around any low-violation oracle."""

from qclarkson.solvers.framework.driver import low_violation_set
from qclarkson.solvers.framework.oracles import assadi_oracle, clarkson_oracle, exact_solver
from qclarkson.solvers.framework.query import OracleQuery, SampledRows

__all__ = [
    "OracleQuery",
    "SampledRows",
    "assadi_oracle",
    "clarkson_oracle",
    "exact_solver",
    "low_violation_set",
]
