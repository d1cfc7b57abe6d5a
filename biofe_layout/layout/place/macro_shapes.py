"""Gives a large macro the outline that the blocks round it leave."""

import math
from collections.abc import Collection, Mapping
from dataclasses import replace

from biofe_layout.circuit.netlist import Circuit
from biofe_layout.layout.devices.tile import PITCH, Tile, track_above, track_below
from biofe_layout.layout.geometry.shapes import Cell, bounding
from biofe_layout.layout.place.covering import footprint
from biofe_layout.layout.place.floorplan import Floorplan
from biofe_layout.layout.place.placer import Placement, Placer, place
from biofe_layout.process.technology import NM_PER_UM

MACRO_CLEARANCE = 2 * PITCH
"""Its ports need a channel, whatever lies beside it."""
_LEAST_SHARE, _ROUGH_EFFORT, _WORST_ASPECT = 0.4, 0.2, 5


def pliable(circuit: Circuit, plan: Floorplan, repeated: Collection[str]) -> str | None:
    """The macro that holds much of the circuit, if its plan leaves its shape open."""

    def area(part: Circuit) -> int:
        return sum(footprint(device.size) for device in part.devices.values())

    for name, own in plan.macros.items() if len(plan.macros) > 1 else ():
        is_open = not (own.aspect or own.fit or own.macros or name in repeated)
        if is_open and area(circuit.only(name)) > _LEAST_SHARE * area(circuit):
            return name
    return None


def shaped(circuit: Circuit, plan: Floorplan, name: str, others: Mapping[str, Tile]) -> Floorplan:
    """That macro's plan: as it is, or as wide or as high as the `others` are together."""
    own, rest = plan.macros[name], circuit.without(plan.macros)
    box = place(circuit.only(name), replace(own, packing=(), tries=1), _ROUGH_EFFORT).box
    area = box.width * box.height

    def with_stand_in(width: float) -> Placement:
        size = track_below(round(width)), track_above(round(area / width))
        tiles = {n: others.get(n) or Tile(Cell(n), *size, MACRO_CLEARANCE) for n in plan.macros}
        return Placer(rest, replace(plan, packing=()), 0, tiles).placement()

    drawn = {id(tile) for tile in others.values()}
    tiles = with_stand_in(math.sqrt(area)).tiles
    span = bounding([placed.box for placed in tiles if id(placed.tile) in drawn])
    ways = {
        math.sqrt(area): own,
        span.width: replace(own, fit=(span.width / NM_PER_UM, math.inf), fills=True),
        area / span.height: replace(own, fit=(math.inf, span.height / NM_PER_UM), fills=True),
    }

    def whole_area(width: float) -> int:
        whole = with_stand_in(width).box
        return whole.width * whole.height

    usable = (width for width in ways if 1 / _WORST_ASPECT < width**2 / area < _WORST_ASPECT)
    best = min(usable, key=whole_area)
    return replace(ways[best], aspect=best**2 / area)
