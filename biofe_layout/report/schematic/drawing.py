"""Draws one sheet: symbols into the sketch's cells, then supplies and labels, then the wires."""

import fnmatch
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import accumulate
from typing import Any

from biofe_layout.circuit.devices import Device, Fet
from biofe_layout.circuit.netlist import Circuit
from biofe_layout.layout.geometry.shapes import Rect, bounding
from biofe_layout.report.schematic import symbols
from biofe_layout.report.schematic.arranging import Cell, Word, automatic, sketched
from biofe_layout.report.schematic.parts import Content
from biofe_layout.report.schematic.shapes import STEP, Instance, Sheet
from biofe_layout.report.schematic.wiring import Terminal, wire

_GAPS = (30, 70, 130)
_PAIR_OFFSET, _DUMMIES_IN_A_ROW, _PORTS_IN_A_ROW = 40, 6, 10
_Group = list[Instance]


def draw(name: str, content: Content) -> Sheet:
    """If the wires find no way the cells move apart, and at last labels take their place."""
    for gap in _GAPS if len(content.circuit.own_devices()) < 100 else ():
        sheet, nets = _placed(name, content, gap, all_labelled=False)
        on_dummies = {net for dummy in content.dummies for net in dummy.nets}
        # A dummy is joined by labels, which reach a wire only if it bears the name too.
        if wire(sheet, nets) and on_dummies.isdisjoint(_name_wires(sheet, content)):
            break
    else:
        sheet = _placed(name, content, _GAPS[0], all_labelled=True)[0]
    for k, instance in enumerate(sheet.instances):
        instance.attributes.setdefault("name", f"p{k}")
    return sheet


def _device(content: Content, device: Device[Any], horizontal: bool) -> Instance:
    c = content.circuit
    has_body_pin = device.nets[-1] not in (c.supply, c.ground)
    if isinstance(device.size, Fet) and has_body_pin:
        return content.device(device, body="pin")
    return content.device(device, horizontal)


def _labelled(c: Circuit, unplaced: Sequence[str]) -> set[str]:
    nets = {c.supply, c.ground, *unplaced}
    everyone = {n for d in c.devices.values() for n in d.nets}
    nets.update(*(fnmatch.filter(everyone, pattern) for pattern in c.sketch.labelled.split()))
    for block in c.blocks.values():
        s = block.part.sketch
        wired = f"{s.inputs} {s.outputs} {s.wired}".split()
        nets |= {
            net for pin, net in zip(block.part.pins, block.nets, strict=True) if pin not in wired
        }
    return nets


def _placed(
    name: str, content: Content, gap: int, all_labelled: bool
) -> tuple[Sheet, dict[str, list[Terminal]]]:
    c = content.circuit
    known = [*c.blocks, *(device.name for device in c.own_devices()), *(f"@{p}" for p in c.pins)]
    rows = sketched(c, known)
    used = {word.name for row in rows for cell in row for word in cell}
    unplaced = [pin for pin in c.pins if f"@{pin}" not in used]
    rest = automatic(c, [n for n in known if n not in used and n[0] != "@"])

    def instance(word: Word, y: int) -> Instance:
        if word.name in c.blocks:
            made = content.block(word.name)
        elif word.name in c.devices:
            made = _device(content, c.devices[word.name], "h" in word.flags)
        else:
            made = content.port(word.name[1:])
        made.y, made.sx, made.sy = y, *(-1 if axis in word.flags else 1 for axis in "xy")
        if word.name[0] == "@":
            # A wire can then run straight from it, along its column.
            made.x = -STEP * made.pins()[0][2][0]
        return made

    def group(cell: Cell) -> _Group:
        # Two tall symbols must not touch, or their pins would join.
        is_tall = any(instance(word, 0).body.height >= 2 * _PAIR_OFFSET for word in cell)
        offset = _PAIR_OFFSET * (3 if is_tall else 1)
        return [instance(w, offset * (2 * k + 1 - len(cell))) for k, w in enumerate(cell)]

    tables = [[list(map(group, row)) for row in table] for table in (rows, rest)]
    parts = [part for table in tables for row in table for cell in row for part in cell]
    counts: dict[str, int] = defaultdict(int)
    for net in (net for part in parts for net in part.nets):
        counts[net] += 1
    wired = {net for net, n in counts.items() if n > 1 and not all_labelled} - _labelled(
        c, unplaced
    )

    def tagged(cell: _Group, skipped: set[str]) -> _Group:
        pins = (pin for part in cell if "lab" not in part.attributes for pin in part.pins())
        return [*cell, *(content.tag(*pin) for pin in pins if pin[0] not in skipped)]

    def wrapped(cells: list[_Group], width: int) -> list[list[_Group]]:
        return [cells[k : k + width] for k in range(0, len(cells), width)]

    tables = [[[tagged(cell, wired) for cell in row] for row in table] for table in tables]
    dummies = [tagged([_device(content, dummy, False)], set()) for dummy in content.dummies]
    ports = [[content.port(pin)] for pin in unplaced]
    instances, top = [], 0
    for table in (*tables, wrapped(dummies, _DUMMIES_IN_A_ROW), wrapped(ports, _PORTS_IN_A_ROW)):
        laid, top = _laid_out(table, top, gap)
        instances += laid
    # xschem lists a top sheet's pins in the order that they are drawn.
    order = {symbol.name for symbol in symbols.PORTS.values()}
    instances.sort(key=lambda i: c.pins.index(i.nets[0]) if i.symbol.name in order else len(c.pins))
    nets: dict[str, list[Terminal]] = defaultdict(list)
    for net, at, way in (pin for part in parts for pin in part.pins() if pin[0] in wired):
        nets[net].append((at, way))
    return Sheet(name, c.sketch.title or name, instances), nets


