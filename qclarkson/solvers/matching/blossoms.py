"""A matching with nested blossoms that can be shrunk and expanded."""

from __future__ import annotations

Edge = tuple[int, int]


class Blossom:
    """A single vertex, or an odd cycle of smaller blossoms.

    `links[i]` leads from a vertex of `children[i]` to one of the next child. `base` is the one
    vertex that is not matched inside, and `name` is a vertex that identifies an outermost blossom.
    The search keeps `label`, `root`, `entry` and `z_offset` here.
    """

    __slots__ = (
        "base",
        "children",
        "entry",
        "holder",
        "label",
        "links",
        "name",
        "parent",
        "root",
        "size",
        "z_offset",
    )

    def __init__(self, base: int, children: list[Blossom], links: list[Edge]) -> None:
        self.base = base
        self.children = children
        self.links = links
        self.parent: Blossom | None = None
        self.holder: dict[int, Blossom] = {}
        self.size: int = sum(child.size for child in children) if children else 1
        # The largest child passes on its name, so only the smaller ones' vertices are renamed.
        self.name: int = max(children, key=lambda child: child.size).name if children else base
        self.label = 0
        self.root = -1
        self.entry: Edge = (-1, -1)
        self.z_offset = 0

    def vertices(self) -> list[int]:
        """List the vertices inside. Nesting can be too deep for recursion."""
        found, pending = [], [self]
        while pending:
            blossom = pending.pop()
            if blossom.children:
                pending += blossom.children
            else:
                found.append(blossom.name)
        return found


class ShrunkenMatching:
    """A matching between outermost blossoms, which starts empty.

    `mate` is current only at the bases of outermost blossoms. An odd cycle has a perfect matching
    without any one child, so the inside is settled on expansion and an augmentation skips it.
    """

    def __init__(self, vertex_count: int) -> None:
        self.mate = [-1] * vertex_count
        self.outermost_name = list(range(vertex_count))
        self._leaves = [Blossom(vertex, [], []) for vertex in range(vertex_count)]
        self._named = self._leaves.copy()

    def outermost(self, vertex: int) -> Blossom:
        """Return the largest blossom that holds the vertex."""
        return self._named[self.outermost_name[vertex]]

    def all_outermost(self) -> list[Blossom]:
        """List the blossoms that lie in no other."""
        return [self._named[name] for name in sorted(set(self.outermost_name))]

    def match(self, a: int, b: int) -> None:
        """Match the outermost blossoms of a and b along the edge between these vertices."""
        self.mate[a], self.mate[b] = b, a
        self.outermost(a).base, self.outermost(b).base = a, b

    def shrink(self, children: list[Blossom], links: list[Edge]) -> Blossom:
        """Join an odd cycle of outermost blossoms into one, based where the first is."""
        blossom = Blossom(children[0].base, children, links)
        for child in children:
            child.parent = blossom
            if child.name != blossom.name:
                self._rename(child, blossom.name)
        self._named[blossom.name] = blossom
        return blossom

    def expand(self, blossom: Blossom) -> None:
        """Make the children outermost, and pair off all but the one that holds the base."""
        count = len(blossom.children)
        first = self.position(blossom, blossom.base)
        for child in blossom.children:
            child.parent = None
            self._named[child.name] = child
            if child.name != blossom.name:
                self._rename(child, child.name)
        blossom.children[first].base = blossom.base
        for step in range(1, count, 2):
            self.match(*blossom.links[(first + step) % count])

    def position(self, blossom: Blossom, vertex: int) -> int:
        """Return the index of the child that holds the vertex."""
        # `holder` caches the path, since expanding deep nests would otherwise take quadratic time.
        inside = self._leaves[vertex]
        while vertex not in blossom.holder:
            assert inside.parent is not None
            inside.parent.holder[vertex] = inside
            inside = inside.parent
        return blossom.children.index(blossom.holder[vertex])

    def _rename(self, blossom: Blossom, name: int) -> None:
        for vertex in blossom.vertices():
            self.outermost_name[vertex] = name
