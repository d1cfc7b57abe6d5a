"""Draws wires between pins: few bends, crossings at right angles, and none through a symbol."""

import heapq
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise

from biofe_layout.layout.geometry.shapes import Rect, bounding
from biofe_layout.report.schematic.shapes import STEP, Point

Terminal = tuple[Point, Point]
"""A pin's place, and the way out of it."""
_BEND, _CROSSING, _MARGIN, _CLEARANCE = 2.5, 3.0, 4 * STEP, 3
_WAYS = ((1, 0), (0, 1), (-1, 0), (0, -1))
_ACROSS = {way: {way[::-1], (-way[1], -way[0])} for way in _WAYS}
_ONWARD = {way: [w for w in _WAYS if w != (-way[0], -way[1])] for way in _WAYS}


def _next(at: Point, way: Point) -> Point:
    return at[0] + STEP * way[0], at[1] + STEP * way[1]


def _points(box: Rect) -> Iterator[Point]:
    xs, ys = (range(-(-low // STEP) * STEP, high + 1, STEP) for low, high in (box[::2], box[1::2]))
    return ((x, y) for x in xs for y in ys)


def _apart(a: Terminal, b: Terminal) -> float:
    """Pins that face each other are joined first, and then columns, since current runs down."""
    dx, dy = b[0][0] - a[0][0], b[0][1] - a[0][1]
    way = (dx > 0) - (dx < 0), (dy > 0) - (dy < 0)
    is_facing = way == a[1] == (-b[1][0], -b[1][1])
    return (2 * abs(dx) + abs(dy)) / (20 if is_facing else 1)


class Board:
    """Each net is a set of pins, and is known by its index."""

    def __init__(
        self,
        obstacles: list[Rect],
        nets: Sequence[list[Terminal]],
        behind: Mapping[Terminal, Point],
    ) -> None:
        """A pin that has a place `behind` it has a wire to there, through its symbol."""
        self._behind = behind
        self._nets, self._area = nets, bounding(obstacles).grown(_MARGIN)
        self._blocked: set[Point] = set()
        for box in obstacles:
            # Text may be lower than a step, and a wire must not slip across it between two points.
            grown = box.grown(_CLEARANCE)
            thin = [max(0, (STEP - side + 1) // 2) for side in (grown.width, grown.height)]
            self._blocked.update(_points(grown.grown(*thin)))
        self._kept = {
            _next(*end): net
            for net, pins in enumerate(nets)
            for pin in pins
            for end in self._ends(pin)
        }
        self._blocked -= set(self._kept)
        self._ways: dict[Point, dict[int, set[Point]]] = defaultdict(lambda: defaultdict(set))
        """In which each net's wires leave each point."""

    def route(self) -> list[int]:
        """Returns the nets that found no way."""

        def span(net: int) -> int:
            axes = zip(*(at for at, _ in self._nets[net]), strict=True)
            return sum(max(axis) - min(axis) for axis in axes)

        return [net for net in sorted(range(len(self._nets)), key=span) if not self._route(net)]

    def _ends(self, pin: Terminal) -> list[Terminal]:
        back = -pin[1][0], -pin[1][1]
        return [pin, (self._behind[pin], back)] if pin in self._behind else [pin]

    def _route(self, net: int) -> bool:
        pins = self._nets[net]
        if any(self._kept[_next(*end)] != net for pin in pins for end in self._ends(pin)):
            return False
        left = sorted(pins, key=lambda t: min(_apart(t, u) for u in pins if u != t))
        done = self._ends(left.pop(0))
        tree = {_next(*end) for end in done}
        while left:
            choices = ((end, pin) for pin in left for end in self._ends(pin))
            start, pin = min(choices, key=lambda c: min(_apart(c[0], u) for u in done))
            left.remove(pin)
            done += self._ends(pin)
            path = self._path(net, start, tree)
            if path is None:
                return False
            tree.update(path, (_next(*end) for end in self._ends(pin)))
            for a, b in pairwise(path):
                self._join(net, a, b)
        for pin in pins:
            self._join(net, pin[0], _next(*pin))
        for pin in pins:
            if pin in self._behind and self._ways[_next(*self._ends(pin)[1])].get(net):
                at, back = pin[0], (-pin[1][0], -pin[1][1])
                while at != _next(self._behind[pin], back):
                    self._join(net, at, at := _next(at, back))
        return True

    def _join(self, net: int, a: Point, b: Point) -> None:
        way = (b[0] - a[0]) // STEP, (b[1] - a[1]) // STEP
        self._ways[a][net].add(way)
        self._ways[b][net].add((-way[0], -way[1]))

    def _others(self, net: int, at: Point) -> set[Point]:
        return {way for other, ways in self._ways[at].items() if other != net for way in ways}

    def _path(self, net: int, start: Terminal, tree: set[Point]) -> list[Point] | None:
        (x0, *_, x1), (y0, *_, y1) = (sorted(2 * axis) for axis in zip(*tree, strict=True))
        used, blocked, kept, area = self._ways, self._blocked, self._kept, self._area
        first = _next(*start), start[1]
        queue, costs, before = [(0.0, 0.0, first)], {first: 0.0}, dict[Terminal, Terminal]()
        while queue:
            _, cost, state = heapq.heappop(queue)
            at, heading = state
            if cost > costs[state]:
                continue
            is_crossing = at in used and self._others(net, at)
            if at in tree and not is_crossing:
                path = [at]
                while state in before:
                    state = before[state]
                    path.append(state[0])
                return path
            for way in (heading,) if is_crossing else _ONWARD[heading]:
                to = x, y = at[0] + STEP * way[0], at[1] + STEP * way[1]
                is_within = area.x0 < x < area.x1 and area.y0 < y < area.y1
                if to in blocked or not is_within or kept.get(to, net) != net:
                    continue
                others = to in used and self._others(net, to)
                if others and others != _ACROSS[way]:
                    continue
                total = cost + 1 + _BEND * (way != heading) + _CROSSING * bool(others)
                if total < costs.get((to, way), total + 1):
                    costs[to, way], before[to, way] = total, state
                    dx = x0 - x if x < x0 else x - x1 if x > x1 else 0
                    dy = y0 - y if y < y0 else y - y1 if y > y1 else 0
                    bends = _BEND * bool(dy if way[0] else dx)
                    heapq.heappush(queue, (total + (dx + dy) / STEP + bends, total, (to, way)))
        return None

    def is_only(self, net: int, at: Point) -> bool:
        """No other net crosses it there."""
        return not self._others(net, at)

    def junctions(self) -> list[Point]:
        return sorted(at for at, nets in self._ways.items() for w in nets.values() if len(w) > 2)

    def runs(self) -> Iterator[tuple[int, Point, Point]]:
        """Each straight piece, from left to right or downwards."""
        for at, by_net in sorted(self._ways.items()):
            for net, ways in by_net.items():
                for way in (w for w in _WAYS[:2] if w in ways and ways != {w, (-w[0], -w[1])}):
                    end = _next(at, way)
                    while self._ways[end][net] == {way, (-way[0], -way[1])}:
                        end = _next(end, way)
                    yield net, at, end
