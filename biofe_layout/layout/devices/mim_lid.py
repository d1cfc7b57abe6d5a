"""One capacitor that is wired on met3 and met4 alone, so that other devices can lie under it.

Links join the bottom plates to a met3 bus along the top edge. A met4 comb joins the top plates.
In a stack, the comb also joins the upper MIM's bottom plates, whose top ones come down to the bus.
"""

from itertools import product

from biofe_layout.circuit.devices import Device, Mim
from biofe_layout.layout.devices.mim import PLATE_GAP, PLATE_RIM
from biofe_layout.layout.devices.tile import (
    PITCH,
    UPPER_PAD,
    WIRE_WIDTH,
    Exposure,
    Pin,
    Tile,
    track_above,
    track_below,
)
from biofe_layout.layout.devices.upper_mim import STRAP_HALF, VIA_PAD
from biofe_layout.layout.devices.vias import cut, cut_array
from biofe_layout.layout.geometry.shapes import Cell, Rect, bounding
from biofe_layout.process.technology import METALS, NM_PER_UM

# A smaller plate has no track that takes its contacts, or no room for met5 beside its comb.
LEAST_SIDE, LEAST_STACKED_SIDE = 4000, 8000
_LINK_HALF, _CONTACT_HALF, _STRAP_INSET = 400, 600, 1200


def draw_lid(device: Device[Mim], rows: int, columns: int, is_stack: bool) -> Tile:
    size, (top, bottom) = device.size, device.nets
    plate = Rect(0, 0, size.w + 2 * PLATE_RIM, size.l + 2 * PLATE_RIM)
    lefts = [k * (plate.width + PLATE_GAP) for k in range(columns)]
    feet = [k * (plate.height + PLATE_GAP) for k in range(rows)]
    plates, clear = bounding([plate, plate.moved(lefts[-1], feet[-1])]), PLATE_GAP + UPPER_PAD // 2
    bus_y = track_above(plates.y1 + (PLATE_GAP + VIA_PAD if is_stack else clear))
    tile = Tile(Cell(device.name), track_above(plates.x1), bus_y + PITCH * is_stack, is_lid=True)
    # Magic takes a via for a plate's contact only if one cell holds both.
    for metal, above in (("met3", "capm"), ("met4", "cap2m"))[: 1 + is_stack]:
        for x, y in product(lefts, feet):
            tile.cell.add(metal, plate.moved(x, y))
            tile.cell.add(above, plate.moved(x, y).grown(-PLATE_RIM))

    xs = [track_below(left + (plate.width + PITCH) // 2) for left in lefts]
    ys = [track_below(foot + (plate.height + PITCH) // 2) for foot in feet]
    for x, y in product(xs, ys):
        cut_array(tile.cell, "via3", Rect(x, y, x, y).grown(0, _CONTACT_HALF))
    bus = Rect(0, bus_y, tile.width, bus_y)
    comb = Rect(xs[0], ys[0], xs[-1], ys[0]), *(Rect(x, ys[0], x, tile.height) for x in xs)
    if not is_stack:
        # A wire can then reach it from any side.
        comb = Rect(0, ys[0], tile.width, ys[0]), *(line._replace(y0=0) for line in comb[1:])
    tile.cell.add("met4", *(line.grown(WIRE_WIDTH["met4"] // 2) for line in comb))
    # As wide as a via's pad, which would otherwise leave a notch beside a link.
    tile.cell.add("met3", bus.grown(UPPER_PAD // 2))
    # Beside the comb, so that the two do not add to the capacitance.
    links = (left + _LINK_HALF for left in lefts)
    tile.cell.add("met3", *(Rect(x, 0, x, bus_y).grown(_LINK_HALF, 0) for x in links))
    for x in (left + _STRAP_INSET for left in lefts if is_stack):
        _strap_upper_plates(tile, x, ys, bus_y)

    edge = 2 * size.m * (plate.width + plate.height)
    behind = (*[Exposure()] * (len(METALS) - 1), Exposure(edge / NM_PER_UM)) if is_stack else ()
    upper = Pin(top, "met4", comb, behind=behind)
    if is_stack:
        upper = upper._replace(layer="met3", lines=(_bring_comb_down(tile, xs),))
    tile.pins += [upper, Pin(bottom, "met3", (bus,), plate_edge=edge)]
    tile.keep_out(plates.grown(clear - 1)._replace(y1=bus_y - 1), "met3")
    tile.keep_out(plates.grown((clear if is_stack else PITCH) - 1), "met4")
    return tile


def _bring_comb_down(tile: Tile, xs: list[int]) -> Rect:
    """To a second bus. A met4 wire from the comb would count as a part of the upper MIM's bottom
    plate, and would have to keep a plate's distance from another stack's."""
    bus = Rect(0, tile.height, tile.width, tile.height)
    tile.cell.add("met3", bus.grown(UPPER_PAD // 2))
    for x in xs:
        cut(tile.cell, "via3", x, tile.height)
    tile.keep_out(tile.box, "met4")
    return bus


def _strap_upper_plates(tile: Tile, x: int, ys: list[int], bus_y: int) -> None:
    landing = Rect(x, bus_y, x, bus_y)
    tile.cell.add("met5", landing._replace(y0=ys[0]).grown(STRAP_HALF))
    tile.cell.add("met4", landing.grown(VIA_PAD))
    cut(tile.cell, "via3", x, bus_y)
    for y in (*ys, bus_y):
        cut(tile.cell, "via4", x, y)
    tile.keep_out(landing.grown(VIA_PAD + PITCH - 1), "met4")
