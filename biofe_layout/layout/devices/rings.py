"""Guard rings and the deep n-well."""

from biofe_layout.layout.devices.tile import PITCH, WIRE_WIDTH, Pin, track_above
from biofe_layout.layout.devices.vias import cut_array
from biofe_layout.layout.geometry.shapes import Cell, Rect
from biofe_layout.process.technology import rule

TAP_HALF = rule("licon.1") // 2 + rule("licon.5c")
IMPLANT_HALF = TAP_HALF + rule("nsd.5a")
WELL_OVERHANG = TAP_HALF + rule("difftap.10")
# From a p-well's tap ring to the n-well ring round it, with room for the well's own rim.
DEEP_NWELL_RIM = track_above(
    TAP_HALF + rule("difftap.9") + rule("nwell.6") + rule("nwell.5") - WELL_OVERHANG
)
ALL_SIDES = (0, 1, 2, 3)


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
    if polarity == "n":
        cell.add("nwell", box.grown(WELL_OVERHANG))
    return Pin(net, "met1", tuple(sides))


def deep_nwell(cell: Cell, inner: Rect, net: str) -> Pin:
    """Isolate the p-well whose tap ring lies on `inner`. The n-well's ring is the pin."""
    ring = inner.grown(DEEP_NWELL_RIM)
    for side in ring.sides():
        tap_bar(cell, side, "n")
        cell.add("met1", side.grown(WIRE_WIDTH["met1"] // 2))
    outside = ring.grown(WELL_OVERHANG)
    hole = inner.grown(TAP_HALF + rule("difftap.9"))
    cell.add("dnwell", outside.grown(-rule("nwell.5")))
    cell.add(
        "nwell",
        outside._replace(y1=hole.y0),
        outside._replace(y0=hole.y1),
        outside._replace(x1=hole.x0),
        outside._replace(x0=hole.x1),
    )
    return Pin(net, "met1", tuple(ring.sides()))
