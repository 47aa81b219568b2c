"""Assadi's algorithm: match a sample of the edges, and reweight those that its cover misses.

- The paper's sample for general graphs would hold nearly every edge. So for the first T rounds we
  try the smaller sample that suffices for bipartite graphs. Each sample also holds the best
  matching so far.
- Our T grows with the log of the number of edges, whereas Corollary 17 states the log of the
  largest weight.
- A sample's cover misses some edges. We either raise its values until it covers them, or scale up
  the average of all rounds' covers, whichever first comes within eps.
- Quantum matching is not in the paper. We treat a bipartite graph's edges as rows.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from qclarkson.errors import InputError
from qclarkson.progress import with_progress
from qclarkson.solvers.approximate.averaging import (
    Averaging,
    Candidate,
    log_rows,
    parse_eps,
)
from qclarkson.solvers.approximate.averaging.witnesses import OVERSHOOT
from qclarkson.solvers.matching.bipartite import bipartition
from qclarkson.solvers.matching.cover_sum import CoverSum, edge_ends, edge_rows
from qclarkson.solvers.matching.edge_list import Indices
from qclarkson.solvers.matching.exact import exact_matching
from qclarkson.solvers.matching.labelled import LabelledGraph, parse_edges
from qclarkson.solvers.result import Result
from qclarkson.solvers.reweighting import Plan
from qclarkson.solvers.run import Round, Run, Stop, start_run
from qclarkson.solvers.schedule import Schedule
from qclarkson.subproblem import Status

_WITHOUT_CIRCUITS = ("classical", "emulator")


@with_progress
def matching(
    edges: Any,
    eps: float = 0.1,
    backend: Any = "classical",
    seed: Any = None,
    *,
    schedule: str = "adaptive",
    sample_size: int | None = None,
    failure_probability: float = 1e-6,
    verify: bool = True,
    callback: Callable[[Round], object] | None = None,
    bits: int | None = None,
    time_limit: float | None = None,
    query_limit: int | None = None,
    progress: bool = True,
) -> Result:
    """A matching of at least 1 - eps times the greatest weight, with a cover that proves it.

    Args:
        edges: (u, v) or (u, v, weight), with any hashable vertices. A weight is a non-negative
            number, and 1 if absent. Parallel edges are allowed.
        eps: between 1e-7 and 1.
        backend: any backend for a bipartite graph, and "classical" or "emulator" for another.
        seed, schedule, sample_size, progress: as in `linprog`.
        failure_probability, verify, callback, bits, time_limit, query_limit: as in `linprog`.

    Returns:
        `edges`, a list of (u, v); their `weight`; `x`, which is 1 at their positions in the input;
        and `cover`, which covers every edge and has weight >= (1 - eps) cover.value. For a
        bipartite graph with integer weights the cover is integral, and so without weights
        `cover.vertices` is a vertex cover. The fields of every solver come too.

    Raises:
        InputError: an argument can't be used, such as a self-loop or a negative weight.
    """
    eps, chosen = parse_eps(eps), Schedule.parse(schedule, sample_size)
    graph = parse_edges(edges)
    side = bipartition(len(graph.labels), graph.u, graph.v)
    if side is None and not (isinstance(backend, str) and backend.lower() in _WITHOUT_CIRCUITS):
        raise InputError(
            "this graph isn't bipartite, and no oracle circuit evaluates the odd sets of its "
            f'cover; use backend "classical" or "emulator", not {backend!r}'
        )
    with start_run(
        edge_rows(graph),
        backend=backend,
        seed=seed,
        method_options=chosen.identify("matching", eps),
        failure_probability=failure_probability,
        verify=verify,
        callback=callback,
        bits=bits,
        time_limit=time_limit,
        query_limit=query_limit,
    ) as run:
        method = _SampledMatching(run, eps, chosen)
        stop = run.until_stopped(lambda: method.maximise(_log_cover_count(graph, side is not None)))
    cover = method.answer
    if cover is not None and side is not None and len(side) and not (graph.weights % 1).any():
        cover = cover.integral(side)
    return method.report(graph, cover, stop)


def _log_cover_count(graph: LabelledGraph, bipartite: bool) -> float:
    """ln N, for Assadi's bounds N on the number of covers that a sample can have."""
    vertices, weights = len(graph.labels), graph.weights[graph.weights > 0]
    if not len(weights) or (bipartite and weights.min() == weights.max()):
        return vertices * math.log(2)
    return 3 * vertices * (math.log(vertices * weights.max()) - math.log(min(weights.min(), 1)))


