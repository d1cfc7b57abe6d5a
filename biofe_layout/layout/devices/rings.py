"""Guard rings, wells, and the layers that set a device's kind."""

from collections.abc import Sequence

from biofe_layout.layout.devices.tile import PITCH, WIRE_WIDTH, Body, Pin, Tile, track_above
from biofe_layout.layout.devices.vias import cut_array
from biofe_layout.layout.geometry.regions import rects_of, region_of
from biofe_layout.layout.geometry.shapes import Cell, Rect
from biofe_layout.process.technology import rule

TAP_HALF = rule("licon.1") // 2 + rule("licon.5c")
IMPLANT_HALF = TAP_HALF + rule("nsd.5a")
WELL_OVERHANG = TAP_HALF + rule("difftap.10")
# Where two tiles' wells meet only along a line, that neck is still wide enough.
_SHARED_OVERHANG = max(WELL_OVERHANG, rule("nwell.1") // 2)
# Magic takes the thick oxide away from any diffusion for a shape of its own. Two such shapes keep
# their spacing across a shared ring only if its tap is this wide.
_THICK_TAP_HALF = 175
RING_IMPLANT_HALF = _THICK_TAP_HALF + rule("nsd.5a")
_THICK_OVERHANG = _THICK_TAP_HALF + rule("difftap.19")
# From a p-well's tap ring to the n-well ring round it, with room for the well's own rim.
DEEP_NWELL_RIM = track_above(
    TAP_HALF + rule("difftap.9") + rule("nwell.6") + rule("nwell.5") - WELL_OVERHANG
)
# By this the thick oxide and its tip implant enclose a diffusion.
_THICK_RIM = 185
ALL_SIDES = (0, 1, 2, 3)


def tap_bar(cell: Cell, line: Rect, polarity: str, half: int = TAP_HALF) -> None:
    """A contacted tap along `line`, up to mcon. `polarity` is the tap's own doping."""
    cell.add("tap", line.grown(half))
    cell.add("li", line.grown(TAP_HALF))
    cell.add(f"{polarity}sdm", line.grown(IMPLANT_HALF))
    # Contacts stop short of the ends, so those of two bars never crowd in a corner.
    inset = rule("ct.1") + rule("ct.2") - rule("ct.1") // 2
    contacts = line.grown(-inset, 0) if line.width else line.grown(0, -inset)
    cut_array(cell, "licon", contacts, PITCH)
    cut_array(cell, "mcon", contacts, PITCH)


def guard_ring(cell: Cell, box: Rect, body: Body, tapped: tuple[int, ...] = ALL_SIDES) -> Pin:
    """A met1 ring on the outline of `box`, with taps under the `tapped` sides of `Rect.sides`."""
    sides = box.sides()
    for index in tapped:
        tap_bar(cell, sides[index], body.polarity, _THICK_TAP_HALF if body.thick else TAP_HALF)
    cell.add(f"{body.polarity}sdm", *(side.grown(RING_IMPLANT_HALF) for side in sides))
    cell.add("met1", *(side.grown(WIRE_WIDTH["met1"] // 2) for side in sides))
    return Pin(body.net, "met1", tuple(sides))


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
    """The tile with its body's ring on its outline. A deep n-well is drawn round it later."""
    tile.pins.append(guard_ring(tile.cell, tile.box, body, tapped))
    draw_body(tile.cell, tile.box, body)
    tile.keep_out(tile.box, "met1")
    tile.body = body
    return tile


def draw_body(cell: Cell, box: Rect, body: Body) -> None:
    """The n-well and the thick oxide that reach beyond a ring on `box`."""
    overhang = _THICK_OVERHANG if body.thick else _SHARED_OVERHANG
    if body.polarity == "n":
        cell.add("nwell", box.grown(overhang))
    if body.thick:
        rim = overhang if body.polarity == "n" else _THICK_TAP_HALF + _THICK_RIM
        cell.add("hvi", box.grown(rim))


def deep_nwell(box: Rect, p_wells: Sequence[Rect], inside: Body) -> Tile:
    """A ring on `box`, and n-well all over it but for the rings of the `p_wells`."""
    assert inside.deep_nwell
    tile = Tile(Cell("deep_nwell"), box.width, box.height)
    tile.pins.append(guard_ring(tile.cell, box, Body(inside.deep_nwell, "n", None, inside.thick)))
    outside = box.grown(_THICK_OVERHANG if inside.thick else WELL_OVERHANG)
    holes = region_of(hole.grown(TAP_HALF + rule("difftap.9")) for hole in p_wells)
    tile.cell.add("nwell", *rects_of(region_of([outside]) - holes))
    tile.cell.add("dnwell", box.grown(WELL_OVERHANG - rule("nwell.5")))
    tile.cell.add("hvi", *[outside] * inside.thick)
    return tile
