"""One capacitor that is wired on met3 and met4 alone, so that other devices can lie under it.

Links join the bottom plates to a met3 bus along the top edge. A met4 comb joins the top plates.
"""

from itertools import product

from biofe_layout.circuit.devices import Device, Mim
from biofe_layout.layout.devices.mim import PLATE_GAP, PLATE_RIM
from biofe_layout.layout.devices.tile import (
    PITCH,
    UPPER_PAD,
    WIRE_WIDTH,
    Pin,
    Tile,
    track_above,
    track_below,
)
from biofe_layout.layout.devices.vias import cut_array
from biofe_layout.layout.geometry.shapes import Cell, Rect, Reference, bounding

# A smaller plate has no track that takes its contacts, and hides nothing.
LEAST_SIDE = 4000
_CLEAR = PLATE_GAP + UPPER_PAD // 2
_LINK_HALF, _CONTACT_HALF = 400, 600


def draw_lid(device: Device[Mim], rows: int, columns: int) -> Tile:
    size, (top, bottom) = device.size, device.nets
    plate, unit = Rect(0, 0, size.w + 2 * PLATE_RIM, size.l + 2 * PLATE_RIM), Cell("plate")
    unit.add("met3", plate)
    unit.add("capm", plate.grown(-PLATE_RIM))
    lefts = [k * (plate.width + PLATE_GAP) for k in range(columns)]
    feet = [k * (plate.height + PLATE_GAP) for k in range(rows)]
    plates = bounding([plate, plate.moved(lefts[-1], feet[-1])])
    tile = Tile(Cell(device.name), track_above(plates.x1), track_above(plates.y1 + _CLEAR))
    tile.is_lid = True
    tile.cell.references += [Reference(unit, x, y) for x, y in product(lefts, feet)]

    xs = [track_below(left + (plate.width + PITCH) // 2) for left in lefts]
    ys = [track_below(foot + (plate.height + PITCH) // 2) for foot in feet]
    for x, y in product(xs, ys):
        cut_array(tile.cell, "via3", Rect(x, y, x, y).grown(0, _CONTACT_HALF))
    bus = Rect(0, tile.height, tile.width, tile.height)
    comb = Rect(0, ys[0], tile.width, ys[0]), *(Rect(x, 0, x, tile.height) for x in xs)
    # As wide as a via's pad, which would otherwise leave a notch beside a link.
    tile.cell.add("met3", bus.grown(UPPER_PAD // 2))
    tile.cell.add("met4", *(line.grown(WIRE_WIDTH["met4"] // 2) for line in comb))
    # Beside the comb, so that the two do not add to the capacitance.
    links = (left + _LINK_HALF for left in lefts)
    tile.cell.add("met3", *(Rect(x, 0, x, tile.height).grown(_LINK_HALF, 0) for x in links))
    edge = 2 * size.m * (plate.width + plate.height)
    tile.pins += [Pin(top, "met4", comb), Pin(bottom, "met3", (bus,), plate_edge=edge)]
    tile.keep_out(plates.grown(_CLEAR - 1), "met3")
    tile.keep_out(plates.grown(PITCH - 1), "met4")
    return tile
