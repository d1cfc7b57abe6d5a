"""Guard rings, wells, and the layers that set a device's kind."""

from collections.abc import Sequence
from typing import NamedTuple

from biofe_layout.layout.devices.tile import PITCH, WIRE_WIDTH, Pin, Tile, track_above
from biofe_layout.layout.devices.vias import cut, cut_array
from biofe_layout.layout.geometry.shapes import Cell, Rect
from biofe_layout.process.technology import rule

TAP_HALF = rule("licon.1") // 2 + rule("licon.5c")
IMPLANT_HALF = TAP_HALF + rule("nsd.5a")
WELL_OVERHANG = TAP_HALF + rule("difftap.10")
_THICK_OVERHANG = TAP_HALF + rule("difftap.19")
# From a p-well's tap ring to the n-well ring round it, with room for the well's own rim.
_DEEP_NWELL_RIM = track_above(
    TAP_HALF + rule("difftap.9") + rule("nwell.6") + rule("nwell.5") - WELL_OVERHANG
)
# By this the thick oxide and its tip implant enclose a diffusion.
_THICK_RIM = 185
ALL_SIDES = (0, 1, 2, 3)


class Body(NamedTuple):
    """The silicon that a tile lies in."""

    net: str
    polarity: str = "p"
    deep_nwell: str | None = None
    """The net of the n-well that parts a p-well from the substrate."""
    thick: bool = False
    """Its oxide and its wells' spacings are those for 5 V."""


def tap_bar(cell: Cell, line: Rect, polarity: str) -> None:
    """A contacted tap along `line`, up to mcon. `polarity` is the tap's own doping."""
    cell.add("tap", line.grown(TAP_HALF))
    cell.add("li", line.grown(TAP_HALF))
    cell.add(f"{polarity}sdm", line.grown(IMPLANT_HALF))
    # Contacts stop short of the ends, so those of two bars never crowd in a corner.
    inset = rule("ct.1") + rule("ct.2") - rule("ct.1") // 2
    contacts = line.grown(-inset, 0) if line.width else line.grown(0, -inset)
    cut_array(cell, "licon", contacts, PITCH)
    cut_array(cell, "mcon", contacts, PITCH)


def guard_ring(
    cell: Cell, box: Rect, polarity: str, net: str, tapped: tuple[int, ...] = ALL_SIDES
) -> Pin:
    """A met1 ring on the outline of `box`, with taps under the `tapped` sides of `Rect.sides`."""
    sides = box.sides()
    for index in tapped:
        tap_bar(cell, sides[index], polarity)
    cell.add("met1", *(side.grown(WIRE_WIDTH["met1"] // 2) for side in sides))
    return Pin(net, "met1", tuple(sides))


def mark(cell: Cell, area: Rect, polarity: str, markers: Sequence[str]) -> None:
    """Dopes the diffusion in `area`. `enclosed` draws its thick oxide."""
    cell.add(f"{polarity}sdm", area.grown(rule("nsd.5a")))
    for layer in markers:
        if layer != "hvi":
            cell.add(layer, area.grown(0, rule("lvtn.4b")))
        elif polarity == "n":
            rim = max(_THICK_RIM, (rule("hvntm.1") - min(area.width, area.height)) // 10 * 5 + 5)
            cell.add("hvntm", area.grown(rim))


def enclosed(tile: Tile, body: Body, tapped: tuple[int, ...] = ALL_SIDES) -> Tile:
    """The tile with its body's ring on its outline, and its wells."""
    ring = guard_ring(tile.cell, tile.box, body.polarity, body.net, tapped)
    overhang = _THICK_OVERHANG if body.thick else WELL_OVERHANG
    if body.deep_nwell:
        # The n-well's ring encloses the body's, so a strap brings the body out over it.
        tile.strap(body.net, tile.height, 0, tile.width)
        for x in (0, tile.width):
            cut(tile.cell, "via1", x, tile.height)
        inner, tile = tile.box.moved(_DEEP_NWELL_RIM, _DEEP_NWELL_RIM), tile.framed(_DEEP_NWELL_RIM)
        ring = guard_ring(tile.cell, tile.box, "n", body.deep_nwell)
        _deep_nwell(tile.cell, inner.grown(TAP_HALF + rule("difftap.9")), tile.box.grown(overhang))
        tile.clearance = track_above(rule("nwell.7") + WELL_OVERHANG - 3 * PITCH)
    elif body.polarity == "n":
        tile.cell.add("nwell", tile.box.grown(overhang))
        tile.clearance = PITCH * body.thick
    if body.thick:
        is_well = body.deep_nwell or body.polarity == "n"
        tile.cell.add("hvi", tile.box.grown(overhang if is_well else TAP_HALF + _THICK_RIM))
    tile.pins.append(ring)
    tile.keep_out(tile.box, "met1", "met2")
    return tile


def _deep_nwell(cell: Cell, hole: Rect, outside: Rect) -> None:
    cell.add("dnwell", outside.grown(-rule("nwell.5")))
    cell.add(
        "nwell",
        outside._replace(y1=hole.y0),
        outside._replace(y0=hole.y1),
        outside._replace(x1=hole.x0),
        outside._replace(x0=hole.x1),
    )
