"""A row of equal units in one ring, with a met2 strap above or below it for each net."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from biofe_layout.layout.devices import rings
from biofe_layout.layout.devices.tile import (
    PITCH,
    UPPER_PAD,
    WIRE_WIDTH,
    Body,
    Exposure,
    Tile,
    track_above,
)
from biofe_layout.layout.devices.vias import cut, stub
from biofe_layout.layout.geometry.shapes import Cell, Rect, snap
from biofe_layout.process.technology import METALS, NM_PER_UM


class Lead(NamedTuple):
    """Where one of a device's terminals has a contact under met1."""

    terminal: int
    x: int
    y: int
    upwards: bool
    gate_area: int = 0
    on_diffusion: bool = False
    top_edge: int = 0
    """Of a plate on the top metal that the router uses, in nanometres."""


class Unit(NamedTuple):
    cell: Cell
    box: Rect
    leads: Sequence[Lead]
    gap: int
    """To the next unit."""
    margin: int
    """To the middle of the ring."""
    covered: bool = False
    """It uses the upper metals itself."""


def draw_row(
    name: str, unit: Unit, sites: Sequence[Sequence[str] | None], body: Body,
    nets: Mapping[bool, Sequence[str]], matched: bool,
) -> Tile:  # fmt: skip
    """Each site has a unit's nets, or is empty. `nets` has the array's upper and lower ones."""
    pitch, strapped = (
        unit.box.width + unit.gap,
        {up: [net for net in own if net != body.net] for up, own in nets.items()},
    )
    span, clear = len(sites) * pitch - unit.gap, 2 * WIRE_WIDTH["met2"]
    below = {net: (k + 1) * PITCH for k, net in enumerate(strapped[False])}
    foot = max(unit.margin, len(below) * PITCH + clear)
    first = track_above(foot + unit.box.height + clear)
    above = {net: first + k * PITCH for k, net in enumerate(strapped[True])}
    height = max(first + len(above) * PITCH, track_above(foot + unit.box.height + unit.margin))
    tile = Tile(Cell(name), track_above(span + 2 * unit.margin), height)
    left = snap((tile.width - span) / 2)
    loads: dict[tuple[str, int], list[Lead]] = defaultdict(list)
    for k, ends in enumerate(sites):
        if ends is None:
            continue
        dx, dy = left + k * pitch - unit.box.x0, foot - unit.box.y0
        # Magic knows a device only if its well and its oxide are in the same cell.
        for layer, rects in unit.cell.shapes().items():
            tile.cell.add(layer, *(rect.moved(dx, dy) for rect in rects))
        tile.cell.references += [r._replace(x=r.x + dx, y=r.y + dy) for r in unit.cell.references]
        for lead in unit.leads:
            net, x = ends[lead.terminal], lead.x + dx
            track = (above if lead.upwards else below).get(net)
            stub(tile.cell, x, lead.y + dy, track or height * lead.upwards)
            if track:
                cut(tile.cell, "via1", x, track)
                loads[net, track].append(lead)
    for (net, y), leads in loads.items():
        area, on_diffusion = sum(k.gate_area for k in leads), any(k.on_diffusion for k in leads)
        tile.inner_strap(net, y, (left, left + span), area, on_diffusion)
        if edge := sum(lead.top_edge for lead in leads) / NM_PER_UM:
            behind = (*[Exposure()] * (len(METALS) - 1), Exposure(edge))
            tile.pins[-1] = tile.pins[-1]._replace(behind=behind)
    units = Rect(left, foot, left + span, foot + unit.box.height)
    if matched or unit.covered:
        tile.keep_out(units.grown(UPPER_PAD + WIRE_WIDTH["met3"] // 2), "met3", "met4")
    tile.keep_out(tile.box.grown(-PITCH), "met2")
    # A plate on the upper metals keeps further from the next than two rings do.
    tile.clearance = PITCH * unit.covered
    return rings.enclosed(tile, body)
