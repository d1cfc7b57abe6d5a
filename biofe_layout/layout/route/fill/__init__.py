"""Makes a routed cell immune to the shuttle's fill, whose pattern is neither known nor mirrored."""

import klayout.db as kdb

from biofe_layout.layout.devices.tile import PITCH, Care
from biofe_layout.layout.geometry.gds import to_layout
from biofe_layout.layout.geometry.lef import ACCESS
from biofe_layout.layout.geometry.regions import flat, layer_index, rect_of, rects_of, region_of
from biofe_layout.layout.geometry.shapes import Cell, Rect
from biofe_layout.layout.route.fill.barring import KEPT_OUT, diffusion_stripes, keep_out
from biofe_layout.layout.route.fill.pieces import needs_fill, own_fill
from biofe_layout.parallel import each, usual_jobs

# Of the work, for two cores.
_SHARES = (("li", "met1", "met4"), ("met2", "met3", "met5"))


def protect(cell: Cell, care: Care) -> None:
    """Bars the shuttle's fill from the cell, and draws what density then asks for."""
    layout = to_layout(cell)
    top = layout.cell(cell.name)
    box = rect_of(top.bbox())
    # A parent's wires must be able to end on the cell's edge, and to reach each pin.
    inside = kdb.Region(kdb.Box(*box)).sized(-PITCH)
    lanes = [(port.layer, port.way_out(box).grown(ACCESS + PITCH // 2)) for port in cell.ports]

    def on(layers: tuple[str, ...]) -> dict[str, list[Rect]]:
        drawn = own_fill(top, inside - region_of(lane for _, lane in lanes), care, layers)
        if "li" in layers:
            drawn["diff_fill"] = diffusion_stripes(top, inside)
        for metal in (metal for metal in KEPT_OUT if metal in layers):
            area = inside - region_of(lane for layer, lane in lanes if layer == metal)
            drawn[f"{metal}_keep_out"] = keep_out(top, metal, area, drawn.get(f"{metal}_fill"))
        return {layer: rects_of(region) for layer, region in drawn.items()}

    for drawn in each(on, _SHARES, min(usual_jobs(), len(_SHARES) if needs_fill(top) else 1)):
        for layer, rects in drawn.items():
            cell.add(layer, *rects)


def extend(top: kdb.Cell, core: kdb.Cell, area: kdb.Region) -> None:
    """Bars fill from an area round `core`, a protected cell whose parent has wired it up."""
    layout, (placed,) = top.layout(), top.each_inst()
    drawn = {"diff_fill": diffusion_stripes(top, area)}
    for metal in KEPT_OUT:
        wires = kdb.Region(top.shapes(layer_index(layout, metal))).sized(PITCH // 2)
        fill = flat(core, f"{metal}_fill")
        for kind in ("fill", "keep_out"):
            core.clear(layer_index(layout, f"{metal}_{kind}"))
        kept = fill.transformed(placed.trans).not_interacting(wires)
        drawn |= {f"{metal}_fill": kept, f"{metal}_keep_out": keep_out(top, metal, area, kept)}
    for layer, region in drawn.items():
        for rect in rects_of(region):
            top.shapes(layer_index(layout, layer)).insert(kdb.Box(*rect))
