"""Draws one sheet: what its sketch arranges, then its other blocks and devices, then dummies."""

from collections import Counter
from collections.abc import Sequence
from functools import partial
from typing import Any

from biofe_layout.circuit.devices import Device, Fet, Pnp, Resistor
from biofe_layout.report.schematic.automatic.band import Band
from biofe_layout.report.schematic.automatic.blocks import block_bands
from biofe_layout.report.schematic.automatic.branches import as_written, is_dummy, reached
from biofe_layout.report.schematic.automatic.devices import device_bands
from biofe_layout.report.schematic.panels import GAPS, Panel, wired
from biofe_layout.report.schematic.parts import Content
from biofe_layout.report.schematic.shapes import STEP, Instance, Sheet
from biofe_layout.report.schematic.sketched import sketched, sketched_panel, tabulated

_DUMMIES_IN_A_ROW, _PORTS_IN_A_ROW = 6, 10
_MOST_PASSIVES_AMONG_BLOCKS, _NARROWEST_LINE = 16, 1400


def draw(name: str, content: Content) -> Sheet:
    c, devices = content.circuit, content.circuit.own_devices()
    rows = sketched(
        c, {*c.blocks, *(device.name for device in devices), *(f"@{p}" for p in c.pins)}
    )
    used = {word.name for row in rows for cell in row for word in cell}
    rest = [device for device in devices if device.name not in used]
    idle = [device for device in rest if is_dummy(device, content.rails)]
    in_sketch = {net for device in devices if device.name in used for net in device.nets}
    in_sketch |= {net for n, (_, nets) in content.blocks.items() if n in used for net in nets}
    working = [device for device in rest if not is_dummy(device, content.rails)]
    bands = _bands(content, [n for n in c.blocks if n not in used], working, in_sketch)

    # A label reaches a wire only if that bears the name too.
    homes = Counter(net for nets in (in_sketch, *(band.nets() for band in bands)) for net in nets)
    named = {net for device in (*idle, *content.dummies) for net in device.nets}
    named |= {net for net, count in homes.items() if count > 1} | {d.body or "" for d in working}
    panels = [("", wired(partial(sketched_panel, content, rows), content, named))] if used else []
    unplaced = [pin for pin in c.pins if f"@{pin}" not in used]
    for k, band in enumerate(bands):
        later = {net for other in bands[k + 1 :] for net in other.driven}
        ports = [pin for pin in unplaced if not used and (pin in band.driven or pin not in later)]
        panel = wired(partial(band.panel, content, ports), content, named | {*unplaced})
        panels.append(("", panel))
        placed = {part.nets[0] for part in panel.instances if part.is_port}
        unplaced = [pin for pin in unplaced if pin not in placed]
    ports_left = [[content.port(pin)] for pin in unplaced]
    panels.append(("", _table(ports_left, _PORTS_IN_A_ROW)))
    for title, dummies in (("Dummies", idle), ("Dummies that the layout adds", content.dummies)):
        parts = (content.device(dummy, body=content.body_shown(dummy)) for dummy in dummies)
        panels += [(title, _table([content.tagged([p], ()) for p in parts], _DUMMIES_IN_A_ROW))]
    sheet = _assembled(name, content.title or name, panels)
    # xschem lists pins and devices in the order that they are drawn, and a layout follows that.
    order = {key: k for k, key in enumerate([*((pin,) for pin in c.pins), *c.devices])}
    sheet.instances.sort(
        key=lambda p: order.get(p.nets if p.is_port else p.first_device, len(order))
    )
    for k, instance in enumerate(sheet.instances):
        instance.attributes.setdefault("name", f"p{k}")
    return sheet


def _bands(
    content: Content, blocks: list[str], devices: Sequence[Device[Any]], in_sketch: set[str]
) -> list[Band]:
    """Passives that touch no transistor of the sheet's own stand among its blocks."""
    on_blocks = {net for name in blocks for net in content.blocks[name][1]}
    active = {net for d in devices if isinstance(d.size, Fet | Pnp) for net in d.nets}
    resistors = [as_written(device) for device in devices if isinstance(device.size, Resistor)]
    fed, drained = (reached(side, resistors, content.rails) for side in content.rails)
    # A divider is better drawn from the supply down.
    apart, links = active | (fed & drained), on_blocks.union(content.circuit.pins)
    passives = [
        device
        for device in devices
        if not isinstance(device.size, Fet | Pnp)
        and (signals := {net for net in device.nets[:2] if not content.rails.has(net)})
        and signals.isdisjoint(apart)
        and not signals.isdisjoint(on_blocks)
        and signals <= links
    ]
    passives = passives if len(passives) <= _MOST_PASSIVES_AMONG_BLOCKS else []
    of_blocks = list(block_bands(content, blocks, passives))
    own = list(device_bands(content, [d for d in devices if d not in passives], in_sketch | links))

    def drives(first: list[Band], second: list[Band]) -> int:
        heard = {net for band in second for net in band.nets() - band.driven}
        return sum(net in heard and not content.rails.has(net) for b in first for net in b.driven)

    return own + of_blocks if drives(own, of_blocks) > drives(of_blocks, own) else of_blocks + own


def _table(cells: list[list[Instance]], width: int) -> Panel:
    return Panel(tabulated([cells[k : k + width] for k in range(0, len(cells), width)], GAPS[0]))


def _assembled(name: str, title: str, panels: Sequence[tuple[str, Panel]]) -> Sheet:
    """In reading order. One with a caption begins a new line."""
    boxes = [(caption, panel, panel.box) for caption, panel in panels if panel.instances]
    width = max(_NARROWEST_LINE, *(box.width for *_, box in boxes))
    sheet, left, top, bottom = Sheet(name, title, []), 0, 0, 0
    for caption, panel, box in boxes:
        if left and (caption or left + box.width > width):
            left, top = 0, bottom + 2 * STEP
            sheet.breaks.append(top - STEP)
        if caption:
            sheet.captions.append((caption, (0, top)))
            top += STEP + STEP // 2
        dx, dy = (-((at - start) // STEP) * STEP for at, start in ((box.x0, left), (box.y0, top)))
        panel.move(dx, dy)
        left, bottom = box.x1 + dx + 3 * STEP, max(bottom, box.y1 + dy)
        sheet.instances += panel.instances
        sheet.wires += panel.wires
        sheet.junctions += panel.junctions
    return sheet
