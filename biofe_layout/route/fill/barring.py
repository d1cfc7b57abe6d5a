"""The shapes that bar the shuttle's fill from an area."""

import klayout.db as kdb

from biofe_layout.geometry.regions import flat, region_of
from biofe_layout.geometry.shapes import Rect
from biofe_layout.primitives.tile import PITCH, track_below
from biofe_layout.tech.process import rule

# Magic takes a keep-out for metal, so each keeps its metal's widest spacing and has its least area.
# The gaps that this leaves are too narrow for the smallest fill. Metal: spacing, and half a side.
KEPT_OUT = {
    "met1": (rule("m1.3b"), 145),
    "met2": (rule("m2.3b"), 145),
    "met3": (rule("m3.3d"), 245),
    "met4": (rule("m4.5b"), 245),
    "met5": (rule("m5.2"), 1000),
}
# Li fill needs 0.98 um between two diffusions, and 1.28 um between one and li.
_THINNEST_STRIPE, _BETWEEN_STRIPES = 160, 700


def _without_slivers(region: kdb.Region, half: int) -> kdb.Region:
    # A shape of just the width would vanish.
    return region.sized(1 - half).sized(half - 1)


def keep_out(top: kdb.Cell, metal: str, area: kdb.Region, fill: kdb.Region | None) -> kdb.Region:
    """`fill` is ours, and not yet in the cell."""
    spacing, half = KEPT_OUT[metal]
    taken = flat(top, metal) + (fill or kdb.Region())
    return _without_slivers(area - taken.sized(spacing), half)


def diffusion_stripes(top: kdb.Cell, area: kdb.Region) -> kdb.Region:
    """These bar the fill of diffusion and poly, and that of li, which has no keep-out layer.

    Every track lies alike over them.
    """
    box = area.bbox()
    stripes = region_of(
        Rect(box.left, y, box.right, y + PITCH).grown(0, (PITCH - _BETWEEN_STRIPES) // 2)
        for y in range(track_below(box.bottom), box.top, 2 * PITCH)
    )
    wells = flat(top, "nwell")
    taken = (
        flat(top, "diff", "tap", "diff_fill").sized(rule("difftap.3"))
        + flat(top, "poly").sized(rule("poly.9"))
        + flat(top, "rpm", "urpm")
        + (wells.sized(rule("difftap.9")) - wells.sized(-rule("difftap.10")))
    )
    return _without_slivers((area & stripes) - taken, _THINNEST_STRIPE // 2)
