"""A MOS capacitor in the silicon under one plate of a capacitor array.

Gates run across the site, over islands on each side of its centre line. The sources, and a tap
for each, join the ground line. Gates and drains each join a trunk on the bottom plates' side.

The drains float on the channels. Were they grounded too, Magic would give one finger the junction
area of the whole ground net.
"""

import math
from itertools import product

from biofe_layout.circuit.devices import Fet, Mim, fet
from biofe_layout.layout.devices.rings import IMPLANT_HALF, TAP_HALF
from biofe_layout.layout.devices.vias import cut, cut_array
from biofe_layout.layout.geometry.shapes import Cell, Rect, bounding, snap
from biofe_layout.process.technology import rule

FINGER = fet("nfet_lvt", 4.1, 4.6)
_SMALLEST_PLATE = 13_000
# From the site's centre line to an island, past the gate's contact; and the diffusion's length.
_CORRIDOR, _DIFFUSION = 900, 650
_FIRST_ROW, _ROW_PITCH, _ISLAND_PITCH = 2500, FINGER.l + _DIFFUSION, FINGER.w + rule("difftap.3")
# A fourth would be out of the taps' reach.
_MOST_ISLANDS = 3
_CONTACT = rule("licon.1")


def _grids(side: int) -> dict[int, tuple[int, int]]:
    """For each count of fingers that a site can have, the most first: its gates, and its islands on
    each side."""
    islands = min((side // 2 - _CORRIDOR + rule("difftap.3")) // _ISLAND_PITCH, _MOST_ISLANDS)
    grids = product(range(1, (side - _FIRST_ROW) // _ROW_PITCH + 1), range(1, islands + 1))
    return {2 * math.prod(grid): grid for grid in sorted(grids, key=math.prod, reverse=True)}


def capacitors_under(plates: Mim) -> list[Fet]:
    """Those that can lie `beneath` these plates, the largest first."""
    if plates.upper or not plates.l == plates.w >= _SMALLEST_PLATE:
        return []
    return [FINGER.times(fingers * plates.m) for fingers in _grids(plates.w)]


def capacitor_under(plates: Mim) -> Fet | None:
    """The MOS capacitor that can lie `beneath` these plates, if they are large enough for one."""
    return next(iter(capacitors_under(plates)), None)


def draw(side: int, fingers: int, drain_x: int, gate_x: int) -> Cell:
    """With a site's origin. The trunks lie at `drain_x` and `gate_x`."""
    cell, (gates, count) = Cell("underlay"), _grids(side)[fingers]
    rows = [_FIRST_ROW + k * _ROW_PITCH for k in range(gates + 1)]
    first = Rect(_CORRIDOR, rows[0], _CORRIDOR + FINGER.w, rows[-1]).grown(0, _DIFFUSION // 2)
    islands = [first.moved(k * _ISLAND_PITCH, 0) for k in range(count)]
    right = bounding(islands)
    for half in (right, right.mirrored()):
        cell.add("nsdm", half.grown(rule("nsd.5a")))
        cell.add("lvtn", half.grown(rule("lvtn.4b")))
    for island in (*islands, *(island.mirrored() for island in islands)):
        cell.add("diff", island)
        for y in rows:
            cut_array(cell, "licon", Rect(island.x0, y, island.x1, y).grown(-_CONTACT, 0), 2500)
    cell.add("li", *(Rect(0, y, 0, y).grown(right.x1, TAP_HALF) for y in rows))
    for y in rows[1::2]:
        cut(cell, "mcon", drain_x, y)
    for y in rows[::2]:
        spot = Rect(0, y, 0, y)
        cell.add("tap", spot.grown(2 * TAP_HALF, TAP_HALF))
        cell.add("psdm", spot.grown(TAP_HALF + IMPLANT_HALF, IMPLANT_HALF))
        cut(cell, "licon", 0, y)
        cut(cell, "mcon", 0, y)
    for y in rows[:-1]:
        gate = Rect(0, y + _DIFFUSION // 2, 0, y + _DIFFUSION // 2 + FINGER.l)
        cell.add("poly", gate.grown(right.x1 + rule("poly.8"), 0))
        middle = snap(gate.centre[1])
        cell.add("npc", Rect(0, middle, 0, middle).grown(_CONTACT // 2 + rule("licon.15")))
        cell.add("li", Rect(0, middle, gate_x, middle).grown(2 * TAP_HALF, TAP_HALF))
        cut(cell, "licon", 0, middle)
        cut(cell, "mcon", gate_x, middle)
    return cell
