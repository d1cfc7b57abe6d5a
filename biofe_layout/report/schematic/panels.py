"""A part of a sheet that is wired by itself. Labels join it to the other parts."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass, field

from biofe_layout.layout.geometry.shapes import Rect, bounding
from biofe_layout.report.schematic import symbols
from biofe_layout.report.schematic.parts import Content
from biofe_layout.report.schematic.shapes import STEP, Instance, Point, Wire
from biofe_layout.report.schematic.wiring import Board, Terminal

GAPS = (30, 70, 130)
_TRIES = 5
# What xschem and Magic call a net that the designer has not named.
_UNNAMED = re.compile(r"net\d+|.*#")


@dataclass
class Panel:
    instances: list[Instance]
    nets: list[tuple[str, list[Terminal]]] = field(default_factory=list)
    """The sets of pins that are to be joined by wires."""
    wires: list[Wire] = field(default_factory=list)
    junctions: list[Point] = field(default_factory=list)

    def boxes(self) -> list[Rect]:
        return [*(b for part in self.instances for b in part.boxes()), *(w.box for w in self.wires)]

    @property
    def box(self) -> Rect:
        return bounding(self.boxes())

    def move(self, dx: int, dy: int) -> None:
        def moved(at: Point) -> Point:
            return at[0] + dx, at[1] + dy

        for part in self.instances:
            part.x, part.y = moved((part.x, part.y))
        self.wires = [Wire(net, moved(a), moved(b)) for net, a, b in self.wires]
        self.junctions = list(map(moved, self.junctions))


def wired(
    lay_out: Callable[[int, Collection[str]], Panel], content: Content, elsewhere: Collection[str]
) -> Panel:
    """`lay_out` takes a gap, and the nets that get labels for wires. If the wires find no way the
    parts move apart, and at last labels take their place. Other panels use those `elsewhere`."""
    labelled: set[str] = set()
    for attempt in range(_TRIES):
        panel = lay_out(GAPS[min(attempt, len(GAPS) - 1)], labelled)
        if not (failed := _wire(panel, content, elsewhere)):
            return panel
        labelled |= failed if attempt >= len(GAPS) - 1 else set()
    return lay_out(GAPS[0], {net for part in panel.instances for net in part.nets})


def _wire(panel: Panel, content: Content, elsewhere: Collection[str]) -> set[str]:
    """Returns the nets that found no way, or no room for a label that is needed."""
    if not panel.nets:
        return set()
    boxes = panel.boxes()
    passed = (part for part in panel.instances if part.symbol.is_passed)
    behind = {part.pins()[1][1:]: part.point((STEP, 0)) for part in passed}
    board = Board(boxes, [terminals for _, terminals in panel.nets], behind)
    if failed := board.route():
        return {panel.nets[k][0] for k in failed}
    runs = defaultdict(list)
    for k, start, end in board.runs():
        runs[k].append(Wire(panel.nets[k][0], start, end))
    panel.wires += (wire for wires in runs.values() for wire in wires)
    panel.junctions += board.junctions()
    markers = [part for part in panel.instances if "lab" in part.attributes]
    pieces = Counter([*(net for net, _ in panel.nets), *(part.nets[0] for part in markers)])
    marked, taken = {(part.x, part.y) for part in markers}, _Taken()
    for box in (*boxes, *(wire.box for wires in runs.values() for wire in wires)):
        taken.add(box)
    nameless = set()
    for k, wires in runs.items():
        net, terminals = panel.nets[k]
        if not marked.isdisjoint(at for at, _ in terminals):
            continue
        is_needed = net in elsewhere or pieces[net] > 1
        # Where there is no room for its voltage, its name must do.
        texts = (content.named(net), {"lab": net})[: 2 * (is_needed or not _UNNAMED.fullmatch(net))]
        spots = (spot for text in texts for spot in _spots(wires, text))
        label = next((s for s in spots if board.is_only(k, (s.x, s.y)) and taken.take(s)), None)
        # Seen or not, it gives the net its name in the netlist.
        unseen = Instance(symbols.UNSEEN_LABEL, {"lab": net}, (net,), *terminals[0][0])
        panel.instances.append(label or unseen)
        nameless |= {net} if is_needed and not label else set()
    return nameless


class _Taken:
    """Boxes, by the strips of the sheet that they lie in."""

    def __init__(self) -> None:
        self._strips: dict[int, list[Rect]] = defaultdict(list)

    def _near(self, box: Rect) -> Iterator[list[Rect]]:
        return (self._strips[k] for k in range(box.x0 // 100, box.x1 // 100 + 1))

    def add(self, box: Rect) -> None:
        for strip in self._near(box):
            strip.append(box)

    def take(self, label: Instance) -> bool:
        """Whether there is room for it, which is then its own."""
        box = label.texts()[0][1]
        room = box.grown(1)
        is_free = not any(room.overlaps(other) for strip in self._near(room) for other in strip)
        if is_free:
            self.add(box)
        return is_free


def _spots(wires: list[Wire], attributes: dict[str, str]) -> Iterator[Instance]:
    for sx, sy in ((1, 1), (-1, 1), (1, -1), (-1, -1)):
        for w in sorted(wires, key=lambda w: -w.box.width):
            for x in range(w.start[0], w.end[0] + 1, STEP):
                for y in range(w.start[1], w.end[1] + 1, STEP):
                    yield Instance(symbols.WIRE_LABEL, attributes, (w.net,), x, y, sx, sy)
