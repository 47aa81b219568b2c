"""Edmonds' primal-dual blossom algorithm, in exact integers.

Every exposed vertex is the root of an alternating tree of tight edges. All roots have the same
potential, the *level*, which falls from half the largest weight to 0. There complementary
slackness holds and the matching is optimal. As the level falls, every potential moves linearly:

    y = y_offset + label * level        z = z_offset - 2 * label * level

with label +1 for outer blossoms, -1 for inner ones and 0 outside the trees. A dual step therefore
costs nothing: the level jumps to the next event in a heap. An augmentation takes down only the two
trees that it joins.

Weights are doubled. Then z stays even and each vertex of a tree has the level's parity, so every
event falls on an integer.
"""

import heapq
import itertools
from collections import deque
from typing import NamedTuple

import numpy as np

from qclarkson.deadline import stop_if_late
from qclarkson.solvers.matching.blossoms import Blossom, Edge, ShrunkenMatching
from qclarkson.solvers.matching.edge_list import Indices

OUTER, UNLABELLED, INNER = 1, 0, -1
QUEUED = -1  # In place of the level at which a vertex is due: it is about to be scanned.


class Optimum(NamedTuple):
    """Each vertex's mate or -1, and twice the potentials of an optimal laminar cover."""

    mate: list[int]
    twice_y: list[int]
    odd_sets: tuple[Indices, ...]
    twice_z: list[int]


def primal_dual(vertex_count: int, u: list[int], v: list[int], weights: list[int]) -> Optimum:
    """Solve a graph without self-loops whose integer weights are in descending order."""
    neighbours: list[list[tuple[int, int]]] = [[] for _ in range(vertex_count)]
    for a, b, weight in zip(u, v, weights, strict=True):
        neighbours[a].append((b, 2 * weight))
        neighbours[b].append((a, 2 * weight))
    forest = _Forest(neighbours, level=max(weights, default=0))
    forest.descend()
    return forest.unfold()