def _laid_out(table: list[list[_Group]], top: int, gap: int) -> tuple[list[Instance], int]:
    """Each row and column is as large as what it holds. Also where the next table may begin."""
    cells = {(r, k): cell for r, row in enumerate(table) for k, cell in enumerate(row) if cell}
    boxes = {at: bounding([b for part in cell for b in part.boxes()]) for at, cell in cells.items()}

    def lines(axis: int, start: int) -> dict[int, int]:
        numbers = sorted({at[1 - axis] for at in cells})
        spans = [bounding([b for at, b in boxes.items() if at[1 - axis] == n]) for n in numbers]
        ends = [0, *(span[axis + 2] for span in spans)]
        steps = (
            -((span[axis] - end - gap) // STEP) * STEP
            for span, end in zip(spans, ends, strict=False)
        )
        return {n: start + offset for n, offset in zip(numbers, accumulate(steps), strict=True)}

    xs, ys, bottom = lines(0, 0), lines(1, top), top
    for (row, column), cell in cells.items():
        bottom = max(bottom, -(-(ys[row] + boxes[row, column].y1) // STEP) * STEP + STEP)
        for part in cell:
            part.x, part.y = part.x + xs[column], part.y + ys[row]
    return [part for cell in cells.values() for part in cell], bottom


def _name_wires(sheet: Sheet, content: Content) -> list[str]:
    """So that the netlist has the circuit's own names. Returns those with no room to be seen."""
    nameless = []
    taken = [*(b for part in sheet.instances for b in part.boxes()), *(w.box for w in sheet.wires)]
    for net in dict.fromkeys(w.net for w in sheet.wires if w.net not in content.circuit.pins):
        foreign = [w.box.grown(1) for w in sheet.wires if w.net != net]
        # Where there is no room for its voltage, its name must do.
        texts = content.named(net), {"lab": net}
        for label in (spot for text in texts for spot in _spots(sheet, text)):
            box, spot = label.texts()[0][1], Rect(label.x, label.y, label.x, label.y)
            if not any(map(box.grown(1).overlaps, taken)) and not any(map(spot.overlaps, foreign)):
                sheet.instances.append(label)
                taken.append(box)
                break
        else:
            nameless.append(net)
            start = next(w.start for w in sheet.wires if w.net == net)
            sheet.instances.append(Instance(symbols.UNSEEN_LABEL, {"lab": net}, (net,), *start))
    return nameless


def _spots(sheet: Sheet, attributes: dict[str, str]) -> Iterator[Instance]:
    net = attributes["lab"]
    for w in sorted((w for w in sheet.wires if w.net == net), key=lambda w: -w.box.width):
        for x in range(w.start[0], w.end[0] + 1, STEP):
            for y in range(w.start[1], w.end[1] + 1, STEP):
                yield Instance(symbols.WIRE_LABEL, attributes, (net,), x, y)
