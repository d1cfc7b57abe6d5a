"""The devices of one sheet that are drawn as mirror images."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import combinations

from biofe_layout.report.schematic.automatic.branches import Branch, on_nets
from biofe_layout.report.schematic.rails import Rails

_MOST_ON_A_TAIL = 6


class Twins:
    """The `given` pairs, then the differential and cross-coupled ones, and all that follows."""

    def __init__(
        self, branches: Sequence[Branch], given: Iterable[tuple[str, str]], rails: Rails
    ) -> None:
        self.of: dict[Branch, Branch] = {}
        self.image: dict[str, str] = {}
        """Of each net on a pair. One that both sides share is its own."""
        self._rails, self._on_net, self._gated = rails, on_nets(branches), defaultdict(list)
        for branch in branches:
            self._gated[branch.gate].append(branch)
        named = {branch.device.name: branch for branch in branches}
        known = [(named[a], named[b]) for a, b in given if a in named and b in named]
        waiting = [nets for a, b in known if not _is_chain(a, b) for nets in self._pair(a, b)]
        self._follow(waiting)
        for a, b in (*differential_pairs(branches, rails), *self._cross_coupled(branches)):
            if self._may_pair(a, b):
                self._follow(self._pair(a, b))

    def _pair(self, a: Branch, b: Branch) -> list[tuple[str, str]]:
        """Returns the nets that are now known to be each other's images."""
        self.of |= {a: b, b: a}
        new = []
        for x, y in _facing(a, b):
            if x and x not in self.image and y not in self.image and not self._is_railed(x, y):
                self.image |= {x: y, y: x}
                new += [(x, y)] * (x != y)
        return new

    def _is_railed(self, *nets: str) -> bool:
        return any(map(self._rails.has, nets))

    def _may_pair(self, a: Branch, b: Branch) -> bool:
        if a is b or a in self.of or b in self.of or a.device.size != b.device.size:
            return False
        return not _is_chain(a, b) and all(
            x == y if self._is_railed(x, y) else self.image.get(x, y) == y
            for x, y in zip(a.ends, b.ends, strict=True)
        )

    def _follow(self, waiting: list[tuple[str, str]]) -> None:
        while waiting:
            x, y = waiting.pop(0)
            for users in (self._on_net, self._gated):
                for a in users[x]:
                    alike = [b for b in users[y] if self._may_pair(a, b)]
                    # A mirror load's gates are on one net, so a gate that differs only counts last.
                    alike.sort(key=lambda b: self.image.get(a.gate, a.gate) != b.gate)
                    waiting += self._pair(a, alike[0]) if alike else []

    def _cross_coupled(self, branches: Sequence[Branch]) -> Iterator[tuple[Branch, Branch]]:
        for a in (branch for branch in branches if branch.polarity):
            drain = a.other(a.source)
            if drain != a.gate and not self._is_railed(drain, a.gate):
                yield from ((a, b) for b in self._gated[drain] if b.other(b.source) == a.gate)


def _is_chain(a: Branch, b: Branch) -> bool:
    """One drives the other, as in a string of inverters."""
    drives = (one.gate == other.other(other.source) for one, other in ((a, b), (b, a)))
    return a.gate != b.gate and sum(drives) == 1


def _facing(a: Branch, b: Branch) -> Iterator[tuple[str, str]]:
    yield from zip((*a.ends, a.gate), (*b.ends, b.gate), strict=True)


def differential_pairs(branches: Sequence[Branch], rails: Rails) -> list[tuple[Branch, Branch]]:
    """Those that stand on another pair come last, since their symmetry is the inner one."""
    on_tail = defaultdict(list)
    for b in branches:
        if b.polarity and b.conducts and not rails.has(b.source) and not rails.has(b.gate):
            on_tail[b.source, b.device.size].append(b)
    pairs = [
        (a, b)
        for alike in on_tail.values()
        if len(alike) <= _MOST_ON_A_TAIL
        for a, b in combinations(alike, 2)
        if a.gate != b.gate and (a.ends != b.ends or all(map(rails.has, {*a.ends} - {a.source})))
    ]
    drains = {b.other(b.source) for pair in pairs for b in pair}
    return sorted(pairs, key=lambda pair: pair[0].source in drains)
