"""A bank of upright precision poly resistors in a substrate ring.

Each resistor goes down and up again, so both its ends face the met2 straps above the bank.
"""

from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from biofe_layout.circuit.devices import Device, Resistor
from biofe_layout.layout.devices import rings
from biofe_layout.layout.devices.tile import PITCH, WIRE_WIDTH, Tile, track_above, track_below
from biofe_layout.layout.devices.vias import STUB_END, STUB_WIDTH, cut, cut_array, stub
from biofe_layout.layout.geometry.shapes import Cell, Rect, bounding, snap
from biofe_layout.process.devices import RESISTOR_SLOTS, RESISTORS
from biofe_layout.process.technology import rule

_HEAD = rule("licon.1c") + rule("li.5")
_MARGIN = 1000
# A wide resistor is a small one, so it gets a via for each stretch of this width.
_VIA_PITCH = 1400


class Run(NamedTuple):
    """Neighbouring segments of one resistor, and the nets along them."""

    owner: str
    nets: Sequence[str]


def draw_bank(name: str, size: Resistor, runs: Sequence[Run], ground: str, dummies: bool) -> Tile:
    # Each segment as (owner, net at the top, net at the bottom).
    segments = [
        (owner, b, a) if k % 2 else (owner, a, b)
        for owner, nets in runs
        for k, (a, b) in enumerate(pairwise(nets))
    ]
    if dummies:
        segments = [("", ground, ground), *segments, ("", ground, ground)]

    pitch = size.w + rule("poly.9")
    span = len(segments) * pitch - rule("poly.9")
    tile = Tile(Cell(name), track_above(span + 2 * _MARGIN))
    left, bottom = snap((tile.width - span) / 2), _MARGIN + _HEAD
    bodies = [Rect(x, bottom, x + size.w, bottom + size.l) for x in range(left, left + span, pitch)]
    for (owner, _, _), body in zip(segments, bodies, strict=True):
        _draw_segment(tile.cell, body)
        if not owner:
            tile.dummies.append(Device("", Resistor(size.kind, size.w, size.l, 1), (ground,) * 3))
    poly = bounding(bodies).grown(0, _HEAD)
    tile.cell.add(RESISTORS[size.kind].implant, poly.grown(rule("rpm.3")))
    tile.cell.add("npc", poly.grown(rule("rpm.5")))

    _wire(tile, segments, [snap(body.centre[0]) for body in bodies], poly, ground, size.w)
    tile.pins.append(rings.guard_ring(tile.cell, tile.box, "p", ground))
    tile.cell.add("psdm", tile.box)
    tile.keep_out(tile.box, "met1", "met2")
    tile.keep_out(bounding(bodies), "met3", "met4")
    return tile


def _draw_segment(cell: Cell, body: Rect) -> None:
    cell.add("poly", body.grown(0, _HEAD))
    cell.add("polyres", body)
    slots, slot_pitch = RESISTOR_SLOTS[body.width], rule("licon.1b") + rule("licon.2c")
    first = snap(body.centre[0] - (slots - 1) * slot_pitch / 2 - rule("licon.1b") / 2)
    for y in (body.y0 - rule("licon.1c"), body.y1):
        head = Rect(body.x0, y, body.x1, y + rule("licon.1c"))
        cell.add("li", head.grown(0, rule("li.5")))
        cell.add("met1", head)
        cut_array(cell, "mcon", head.grown(-rule("m1.5")))
        for x in range(first, first + slots * slot_pitch, slot_pitch):
            cell.add("licon", head._replace(x0=x, x1=x + rule("licon.1b")))


def _wire(
    tile: Tile,
    segments: list[tuple[str, str, str]],
    xs: list[int],
    poly: Rect,
    ground: str,
    width: int,
) -> None:
    """Link neighbours in met1, and pack the other nets' straps into as few tracks as they need."""
    upper, lower = poly.y1 - _HEAD // 2, poly.y0 + _HEAD // 2
    ends: dict[str, list[int]] = defaultdict(list)
    for k, (owner, top, bottom) in enumerate(segments):
        before = segments[k - 1] if k else ("", "", "")
        if not owner:
            stub(tile.cell, xs[k], lower, 0)
        elif bottom == before[2]:
            tile.cell.add("met1", Rect(xs[k - 1], lower, xs[k], lower).grown(STUB_WIDTH))
        if owner and top == before[1] and owner == before[0]:
            tile.cell.add("met1", Rect(xs[k - 1], upper, xs[k], upper).grown(STUB_WIDTH))
            del ends[top]
        else:
            vias = max(1, width // _VIA_PITCH)
            ends[top] += (xs[k] + (2 * j + 1 - vias) * _VIA_PITCH // 2 for j in range(vias))

    grounded = ends.pop(ground, [])
    first = track_above(poly.y1 + WIRE_WIDTH["met2"])
    taken_to: list[int] = []
    for net, columns in sorted(ends.items(), key=lambda item: item[1][0]):
        x0, x1 = track_below(columns[0]), track_above(columns[-1])
        free = next((k for k, end in enumerate(taken_to) if end < x0), len(taken_to))
        taken_to[free : free + 1] = [x1]
        y = first + free * PITCH
        tile.strap(net, y, x0, x1)
        for x in columns:
            stub(tile.cell, x, upper, y)
            cut(tile.cell, "via1", x, y)
    tile.height = first + max(1, len(taken_to)) * PITCH
    for x in grounded:
        stub(tile.cell, x, upper, tile.height - STUB_END)
