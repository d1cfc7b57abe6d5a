"""A MIM between met4 and met5, as a unit for a row. Both plates come down beside it, to met1."""

from biofe_layout.circuit.devices import Mim
from biofe_layout.layout.devices.tile import UPPER_PAD
from biofe_layout.layout.devices.units import Lead, Unit
from biofe_layout.layout.devices.vias import cut, stack
from biofe_layout.layout.geometry.shapes import Cell, Rect, bounding, snap
from biofe_layout.process.technology import rule

VIA_PAD = rule("via4.1") // 2 + rule("via4.4")
STRAP_HALF = rule("m5.1") // 2
# Other met4 keeps this far from the plate, and a little more leaves room for a wire's width.
_CLEAR = rule("cap2m.11") + rule("cap2m.3")


def upper_mim(size: Mim) -> Unit:
    cell, top = Cell("upper_mim"), Rect(0, 0, size.w, size.l)
    plate, x = top.grown(rule("cap2m.3")), snap(size.w / 2)
    inside = size.l - rule("cap2m.4") - rule("via4.1") // 2
    landing, foot = size.l + _CLEAR + VIA_PAD, -_CLEAR
    beyond = landing + VIA_PAD + UPPER_PAD
    cell.add("cap2m", top)
    cell.add("met4", plate, Rect(x, foot, x, 0).grown(UPPER_PAD // 2, 0))
    cell.add("met4", Rect(x, landing, x, beyond).grown(VIA_PAD))
    cell.add("met5", Rect(x, inside, x, landing).grown(STRAP_HALF))
    for y in (inside, landing):
        cut(cell, "via4", x, y)
    for y in (foot, beyond):
        stack(cell, x, y, "met1", "met4")
    box = bounding([plate.grown(_CLEAR, 0), Rect(x, foot, x, beyond).grown(VIA_PAD)])
    return Unit(
        cell,
        box,
        [
            Lead(0, x, beyond, True),
            Lead(1, x, foot, False, top_edge=2 * (plate.width + plate.height)),
        ],
        0,
        800,
        covered=True,
    )
