"""Antenna diodes, for the pins whose gates are too small for the tile's long wires."""

from collections.abc import Iterable, Mapping
from pathlib import Path

from biofe_layout.circuit.devices import Device, Diode
from biofe_layout.circuit.spice.flattening import read_schematic
from biofe_layout.circuit.spice.writer import ADDED
from biofe_layout.layout.devices import junctions, rings
from biofe_layout.layout.devices.tile import PITCH, WIRE_WIDTH, Body, track_above, track_below
from biofe_layout.layout.geometry.shapes import Cell, Rect

_SIZE = Diode("pw2nd_05v5", 2000, 2000)
RING = 3 * PITCH
"""From a diode's middle to its guard ring."""
# From that ring to the design's wells, to the next ring, and to the tile's edge.
_APART = 2 * PITCH


def bare_gates(netlist: Path, top: str, pins: Iterable[str]) -> list[str]:
    """The pins that lead to a gate, and to no diffusion that could drain their charge."""
    schematic, gates, diffusions = read_schematic(netlist, top), set[str](), set[str]()
    for element in schematic.elements:
        if "fet_" in element.model or element.model.startswith("cap_var"):
            k = int("fet_" in element.model)
            gates.add(element.nets[k])
            diffusions.update(element.nets[:k], element.nets[k + 1 :])
    return [pin for pin in pins if (schematic.pins or {}).get(pin.lower()) in gates - diffusions]


def devices(pins: Iterable[str], ground: str) -> list[Device[Diode]]:
    return [Device(f"{ADDED}_of_tile{k}", _SIZE, (ground, pin)) for k, pin in enumerate(pins)]


def spots(ports: Mapping[str, tuple[int, int]], design: Rect, tile: Rect) -> dict[str, Rect]:
    """The middle of each pin's diode: beside the design, and as near the pin as there is room."""
    reach = RING + _APART
    x0, y0, x1, y1 = design.grown(reach)
    round_it = Rect(track_below(x0), track_below(y0), track_above(x1), track_above(y1))
    inside = tile.grown(-reach)
    free = [
        Rect(x, y, x, y)
        for side in round_it.sides()
        for x in range(side.x0, side.x1 + 1, PITCH)
        for y in range(side.y0, side.y1 + 1, PITCH)
        if inside.grown(1).overlaps(Rect(x, y, x, y))
    ]
    found = {}
    for pin, (x, y) in ports.items():
        if free:
            found[pin] = at = min((abs(s.x0 - x) + abs(s.y0 - y), s) for s in free)[1]
            free = [s for s in free if not at.grown(RING + reach).overlaps(s)]
    return found


def drawn(middles: Iterable[Rect]) -> Cell:
    """Each has met1 over its cathode, and a ring of substrate taps."""
    cell, unit = Cell("diodes"), junctions.diode(_SIZE)
    for middle in middles:
        dx, dy = middle.x0 - _SIZE.w // 2, middle.y0 - _SIZE.l // 2
        for layer, rects in unit.cell.shapes().items():
            cell.add(layer, *(rect.moved(dx, dy) for rect in rects))
        cell.add("met1", middle.grown(PITCH + WIRE_WIDTH["met1"] // 2))
        rings.guard_ring(cell, middle.grown(RING), Body(""))
    return cell
