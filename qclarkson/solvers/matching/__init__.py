"""Maximum-weight matchings with the covers that prove them: exact, and by sampling edges."""

from qclarkson.solvers.matching.bipartite import bipartition
from qclarkson.solvers.matching.exact import exact_matching
from qclarkson.solvers.matching.odd_set_cover import OddSetCover

__all__ = ["OddSetCover", "bipartition", "exact_matching"]
