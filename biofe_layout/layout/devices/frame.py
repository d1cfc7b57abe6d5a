"""What surrounds a layout's devices: the supply ring, and the fence under its band."""

from collections.abc import Iterator

from biofe_layout.layout.devices.rings import guard_ring
from biofe_layout.layout.devices.tile import PITCH, WIRE_WIDTH, Body, Pin, Tile
from biofe_layout.layout.geometry.shapes import Cell, Rect, bounding

# Wider met4 would need more than the grid's spacing.
_MOST_TRACKS = 3


def fence(width: int, ground: str) -> Tile:
    """The band's wires are not mirrored, so whatever they couple into the halves is an offset."""
    tile, line = Tile(Cell("fence"), width), Rect(0, 0, width, 0)
    for layer in ("met2", "met4"):
        tile.cell.add(layer, line.grown(WIRE_WIDTH[layer] // 2))
        tile.pins.append(Pin(ground, layer, (line,)))
    return tile


def supply_ring(box: Rect, ground: str, supply: str | None, tracks: int) -> Tile:
    """It is widened outwards by so many tracks."""
    tile = Tile(Cell("supply_ring"))
    tile.pins.append(guard_ring(tile.cell, box, Body(ground)))
    if supply:
        tile.pins.append(Pin(supply, "met4", tuple(box.sides())))
    for pin in tile.pins:
        own = min(tracks, _MOST_TRACKS) if pin.layer == "met4" else tracks
        outside = box.grown(PITCH * own)
        for k, (inner, outer) in enumerate(zip(box.sides(), outside.sides(), strict=True)):
            tile.cell.add(pin.layer, bounding([inner, outer]).grown(WIRE_WIDTH[pin.layer] // 2))
            tile.keep_out(bounding([inner, box.grown(PITCH * tracks).sides()[k]]), pin.layer)
    return tile


def outermost(tile: Tile, outline: Rect) -> Iterator[tuple[str, str]]:
    """If it is a supply ring: each net that has metal all along that outline, and which metal."""
    for pin in tile.pins if tile.cell.name == "supply_ring" else ():
        if pin.layer != "met4" or pin.lines[0].x0 - outline.x0 <= _MOST_TRACKS * PITCH:
            yield pin.net, pin.layer