@dataclass(frozen=True, eq=False)
class _Covered(Candidate):
    cover: CoverSum = field(kw_only=True)


class _SampledMatching(Averaging[_Covered, CoverSum]):
    """A sample's cover is worth exactly its matching, so no average outweighs the best matching."""

    def __init__(self, run: Run, eps: float, schedule: Schedule) -> None:
        # Carry over only the best matching, not every edge read, to keep the subproblems small.
        plain = replace(schedule, name="plain") if schedule.adaptive else schedule
        super().__init__(run, "matching", eps, plain)
        self._best: Indices = np.empty(0, dtype=np.int64)
        self._weight = 0.0

    def maximise(self, log_covers: float) -> None:
        """The bound on odd-set covers is far from tight, so the bipartite one is tried first."""
        self.access.charge_a_pass()  # for the bipartition, and the range of the weights
        small, full = self._plan(self.access.d * math.log(2)), self._plan(log_covers)
        own_size = self.schedule.literal or self.schedule.sample_size is not None
        if own_size or small == full or not self.attempt(small, math.ceil(small.rounds)):
            self.iterate(full)

    def solve(self, sample: Indices) -> _Covered:
        rows = np.union1d(self._best, sample)
        block = self.access.read(rows)
        chosen, exact_cover = exact_matching(self.access.d, *edge_ends(block), 0.0 - block.b)
        self._best, self._weight = rows[chosen], 0.0 - math.fsum(block.b[chosen])
        cover = CoverSum.of(exact_cover)
        return _Covered(rows, cover.uncovered(), cover.y, self._weight, cover=cover)

    def check(self, candidates: Sequence[_Covered]) -> CoverSum | None:
        most = self._weight / (1 - self.safe_eps)
        if len(candidates) == 1:
            return self._patched(candidates[0].cover, most)
        average = CoverSum.mean([candidate.cover for candidate in candidates])
        stretch = self.witnesses.least_stretch(
            lambda factor: average.scaled(factor).uncovered(),
            average.coverage,
            1.0,
            most / average.value / OVERSHOOT if average.value else 1.0,
        )
        # A further margin keeps edges covered when the potentials are added in another order.
        return None if stretch is None else average.scaled(stretch * OVERSHOOT)

    def report(self, graph: LabelledGraph, cover: CoverSum | None, stop: Stop | None) -> Result:
        status = Status.OPTIMAL
        message = f"The matching has at least {1 - self.eps:.8g} times the greatest weight."
        if cover is None:
            assert stop is not None
            status, message = stop
            message += " The matching is the best so far, and has no cover to vouch for it."
        x = np.zeros(len(graph.u), dtype=int)
        x[self._best] = 1
        labels = graph.labels
        return self.result(
            status,
            message,
            edges=[(labels[graph.u[i]], labels[graph.v[i]]) for i in self._best],
            weight=self._weight,
            x=x,
            cover=None if cover is None else cover.labelled(labels),
        )

    def _plan(self, log_covers: float) -> Plan:
        """Assadi's oracle at mu / 3, for covers that miss each edge under mu = eps of the time."""
        log_edges, share = log_rows(self.access.n), self.eps / 3
        return Plan((log_covers + log_edges) / share, 2 * log_edges / math.log(2) / self.eps, share)

    def _patched(self, cover: CoverSum, most: float) -> CoverSum | None:
        """Raise potentials until all edges are covered, or return None past the value `most`.

        Unlike scaling, this can reach an edge that has no coverage.
        """
        while cover.value <= most:
            found = self.witnesses.find(cover.uncovered(), self.access.d)
            if not len(found):
                return cover
            cover = cover.patched(self.access.read(found))
        return None
