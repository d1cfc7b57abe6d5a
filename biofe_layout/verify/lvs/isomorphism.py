"""Finds a one-to-one map between two coloured graphs, or shows that there is none.

Nodes are split into classes by what they touch until nothing changes; ties are broken by trial.
KLayout's own comparer gives up on choppers, whose switches are nearly interchangeable.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Sequence

# Edges of different roles are counted in separate digits of one number.
_ROLE_BITS = 32
_MOST_FAILED_TRIALS = 20_000


class Undecided(Exception):
    """The graphs are so regular that the search was given up."""


class _Partition:
    """Each class is two sets of equal size: its nodes in the first graph, and in the second."""

    def __init__(self, count: int, boundary: int, edges: Iterable[tuple[int, int, int]]) -> None:
        self._boundary = boundary
        self._neighbours: list[list[tuple[int, int]]] = [[] for _ in range(count)]
        for a, b, role in edges:
            weight = 1 << (_ROLE_BITS * role)
            self._neighbours[a].append((b, weight))
            self._neighbours[b].append((a, weight))
        self._class_of, self._parents = [0] * count, [0]
        self.classes = [(set(range(boundary)), set(range(boundary, count)))]

    def split(self, nodes: Sequence[int]) -> int | None:
        """Makes a class of these nodes, unless the two graphs have different numbers of them."""
        sides = tuple({n for n in nodes if (n >= self._boundary) == side} for side in (False, True))
        if len(sides[0]) != len(sides[1]):
            return None
        parent = self._class_of[nodes[0]]
        for whole, part in zip(self.classes[parent], sides, strict=True):
            whole -= part
        for node in nodes:
            self._class_of[node] = len(self.classes)
        self.classes.append((sides[0], sides[1]))
        self._parents.append(parent)
        return len(self.classes) - 1

    def undo(self, count: int) -> None:
        while len(self.classes) > count:
            parent = self._parents.pop()
            for whole, part in zip(self.classes[parent], self.classes.pop(), strict=True):
                whole |= part
                for node in part:
                    self._class_of[node] = parent

    def refine(self, waiting: set[int]) -> bool:
        while waiting:
            touched: dict[int, int] = defaultdict(int)
            for side in self.classes[waiting.pop()]:
                for node in side:
                    for other, weight in self._neighbours[node]:
                        touched[other] += weight
            groups: dict[int, dict[int, list[int]]] = defaultdict(lambda: defaultdict(list))
            for node, signature in touched.items():
                groups[self._class_of[node]][signature].append(node)
            for index, by_signature in groups.items():
                parts = sorted(by_signature.values(), key=len)
                if sum(map(len, parts)) == 2 * len(self.classes[index][0]):
                    parts.pop()
                family = [index]
                for part in parts:
                    if (new := self.split(part)) is None:
                        return False
                    family.append(new)
                # The largest part tells nothing that the others do not: this makes it n log n.
                if index not in waiting:
                    family.remove(max(family, key=lambda k: len(self.classes[k][0])))
                waiting.update(family)
        return True

    def candidates(self, index: int) -> Iterator[tuple[int, int]]:
        ours, theirs = self.classes[index]
        node, first = next(iter(ours)), next(iter(theirs))
        yield node, first
        yield from ((node, other) for other in sorted(theirs) if other != first)


def correspondence(
    colours: Sequence[Hashable], boundary: int, edges: Iterable[tuple[int, int, int]]
) -> dict[int, int] | None:
    """Nodes below `boundary` are the first graph's. An edge is two nodes and a role from 0."""
    partition, alike = _Partition(len(colours), boundary, edges), defaultdict(list)
    for node, colour in enumerate(colours):
        alike[colour].append(node)
    if any(partition.split(nodes) is None for nodes in alike.values()):
        return None
    if not partition.refine(set(range(len(partition.classes)))):
        return None
    trials: list[tuple[int, int, Iterator[tuple[int, int]]]] = []
    index = failures = 0
    while index < len(partition.classes):
        if len(partition.classes[index][0]) <= 1:
            index += 1
            continue
        trials.append((index, len(partition.classes), partition.candidates(index)))
        while True:
            if not trials:
                return None
            index, count, candidates = trials[-1]
            partition.undo(count)
            if (pair := next(candidates, None)) is None:
                trials.pop()
            elif (new := partition.split(pair)) is not None and partition.refine({new}):
                break
            elif (failures := failures + 1) > _MOST_FAILED_TRIALS:
                raise Undecided
    return {min(ours): min(theirs) for ours, theirs in partition.classes if ours}
