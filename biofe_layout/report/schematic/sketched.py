"""The part of a sheet that its circuit's sketch arranges."""

import fnmatch
from collections import Counter, defaultdict
from collections.abc import Collection
from itertools import accumulate
from typing import NamedTuple

from biofe_layout.circuit.devices import Fet
from biofe_layout.circuit.netlist import Circuit
from biofe_layout.layout.geometry.shapes import bounding
from biofe_layout.report.schematic.panels import Panel
from biofe_layout.report.schematic.parts import Content
from biofe_layout.report.schematic.shapes import STEP, Instance

_PAIR_OFFSET = 40


class Word(NamedTuple):
    name: str
    flags: frozenset[str] = frozenset()

    def flipped(self, axis: str, name: str) -> "Word":
        return Word(name, self.flags ^ {axis})


Cell = list[Word]
"""One word, or a pair with one above the other."""
Rows = list[list[Cell]]


def sketched(c: Circuit, known: Collection[str]) -> Rows:
    image, axis = c.mirror_nets(), c.sketch.mirror
    named = {text.partition(":")[0] for text in c.sketch.grid.split()}

    def sides(text: str, flip: str) -> Cell:
        name, _, flags = text.partition(":")
        word = Word(name, frozenset(flags))
        twin = "@" + image.get(name[1:], name[1:]) if name[0] == "@" else name
        if f"{name}_p" in known:
            return [word._replace(name=f"{name}_p"), word.flipped(flip, f"{name}_n")]
        is_alone = twin == name or twin in named
        return [word, word.flipped(flip, twin)][: 2 - is_alone] * (name in known)

    def on_axis(text: str) -> Cell:
        return sides(text, "y")[: 1 if axis == "x" else 2]

    half, _, middle = c.sketch.grid.partition("---")
    lines = [line for line in half.splitlines() if line.strip()]
    if axis == "x":
        rows = []
        for left, _, centre in (line.partition("|") for line in lines):
            pairs = [sides(text, "x") for text in left.split()]
            shared = on_axis(centre.strip() or ".")
            rows.append([*(p[:1] for p in pairs), shared, *(p[1:] for p in pairs[::-1])])
        return rows
    cells = [list(map(on_axis, line.split())) for line in lines]
    if axis == "y":
        upper, lower = ([[cell[k : k + 1] for cell in row] for row in cells] for k in (0, 1))
        return [*upper, list(map(on_axis, middle.split())), *lower[::-1]]
    return cells


def _labelled(c: Circuit, rows: Rows) -> set[str]:
    used = {word.name for row in rows for cell in row for word in cell}
    nets = {c.supply, c.ground, *(pin for pin in c.pins if f"@{pin}" not in used)}
    everyone = {n for d in c.devices.values() for n in d.nets}
    nets.update(*(fnmatch.filter(everyone, pattern) for pattern in c.sketch.labelled.split()))
    for block in c.blocks.values():
        s = block.part.sketch
        wired = f"{s.inputs} {s.outputs} {s.wired}".split()
        nets |= {
            net for pin, net in zip(block.part.pins, block.nets, strict=True) if pin not in wired
        }
    return nets


def _instance(content: Content, word: Word, y: int) -> Instance:
    c = content.circuit
    if word.name in c.blocks:
        made = content.block(word.name)
    elif device := c.devices.get(word.name):
        has_pin = isinstance(device.size, Fet) and device.nets[-1] not in (c.supply, c.ground)
        made = content.device(device, "h" in word.flags and not has_pin, "pin" * has_pin)
    else:
        made = content.port(word.name[1:])
    made.y, made.sx, made.sy = y, *(-1 if axis in word.flags else 1 for axis in "xy")
    if word.name[0] == "@":
        # A wire can then run straight from it, along its column.
        made.x = -STEP * made.pins()[0][2][0]
    return made


def sketched_panel(content: Content, rows: Rows, gap: int, labelled: Collection[str]) -> Panel:
    def group(cell: Cell) -> list[Instance]:
        # Two tall symbols must not touch, or their pins would join.
        is_tall = any(_instance(content, word, 0).body.height >= 2 * _PAIR_OFFSET for word in cell)
        offset = _PAIR_OFFSET * (3 if is_tall else 1)
        return [_instance(content, w, offset * (2 * k + 1 - len(cell))) for k, w in enumerate(cell)]

    table = [list(map(group, row)) for row in rows]
    parts = [part for row in table for cell in row for part in cell]
    counts = Counter(net for part in parts for net in part.nets)
    wired = {net for net, n in counts.items() if n > 1 and net not in labelled}
    wired -= _labelled(content.circuit, rows)
    tagged = [[content.tagged(cell, wired) for cell in row] for row in table]
    instances, nets = tabulated(tagged, gap), defaultdict(list)
    for net, at, way in (pin for part in parts for pin in part.pins() if pin[0] in wired):
        nets[net].append((at, way))
    return Panel(instances, list(nets.items()))


def tabulated(table: list[list[list[Instance]]], gap: int) -> list[Instance]:
    """Each row and column is as large as what it holds."""
    cells = {(r, k): cell for r, row in enumerate(table) for k, cell in enumerate(row) if cell}
    boxes = {at: bounding([b for part in cell for b in part.boxes()]) for at, cell in cells.items()}

    def lines(axis: int) -> dict[int, int]:
        numbers = sorted({at[1 - axis] for at in cells})
        spans = [bounding([b for at, b in boxes.items() if at[1 - axis] == n]) for n in numbers]
        ends = [0, *(span[axis + 2] for span in spans)]
        steps = (
            -((span[axis] - end - gap) // STEP) * STEP
            for span, end in zip(spans, ends, strict=False)
        )
        return dict(zip(numbers, accumulate(steps), strict=True))

    xs, ys = lines(0), lines(1)
    for (row, column), cell in cells.items():
        for part in cell:
            part.x, part.y = part.x + xs[column], part.y + ys[row]
    return [part for cell in cells.values() for part in cell]
