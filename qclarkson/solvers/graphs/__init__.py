"""Maximum-weight matchings with the covers that prove them: exact, and by sampling edges."""

from qclarkson.solvers.graphs.bipartite import bipartition
from qclarkson.solvers.graphs.exact import exact_matching
from qclarkson.solvers.graphs.odd_set_cover import OddSetCover

__all__ = ["OddSetCover", "bipartition", "exact_matching"]
