"""The shapes that bar the shuttle's fill from an area."""

from typing import NamedTuple

import klayout.db as kdb

from biofe_layout.layout.devices.tile import PITCH, track_below
from biofe_layout.layout.geometry.regions import flat, opened, region_of, without_necks
from biofe_layout.layout.geometry.shapes import Rect, snap
from biofe_layout.layout.route.fill.pieces import needs_fill
from biofe_layout.process.technology import RULES, rule


class _Metal(NamedTuple):
    """Magic takes a keep-out for metal, so its bars keep the widest spacing and the least area."""

    spacing: int
    bar: tuple[int, int]
    """The least length, and the height."""
    pitch: int
    smallest_fill: int
    clearance: int
    """Of that fill."""


_THIN = _Metal(rule("m1.3b"), (340, 250), PITCH, 300, 300)
_THICK = _Metal(rule("m3.3d"), (500, 500), 2 * PITCH, 500, 400)
_BARRED = {"met1": _THIN, "met2": _THIN, "met3": _THICK, "met4": _THICK}
KEPT_OUT = (*_BARRED, "met5")
_MET5_SIDE = 2000
_LONG_SLIT, _VAST = 500_000, 1_000_000
# The shuttle's smallest li fill, and its clearances.
_LI_FILL, _LI_TO_SILICON, _LI_TO_LI = 580, 200, 500
_THINNEST_STRIPE, _SPARE_PERCENT = 160, 1
_BETWEEN_STRIPES = _THINNEST_STRIPE + 2 * rule("difftap.3")


def _stripes(area: kdb.Region, middle: int, height: int, pitch: int) -> kdb.Region:
    box = area.bbox()
    return area & region_of(
        Rect(box.left, y, box.right, y).grown(0, height // 2)
        for y in range(track_below(box.bottom) + middle, box.top + pitch, pitch)
    )


def keep_out(top: kdb.Cell, metal: str, area: kdb.Region, fill: kdb.Region | None) -> kdb.Region:
    """`fill` is ours, and not yet in the cell.

    These are bars, with too little room for fill between them. Across a solid keep-out, Magic's
    extraction misses neighbouring wires, and not the same ones on both sides of a mirror.
    """
    taken = flat(top, metal) + (fill or kdb.Region())
    if metal not in _BARRED:
        return opened(area - taken.sized(rule("m5.2")), _MET5_SIDE, _MET5_SIDE)
    spacing, bar, pitch, smallest, clearance = _BARRED[metal]
    free = area - taken.sized(spacing)
    # The slits between a vast array's trunks would take half a million bars.
    solid = opened(free, bar[0], _LONG_SLIT) if area.bbox().height() > _VAST else kdb.Region()
    bars = solid + opened(_stripes(area, 0, bar[1], pitch) & (free - solid.sized(spacing)), *bar)
    return bars + opened(area - (taken + bars).sized(clearance), smallest, smallest)


def diffusion_stripes(top: kdb.Cell, area: kdb.Region) -> kdb.Region:
    """These bar the fill of diffusion and poly, and that of li, which has no keep-out layer.

    Every track lies alike over them. Wide ones can take a large cell near the greatest density,
    which several such cells together would pass. They are then thinned, to the middle of the range.
    """
    widest, whole = 2 * PITCH - _BETWEEN_STRIPES, top.bbox().area() / 100
    wide = _between_devices(top, area, widest)
    if not needs_fill(top):
        return wide
    least, most, *_ = RULES["difftap.density"].values
    own = flat(top, "diff", "tap").merged().area()
    if wide.is_empty() or own + wide.area() <= (most - _SPARE_PERCENT) * whole:
        return wide
    share = ((least + most) / 2 * whole - own) / wide.area()
    return _between_devices(top, area, max(_THINNEST_STRIPE, 2 * snap(share * widest / 2)))


def _between_devices(top: kdb.Cell, area: kdb.Region, height: int) -> kdb.Region:
    stripes = _stripes(area, PITCH // 2, height, 2 * PITCH)
    wells = flat(top, "nwell")
    taken = (
        flat(top, "diff", "tap", "diff_fill").sized(rule("difftap.3"))
        + flat(top, "poly").sized(rule("poly.9"))
        + flat(top, "rpm", "urpm")
        + (wells.sized(rule("difftap.9")) - wells.sized(-rule("difftap.10")))
    )
    stripes = opened(stripes - taken, _THINNEST_STRIPE, _THINNEST_STRIPE)
    # Where a device cuts a stripe away, a thin one goes into the space beside it.
    silicon = flat(top, "diff", "tap", "poly", "diff_fill") + stripes
    room = area - silicon.sized(_LI_TO_SILICON) - flat(top, "li").sized(_LI_TO_LI)
    left = opened(room, _LI_FILL, _LI_FILL).sized(_LI_TO_SILICON)
    thin = _stripes(area, -PITCH // 2, _THINNEST_STRIPE, 2 * PITCH) & left
    stripes += opened(thin - taken, _THINNEST_STRIPE, _THINNEST_STRIPE)
    return without_necks(stripes, _THINNEST_STRIPE, rule("difftap.3"))
