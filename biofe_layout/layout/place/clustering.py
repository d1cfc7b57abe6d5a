"""Packs what no floorplan names, so that what is joined lies together."""

import heapq
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import combinations

from biofe_layout.layout.place import shapes
from biofe_layout.layout.place.shapes import Outline, Outlines

# A net with more tiles than this runs everywhere, and says little about where each should be.
_WIDEST_NET = 24
_NETS_FOR_A_TRACK, _FAR_LARGER = 8, 4
_PARTS_AT_ONCE, _PASSES, _ANCHOR_WEIGHT = 9, 3, 2
Anchors = Mapping[str, tuple[float | None, float | None]]
"""Where a net leaves an outline, as shares of its width and height."""


@dataclass(frozen=True)
class _Cluster:
    area: int
    nets: frozenset[str]
    outlines: Outlines | None = None
    halves: tuple["_Cluster", ...] = ()
    leaving: float = 0
    """About how many nets leave it."""


def _nets(outline: Outline, rails: Collection[str]) -> list[str]:
    pins = (pin for tile, _, _ in outline.tiles() for pin in tile.pins)
    return list(dict.fromkeys(pin.net for pin in pins if pin.net not in rails))


def clustered(parts: Sequence[Outlines], rails: Collection[str]) -> Outlines:
    """Those two are joined first that share the most nets for their area."""
    live = {
        k: _Cluster(min(o.width * o.height for o in part), frozenset(_nets(part[0], rails)), part)
        for k, part in enumerate(parts)
    }
    on_net, ties = defaultdict(list), {k: defaultdict[int, float](float) for k in live}
    for k, part in enumerate(parts):
        for net in _nets(part[0], rails):
            on_net[net].append(k)
    for members in on_net.values():
        wide = len(members) > _WIDEST_NET
        for a, b in zip(members, members[1:], strict=False) if wide else combinations(members, 2):
            ties[a][b] = ties[b][a] = ties[a][b] + 1 / (len(members) - 1)

    def offer(a: int, b: int) -> tuple[float, int, int]:
        return (live[a].area + live[b].area) / ties[a][b], a, b

    queue, fresh = sorted(offer(a, b) for a in ties for b in ties[a] if a < b), len(parts)
    while queue:
        _, a, b = heapq.heappop(queue)
        if a in live and b in live:
            halves = live.pop(a), live.pop(b)
            ties[fresh] = defaultdict(float)
            for other, tie in (*ties.pop(a).items(), *ties.pop(b).items()):
                if other in live:
                    ties[fresh][other] = ties[other][fresh] = ties[fresh][other] + tie
            live[fresh] = replace(_joined(*halves), leaving=sum(ties[fresh].values()))
            for other in ties[fresh]:
                heapq.heappush(queue, offer(other, fresh))
            fresh += 1
    apart = sorted(live.values(), key=lambda cluster: cluster.area)
    while len(apart) > 1:
        apart = [*apart[2:], _joined(*apart[:2])]
        apart.sort(key=lambda cluster: cluster.area)
    return _packed(apart[0])


def _joined(one: _Cluster, other: _Cluster) -> _Cluster:
    """Beside a far larger one it would leave a whole strip empty, so it goes in, by its nets."""
    small, large = sorted((one, other), key=lambda cluster: cluster.area)
    area, nets = small.area + large.area, small.nets | large.nets
    if not large.halves or large.area < _FAR_LARGER * small.area:
        return _Cluster(area, nets, None, (one, other))
    home = max(large.halves, key=lambda half: (len(half.nets & small.nets), -half.area))
    halves = tuple(_joined(half, small) if half is home else half for half in large.halves)
    return _Cluster(area, nets, None, halves, large.leaving)


def _packed(cluster: _Cluster) -> Outlines:
    if cluster.outlines:
        return cluster.outlines
    parts = [cluster]
    while len(parts) < _PARTS_AT_ONCE and any(part.halves for part in parts):
        k = max(range(len(parts)), key=lambda k: parts[k].area * bool(parts[k].halves))
        parts[k : k + 1] = parts[k].halves
    inner = shapes.packed([_packed(part) for part in parts], loose=True)
    # The more nets leave it, the wider the channel beside it.
    return shapes.padded(inner, int(cluster.leaving / _NETS_FOR_A_TRACK))


def shortened(outline: Outline, anchors: Anchors, rails: Collection[str]) -> Outline:
    """The same outline, with each two loose parts in the order that makes the wires shorter."""
    for _ in range(_PASSES):
        totals = _Sums(outline, 0, 0, rails)
        for net, shares in anchors.items():
            for axis, (share, side) in enumerate(zip(shares, outline.size, strict=True)):
                if share is not None:
                    totals.add(net, axis, _ANCHOR_WEIGHT, share * side)
        outline = _turned(outline, 0, 0, totals, rails)
    return outline


class _Sums:
    """For each net and axis, the number of its tiles and the sum of their places."""

    def __init__(self, outline: Outline, x: int, y: int, rails: Collection[str]) -> None:
        self.of: dict[tuple[str, int], list[float]] = defaultdict(lambda: [0, 0])
        for tile, left, bottom in outline.tiles(x, y):
            for net in {pin.net for pin in tile.pins if pin.net not in rails}:
                self.add(net, 0, 1, left + tile.width / 2)
                self.add(net, 1, 1, bottom + tile.height / 2)

    def add(self, net: str, axis: int, count: float, place: float) -> None:
        sums = self.of[net, axis]
        sums[:] = sums[0] + count, sums[1] + count * place


def _turned(outline: Outline, x: int, y: int, totals: _Sums, rails: Collection[str]) -> Outline:
    parts = list(outline.parts)
    if outline.loose_axis is not None:
        axis, (a, *at_a), (b, *at_b) = outline.loose_axis, *parts
        assert isinstance(a, Outline) and isinstance(b, Outline)
        own = [_Sums(part, x + dx, y + dy, rails) for part, (dx, dy) in ((a, at_a), (b, at_b))]
        moves = b.size[axis], -a.size[axis]
        if sum(_changes(own, moves, totals, axis)) < 0:
            at_a[axis], at_b[axis] = b.size[axis], 0
            parts = [(b, at_b[0], at_b[1]), (a, at_a[0], at_a[1])]
            for sums, move in zip(own, moves, strict=True):
                for (net, along), (count, _) in sums.of.items():
                    totals.of[net, along][1] += count * move * (along == axis)
    inner = (
        (_turned(p, x + dx, y + dy, totals, rails) if isinstance(p, Outline) else p, dx, dy)
        for p, dx, dy in parts
    )
    return replace(outline, parts=tuple(inner))


def _changes(
    own: Sequence[_Sums], moves: Sequence[int], totals: _Sums, axis: int
) -> Iterable[float]:
    """Of the distance from each part's share of a net to the rest of it."""
    for sums, other, move in zip(own, own[::-1], moves, strict=True):
        for key in sorted(key for key in sums.of if key[1] == axis):
            (count, total), beside = sums.of[key], other.of.get(key, (0, 0))
            if outside := totals.of[key][0] - count - beside[0]:
                apart = total / count - (totals.of[key][1] - total - beside[1]) / outside
                yield abs(apart + move) - abs(apart)