class _Forest:
    """The alternating trees, the potentials and the events to come.

    A vertex is scanned whenever it becomes outer or unlabelled, and then waits for the level at
    which its next edge would be tight. So an edge is tracked by whichever end changed last.
    """

    def __init__(self, neighbours: list[list[tuple[int, int]]], level: int) -> None:
        count = len(neighbours)
        self.neighbours = neighbours
        self.level = level
        self.matching = ShrunkenMatching(count)
        self.label = [UNLABELLED] * count
        self.y_offset = [level] * count
        self.trees: list[list[Blossom]] = [[] for _ in range(count)]
        self.to_scan: deque[int] = deque()
        self.due = [0] * count
        self.events: list[tuple[int, int, int | Blossom]] = []
        self.tie_breaker = itertools.count()
        for vertex in range(count):
            self._attach(self.matching.outermost(vertex), OUTER, root=vertex)

    def descend(self) -> None:
        """Handle the events in order until the level is 0."""
        while True:
            while self.to_scan:
                stop_if_late()
                self._scan(self.to_scan.popleft())
            if not self.events:
                self.level = 0
                return
            self.level = -self.events[0][0]
            while self.events and self.events[0][0] == -self.level:
                subject = heapq.heappop(self.events)[2]
                # Events are never withdrawn, so check that this one still stands.
                if isinstance(subject, int):
                    if self.due[subject] == self.level:
                        self.to_scan.append(subject)
                        self.due[subject] = QUEUED
                elif subject.label == INNER and subject.z_offset + 2 * self.level == 0:
                    self._expand(subject)

    def unfold(self) -> Optimum:
        """Expand every blossom and read off the answer. At level 0 an offset is the potential."""
        # In depth-first order every set is a slice, which is filled as its vertices come up.
        order = np.empty(len(self.label), dtype=np.int64)
        placed = 0
        odd_sets, twice_z = [], []
        pending = self.matching.all_outermost()
        while pending:
            blossom = pending.pop()
            if not blossom.children:
                order[placed] = blossom.name
                placed += 1
                continue
            if blossom.z_offset:
                odd_sets.append(order[placed : placed + blossom.size])
                twice_z.append(blossom.z_offset)
            self.matching.expand(blossom)
            pending += blossom.children
        return Optimum(self.matching.mate, self.y_offset, tuple(odd_sets), twice_z)

    def _scan(self, vertex: int) -> None:
        """Use the vertex's tight edges, and schedule it for when the next would be tight."""
        label, y_offset, name = self.label, self.y_offset, self.matching.outermost_name
        own_label, own_offset, own_name = label[vertex], y_offset[vertex], name[vertex]
        self.due[vertex] = 0
        if own_label == INNER:
            return
        level, outermost = self.level, self.matching.outermost
        root = outermost(vertex).root
        tight = []
        due, too_light = 0, own_offset
        for other, weight in self.neighbours[vertex]:
            if weight <= too_light:
                break
            rate = own_label + label[other]
            if rate <= 0 or name[other] == own_name:
                continue
            tight_at = (weight - own_offset - y_offset[other]) // rate
            if tight_at <= due:
                continue
            if tight_at < level:
                due = tight_at
                # No potential is ever below the level, so lighter edges can't be tight sooner.
                too_light = own_offset + (own_label + 1) * due
            elif own_label == UNLABELLED:
                self._grow(other, vertex)
                return
            elif rate == 2 and outermost(other).root != root:
                self._augment(vertex, other)
                return
            else:
                tight.append(other)
        self.due[vertex] = due
        self._schedule(due, vertex)
        for other in tight:
            if label[other] == UNLABELLED:
                self._grow(vertex, other)
            elif label[other] == OUTER and name[other] != name[vertex]:
                self._shrink(vertex, other)

    def _grow(self, outer: int, reached: int) -> None:
        """Hang the reached vertex's blossom, and the one matched to it, below the outer vertex."""
        outermost = self.matching.outermost
        root, inner = outermost(outer).root, outermost(reached)
        inner.entry = (reached, outer)
        self._attach(inner, INNER, root)
        self._attach(outermost(self.matching.mate[inner.base]), OUTER, root)

    def _augment(self, a: int, b: int) -> None:
        """Flip the path between two roots through the edge (a, b), and take down their trees."""
        edges, roots = [(a, b)], []
        for end in (a, b):
            blossom = self.matching.outermost(end)
            roots.append(blossom.root)
            while (inner := self._above(blossom)) is not None:
                edges.append(inner.entry)
                blossom = self.matching.outermost(inner.entry[1])
        for edge in edges:
            self.matching.match(*edge)
        for root in roots:
            for blossom in self.trees[root]:
                if blossom.root == root and blossom.label != UNLABELLED:
                    self._relabel(blossom, UNLABELLED)
            self.trees[root].clear()

    def _shrink(self, a: int, b: int) -> None:
        """Make a blossom of the odd cycle that the edge (a, b) closes in one tree."""
        apex, from_a, from_b = self._paths_to_apex(a, b)
        down = from_a[::-1]
        links = [(top, bottom) for bottom, top in map(self._edge_up, down)]
        links += [(a, b), *map(self._edge_up, from_b)]
        children = [apex, *down, *from_b]
        for child in children:
            self._relabel_vertices(child, OUTER)
            self._relabel_set(child, UNLABELLED)
        self._attach(self.matching.shrink(children, links), OUTER, apex.root)

    def _expand(self, blossom: Blossom) -> None:
        """Replace an inner blossom whose z is 0 by the even path from its entry to its base."""
        children, links, count = blossom.children, blossom.links, len(blossom.children)
        start = self.matching.position(blossom, blossom.entry[0])
        distance = (self.matching.position(blossom, blossom.base) - start) % count
        self.matching.expand(blossom)
        self._relabel_set(blossom, UNLABELLED)

        children, links = children[start:] + children[:start], links[start:] + links[:start]
        if distance % 2:
            children, distance = children[:1] + children[:0:-1], count - distance
            entries = [blossom.entry, *reversed(links)]
        else:
            entries = [blossom.entry, *((b, a) for a, b in links)]
        for step, child in enumerate(children):
            if step > distance:
                self._relabel(child, UNLABELLED)
            else:
                child.entry = entries[step]
                self._attach(child, OUTER if step % 2 else INNER, blossom.root)

    def _paths_to_apex(self, a: int, b: int) -> tuple[Blossom, list[Blossom], list[Blossom]]:
        """Return the lowest blossom above both vertices, and the path from each up to it."""
        paths = [self.matching.outermost(a)], [self.matching.outermost(b)]
        seen = {paths[0][0], paths[1][0]}
        # Climbing by turns costs the cycle's length, not the tree's height.
        turn = 0
        while True:
            path, turn = paths[turn], 1 - turn
            above = self._above(path[-1])
            if above in seen:
                del paths[turn][paths[turn].index(above) :]
                return above, *paths
            if above is not None:
                seen.add(above)
                path.append(above)

    def _edge_up(self, blossom: Blossom) -> Edge:
        """Return the tree edge towards the root, own end first. A root's other end is -1."""
        if blossom.label == INNER:
            return blossom.entry
        return blossom.base, self.matching.mate[blossom.base]

    def _above(self, blossom: Blossom) -> Blossom | None:
        vertex = self._edge_up(blossom)[1]
        return self.matching.outermost(vertex) if vertex >= 0 else None

    def _attach(self, blossom: Blossom, label: int, root: int) -> None:
        blossom.root = root
        self.trees[root].append(blossom)
        self._relabel(blossom, label)
        if label == INNER and blossom.children:
            self._schedule(-blossom.z_offset // 2, blossom)

    def _relabel(self, blossom: Blossom, label: int) -> None:
        """Change how the potentials move from here on, keeping their present values."""
        self._relabel_set(blossom, label)
        self._relabel_vertices(blossom, label)

    def _relabel_set(self, blossom: Blossom, label: int) -> None:
        blossom.z_offset += 2 * (label - blossom.label) * self.level
        blossom.label = label

    def _relabel_vertices(self, blossom: Blossom, label: int) -> None:
        if self.label[blossom.base] == label:
            return
        shift = (self.label[blossom.base] - label) * self.level
        for vertex in blossom.vertices():
            self.label[vertex] = label
            self.y_offset[vertex] += shift
            if label != INNER and self.due[vertex] != QUEUED:
                self.due[vertex] = QUEUED
                self.to_scan.append(vertex)

    def _schedule(self, level: int, subject: int | Blossom) -> None:
        if level > 0:
            heapq.heappush(self.events, (-level, next(self.tie_breaker), subject))
