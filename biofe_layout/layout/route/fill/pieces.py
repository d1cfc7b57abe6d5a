"""Floating fill of our own, where it does least harm, and only as much as density asks for."""

from bisect import bisect_left
from collections.abc import Callable, Sequence
from functools import partial

import klayout.db as kdb
import numpy as np

from biofe_layout.layout.devices.tile import PITCH, Care
from biofe_layout.layout.geometry.regions import flat, rect_of, region_of
from biofe_layout.layout.geometry.shapes import Rect
from biofe_layout.layout.route.fill.cramming import crammed
from biofe_layout.layout.route.fill.harm import Harm, Map
from biofe_layout.layout.route.fill.sites import Flags, Sites, Size, site_sizes
from biofe_layout.process.technology import NM_PER_UM, RULES, rule
from biofe_layout.verify.shapes.density import uneven_windows

# The foundry's rule on the density under keep-outs exempts smaller cells.
_SMALLEST_CELL_UM2 = 40_000
# Thick pieces that lay closer would pass a signal from one to the next.
_GAPS = {"met3": PITCH, "met4": PITCH, "met5": rule("m5.2")}
_LAST_OF_ALL_OVER = {"li": ("diff", "tap", "poly")}
# Low metal changes the stress and the annealing of a device, and so its matching.
_RATHER_NOT_OVER = {"met1": "poly", "met2": "polyres"}
_LAST_RESORT = 1e9
_SPARE_PERCENT, _STEP_PERCENT, _ROOM = 0.5, 2.0, 0.8


def needs_fill(top: kdb.Cell) -> bool:
    return top.bbox().area() >= _SMALLEST_CELL_UM2 * NM_PER_UM**2


def own_fill(
    top: kdb.Cell, room: kdb.Region, care: Care, layers: Sequence[str]
) -> dict[str, kdb.Region]:
    if not needs_fill(top):
        return {}
    harm = Harm(top, care)
    return {f"{layer}_fill": _on_layer(top, layer, room, harm, care) for layer in layers}


def _on_layer(top: kdb.Cell, layer: str, room: kdb.Region, harm: Harm, care: Care) -> kdb.Region:
    least, _, supplied, clearance, window = RULES[f"{layer.replace('met', 'm')}.density"].values
    cell, drawn, gap = top.bbox(), flat(top, layer), _GAPS.get(layer, PITCH // 2)
    least += _SPARE_PERCENT
    values = (round(v * NM_PER_UM) for v in (least, 100, supplied, clearance, window))
    limits, side = list(values), window * NM_PER_UM
    wanted = least
    if layer == "met5":
        # Chips run their supplies over cells on met5, and fill would short them. So a cell has only
        # what a window lacks if the shuttle fills the rest of it.
        share = min(cell.width(), side) * min(cell.height(), side) / side**2
        wanted = supplied - (supplied - least) / share
    lacking = wanted / 100 * cell.area() - drawn.area()
    uneven = partial(uneven_windows, drawn, kdb.Region(cell), cell, limits)
    if lacking <= 0 and uneven().is_empty():
        return kdb.Region()

    silicon = flat(top, *_LAST_OF_ALL_OVER.get(layer, ()))
    # A MOS capacitor under a shield has nothing to match, and can be most of a layout.
    buried = silicon & flat(top, "capm") & flat(top, "met2").sized(-PITCH).sized(PITCH)
    free = room - (drawn + (silicon - buried)).sized(gap // 2)
    cost = np.where(harm.cover(free) == 1, harm.on(layer), np.inf)
    if not buried.is_empty():
        cost += _LAST_RESORT * (harm.cover(buried.sized(gap // 2)) > 0)
    if under := _RATHER_NOT_OVER.get(layer):
        # What lies beneath a MIM is a capacitor too, and has its shield over it already.
        devices = flat(top, under).not_overlapping(flat(top, "capm"))
        cost += _LAST_RESORT * (harm.cover(devices.sized(gap // 2)) > 0)
    choices = (_zones(cost.copy(), harm, care.mirrored, gap, size) for size in site_sizes(gap))
    # The first with enough room, or else the one with most.
    zones = max(choices, key=lambda own: min(sum(z.room() for z in own), _ROOM * lacking))
    _take(zones, [zone.cost < _LAST_RESORT for zone in zones], lacking)
    fill, is_even = _evened(zones, uneven, limits[-1], cell.area())
    if is_even or layer in _GAPS:
        return fill
    # If a window is still uneven then, the check of the layout names it.
    return crammed(fill, room - drawn - region_of(care.mirrored), silicon - buried, uneven)


def _evened(
    zones: Sequence[Sites], uneven: Callable[[kdb.Region], kdb.Region], side: int, area: float
) -> tuple[kdb.Region, bool]:
    """The fill once the sparse windows have been given more, and whether that was enough."""
    while True:
        fill = sum((zone.pieces() for zone in zones), kdb.Region())
        sparse = uneven(fill)
        if sparse.is_empty():
            return fill, True
        # What lacks fill lies where the sparse windows overlap, so their middle is tried first.
        whole, step = rect_of(sparse.bbox()), _STEP_PERCENT / 100 * min(side**2, area)
        boxes = Rect.around(*map(round, (*whole.centre, side, side))), whole
        offers = ([zone.within(box) & np.isfinite(zone.cost) for zone in zones] for box in boxes)
        if not any(_take(zones, offered, step) for offered in offers):
            return fill, False


def _zones(cost: Map, harm: Harm, mirrored: Sequence[Rect], gap: int, size: Size) -> list[Sites]:
    """Each mirrored block, the innermost first, and then the rest."""
    zones = []
    for box, is_mirrored in (*((box, True) for box in mirrored), (harm.box, False)):
        zones.append(Sites(cost[harm.span(box)], box, is_mirrored, gap, size))
        cost[harm.span(box)] = np.inf
    return zones


def _take(zones: Sequence[Sites], offered: Sequence[Flags], area: float) -> bool:
    """The cheapest of what is offered, up to this much more area. False if nothing is left."""
    pairs = [(zone, flags & ~zone.taken) for zone, flags in zip(zones, offered, strict=True)]
    costs = np.unique(np.concatenate([zone.cost[flags] for zone, flags in pairs])).tolist()
    if not costs or area <= 0:
        return False

    def covered(limit: float) -> int:
        return sum(zone.area(zone.taken | (flags & (zone.cost <= limit))) for zone, flags in pairs)

    limit = costs[bisect_left(costs, covered(-1) + area, hi=len(costs) - 1, key=covered)]
    for zone, flags in pairs:
        zone.taken |= flags & (zone.cost <= limit)
    return True
