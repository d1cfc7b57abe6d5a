"""A row of columns: which of its pins get wires, where its ports go, and how close it packs."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import groupby, pairwise
from typing import NamedTuple

from biofe_layout.layout.geometry.shapes import Rect
from biofe_layout.report.schematic.panels import Panel
from biofe_layout.report.schematic.parts import Content
from biofe_layout.report.schematic.shapes import STEP, Instance, Point, Wire
from biofe_layout.report.schematic.symbols import DOWN, LEFT, RIGHT, UP

# How many columns a wire may pass: between stages, along a row of gates, and between blocks.
_REACH, REACH_OF_A_ROW, _REACH_OF_BLOCKS = 4, 7, 2
_MOST_WIRED_TO_BLOCKS, _FEW_BLOCKS, _RISE_BETWEEN_BLOCKS = 6, 4, 16 * STEP


@dataclass
class Stack:
    parts: list[Instance]
    """At their heights, and on x = 0."""
    stage: int = -1
    twin: int | None = None
    """The index of its mirror image."""
    is_level: bool = False


class _End(NamedTuple):
    stack: int
    net: str
    at: Point
    way: Point
    is_gate: bool
    is_passed: bool


@dataclass
class Band:
    stacks: list[Stack]
    has_blocks: bool = False

    @cached_property
    def driven(self) -> set[str]:
        """The nets that it does more than listen to."""
        return {end.net for end in self._ends() if not end.is_gate}

    def nets(self) -> set[str]:
        return {net for stack in self.stacks for part in stack.parts for net in part.nets}

    def panel(
        self, content: Content, ports: Collection[str], gap: int, labelled: Collection[str]
    ) -> Panel:
        """It has a port for those of `ports` that there is a good place for."""
        ends, unplaced = list(self._ends()), set(ports)
        parts = [[replace(part) for part in stack.parts] for stack in self.stacks]
        rails = [] if self.has_blocks else list(self._rails(ends, content))
        for run in rails:
            (x, y), way, net = run[0].at, run[0].way, run[0].net
            at = x - STEP * (net in unplaced), y + STEP * way[1]
            marker = content.port(net, at, LEFT) if net in unplaced else content.tag(net, at, way)
            parts[run[0].stack].append(marker)
            unplaced.discard(net)
        on_rails = {end for run in rails for end in run}
        on_net = defaultdict(list)
        for end in (end for end in ends if end not in on_rails):
            on_net[end.net].append(end)
        wired = []
        for net, group in on_net.items():
            is_apart = net in labelled or content.rails.has(net)
            sets = [[end] for end in group] if is_apart else self._joined(group, content)
            # A port is better by a wire than by a label, and an output by its driver.
            sets.sort(key=lambda ends: (all(e.is_gate for e in ends), -len(ends)))
            for joined in sets:
                # The pins under a block lie too close for a port's name.
                is_crowded = self.has_blocks and len(joined) == 1 and joined[0].way[1] != 0
                has_port = net in unplaced and not content.rails.has(net) and not is_crowded
                unplaced -= {net} if has_port else set()
                if len(joined) == 1:
                    (end,), marked = joined, content.port if has_port else content.tag
                    parts[end.stack].append(marked(net, end.at, end.way))
                    continue
                if has_port:
                    port = self._port(joined, content)
                    parts[port.stack].append(
                        content.port(net, port.at, (-port.way[0], -port.way[1]))
                    )
                    joined.append(port)
                wired.append(joined)
        xs = self._packed(parts, wired, gap)
        for x, stack_parts in zip(xs, parts, strict=True):
            for part in stack_parts:
                part.x += x

        def placed(end: _End) -> Point:
            return end.at[0] + xs[end.stack], end.at[1]

        panel = Panel([part for stack_parts in parts for part in stack_parts])
        panel.nets = [(ends[0].net, [(placed(e), e.way) for e in ends]) for ends in wired]
        for run in rails:
            net, y = run[0].net, run[0].at[1] + STEP * run[0].way[1]
            marker = next(p for p in parts[run[0].stack] if p.y == y and p.nets == (net,))
            taps = [(placed(end)[0], y) for end in run]
            corners = dict.fromkeys([(marker.x, y), *taps])
            panel.wires += [Wire(net, a, b) for a, b in pairwise(corners)]
            panel.wires += [Wire(net, *sorted((placed(e), (placed(e)[0], y)))) for e in run]
            panel.junctions += taps[:-1]
        return panel

    def _ends(self) -> Iterator[_End]:
        for k, stack in enumerate(self.stacks):
            for part in stack.parts:
                for pin, (net, at, way) in zip(part.symbol.pins, part.pins(), strict=True):
                    yield _End(k, net, at, way, pin.direction == "in", part.symbol.is_passed)

    def _rails(self, ends: Sequence[_End], content: Content) -> Iterator[list[_End]]:
        """Neighbours on one supply along the top, and on one ground along the foot."""
        for way, nets in zip((UP, DOWN), content.rails, strict=True):
            upright = [e for e in ends if e.way == way and not self.stacks[e.stack].is_level]
            edge = max((e.at[1] * way[1] for e in upright), default=0)
            outer = {e.stack: e for e in upright if e.at[1] * way[1] == edge}
            # A level device out there parts the rail.
            row = [
                outer.get(k)
                for k, stack in enumerate(self.stacks)
                if k in outer or any(part.y * way[1] > edge - 3 * STEP for part in stack.parts)
            ]
            for net, run in groupby(row, key=lambda end: end and end.net):
                if net in nets:
                    yield [end for end in run if end]

    def _joined(self, ends: list[_End], content: Content) -> list[list[_End]]:
        """The sets of them that are near enough for a wire."""
        is_input = all(end.is_gate for end in ends)
        if self.has_blocks:
            sides = [end for end in ends if end.way[0] or not _is_block_pin(self, end)]
            if is_input or len(sides) > _MOST_WIRED_TO_BLOCKS:
                return [[end] for end in ends]
            return [*_near(sides, self._is_near_block), *([e] for e in ends if e not in sides)]

        def is_near(a: _End, b: _End) -> bool:
            apart, stages = b.stack - a.stack, {self.stacks[e.stack].stage for e in (a, b)}
            is_away = (a.is_gate and a.way == LEFT and not a.is_passed) or (
                b.is_gate and b.way == RIGHT and not b.is_passed
            )
            if a.is_gate and b.is_gate and a.at[1] == b.at[1] and not (is_input and is_away):
                return apart <= REACH_OF_A_ROW
            if is_input:
                return not apart and a.way == b.way and abs(a.at[1] - b.at[1]) <= 10 * STEP
            if not (a.is_gate or b.is_gate) and len(stages - {-1}) < 2:
                return True
            return apart <= (1 if is_away and len(stages) > 1 else _REACH + (len(stages) == 1))

        return _near(ends, is_near)

    def _is_near_block(self, a: _End, b: _End) -> bool:
        """In a large diagram, a wire that would go back round a block is left to labels."""
        apart, is_small = b.stack - a.stack, sum(len(s.parts) for s in self.stacks) <= _FEW_BLOCKS
        if abs(a.at[1] - b.at[1]) > _RISE_BETWEEN_BLOCKS * (1 + (a.way != b.way and apart == 1)):
            return False
        if a.way == b.way:
            return apart <= (not a.is_gate and not b.is_gate)
        is_forward = apart and a.way != LEFT and b.way != RIGHT
        return apart <= _REACH_OF_BLOCKS if is_forward else is_small and apart <= 1

    def _port(self, ends: Sequence[_End], content: Content) -> _End:
        """Before the first pin for an input, and for an output after the last that drives it."""
        outputs, net = content.sides.right, ends[0].net
        side = 1 if net in outputs else -1
        first = ends[0].way == LEFT and ends[0].is_gate and side < 0
        reach = {end.stack for end in ends}
        if not first:
            driving = [end for end in ends if not end.is_gate]
            ends = [end for end in driving if end.way != (-side, 0)] or driving or ends
        stack = ends[-(side > 0)].stack
        end = max((e for e in ends if e.stack == stack), key=lambda e: e.way == (side, 0))
        (x, y), twin = end.at, self.stacks[stack].twin
        if twin is not None:
            beside = {net for part in self.stacks[twin].parts for net in part.nets} - {net}
            if side < 0 or not beside.isdisjoint(outputs):
                side = 1 if twin < stack else -1
        if end.way[1]:
            return end._replace(at=(x + 4 * STEP * side, y + 2 * STEP * end.way[1]), way=(-side, 0))
        if all((other - stack) * end.way[0] <= 0 for other in reach):
            return end._replace(at=(x + 3 * STEP * end.way[0], y), way=(-end.way[0], 0))
        # It stands on the wire that goes on from there, or hangs from it under the supply.
        way = DOWN if y > 0 else UP
        return end._replace(at=(x + 2 * STEP * end.way[0], y - 2 * STEP * way[1]), way=way)

    def _packed(
        self, parts: Sequence[list[Instance]], wired: Sequence[list[_End]], gap: int
    ) -> list[int]:
        """Each stack's x. The two sides of an axis are spaced alike."""
        rooms = [[box for part in stack for box in part.boxes()] for stack in parts]
        passing = [0] * len(parts)
        for ends in wired:
            for end in ends:
                x, y = end.at[0] + STEP * end.way[0], end.at[1] + STEP * end.way[1]
                rooms[end.stack].append(Rect(x, y, x, y))
            for k in range(min(e.stack for e in ends), max(e.stack for e in ends) + 1):
                passing[k] += 1
        for room, stack in zip(rooms, self.stacks, strict=True):
            ys = [part.y for part in stack.parts]
            room.append(Rect(0, min(ys), 0, max(ys)))
        edge: dict[int, int] = {}
        xs: list[int] = []
        for k, room in enumerate(rooms):
            lines = [
                (line, box)
                for box in room
                for line in ([0] if self.has_blocks else range(box.y0 // STEP, box.y1 // STEP + 1))
            ]
            apart = gap + STEP * min(passing[k], 6) * self.has_blocks
            is_stacked = k and self.stacks[k].is_level and self.stacks[k - 1].is_level
            least = xs[-1] + 3 * STEP * (not is_stacked) if xs else 0
            x = max([least, *(edge[n] + apart - box.x0 for n, box in lines if n in edge)])
            xs.append(-(-x // STEP) * STEP)
            for line, box in lines:
                edge[line] = max(edge.get(line, xs[-1] + box.x1), xs[-1] + box.x1)
        steps = [b - a for a, b in pairwise(xs)]
        for k, stack in enumerate(self.stacks):
            if stack.twin is not None and stack.twin > k:
                inner = self.stacks[k + 1]
                if inner.twin == stack.twin - 1 or k + 2 == stack.twin:
                    steps[k] = steps[stack.twin - 1] = max(steps[k], steps[stack.twin - 1])
        return [sum(steps[:k]) for k in range(len(xs))]


def _is_block_pin(band: Band, end: _End) -> bool:
    parts = (part for part in band.stacks[end.stack].parts if part.symbol.kind == "subcircuit")
    return any(end.at == at for part in parts for _, at, _ in part.pins())


def _near(ends: Sequence[_End], is_near: Callable[[_End, _End], bool]) -> list[list[_End]]:
    sets: list[list[_End]] = []
    for end in ends:
        touched = [group for group in sets if any(is_near(other, end) for other in group)]
        sets = [group for group in sets if group not in touched]
        sets.append(sorted([*(other for group in touched for other in group), end], key=ends.index))
    return sets
