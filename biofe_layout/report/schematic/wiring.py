"""Draws wires between pins: few bends, crossings at right angles, and none through a symbol."""

import heapq
from collections import defaultdict
from collections.abc import Iterator

from biofe_layout.layout.geometry.shapes import Rect
from biofe_layout.report.schematic.shapes import STEP, Point, Sheet, Wire

Terminal = tuple[Point, Point]
"""A pin's place, and the way out of it."""
_BEND, _CROSSING, _MARGIN, _CLEARANCE = 2.5, 3.0, 4 * STEP, 3
_WAYS = ((1, 0), (0, 1), (-1, 0), (0, -1))


def _next(at: Point, way: Point) -> Point:
    return at[0] + STEP * way[0], at[1] + STEP * way[1]


def _points(box: Rect) -> Iterator[Point]:
    xs, ys = (range(-(-low // STEP) * STEP, high + 1, STEP) for low, high in (box[::2], box[1::2]))
    return ((x, y) for x in xs for y in ys)


class _Board:
    def __init__(self, sheet: Sheet, nets: dict[str, list[Terminal]]) -> None:
        self.area = sheet.box.grown(_MARGIN)
        self.blocked: set[Point] = set()
        for box in (box for instance in sheet.instances for box in instance.boxes()):
            # Text may be lower than a step, and a wire must not slip across it between two points.
            grown = box.grown(_CLEARANCE)
            thin = [max(0, (STEP - side + 1) // 2) for side in (grown.width, grown.height)]
            self.blocked.update(_points(grown.grown(*thin)))
        self.kept = {_next(*t): net for net, terminals in nets.items() for t in terminals}
        self.blocked -= set(self.kept)
        self.ways: dict[Point, dict[str, set[Point]]] = defaultdict(lambda: defaultdict(set))
        """In which each net's wires leave each point."""

    def join(self, net: str, a: Point, b: Point) -> None:
        way = (b[0] - a[0]) // STEP, (b[1] - a[1]) // STEP
        self.ways[a][net].add(way)
        self.ways[b][net].add((-way[0], -way[1]))

    def _others(self, net: str, at: Point) -> set[Point]:
        return {w for n, ways in self.ways.get(at, {}).items() if n != net for w in ways}

    def path(self, net: str, start: Terminal, tree: set[Point]) -> list[Point] | None:
        def estimate(at: Point) -> float:
            return (max(x0 - at[0], 0, at[0] - x1) + max(y0 - at[1], 0, at[1] - y1)) / STEP

        (x0, *_, x1), (y0, *_, y1) = (sorted(2 * axis) for axis in zip(*tree, strict=True))
        first = _next(*start), start[1]
        queue, costs, before = [(0.0, 0.0, first)], {first: 0.0}, dict[Terminal, Terminal]()
        while queue:
            _, cost, state = heapq.heappop(queue)
            at, heading = state
            crossing = self._others(net, at)
            if at in tree and not crossing:
                path = [at]
                while state in before:
                    state = before[state]
                    path.append(state[0])
                return path
            for way in (heading,) if crossing else _WAYS:
                to = _next(at, way)
                others = self._others(net, to)
                if (
                    to in self.blocked
                    or self.kept.get(to, net) != net
                    or not self.area.overlaps(Rect(*to, *to))
                    or others not in (set(), {way[::-1], (-way[1], -way[0])})
                ):
                    continue
                total = cost + 1 + _BEND * (way != heading) + _CROSSING * bool(others)
                if total < costs.get((to, way), total + 1):
                    costs[to, way], before[to, way] = total, state
                    heapq.heappush(queue, (total + estimate(to), total, (to, way)))
        return None


def wire(sheet: Sheet, nets: dict[str, list[Terminal]]) -> bool:
    """Whether every net found a way. The sheet is changed only if so."""

    def span(net: str) -> int:
        return sum(max(axis) - min(axis) for axis in zip(*(t[0] for t in nets[net]), strict=True))

    def apart(a: Terminal, b: Terminal) -> int:
        # Current runs down the sheet, so columns are joined first.
        return 2 * abs(a[0][0] - b[0][0]) + abs(a[0][1] - b[0][1])

    board = _Board(sheet, nets)
    for net in sorted(nets, key=span):
        left = sorted(nets[net], key=lambda t: min(apart(t, u) for u in nets[net] if u != t))
        done, tree = left[:1], {_next(*left.pop(0))}
        while left:
            done.append(min(left, key=lambda t: min(apart(t, u) for u in done)))
            left.remove(done[-1])
            path = board.path(net, done[-1], tree)
            if path is None:
                return False
            tree.update(path)
            for a, b in zip(path, path[1:], strict=False):
                board.join(net, a, b)
        for terminal in done:
            board.join(net, terminal[0], _next(*terminal))

    for at, by_net in sorted(board.ways.items()):
        for net, ways in by_net.items():
            sheet.junctions += [at] * (len(ways) > 2)
            for way in (w for w in _WAYS[:2] if w in ways and ways != {w, (-w[0], -w[1])}):
                end = _next(at, way)
                while board.ways[end][net] == {way, (-way[0], -way[1])}:
                    end = _next(end, way)
                sheet.wires.append(Wire(net, at, end))
    return True
