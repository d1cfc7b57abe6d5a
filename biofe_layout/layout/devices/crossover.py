"""Where a differential pair changes sides.

One net steps up from met2 to met3 above the centre, the other below it: the two paths are the same
after a half turn, and the ports are mirror images. A grounded box hides what lies around them.
"""

from biofe_layout.layout.devices.tile import PITCH, UPPER_PAD, WIRE_WIDTH, Pin, Tile
from biofe_layout.layout.devices.vias import cut, stack
from biofe_layout.layout.geometry.shapes import Cell, Rect

HALF_WIDTH, HALF_HEIGHT = 3 * PITCH, 2 * PITCH
BOX = Rect(-HALF_WIDTH, -HALF_HEIGHT, HALF_WIDTH, HALF_HEIGHT)


def draw_crossover(a: str, b: str, ground: str) -> Tile:
    """Centred on the mirror axis at the origin. Only the left half's pins are listed."""
    tile = Tile(Cell("crossover"))
    cell, box = tile.cell, BOX

    def wire(layer: str, *tracks: tuple[int, int]) -> None:
        for (xa, ya), (xb, yb) in zip(tracks, tracks[1:], strict=False):
            line = Rect.between(xa * PITCH, ya * PITCH, xb * PITCH, yb * PITCH)
            cell.add(layer, line.grown(WIRE_WIDTH[layer] // 2))

    for s in (1, -1):
        wire("met2", (-3 * s, 0), (-s, 0), (-s, s), (0, s))
        cut(cell, "via2", 0, s * PITCH)
        wire("met3", (0, s), (s, s), (s, 0), (3 * s, 0))
        for layer in ("met2", "met3"):
            wire(layer, (-3, s), (-3, 2 * s), (3, 2 * s), (3, s))
            # A bar across each lead closes the view through the box's opening.
            wire(layer, (2 * s, -1), (2 * s, 1))
        for x in (box.x0, box.x1):
            cut(cell, "via1", x, s * HALF_HEIGHT)
            stack(cell, x, s * HALF_HEIGHT, "met2", "met4")
    cell.add("met1", box.grown(WIRE_WIDTH["met1"] // 2))

    # The lid is too narrow to need a wide metal's spacing.
    cell.add("met4", box.grown(UPPER_PAD // 2, -UPPER_PAD // 2))

    port = (Rect(box.x0, 0, box.x0, 0),)
    bars = tuple(side._replace(x1=0) for side in box.sides()[:2])
    tile.pins += [Pin(a, "met2", port), Pin(b, "met3", port), Pin(ground, "met2", bars)]
    tile.keep_out(box, "met1", "met2", "met3", "met4")
    return tile
